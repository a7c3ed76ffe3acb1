import subprocess

import colour
import numpy as np
import pytest

import backlit
from backlit.formats.media import frames_out
from backlit.formats.media.picture_out import Huffman, LosslessVideoWriter, ViewableVideoWriter
from backlit.formats.media.raw_codes import open_codes

LEVELS = np.array([(0.02, 0.02, 0.02), (1, 2, 0.5), (203, 100, 50), (4000, 4000, 4000)], np.float32)
NITS = np.kron(LEVELS.reshape(2, 2, 3), np.ones((17, 16, 1), np.float32))[:33]
IN_BT2020 = NITS @ colour.matrix_RGB_to_RGB("Display P3", "ITU-R BT.2020").T


@pytest.mark.parametrize(("bits", "form"), [(6, "gbrp"), (10, "gbrp10le"), (16, "gbrp16le")])
def test_the_ffmpeg_program_reads_fast_lossless_video_exactly(tmp_path, tool, bits, form):
    codes = np.random.default_rng(0).integers(0, 2**bits, (3, 301, 451, 3), dtype=np.uint16)
    codes[1] = 0
    with LosslessVideoWriter(path := tmp_path / "a.mkv", bits=bits, fast=Huffman()) as video:
        for frame, duration_ms in zip(codes, (40, 20, 100), strict=True):
            video.write(frame, duration_ms)
    command = f"-v error -i {path.name} -vsync passthrough -f rawvideo -pix_fmt {form} -".split()
    raw = subprocess.check_output([tool("ffmpeg"), *command], cwd=tmp_path)
    planes = np.frombuffer(raw, "u1" if bits <= 8 else "<u2").reshape(3, 3, 301, 451)
    assert np.array_equal(planes[:, [2, 0, 1]], np.moveaxis(codes, 3, 1))
    found, durations = zip(*open_codes(path).frames(), strict=True)
    assert np.array_equal(found, codes) and durations == (40, 20, 100)
    assert open_codes(path).bits == bits and b"FFV1" not in path.read_bytes()[:2000]


@pytest.mark.parametrize(
    "durations", [(33.333, 0.001, 33.332, 0.001), (0.0001, 0.0001, 0.0001, 40)]
)
def test_frames_that_last_next_to_no_time_are_all_kept(tmp_path, durations):
    writers = (
        LosslessVideoWriter(tmp_path / "a.mkv", bits=8),
        ViewableVideoWriter(tmp_path / "a.mp4"),
    )
    for writer in writers:
        with writer:
            for index, duration_ms in enumerate(durations):
                writer.write(np.full((16, 16, 3), 50 * index, np.uint8), duration_ms)
    for path in tmp_path.iterdir():
        greys = [frame.pixels[0, 0, 0] for frame in backlit.read(path)]
        assert greys == pytest.approx([0, 50, 100, 150], abs=2)
    assert "nearly coincide" in str([frame.notes for frame in backlit.read(tmp_path / "a.mp4")])


@pytest.mark.parametrize(
    ("kind", "transfer", "primaries"), [(np.uint8, "srgb", "bt709"), (np.uint16, "pq", "bt2020")]
)
def test_frames_come_back_as_they_were(tmp_path, kind, transfer, primaries):
    pixels = np.random.default_rng(0).integers(0, np.iinfo(kind).max, (17, 33, 3), kind, True)
    frame = backlit.Frame(pixels, transfer, primaries=primaries, duration_ms=50)
    frames_out.write_frame_png(tmp_path / "a.png", frame)
    with frames_out.FrameVideoWriter(tmp_path / "a.mkv") as video:
        video.write(frame)
        video.write(frame, 20)
    found = [*backlit.read(tmp_path / "a.png"), *backlit.read(tmp_path / "a.mkv")]
    assert [each.duration_ms for each in found] == [None, 50, 20]
    for each in found:
        assert np.array_equal(each.pixels, pixels)
        assert (each.transfer, each.primaries, each.notes) == (transfer, primaries, ())


def test_light_comes_back_as_it_was(tmp_path, capfd):
    frames_out.write_exr(tmp_path / "a.exr", NITS, "display-p3")
    frames_out.write_pq_png(tmp_path / "a.png", NITS, "display-p3")
    with frames_out.PqVideoWriter(tmp_path / "a.mp4", primaries="display-p3") as video:
        video.write(NITS, 40)
        video.write(NITS, 20)
    (exr,), (png,), (_, mp4) = (backlit.read(tmp_path / f"a.{s}") for s in ("exr", "png", "mp4"))
    assert np.array_equal(exr.nits(), NITS) and exr.primaries == "display-p3"
    assert png.nits() == pytest.approx(IN_BT2020, rel=1e-3)
    signal = colour.models.eotf_inverse_ST2084(IN_BT2020[8::16, 8::16])
    assert mp4.pixels[8::16, 8::16] / 65535 == pytest.approx(signal, abs=5 / 1023)
    assert mp4.duration_ms == 20 and exr.notes == png.notes == mp4.notes == ()
    assert capfd.readouterr().err == ""
