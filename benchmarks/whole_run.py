"""The `backlit run` command as a whole: its time against decoding, and its memory at 4K."""

import os
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

import av

from benchmarks.harness import Figure, Skip, median_ms, shared_file

_EXAMPLES = Path(__file__).parents[1] / "examples"
_DECODE = """
import sys, av
with av.open(sys.argv[1]) as file:
    file.streams.video[0].thread_type = "AUTO"
    for frame in file.decode(video=0):
        frame.to_ndarray(format="rgb24")
"""
# A child's `ru_maxrss` starts from its parent's, so the child reports its own peak.
_WITH_STATUS = """
from backlit.cli.app import main
assert main() == 0
print(open("/proc/self/status").read())
"""


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        return [*speed(Path(folder)), *memory(Path(folder))]


def speed(folder: Path) -> list[Figure]:
    """Both sides are whole processes, so starting Python and loading kernels count."""
    clip = _clip(folder / "hd.mp4", (1920, 1080), 132, 1)

    def first_run() -> None:
        empty = tempfile.mkdtemp(dir=folder)
        _run(clip, "mini-led", "--frames", "1", NUMBA_CACHE_DIR=empty)

    jobs = {
        "a default run": (15, lambda: _run(clip, "mini-led")),
        "with --no-lcd": (8, lambda: _run(clip, "mini-led", "--no-lcd")),
        "with --leds-only": (3, lambda: _run(clip, "mini-led", "--leds-only")),
        "one frame with an empty kernel cache": (12, first_run),
    }
    timed = {name: job for name, (_, job) in jobs.items()}
    ms = median_ms({"PyAV": lambda: _python("-c", _DECODE, clip), **timed}, rounds=3, warm_up=1)
    return [
        Figure(
            f"{name}, over decoding 132 frames of 1080p",
            ms[name] / ms["PyAV"],
            at_most=bound,
            detail=f"{ms[name]:.0f} ms against {ms['PyAV']:.0f} ms",
        )
        for name, (bound, _) in jobs.items()
    ]


def memory(folder: Path) -> list[Figure]:
    """The peak resident memory of a run with every output."""
    if sys.platform != "linux":
        raise Skip("peak memory is read from Linux's /proc")
    clips = [_clip(folder / f"{n}.mp4", (3840, 2160), 12, n) for n in (1, 10)]
    _peak_gb(clips[0], "--frames", "2")  # compiles
    short, long = map(_peak_gb, clips)
    detail = f"{long:.2f} GB for 120 frames, {short:.2f} GB for 12"
    everything = ("--settings", str(_EXAMPLES / "everything-on.toml"), "--frames", "36")
    own = ("--method", f"{_EXAMPLES / 'own_method.py'}:Fading")
    panel = folder / "va-tv-4k.toml"
    preset = _python("-m", "backlit", "panels", "va-tv")
    panel.write_text(preset.replace("= 1920", "= 3840").replace("= 1080", "= 2160"), "utf-8")
    _peak_gb(clips[0], *everything[:2], "--frames", "2", panel=str(panel))  # compiles
    all_on, all_own = (
        _peak_gb(clips[1], *everything, *more, panel=str(panel)) for more in ((), own)
    )
    return [
        Figure("memory of a 4K run, GB", max(short, long), at_most=1.5),
        Figure("the same with everything on, GB", all_on, at_most=1.5),
        Figure("and with a method of one's own, GB", all_own, at_most=1.5),
        Figure("memory of a clip ten times as long", long / short, at_most=1.1, detail=detail),
    ]


def _peak_gb(clip: Path, *flags: str, panel: str = "mini-led-4k") -> float:
    printed = _run(clip, panel, *flags, start=("-c", _WITH_STATUS))
    return int(printed.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def _run(
    clip: Path, panel: str, *flags: str, start: tuple[str, str] = ("-m", "backlit"), **env: str
) -> str:
    return _python(*start, "run", clip, "--panel", panel, "-o", clip.parent / "out", *flags, **env)


def _python(*arguments: object, **env: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    ran = subprocess.run(command, check=True, capture_output=True, text=True, env=os.environ | env)
    return ran.stdout


def _clip(path: Path, size: tuple[int, int], frames: int, loops: int) -> Path:
    """The start of a real clip at another size, encoded once and repeated."""
    once = path.with_suffix(".once.mp4")
    if not once.exists():
        with av.open(shared_file("video/bigbuckbunny.mp4")) as source, av.open(once, "w") as target:
            stream = target.add_stream("libx264", 25, {"preset": "veryfast", "rc-lookahead": "0"})
            stream.width, stream.height = size
            for frame in islice(source.decode(video=0), frames):
                target.mux(stream.encode(frame.reformat(*size)))
            target.mux(stream.encode())
    with av.open(once) as source, av.open(path, "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        length = source.streams.video[0].duration
        for loop in range(loops):
            source.seek(0)
            for packet in source.demux(video=0):
                if packet.size:
                    packet.pts, packet.dts = packet.pts + loop * length, packet.dts + loop * length
                    packet.stream = stream
                    target.mux(packet)
    return path
