import colour
import numpy as np

from backlit.jobs.common.preview import viewable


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
