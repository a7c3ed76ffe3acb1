"""The figures on what a viewer sees: each ranks a known bad case below a good one.

The cases are drives that are built here, so they stay bad whatever the methods become.
"""

import colour
import numpy as np
import pytest

import backlit
from backlit.jobs.common.evaluation import Evaluator, score
from backlit.jobs.common.simulation import Setup
from backlit.panel.backlight.model_error import perturbed

pq = colour.models.eotf_inverse_ST2084
WIDE = {"width": 320, "height": 180, "backlight.columns": 16, "backlight.rows": 9}


@pytest.fixture(scope="module")
def panel(make_panel):
    return make_panel(WIDE)


def frame_of(nits, ms=None):
    nits = np.asarray(nits, np.float32)
    rgb = np.dstack([nits] * 3) if nits.ndim == 2 else nits
    return backlit.Frame(rgb / 203, "linear", white_nits=203, duration_ms=ms)


def stars(shift=0, nits=203.0):
    light = np.zeros((180, 320, 3))
    for n in range(12):
        light[15 + 13 * n, 10 + 97 * n % 230 + shift] = nits
    return light


def even(panel, nits):
    return np.full(panel.backlight.shape, round(4095 * nits / panel.peak_nits))


def judged(panel, frames, drives, **options):
    evaluator = Evaluator(Setup(panel, backlit.Settings(), **options))
    for frame, drive in zip(frames, drives, strict=True):
        evaluator.show(frame, drive)
    return evaluator.scores().clip()


@pytest.mark.parametrize("window", [False, True])
def test_starved_stars_rank_by_their_light_though_as_many_are_clipped(panel, window):
    light = stars()
    if window:  # A bright area, with its light, has 300 times their pixels.
        light[:, 300:] = 20
    frame = frame_of(light)
    found = [
        score(panel, frame, backlit.compensate(panel, frame, even(panel, 203 * share)))
        for share in (0.1, 0.5, 1.01)
    ]
    assert found[0].clipped_share == found[1].clipped_share < 0.001
    assert [each.highlight_light for each in found] == pytest.approx([0.1, 0.5, 1], abs=0.005)


def test_a_picture_without_highlights_is_judged_by_its_brightest_pixel(panel):
    for nits, expected in ((100, 0.25), (0, 1)):
        frame = frame_of(np.full((180, 320), nits))
        found = score(panel, frame, backlit.compensate(panel, frame, even(panel, 25)))
        assert found.highlight_light == pytest.approx(expected, abs=0.005)


def test_twinkling_stars_rank_below_steady_ones_though_their_mean_is_steady(panel):
    frames = [frame_of(stars(2 * n)) for n in range(30)]
    stripes = (even(panel, 100) * (1 + 0.9 * (np.arange(16) % 2 * 2 - 1))).astype(int)
    steady, twinkling = (
        judged(panel, frames, [backlit.compensate(panel, frame, leds) for frame in frames])
        for leds in (even(panel, 100), stripes)
    )
    assert twinkling.highlight_light == pytest.approx(steady.highlight_light, rel=0.05)
    assert steady.highlight_variation < 1e-4 < 0.08 < twinkling.highlight_variation


def test_twinkle_is_the_rms_modulation_and_a_fade_is_none(panel):
    """A running mean of 250 ms hardly follows a star that alternates by ±20% at 30 Hz."""
    frame = frame_of(stars())
    levels = [100, *[80, 120] * 8]
    drives = [backlit.compensate(panel, frame, even(panel, nits)) for nits in levels]
    assert judged(panel, [frame] * 17, drives).highlight_variation == pytest.approx(0.2, rel=0.06)
    frames = [frame_of(stars(nits=203 * 0.9**n)) for n in range(8)]
    drives = [backlit.compensate(panel, frame, even(panel, 204)) for frame in frames]
    assert judged(panel, frames, drives).highlight_variation < 0.003


def test_channels_that_clip_one_by_one_rank_below_a_dimmer_light_of_the_right_hue(panel):
    orange, light = np.array([203, 71, 4]), np.full((180, 320, 3), 2.0)
    light[90:92, 160:162] = orange
    frame, leds, found = frame_of(light), even(panel, 80), []
    for shown in (np.minimum(orange, 80), orange * 80 / 203):
        light[90:92, 160:162] = shown
        found.append(score(panel, frame, backlit.compensate(panel, frame_of(light), leds)))
    uv = colour.xy_to_Luv_uv(colour.XYZ_to_xy(colour.RGB_to_XYZ([orange, [80, 71, 4]], "sRGB")))
    assert found[0].highlight_colour_shift == pytest.approx(np.linalg.norm(uv[0] - uv[1]), rel=0.02)
    assert found[1].highlight_colour_shift < 0.001
    assert found[0].colour_shift > found[1].colour_shift


@pytest.mark.parametrize("changes", [{}, {"backlight.rgb": True}, {"backlight.kind": "edge"}])
def test_model_error_is_what_four_wrong_panels_show(make_panel, changes):
    panel = make_panel(WIDE | changes)
    random = np.random.default_rng(3)
    frame = frame_of(random.random((180, 320, 3)) ** 4 * 40)
    shape = (*panel.backlight.shape, 3) if panel.backlight.rgb else panel.backlight.shape
    drive = backlit.compensate(panel, frame, random.integers(100, 900, shape))
    wrong = [perturbed(panel, scale=s) for s in (0.9, 1.1)]
    wrong += [perturbed(panel, shift=s) for s in ((0.1, 0), (0, 0.1))]
    right = pq(backlit.simulate(panel, drive))
    changes = [(pq(backlit.simulate(w, drive)) - right)[frame.nits() > 1] for w in wrong]
    expected = 1023 * np.sqrt(np.mean(np.square(changes)))
    assert score(panel, frame, drive).model_error == pytest.approx(expected, rel=0.04)


def test_ringing_leds_rank_below_smooth_ones_that_show_the_same_picture(panel):
    frame = frame_of(np.full((180, 320), 50.0))
    ringing = even(panel, 300) * (np.indices((9, 16)).sum(axis=0) % 2)
    bad, good = (
        score(panel, frame, backlit.compensate(panel, frame, leds))
        for leds in (ringing, even(panel, 150))
    )
    assert bad.psnr_pq_db > 65 and good.psnr_pq_db > 65
    assert bad.model_error > 2 > 0.01 > good.model_error


def test_a_background_that_flashes_ranks_below_one_under_steady_leds(make_panel):
    slow = make_panel({"crystal.rise_ms": 8, "crystal.fall_ms": 8})
    frames = [frame_of(np.full((117, 203), 10.0), 1000 / 60)] * 4

    def drives(*levels):
        found = [backlit.compensate(slow, frames[0], even(slow, nits)) for nits in levels]
        return [backlit.Drive(d.leds, d.lcd, duration_ms=d.duration_ms) for d in found]

    flashing, steady = (judged(slow, frames, drives(*n)) for n in ([20, 20, 200, 200], [200] * 4))
    assert flashing.halo_nits == steady.halo_nits == 0
    assert flashing.transient > 5 and steady.transient == pytest.approx(1, abs=0.01)
    late = judged(make_panel(), frames, drives(200, 200, 20, 20), led_lag_ms=40)
    assert late.transient == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("bars", ["fitted", "above and below", "at the sides"])
def test_black_bars_flatter_the_power_of_the_screen_but_not_that_of_the_picture(panel, bars):
    light, leds = np.zeros((180, 320)), np.zeros((9, 16), int)
    rows, columns = (np.s_[:], np.s_[4:12]) if bars == "at the sides" else (np.s_[1:8], np.s_[:])
    leds[rows, columns] = 499
    light[np.kron(leds, np.ones((20, 20))) > 0] = 100
    frame = frame_of(light[20:160] if bars == "fitted" else light)
    found = score(panel, frame, backlit.compensate(panel, frame, leds))
    assert found.power_in_picture == pytest.approx(0.6, abs=0.001)
    assert found.power_vs_undimmed == pytest.approx(0.6 * (leds > 0).mean(), abs=0.001)


@pytest.mark.parametrize("name", ["window-25", "stars", "near-black"])
def test_the_black_of_a_picture_is_no_bar(panel, name):
    found = backlit.run(f"pattern:{name}", panel=panel, method="max").clip
    assert found.power_in_picture == pytest.approx(found.power_vs_undimmed)


def test_watts_follow_the_leds_and_a_shutter_s_lamp_cannot_be_dimmed(make_panel):
    given = {"content": "pattern:window-10", "method": "global"}
    found = backlit.run(panel=make_panel({"backlight.led_watts": 0.5}), **given).clip
    assert found.power_watts == pytest.approx(40 * 0.5 * 0.203, rel=0.01)
    lamp = backlit.run(panel=make_panel({"emitters.kind": "shutter"}), **given)
    assert lamp.power_mean_led == lamp.clip.power_vs_undimmed == lamp.clip.power_in_picture == 1
