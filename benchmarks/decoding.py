"""Reading video with `backlit.read`, against PyAV's own decoding and conversion to RGB; and
writing LCD codes, against FFV1."""

import tempfile
from functools import partial
from itertools import islice
from pathlib import Path

import av

import backlit
from backlit.formats.media.picture_out import Huffman, LosslessVideoWriter
from benchmarks.harness import Figure, median_ms, shared_file


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        clips = {
            "8-bit H.264, 1080p": (_full_hd(Path(folder) / "plain.mp4", 0), "rgb24"),
            "8-bit H.264, 1080p, upright": (_full_hd(Path(folder) / "turned.mp4", 90), "rgb24"),
            "10-bit HEVC, 1080p": (shared_file("video/hdr10_hevc_rooftop.mp4"), "rgb48le"),
        }
        reading = [_compare(name, path, form) for name, (path, form) in clips.items()]
        return [*reading, _writing(Path(folder))]


def _writing(folder: Path) -> Figure:
    controller = backlit.Controller(backlit.load_panel("mini-led"))
    frames = backlit.read(shared_file("video/bigbuckbunny.mp4"), start=40, frames=8)
    codes = [controller.drive(frame).lcd for frame in frames]

    def write(name: str) -> None:
        fast = Huffman() if name == "fast" else None
        with LosslessVideoWriter(folder / name, bits=10, fast=fast) as video:
            for frame in codes:
                video.write(frame)

    ms = median_ms({name: partial(write, name) for name in ("fast", "FFV1")}, rounds=3)
    each = {
        name: (ms[name] / len(codes), (folder / name).stat().st_size / len(codes)) for name in ms
    }
    detail = " against ".join(f"{t:.0f} ms and {size / 1e6:.1f} MB" for t, size in each.values())
    return Figure(
        "lcd.mkv over FFV1, a 10-bit frame of 1080p", ms["fast"] / ms["FFV1"], detail=detail
    )


def _compare(name: str, path: Path, form: str) -> Figure:
    jobs = {"backlit": partial(_read, path), "PyAV": partial(_read_with_pyav, path, form)}
    ms = median_ms(jobs, rounds=3)
    detail = f"{ms['backlit']:.0f} ms against {ms['PyAV']:.0f} ms"
    return Figure(f"read over PyAV, {name}", ms["backlit"] / ms["PyAV"], detail=detail)


def _read(path: Path) -> None:
    for _ in backlit.read(path):
        pass


def _read_with_pyav(path: Path, form: str) -> None:
    with av.open(path) as file:
        file.streams.video[0].thread_type = "AUTO"
        for frame in file.decode(video=0):
            frame.to_ndarray(format=form)


def _full_hd(path: Path, degrees: int) -> Path:
    with av.open(shared_file("video/bigbuckbunny.mp4")) as source, av.open(path, "w") as target:
        stream = target.add_stream("libx264", 25, {"preset": "veryfast"})
        stream.width, stream.height = 1920, 1080
        stream.set_display_rotation(degrees)
        for frame in islice(source.decode(video=0), 60):
            target.mux(stream.encode(frame.reformat(1920, 1080)))
        target.mux(stream.encode())
    return path
