"""Metrics against colour-science, plain NumPy and closed forms."""

import colour
import numpy as np
import pytest

import backlit
from backlit.control.settings import Settings
from backlit.jobs.common.evaluation import Evaluator, score, score_frames
from backlit.jobs.common.simulation import Setup
from backlit.simulator.settled import backlight_field

pq = colour.models.eotf_inverse_ST2084


def textured(panel, seed=0):
    """Light over six decades, darker to the left and with some black."""
    random = np.random.default_rng(seed)
    ramp = np.linspace(0.3, 1, panel.width)[:, None]
    pixels = random.random((panel.height, panel.width, 3)) ** 2 * ramp
    pixels[10:40, 5:70] = 0
    return backlit.Frame(
        (pixels * 65535).astype(np.uint16), white_nits=600, primaries=panel.primaries
    )


def any_drive(panel, seed=1):
    random = np.random.default_rng(seed)
    shape = (*panel.backlight.shape, 3) if panel.backlight.rgb else panel.backlight.shape
    leds = random.integers(0, 2000, shape, np.uint16)
    return backlit.Drive(leds, random.integers(0, 1024, (panel.height, panel.width, 3), np.uint16))


def flat(panel, code, **options):
    return backlit.Frame(np.full((panel.height, panel.width, 3), code, np.uint8), **options)


def even_drive(panel, led, lcd, **options):
    leds = np.full(panel.backlight.shape, led, np.uint16)
    return backlit.Drive(leds, np.full((panel.height, panel.width, 3), lcd, np.uint16), **options)


@pytest.mark.parametrize(
    ("changes", "space"),
    [({}, "ITU-R BT.709"), ({"backlight.rgb": True, "primaries": "bt2020"}, "ITU-R BT.2020")],
)
def test_every_figure_matches_its_definition(make_panel, changes, space):
    panel = make_panel(changes)
    frame, drive = textured(panel), any_drive(panel)
    found = score(panel, frame, drive)

    wanted, seen = frame.nits().astype(float), backlit.simulate(panel, drive).astype(float)
    most = 1000 * backlight_field(panel, drive.leds).astype(float)
    wide = [colour.RGB_to_RGB(light, space, "ITU-R BT.2020") for light in (seen, wanted)]
    delta_e = colour.difference.delta_E_ITP(*map(colour.RGB_to_ICtCp, wide))
    luma = colour.RGB_COLOURSPACES[space].matrix_RGB_to_XYZ[1]
    y_seen, y_wanted = seen @ luma, wanted @ luma
    shown = np.clip(wanted, most / 1000, most)
    errors = np.where(shown < wanted, 30, 1) * (pq(shown + 0.05) - pq(wanted + 0.05)) ** 2
    power, black = drive.leds.mean() / 4095, y_seen[y_wanted < 0.01].mean()
    uv = [
        colour.xy_to_Luv_uv(colour.XYZ_to_xy(colour.RGB_to_XYZ(v, space))) for v in (seen, wanted)
    ]
    expected = {
        "power_mean_led": power,
        "power_vs_undimmed": power / 0.6,
        "clipped_share": (most < 0.995 * wanted).any(axis=2).mean(),
        "unreachable_share": 0,
        "halo_nits": np.maximum(y_seen - y_wanted, 0)[y_wanted < 1].mean(),
        "black_nits": black,
        "contrast": y_seen.max() / black,
        "psnr_pq_db": -10 * np.log10(np.mean((pq(seen) - pq(wanted)) ** 2)),
        "delta_e_itp": delta_e.mean(),
        "delta_e_itp_max": delta_e.max(),
        "flicker": 0,
        "cost": errors.mean() + 3e-5 * power,
        "power_in_picture": power / 0.6,
        "colour_shift": np.linalg.norm(uv[0] - uv[1], axis=2)[y_wanted >= 1].mean(),
    }
    assert 0.01 < found.clipped_share < 0.9
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected, rel=1e-3)
    assert found.power_watts is None and found.transient is None


def test_small_errors_are_not_lost_in_the_quick_pq(make_panel):
    """Only the LCD's rounding is left here: about a tenth of a PQ code."""
    panel = make_panel({"lcd.contrast": 1e9})
    frame = backlit.Frame(np.maximum(textured(panel).pixels, 9000))
    drive = backlit.Controller(panel, "global").drive(frame)
    lights = backlit.simulate(panel, drive).astype(float), frame.nits().astype(float)
    wide = [colour.RGB_to_RGB(light, "ITU-R BT.709", "ITU-R BT.2020") for light in lights]
    found = score(panel, frame, drive)
    exact = -10 * np.log10(np.mean((pq(lights[0]) - pq(lights[1])) ** 2))
    assert exact > 65
    assert found.psnr_pq_db == pytest.approx(exact, abs=0.02)
    delta_e = colour.difference.delta_E_ITP(*map(colour.RGB_to_ICtCp, wide))
    assert found.delta_e_itp == pytest.approx(delta_e.mean(), rel=0.01)


def test_an_undimmed_display_has_the_contrast_of_its_lcd(make_panel):
    panel = make_panel()
    frame = flat(panel, 0, white_nits=1000)
    frame.pixels[:, :50] = 255
    found = score(panel, frame, backlit.Controller(panel, "off").drive(frame))
    assert (found.contrast, found.black_nits, found.halo_nits) == pytest.approx((1000, 1, 1), 1e-4)
    assert (found.power_vs_undimmed, found.clipped_share, found.unreachable_share) == (1, 0, 0)


def test_black_on_a_dark_backlight_gives_finite_figures(make_panel):
    panel = make_panel()
    found = score(panel, flat(panel, 0), even_drive(panel, 0, 0))
    assert (found.psnr_pq_db, found.contrast, found.cost) == (120, 1, 0)
    assert found.delta_e_itp < 1e-4


def test_flicker_is_the_change_that_the_picture_did_not_ask_for(make_panel):
    panel = make_panel()
    evaluator = Evaluator(Setup(panel, Settings()))
    for code, led in [(255, 819), (255, 819), (255, 1638), (0, 0)]:  # 200, 200, 400 and 0 cd/m²
        evaluator.show(flat(panel, code, white_nits=400), even_drive(panel, led, 1023))
    step = 1023 * (pq(400.05) - pq(200.05))
    assert evaluator.scores().columns["flicker"] == pytest.approx([0, 0, step, 0], abs=0.02)
    assert evaluator.scores().clip().flicker == pytest.approx(step / np.sqrt(3), rel=1e-3)


def test_a_clip_counts_each_frame_for_as_long_as_it_is_shown(make_panel):
    panel = make_panel()
    evaluator = Evaluator(Setup(panel, Settings()))
    for led, ms in [(4095, 10), (819, 30)]:
        evaluator.show(flat(panel, 0), even_drive(panel, led, 0, duration_ms=ms))
    clip = evaluator.scores().clip()
    assert (clip.power_mean_led, clip.halo_nits) == pytest.approx((0.4, 0.4), 1e-4)
    error = 0.25 * pq(1) ** 2 + 0.75 * pq(0.2) ** 2
    assert clip.psnr_pq_db == pytest.approx(-10 * np.log10(error), abs=0.01)


def test_an_undimmed_backlight_has_to_reach_the_brightest_light_of_an_hdr_clip(make_panel):
    panel = make_panel()
    frames = [backlit.Frame(np.full((117, 203, 3), v / 203), "linear") for v in (100, 800)]
    scores = score_frames(Setup(panel, Settings(method="global")), frames)
    assert scores.columns["power_vs_undimmed"] == pytest.approx([1 / 8, 1], rel=0.01)
    assert not scores.columns["unreachable_share"].any()


def test_light_past_the_peak_or_the_power_limit_is_out_of_reach(make_panel):
    panel = make_panel()
    frame = backlit.Frame(np.zeros((117, 203, 3), np.float32), "linear")
    frame.pixels[:39] = 20
    drive = even_drive(panel, 4095, 1023)
    assert score(panel, frame, drive).unreachable_share == pytest.approx(1 / 3)
    weaker = make_panel({"peak_nits": 100})
    assert score(panel, flat(panel, 255), drive, actual_panel=weaker).unreachable_share == 1
    limited = Setup(make_panel({"backlight.power_limit": 0.1}), Settings(method="global"))
    assert score_frames(limited, [flat(panel, 255)]).clip().unreachable_share == 1


def test_another_panel_is_judged_by_its_own_light(make_panel):
    panel = make_panel()
    frame = flat(panel, 0, white_nits=1000)
    frame.pixels[..., 0] = 255
    drive = backlit.Controller(panel, "off").drive(frame)
    found = score(panel, frame, drive, actual_panel=make_panel({"lcd.contrast": 100}))
    error = 2 / 3 * (pq(10) - pq(0)) ** 2
    assert found.psnr_pq_db == pytest.approx(-10 * np.log10(error), abs=0.01)
    wide = score(panel, frame, drive, actual_panel=make_panel({"primaries": "bt2020"}))
    seen = colour.RGB_to_ICtCp([1000, 1, 1])
    wanted = colour.RGB_to_ICtCp(colour.RGB_to_RGB([1000, 0, 0], "ITU-R BT.709", "ITU-R BT.2020"))
    assert wide.delta_e_itp == pytest.approx(colour.difference.delta_E_ITP(seen, wanted), rel=1e-3)


def test_a_panel_with_other_wiring_is_refused(make_panel):
    with pytest.raises(backlit.BacklitError, match="has 4×5 white LEDs, not 8×5 white"):
        Setup(make_panel(), Settings(), make_panel({"backlight.columns": 4}))
