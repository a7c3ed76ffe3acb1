"""The test patterns hold the light and the geometry that their names say."""

import numpy as np
import pytest

from backlit import BacklitError, Pattern
from backlit.picture.patterns import PATTERNS


@pytest.mark.parametrize("percent", [0.01, 0.5, 10, 100])
@pytest.mark.parametrize(("ending", "nits"), [("", 203), ("-hdr", 600)])
def test_a_window_has_its_area_and_light(percent, ending, nits):
    light = Pattern(f"window-{percent}{ending}", 1600, 900, peak_nits=600)[0].nits()[..., 1]
    assert 100 * (light > 0).mean() == pytest.approx(percent, rel=0.02)
    assert light[450, 800] == light.max() == pytest.approx(nits, rel=1e-3)


def test_stars_are_single_pixels_that_pan_whole():
    pattern = Pattern("panning-stars", 1920, 1080)
    first, last = (pattern[number].pixels[..., 0] > 0 for number in (0, -1))
    assert (len(pattern), first.sum()) == (60, 40)
    np.testing.assert_array_equal(np.roll(first, 118, axis=1), last)


def test_near_black_doubles_in_sdr_and_hdr():
    for name in ("near-black", "near-black-hdr"):
        bars = Pattern(name, 12, 2)[0].nits()[0, :, 0]
        np.testing.assert_allclose(bars, 0.0025 * 2.0 ** np.arange(12), rtol=0.05)


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("size", [(1, 1), (17, 90), (203, 117)])
def test_every_pattern_draws_at_any_size_and_moves_if_it_is_a_clip(name, size):
    frames = list(Pattern(name, *size, refresh_hz=12))
    assert {frame.pixels.shape for frame in frames} == {(size[1], size[0], 3)}
    if size[0] > 100:
        assert any(frame.pixels.any() for frame in frames)
        assert (len({frame.pixels.tobytes() for frame in frames}) > 1) == (len(frames) > 1)


def test_a_wrong_name_is_named():
    with pytest.raises(BacklitError, match='unknown pattern "star"; did you mean "stars"'):
        Pattern("star", 9, 9)
    with pytest.raises(BacklitError, match="up to 100%, not 101%"):
        Pattern("window-101", 9, 9)
