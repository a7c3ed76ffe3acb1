import colour
import numpy as np
import pytest
from scipy.ndimage import correlate1d

from backlit.jobs.common.preview import viewable, viewable_yuv


def test_light_up_to_white_is_plain_srgb():
    light = 203 * np.random.default_rng(0).random((20, 30, 3), np.float32) ** 3
    in_709 = colour.RGB_to_RGB(light / 203, "Display P3", "ITU-R BT.709").clip(0, 1)
    pixels = viewable(light, white_nits=203, top_nits=203, primaries="display-p3")
    assert abs(pixels - 255 * colour.cctf_encoding(in_709, "sRGB")).max() < 0.75


def test_highlights_bend_to_the_top_and_leave_the_rest():
    light = np.repeat(np.float32([0, 40, 100, 200, 400, 1000]), 3).reshape(1, -1, 3)
    codes = viewable(light, white_nits=200, top_nits=1000)[0, :, 0].tolist()
    assert codes[:3] == [0, 124, 188]  # sRGB of 0, 0.2 and 0.5
    assert codes[2] < codes[3] < codes[4] < codes[5] == 255


@pytest.mark.parametrize("shape", [(36, 70), (35, 69)])
def test_planes_for_video_are_bt709_of_the_same_picture(shape):
    light = 900 * np.random.default_rng(0).random((*shape, 3), np.float32) ** 3
    options = {"white_nits": 203, "top_nits": 1000, "primaries": "display-p3"}
    rgb = np.pad(viewable(light, **options), [(0, n % 2) for n in shape] + [(0, 0)], "edge")
    yuv = 255 * colour.RGB_to_YCbCr(rgb / 255, out_legal=True, out_bits=8)
    pairs = (yuv[::2] + yuv[1::2]) / 2
    chroma = correlate1d(pairs, [0.25, 0.5, 0.25], axis=1, mode="nearest")[:, ::2, 1:]
    planes = viewable_yuv(light, **options)
    assert abs(planes[:36] - yuv[..., 0]).max() < 1
    assert abs(planes[36:].reshape(2, 18, 35) - np.moveaxis(chroma, 2, 0)).max() < 1
