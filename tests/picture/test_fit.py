import colour
import numpy as np
import pytest
from PIL import Image

from backlit import Frame
from backlit.picture.fit import fit
from tests.scenes import landscape

PICTURE = landscape()
SAME_SIZE = {"width": 203, "height": 117, "peak_nits": 1000}


def test_a_frame_that_suits_the_panel_is_not_copied():
    assert np.shares_memory(fit(Frame(PICTURE), **SAME_SIZE).codes, PICTURE)


def test_white_is_203_or_the_panels_peak():
    white = Frame(np.full((117, 203, 3), 255, np.uint8))
    assert fit(white, **SAME_SIZE).nits().max() == 203
    assert fit(white, **SAME_SIZE | {"peak_nits": 120}).nits().max() == 120


@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_hdr_is_converted_and_limited_without_changing_hue(transfer):
    frame = Frame(PICTURE.astype(np.uint16) * 257, transfer, primaries="bt2020")
    matrix = colour.matrix_RGB_to_RGB("ITU-R BT.2020", "ITU-R BT.709")
    light = frame.nits()
    if transfer == "hlg":
        light = colour.models.eotf_BT2100_HLG(frame.pixels / 65535, L_W=600)
    expected = np.maximum(light @ matrix.T, 0)
    expected *= 600 / np.maximum(expected.max(axis=2, keepdims=True), 600)
    got = fit(frame, **SAME_SIZE | {"peak_nits": 600}).nits()
    np.testing.assert_allclose(got, expected, rtol=3e-4, atol=1e-3)


@pytest.mark.parametrize(
    ("size", "area"), [((406, 300), (33, 0, 267, 406)), ((150, 50), (0, 31, 50, 118))]
)
def test_scaling_matches_pillow_in_linear_light_between_black_bars(size, area):
    frame = Frame(PICTURE)
    target = fit(frame, width=size[0], height=size[1], peak_nits=1000)
    top, left, bottom, right = area
    assert target.area == area
    green = Image.fromarray(frame.nits()[..., 1]).resize((right - left, bottom - top), 2)
    nits = target.nits()
    inside = nits[top:bottom, left:right]
    np.testing.assert_allclose(inside[2:-2, 2:-2, 1], np.array(green)[2:-2, 2:-2], 1e-3, 1e-3)
    inside[:] = 0
    assert not nits.any()


def test_wide_pixels_are_stretched():
    frame = Frame(np.full((100, 100, 3), 255, np.uint8), pixel_aspect=2)
    assert fit(frame, width=100, height=100, peak_nits=1000).area == (25, 0, 75, 100)


def test_roll_off_keeps_the_order_of_light_above_the_peak():
    ramp = np.linspace(0, 4000, 203)[None, :, None] * np.ones((117, 1, 3))
    nits = fit(Frame(ramp, "linear", white_nits=1), **SAME_SIZE, knee=0.7).nits()[0, :, 0]
    np.testing.assert_allclose(nits[:35], ramp[0, :35, 0], rtol=3e-4)
    assert (np.diff(nits[::10]) > 0).all()
    assert 950 < nits[-1] < 1000
