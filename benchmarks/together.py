"""The va-tv preset with everything on, against its plain drive."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

import backlit
from backlit.control.subframes.stage import SubframeStage
from backlit.jobs.common.evaluation import Setup
from backlit.jobs.run.techniques import weigh_techniques
from backlit.picture.transfer import linear_to_lstar
from benchmarks.harness import Figure, median_ms, shared_file

_EXAMPLE = Path(__file__).parents[1] / "examples" / "everything-on.toml"
_PICTURES = ("neon_street_night.png", "rocket_dusk.jpg", "lake_jetty.png", "kodim23_parrots.png")
_GAINS = ("power_vs_undimmed", "black_nits", "off_axis_error_lstar", "blur_edge_ms")
_COSTS = ("face_on_error_lstar", "percent_flicker", "svm", "visible_flicker")
_WHITE_NITS = 203


def measure() -> list[Figure]:
    panel = backlit.load_panel("va-tv")
    settings = backlit.Settings.parse(tomllib.loads(_EXAMPLE.read_text("utf-8")))
    # Tagged as the target, so that the plain drive is not marked down for its curve.
    frames = [
        replace(next(backlit.read(shared_file(f"pictures/{name}"))), transfer=settings.target)
        for name in _PICTURES
    ]
    return [*_table(panel, settings, frames), *_ramp(panel, settings), _speed(panel, settings)]


def _table(panel, settings, frames):
    level = _WHITE_NITS / panel.peak_nits
    found = [weigh_techniques(Setup(panel, settings), frame, level).rows for frame in frames]
    for key in (*_GAINS, *_COSTS):
        values = np.array([[getattr(row, key) for row in rows] for rows in found])
        means = values.mean(axis=0)
        steps = ", ".join(f"{r.technique} {m:.3g}" for r, m in zip(found[0], means, strict=True))
        if key in _GAINS:
            worst = (values[:, -1] / values[:, 0]).max()
            yield Figure(f"{key} / plain, worst picture", worst, at_most=1, detail=steps)
        else:
            yield Figure(key, means[-1], detail=steps)


def _grey_ramp(panel):
    greys = np.linspace(0, 255, panel.width).round().astype(np.uint8)
    return backlit.Frame(np.tile(greys[:, None], (panel.height, 1, 3)), "gamma2.2")


def _ramp(panel, settings):
    frame = _grey_ramp(panel)
    wanted = linear_to_lstar(frame.nits()[::3, ::3] / _WHITE_NITS)
    for split, waveform in (("best", settings.waveform), ("1:1", backlit.Waveform(shape="pulse"))):
        chosen = settings.replace({"subframes.split": split, "waveform": waveform})
        drive = backlit.Controller(panel, settings=chosen).drive(frame)
        steady = SubframeStage(panel, chosen.subframes).apply(replace(drive, waveform=None))
        naive = replace(drive, subframes=steady.subframes)
        for name, sent, bound in (("ours", drive, 1), ("stacked naively", naive, None)):
            seen = backlit.Stepper(panel, stride=3).show(sent) / _WHITE_NITS
            error = float(np.abs(linear_to_lstar(seen) - wanted).max())
            yield Figure(f"ramp's error in L*, {waveform.name}, {split}, {name}", error, bound)


def _speed(panel, settings):
    frame = _grey_ramp(panel)
    everything, dimming = backlit.Controller(panel, settings=settings), backlit.Controller(panel)
    jobs = {"all": lambda: everything.drive(frame), "dimming": lambda: dimming.drive(frame)}
    ms = median_ms(jobs, rounds=3)
    return Figure("time / dimming alone", ms["all"] / ms["dimming"], detail=f"{ms['all']:.0f} ms")
