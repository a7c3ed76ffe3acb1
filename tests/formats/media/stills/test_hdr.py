import numpy as np
import pytest

import backlit
from tests.formats.media.stills.pictures import RGB, write_with_oiio

LIGHT = RGB.astype(np.float32) / 16


@pytest.mark.parametrize(("suffix", "error"), [("exr", 0), ("tif", 0), ("pfm", 0), ("hdr", 0.07)])
def test_floats_are_relative_linear_light(tmp_path, suffix, error):
    path = write_with_oiio(tmp_path / f"a.{suffix}", LIGHT)
    (frame,) = backlit.read(path)
    assert np.abs(frame.nits() / 203 - LIGHT).max() <= error + 1e-5
    assert any(note.option == "white_nits" for note in frame.notes)
    assert next(backlit.read(path, white_nits=1)).nits() == pytest.approx(frame.pixels)


def test_exr_with_its_own_primaries_and_luminance(tmp_path):
    aces = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767)
    tags = {"chromaticities": aces, "whiteLuminance": 100.0}
    (frame,) = backlit.read(write_with_oiio(tmp_path / "a.exr", LIGHT, tags=tags))
    assert np.ravel(frame.primaries) == pytest.approx(aces)
    assert (frame.white_nits, frame.notes) == (100, ())


def test_radiance_with_its_own_primaries(tmp_path):
    path = write_with_oiio(tmp_path / "a.hdr", LIGHT)
    line = b"PRIMARIES= 0.708 0.292 0.170 0.797 0.131 0.046 0.3127 0.3290\nFORMAT="
    path.write_bytes(path.read_bytes().replace(b"FORMAT=", line))
    assert next(backlit.read(path)).primaries == "bt2020"


@pytest.mark.parametrize(("left", "top"), [(3, 2), (-4, -5), (15, -2), (40, 0), (-30, -30)])
def test_the_data_window_is_placed_in_the_display_window(tmp_path, left, top):
    place = {"x": left + 7, "y": top, "full_x": 7, "full_width": 20, "full_height": 12}
    canvas = np.zeros((100, 120, 3))
    canvas[50 + top : 61 + top, 50 + left : 63 + left] = LIGHT
    (frame,) = backlit.read(write_with_oiio(tmp_path / "a.exr", LIGHT, place=place))
    assert (frame.pixels == canvas[50:62, 50:70]).all()


def test_exr_alpha_is_already_multiplied_in(tmp_path):
    samples = np.dstack([LIGHT, np.full((11, 13), 0.25, np.float32)])
    assert (next(backlit.read(write_with_oiio(tmp_path / "a.exr", samples))).pixels == LIGHT).all()


def test_a_render_s_combined_layer_is_chosen(tmp_path):
    names = [f"View.{layer}.{channel}" for layer in ("AO", "Combined") for channel in "BGR"]
    samples = np.dstack([LIGHT * 0, LIGHT[..., ::-1]])
    (frame,) = backlit.read(write_with_oiio(tmp_path / "a.exr", samples, names=names))
    assert (frame.pixels == LIGHT).all() and "View.Combined" in frame.notes[0]


def test_values_that_are_not_light(tmp_path):
    samples = np.array([[[np.nan] * 3, [np.inf] * 3, [-np.inf] * 3, [-1] * 3, [1] * 3]], np.float32)
    (frame,) = backlit.read(write_with_oiio(tmp_path / "a.exr", samples))
    assert (frame.nits()[0, :, 0] / 203).tolist() == pytest.approx([0, 65504, 0, 0, 1])
    assert all(word in " ".join(frame.notes) for word in ("NaN", "infinite", "negative"))


def test_a_cut_short_luminance_chroma_file_prints_nothing(shared, tmp_path, capfd):
    (tmp_path / "a.exr").write_bytes((shared / "pictures" / "StarField.exr").read_bytes()[:900_000])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        backlit.read(tmp_path / "a.exr")
    assert capfd.readouterr().err == ""


def test_luminance_and_chroma_channels(shared):
    (frame,) = backlit.read(shared / "pictures" / "StarField.exr")
    luminance = frame.pixels @ [0.2126, 0.7152, 0.0722]
    # The figures for its Y channel, from SOURCES.tsv beside it.
    assert (np.median(luminance), luminance.max()) == pytest.approx((0.000465, 1272), rel=0.01)
    assert frame.pixels[..., 2].mean() > 1.5 * frame.pixels[..., 0].mean()
