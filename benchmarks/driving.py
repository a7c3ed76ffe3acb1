"""`Controller.drive` at 4K, against an OpenCV script and a plain copy of the frame."""

import itertools
import os
import subprocess
import sys
import tempfile
import tracemalloc

import numpy as np
from llvmlite.binding import get_host_cpu_features

import backlit
from backlit.picture.transfer import nits_to_pq, srgb_to_linear
from benchmarks.baselines import copy, opencv_dimming, pan
from benchmarks.harness import Figure, median_ms
from benchmarks.oracles import SPREADS


def _driving(panel, frames, method=None, *, afresh=False):
    controller = backlit.Controller(panel, method)

    def drive():
        if afresh:
            controller.reset()
        controller.drive(next(frames))

    return drive


def _sdr(width=3840, height=2160):
    return map(backlit.Frame, pan(width, height))


def _hdr10():
    """The same pan as 10-bit PQ in BT.2020, with highlights above the panel's peak."""
    codes = np.rint(1023 * nits_to_pq(1500 * srgb_to_linear(np.linspace(0, 1, 256))))
    table = np.rint(codes * 65535 / 1023).astype(np.uint16)
    frames = [table[pixels] for pixels in itertools.islice(pan(), 14)]
    return itertools.cycle([backlit.Frame(f, "pq", primaries="bt2020") for f in frames])


def _temporaries(drive):
    """Memory allocated while driving a frame, over the size of the 8-bit frame."""
    tracemalloc.start()
    drive()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (3840 * 2160 * 3)


def _jobs():
    panel, pixels = backlit.load_panel("mini-led-4k"), pan()
    s_curve = 0.3 + 150 * (1 - np.cos(np.linspace(0, np.pi, 256))) ** 1.2
    measured = panel.replace({"lcd": {"bits": 10, "readings": s_curve}})
    zones = {
        f"{columns * rows} zones": {"backlight.columns": columns, "backlight.rows": rows}
        for columns, rows in ((42, 24), (133, 75))
    }
    return {
        "OpenCV": lambda: opencv_dimming(next(pixels)),
        "copy": lambda: copy(next(pixels)),
        "optimal": _driving(panel, _sdr()),
        "lossless": _driving(panel, _sdr(), "lossless"),
        "fixed": _driving(panel, _sdr(), "fixed"),
        "optimal, cut": _driving(panel, _sdr(), afresh=True),
        "lossless, cut": _driving(panel, _sdr(), "lossless", afresh=True),
        "10-bit PQ": _driving(panel, _hdr10()),
        "measured response": _driving(measured, _sdr()),
        "wide spread": _driving(panel.replace({"backlight.spread": SPREADS["wide"]}), _sdr()),
        "1080p": _driving(panel.replace({"width": 1920, "height": 1080}), _sdr(1920, 1080)),
        **{name: _driving(panel.replace(changes), _sdr()) for name, changes in zones.items()},
    }


def _without_avx_512():
    """The processor to compile for is fixed when Numba starts, so this takes another process.
    OpenCV keeps its AVX-512, which only makes it harder to beat."""
    features = get_host_cpu_features().flatten().split(",")
    kept = (name for name in features if not name[1:].startswith(("avx512", "evex", "gfni")))
    with tempfile.TemporaryDirectory() as cache:
        older = {"NUMBA_CPU_NAME": "skylake", "NUMBA_CPU_FEATURES": ",".join(kept)}
        older |= {"NUMBA_CACHE_DIR": cache}
        env = os.environ | (older if "+avx512f" in features else {})
        command = [sys.executable, "-m", "benchmarks.driving"]
        printed = subprocess.run(command, env=env, check=True, capture_output=True).stdout
    opencv, ours = map(float, printed.split())
    name, detail = "OpenCV / optimal, without AVX-512", f"({opencv:.1f} ms / {ours:.1f} ms)"
    return Figure(name, opencv / ours, at_least=8, detail=detail)


def _in_turns(jobs):
    # Each job runs as a stream of frames, and the streams take turns, as a machine's speed drifts.
    turns = [[median_ms({"": job}, rounds=7)[""] for job in jobs.values()] for _ in range(7)]
    return dict(zip(jobs, np.median(turns, axis=0), strict=True))


def measure():
    jobs = _jobs()
    ms = _in_turns(jobs)
    helping = [sys.executable, "-m", "backlit", "--help"]
    help_ms = median_ms({"": lambda: subprocess.run(helping, capture_output=True)}, rounds=5)[""]

    def ratio(above, below, **bound):
        detail = f"({ms[above]:.1f} ms / {ms[below]:.1f} ms)"
        return Figure(f"{above} / {below}", ms[above] / ms[below], detail=detail, **bound)

    figures = []
    for method in ("optimal", "lossless"):
        figures += [
            ratio("OpenCV", method, at_least=12 if method == "optimal" else 10),
            ratio(method, "copy", at_most=2.5),
            ratio(f"{method}, cut", method, at_most=5),
        ]
    return [
        *figures,
        ratio("OpenCV", "fixed", at_least=10),
        _without_avx_512(),
        ratio("10-bit PQ", "optimal", at_most=2),
        ratio("measured response", "optimal", at_most=2),
        ratio("wide spread", "optimal"),
        ratio("optimal", "1080p", at_most=4),
        ratio("9975 zones", "1008 zones", at_most=9.9),
        Figure("memory allocated for a frame / the frame", _temporaries(jobs["optimal"]), 0.5),
        Figure("backlit --help, in seconds", help_ms / 1000, at_most=0.3),
    ]


if __name__ == "__main__":
    pixels, panel = pan(), backlit.load_panel("mini-led-4k")
    ms = _in_turns({"OpenCV": lambda: opencv_dimming(next(pixels)), "": _driving(panel, _sdr())})
    print(ms["OpenCV"], ms[""])
