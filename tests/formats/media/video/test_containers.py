"""What a container says or holds beside its frames."""

import struct

import av
import numpy as np
import pytest

import backlit
from tests.formats.media.video.clips import frame_of, noise, write_clip


def test_a_clean_aperture_is_applied(tmp_path):
    path = write_clip(tmp_path / "a.mov", noise(2), "libx264", colorspace=1, color_primaries=1)
    whole, data = next(backlit.read(path)).pixels, bytearray(path.read_bytes())
    # 40×30 pixels whose centre lies 4 right of the frame's and 3 above (ISO/IEC 14496-12, 12.1.4).
    box = struct.pack(">I4s8i", 40, b"clap", 40, 1, 30, 1, 4, 1, -3, 1)
    at = data.rindex(b"avcC") - 4
    data[at:at] = box
    for parent in (b"avc1", b"stsd", b"stbl", b"minf", b"mdia", b"trak", b"moov"):
        at = data.rindex(parent, 0, at) - 4
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) + len(box)).to_bytes(4)
    path.write_bytes(data)
    frame = next(backlit.read(path))
    assert np.array_equal(frame.pixels, whole[6:36, 16:56])
    assert "cropped" in frame.notes[0]


def test_a_stream_s_own_crop_at_the_left(tmp_path):
    plain, cropped = (
        next(backlit.read(write_clip(tmp_path / "a.mp4", noise(1), "libx264", options=options)))
        for options in ({"qp": "0"}, {"qp": "0", "x264-params": "crop-rect=6,0,0,0"})
    )
    assert np.array_equal(cropped.pixels, plain.pixels[:, 6:])


def test_webm_s_alpha_is_laid_over_black(tmp_path):
    frames = [frame_of((235, 128, 128, 51), "yuva420p") for _ in range(2)]
    path = write_clip(tmp_path / "a.webm", frames, "libvpx-vp9", options={"lossless": "1"})
    found = [(frame.nits().mean(), frame.duration_ms) for frame in backlit.read(path)]
    assert found == [(pytest.approx(203 / 5, rel=0.01), 40)] * 2


def test_an_animated_png_keeps_its_16_bits(tmp_path):
    codes = np.random.default_rng(0).integers(0, 65536, (3, 8, 16, 3), dtype=np.uint16)
    frames = [av.VideoFrame.from_ndarray(each, "rgb48be") for each in codes]
    found = list(backlit.read(write_clip(tmp_path / "a.apng", frames, "apng")))
    assert np.array_equal([frame.pixels for frame in found], codes)
    assert (found[0].transfer, found[0].duration_ms) == ("srgb", 40)


@pytest.mark.parametrize(("name", "codec"), [("a.mxf", "mpeg2video"), ("a.ivf", "libvpx")])
def test_a_cut_is_found_on_opening(tmp_path, name, codec):
    path = write_clip(tmp_path / name, noise(6), codec)
    assert len(list(backlit.read(path))) == 6
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(backlit.BacklitError, match="ends before its own structure"):
        backlit.read(path)
