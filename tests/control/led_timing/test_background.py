"""The LEDs' timing, judged by the simulator that steps through time."""

from dataclasses import replace

import numpy as np
import pytest

import backlit
from tests.control.led_timing.scenes import SCENES, background_range, frames_of
from tests.panel.va import lstar

VA = backlit.load_panel("va-tv").replace({"width": 192, "height": 108})
SPLIT = {"split": "3:1", "overdrive": True}
WIDE = [{"share": s, "sigma": w} for s, w in ((0.2, 1.05), (0.33, 2.15), (0.47, 5))]


@pytest.mark.parametrize("subframes", [{}, SPLIT], ids=["hold", "3:1"])
@pytest.mark.parametrize("scene", SCENES)
def test_a_steady_background_stays_steady(scene, subframes):
    least, most = background_range(VA, scene, subframes=subframes)
    assert 0.5 < least <= most < 1.3


@pytest.mark.parametrize(
    ("changes", "given"),
    [
        ({"backlight.columns": 32, "backlight.rows": 18}, {"subframes": SPLIT}),
        ({"backlight.rgb": True}, {}),
        ({"backlight.spread": WIDE}, {}),
        ({"backlight": {"kind": "global", "bits": 12}}, {}),
        ({"backlight": {"kind": "edge", "columns": 2, "rows": 6, "bits": 12}}, {}),
        ({"refresh_hz": 120}, {}),
        ({}, {"method": "lossless", "subframes": SPLIT}),
        ({}, {"subframes": {"temperature_c": 10}}),
        ({}, {"subframes": {"split": "1:1"}, "duration_ms": 1000 / 24}),
        ({}, {"waveform": {"duty": 0.25}}),
        ({}, {"waveform": {"tau_ms": 3}, "subframes": SPLIT}),
        ({}, {"led_lag_ms": 22, "timing": {"lead_ms": 22}}),
    ],
)
def test_and_on_other_panels_and_with_other_techniques(changes, given):
    least, most = background_range(VA.replace(changes), "a window", **given)
    assert 0.5 < least <= most < 1.3


@pytest.mark.parametrize(
    "given",
    [{"timing": {"mode": "vsync"}}, {"led_lag_ms": 22}, {"timing": {"lead_ms": 22}}],
    ids=["at vertical sync", "late", "early"],
)
def test_it_flashes_when_the_leds_are_off_their_time(given):
    assert background_range(VA, "a window", **given)[1] > 3


def _drives(scene, panel=VA, **settings):
    controller = backlit.Controller(panel, **settings)
    return [controller.drive(frame) for frame in frames_of(panel, scene)], controller.notes


def _same_leds(drives, others):
    return [np.array_equal(a.leds, b.leds) for a, b in zip(drives, others, strict=True)]


def test_timing_alone_serves_an_ordinary_step():
    (drives, notes), (plain, _) = _drives("a window"), _drives("a window", timing={"mode": "vsync"})
    assert all(_same_leds(drives, plain)) and not notes and plain[1].timing is None
    still = drives[0].timing
    assert (np.diff(still.rise.astype(int)) > 0).all() and (still.fall < still.rise).all()


def test_a_step_that_is_spread_arrives_within_three_frames():
    scene = "a door at night"
    (drives, notes), (plain, _) = _drives(scene), _drives(scene, timing={"slew_limit": False})
    assert _same_leds(drives, plain)[1:5:2] == [False, True]
    assert [note.option for note in notes] == ["timing.slew_limit"]


def test_leds_that_a_highlight_would_relieve_wait_for_it():
    scene = "a door at night"
    panel = VA.replace({"backlight.spread": WIDE})
    drives, _ = _drives(scene, panel)
    assert min(backlit.simulate(panel, drive).min() for drive in drives) > 0.8 * SCENES[scene][0]


def test_lossless_is_never_short_of_light():
    scene = "a subtitle in the dark"
    drives, _ = _drives(scene, method="lossless", subframes=SPLIT)
    for frame, drive in zip(frames_of(VA, scene), drives, strict=True):
        assert (backlit.simulate(VA, drive) > 0.97 * frame.nits()).all()


def test_a_slowed_fall_keeps_to_the_power_limit():
    panel = VA.replace({"backlight.power_limit": 0.03})
    drives, _ = _drives("a square that darts", panel, subframes=SPLIT, smoothing={"fall_ms": 0})
    assert max(drive.leds.mean() for drive in drives) <= 0.03 * 4095


def test_a_scene_cut_is_followed_at_once():
    random, controller = np.random.default_rng(0), backlit.Controller(VA, subframes=SPLIT)
    dark, bright = (
        backlit.Frame(np.kron(random.integers(0, top, (9, 16, 3)), np.ones((12, 12, 1))) / 255)
        for top in (40, 256)
    )
    controller.drive(dark)
    cut, first = controller.drive(bright), backlit.Controller(VA, subframes=SPLIT).drive(bright)
    np.testing.assert_array_equal(cut.leds, first.leds)
    np.testing.assert_array_equal(cut.subframes.codes, first.subframes.codes)


def test_eased_sub_frames_keep_the_light_and_end_as_the_split():
    controller = backlit.Controller(VA, "lossless", subframes={"split": "3:1"})
    empty, window = list(frames_of(VA, "a window"))[:2]
    controller.drive(empty)
    drives = [controller.drive(window) for _ in range(12)]
    for drive in drives[:5]:
        seen, held = backlit.simulate_in_time(VA, drive), backlit.simulate(VA, drive)
        assert np.abs(lstar(seen / 203) - lstar(held / 203)).max() < 0.5
    controller.reset()
    plain = [controller.compensate(window, drives[-1].leds).subframes.codes]
    assert np.abs(drives[0].subframes.codes.astype(int) - plain[0]).max() > 100
    np.testing.assert_array_equal(drives[-1].subframes.codes, plain[0])


def test_instant_crystal_has_no_timing_unless_it_is_asked_for():
    panel, frame = VA.replace({"crystal": {}}), next(frames_of(VA, "a window"))
    assert backlit.Controller(panel).drive(frame).timing is None
    assert backlit.Controller(panel, timing={"mode": "scan"}).drive(frame).timing.rise.any()


def test_a_lead_cancels_the_lag_in_a_settled_clip():
    drives, _ = _drives("a window", timing={"lead_ms": 21})
    for drive, light in zip(drives, backlit.simulate_clip(VA, drives, led_lag_ms=21), strict=True):
        np.testing.assert_array_equal(light, backlit.simulate(VA, drive))


def test_a_delay_outside_its_range_is_named():
    for lead_ms in (-1, 251):
        with pytest.raises(backlit.BacklitError, match=rf"timing\.lead_ms: .* not {lead_ms}"):
            backlit.Controller(VA, timing={"lead_ms": lead_ms})
    drive = _drives("a window")[0][0]
    late = replace(drive.timing, rise=np.full(9, 300))
    with pytest.raises(backlit.BacklitError, match="0 to 255 ticks for each of 9 rows"):
        backlit.Stepper(VA).show(replace(drive, timing=late))
