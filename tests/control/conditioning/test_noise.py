import numpy as np
import pytest
from scipy import ndimage

import backlit
from backlit.control.conditioning.noise import without_detail, without_isolated
from backlit.control.dimming.areas import Areas
from backlit.control.dimming.inputs import even_grid
from backlit.control.dimming.table import METHODS
from tests.control.backlights import HEIGHT, WIDTH, levels

KINDS = {"isolated_levels": 30, "tail_percent": 1, "colour_percent": 0.1, "detail_px": 4}
HOT = (10, 10)
TONES = np.random.default_rng(1).integers(2**16, size=(70, 37, 3), dtype=np.uint16)


def grey(*patches):
    pixels = np.full((HEIGHT, WIDTH, 3), 60, np.uint8)
    for patch in patches:
        pixels[patch] = 255 if patch == HOT else (255, 200, 90)
    return backlit.Frame(pixels)


def test_isolated_pixels_against_scipy():
    ring = np.pad([[False]], 1, constant_values=True)[..., None]
    around = ndimage.maximum_filter(TONES, footprint=ring, mode="mirror")
    expected = np.where(around + 3000.0 < TONES, around, TONES)
    assert (expected != TONES).any() and np.array_equal(without_isolated(TONES, 3000), expected)


@pytest.mark.parametrize("reach", [1, 5, 64])
def test_high_frequencies_against_scipy(reach):
    side = 2 * reach + 1
    mean = ndimage.uniform_filter(TONES.astype(float), (side, side, 1), mode="mirror")
    assert abs(without_detail(TONES, reach) - np.minimum(mean, TONES)).max() <= 0.51


@pytest.mark.parametrize("codes", [TONES, (TONES >> 8).astype(np.uint8), TONES[..., :1].copy()])
@pytest.mark.parametrize("share", [0, 0.05, 0.999])
def test_the_histograms_tail_against_sorting(codes, share):
    halves = Areas.of(even_grid(70, 37, 4, 2), np.arange(8) // 4, np.arange(8))
    ranked = np.sort(codes.max(axis=2).reshape(2, -1))[:, ::-1]
    expected = ranked[:, int(share * ranked.shape[1])]
    assert np.array_equal(halves.codes_after_dropping(codes, share), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_a_hot_pixel_is_left_out_and_a_lamp_is_not(make_panel, kind):
    panel, noise, lamp = make_panel(), {kind: KINDS[kind]}, np.s_[72:92, 130:150]
    clean = levels(panel, grey(lamp), "max")
    assert levels(panel, grey(lamp, HOT), "max")[0, 0] > 0.2
    assert levels(panel, grey(lamp, HOT), "max", noise=noise) == pytest.approx(clean, abs=2e-3)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "off"])
def test_with_any_method_the_lcd_still_shows_the_true_picture(make_panel, method):
    panel, frame = make_panel(), grey(HOT)
    drive = backlit.Controller(panel, method, noise=KINDS).drive(frame)
    assert drive.leds / 4095 == pytest.approx(levels(panel, grey(), method), abs=4e-3)
    assert (drive.lcd[10, 10] == 1023).all()


def test_a_rare_colour_is_left_out_even_if_it_is_no_brighter(make_panel):
    pixels = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    pixels[..., 1], pixels[5:8, 5:8] = 200, (200, 0, 0)
    panel, frame = make_panel({"backlight.rgb": True}), backlit.Frame(pixels)
    assert levels(panel, frame, "max", noise={"colour_percent": 0.01})[0, 0, 0] > 0.1
    assert not levels(panel, frame, "max", noise={"colour_percent": 0.1})[..., 0].any()
