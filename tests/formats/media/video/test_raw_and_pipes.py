"""Raw frames and pipes, written by the ffmpeg program."""

import io
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import backlit
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.media.video.raw import raw_format

COLOURS = np.array([(200, 30, 90), (20, 180, 60), (128, 128, 128)], np.uint8)
Y4M = b"YUV4MPEG2 W16 H8 F50:1 Cmono XCOLORRANGE=FULL\n"


@pytest.fixture
def coded(tool):
    def code(*output, size=(34, 18)):
        frames = np.broadcast_to(COLOURS[:, None, None], (3, size[1], size[0], 3)).tobytes()
        command = f"-v error -f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -i -".split()
        command = [tool("ffmpeg"), *command, *output, "-"]
        return subprocess.run(command, input=frames, capture_output=True, check=True).stdout

    return code


@pytest.fixture
def piped(monkeypatch):
    return lambda data: monkeypatch.setattr(
        sys, "stdin", SimpleNamespace(buffer=io.BytesIO(data), isatty=lambda: False)
    )


def assert_colours(frames):
    found = [frame.pixels[9, 9] / np.iinfo(frame.pixels.dtype).max * 255 for frame in frames]
    assert np.array(found) == pytest.approx(COLOURS, abs=2.5)


@pytest.mark.parametrize(
    ("name", "form", "size"),
    [
        ("a_35x19.yuv", "yuv420p", (35, 19)),
        ("a_34x18.yuv", "yuv420p10le", (34, 18)),
        ("a_34x18_yuv444p12le.yuv", "yuv444p12le", (34, 18)),
        ("a.34x18.nv12", "nv12", (34, 18)),
        ("a_34x18_p010.bin", "p010le", (34, 18)),
        ("a_34x18_UYVY.raw", "uyvy422", (34, 18)),
        ("a_35x19.rgb", "rgb24", (35, 19)),
    ],
)
def test_raw_frames_by_their_name(tmp_path, coded, name, form, size):
    (tmp_path / name).write_bytes(coded("-f", "rawvideo", "-pix_fmt", form, size=size))
    content = open_content(tmp_path / name)
    assert content.count == 3 and content.is_video
    assert_colours(content.frames())


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("BasketballDrive_1920x1080_50.yuv", (1920, 1080, "yuv420p", 50)),
        ("Tango2_3840x2160_60fps_10bit_420.yuv", (3840, 2160, "yuv420p10le", 60)),
        ("Market_1920x1080p_50_10b_444.yuv", (1920, 1080, "yuv444p10le", 50)),
        ("park_joy_1080p50.yuv", (1920, 1080, "yuv420p", 50)),
        ("foreman_cif.yuv", (352, 288, "yuv420p", 25)),
        ("x_640x420_29.97fps_422p10.yuv", (640, 420, "yuv422p10le", 29.97)),
    ],
)
def test_the_names_of_test_sequences(name, layout):
    raw = raw_format(name, ReadOptions())
    assert (raw.width, raw.height, raw.pixels, raw.fps) == layout


def test_raw_frames_by_options_which_the_file_must_bear_out(tmp_path, coded):
    (path := tmp_path / "a.yuv").write_bytes(coded("-f", "rawvideo", "-pix_fmt", "yuv422p"))
    assert_colours(backlit.read(path, raw_size=(34, 18), raw_format="yuv422p"))
    for options, cause in [
        ({}, "do not say their size"),
        ({"raw_size": "32x18"}, r"4\.250 frames of 32×18 yuv420p"),
        ({"raw_size": "34x18", "raw_format": "yuv444p10le"}, "past the 10 bits"),
        ({"raw_size": "34x18", "raw_format": "yuv42p"}, 'mean "yuv420p"'),
        ({"raw_size": "99999x99999"}, "past the limit"),
        ({"raw_size": "34"}, "width and a height"),
    ]:
        with pytest.raises(backlit.BacklitError, match=cause):
            backlit.read(path, **options)


@pytest.mark.parametrize(
    ("output", "options"),
    [
        ("-f yuv4mpegpipe -pix_fmt yuv444p", {}),
        ("-f rawvideo -pix_fmt rgb48le", {"raw_size": "34x18", "raw_format": "rgb48"}),
        ("-f matroska -c:v ffv1", {}),
    ],
)
def test_standard_input(coded, piped, caplog, output, options):
    piped(data := coded(*output.split()))
    content = open_content("-", ReadOptions(**options))
    assert_colours(content.frames())
    assert content.count is None and not caplog.text
    with pytest.raises(backlit.BacklitError, match=r"standard input: .*only once"):
        list(content.frames())
    piped(data[:-20])
    assert len(list(backlit.read("-", **options))) == 2
    assert "cut short" in caplog.text or "matroska" in output


@pytest.mark.parametrize(("data", "cause"), [(b"", "is empty"), (bytes(999), "give `raw_size`")])
def test_a_pipe_of_something_else(piped, data, cause):
    piped(data)
    with pytest.raises(backlit.BacklitError, match=cause):
        backlit.read("-")


@pytest.mark.parametrize(
    ("name", "head", "mark"), [("a", Y4M, b"FRAME\n"), ("16x8.gray", b"", b"")]
)
def test_a_frame_on_a_fifo_arrives_before_the_next_is_written(tmp_path, name, head, mark):
    os.mkfifo(path := tmp_path / name)
    seen, in_step = threading.Semaphore(0), []

    def write():
        with path.open("wb", buffering=0) as fifo:
            fifo.write(head)
            for grey in (10, 20, 30):
                fifo.write(mark + bytes([grey]) * 128)
                in_step.append(seen.acquire(timeout=20))

    (writer := threading.Thread(target=write)).start()
    greys = [(int(frame.pixels[0, 0, 0]), seen.release())[0] for frame in backlit.read(path)]
    writer.join()
    assert greys == [10, 20, 30] and all(in_step)


def test_ctrl_c_while_waiting_on_a_pipe_is_not_an_end(piped):
    piped(Y4M + b"FRAME\n" + bytes(128))
    read = sys.stdin.buffer.read

    def interrupted(count):
        if not (data := read(count)):
            raise KeyboardInterrupt
        return data

    sys.stdin.buffer = SimpleNamespace(read=interrupted)
    with pytest.raises(KeyboardInterrupt):
        list(backlit.read("-"))
