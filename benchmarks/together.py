"""The VA presets with everything on, against their plain drive."""

import subprocess
import sys
import tempfile
import tomllib
from dataclasses import fields, replace
from itertools import cycle
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

import backlit
from backlit.control.subframes.stage import SubframeStage
from backlit.formats.panel.panel_file import find_panel
from backlit.jobs.common.simulation import Setup
from backlit.jobs.run.techniques import Technique, weigh_techniques
from backlit.jobs.run.techniques_table import technique_table
from backlit.picture.transfer import linear_to_lstar
from benchmarks.harness import Figure, median_ms, shared_file

EXAMPLES = Path(__file__).parents[1] / "examples"
SETTINGS = {"va-tv-120": "everything-on-120.toml", "va-tv": "everything-on.toml"}
_PICTURES = ("neon_street_night.png", "rocket_dusk.jpg", "lake_jetty.png", "kodim23_parrots.png")
_GAINS = ("power_vs_undimmed", "off_axis_error_lstar", "blur_edge_ms")
_WHITE_NITS = 203
_WITH_STATUS = (
    "from backlit.cli.app import main; assert main() == 0; print(open('/proc/self/status').read())"
)


def measure() -> list[Figure]:
    found = _weighed("va-tv-120")
    gains = [
        Figure(
            f"{key} / plain, worst picture at 120 Hz",
            max(getattr(each.rows[-1], key) / getattr(each.rows[0], key) for each in found),
            at_most=1,
        )
        for key in _GAINS
    ]
    flicker = Figure("flicker / threshold at 120 Hz", found[0].rows[-1].visible_flicker, at_most=1)
    return [*gains, flicker, *_ramp(*_preset("va-tv")), *speed(), *memory()]


def table(preset: str = "va-tv-120") -> str:
    """What each technique adds and costs, in Markdown: the mean of four full-screen photographs."""
    found, keys = _weighed(preset), [field.name for field in fields(Technique)][1:]
    means = tuple(
        replace(rows[0], **{key: np.mean([getattr(row, key) for row in rows]) for key in keys})
        for rows in zip(*(each.rows for each in found), strict=True)
    )
    # No photograph is black, and these are tagged as the target, so calibration changes nothing.
    rows = [[row[0], row[1], *row[3:]] for row in technique_table(replace(found[0], rows=means))]
    rows = [row for row in rows if row[0] != "+ calibration"]
    rows.insert(1, ["---", *["--:"] * (len(rows[0]) - 1)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _preset(name):
    settings = tomllib.loads((EXAMPLES / SETTINGS[name]).read_text("utf-8"))
    return backlit.load_panel(name), backlit.Settings.parse(settings)


def _filling(name, width, height):
    with Image.open(shared_file(f"pictures/{name}")) as picture:
        return np.asarray(ImageOps.fit(picture.convert("RGB"), (width, height)))


def _weighed(preset):
    panel, settings = _preset(preset)
    pictures = (_filling(name, panel.width, panel.height) for name in _PICTURES)
    setup, level = Setup(panel, settings), _WHITE_NITS / panel.peak_nits
    return [weigh_techniques(setup, backlit.Frame(p, settings.target), level) for p in pictures]


def _grey_ramp(panel):
    greys = np.linspace(0, 255, panel.width).round().astype(np.uint8)
    return backlit.Frame(np.tile(greys[:, None], (panel.height, 1, 3)), "gamma2.2")


def _ramp(panel, settings):
    frame = _grey_ramp(panel)
    target = linear_to_lstar(frame.nits()[::3, ::3] / _WHITE_NITS)
    for split, waveform in (("best", settings.waveform), ("1:1", backlit.Waveform(shape="pulse"))):
        chosen = settings.replace({"subframes.split": split, "waveform": waveform})
        drive = backlit.Controller(panel, settings=chosen).drive(frame)
        steady = SubframeStage(panel, chosen.subframes).apply(replace(drive, waveform=None))
        naive = replace(drive, subframes=steady.subframes)
        for name, sent, bound in (("ours", drive, 1), ("stacked naively", naive, None)):
            seen = backlit.Stepper(panel, stride=3).show(sent) / _WHITE_NITS
            error = float(np.abs(linear_to_lstar(seen) - target).max())
            yield Figure(f"ramp's error in L*, {waveform.name}, {split}, {name}", error, bound)


def speed():
    """On a still, and on a photograph that pans to and fro, where every pixel is overdriven."""
    panel, settings = _preset("va-tv")
    wide = _filling(_PICTURES[0], panel.width + 64, panel.height)
    pan = [backlit.Frame(wide[:, x : x + panel.width].copy()) for x in range(0, 65, 8)]
    for name, frames in (("still", [_grey_ramp(panel)]), ("pan", pan + pan[-2:0:-1])):
        controllers = {
            "all": backlit.Controller(panel, settings=settings),
            "dimming": backlit.Controller(panel),
            "untimed": backlit.Controller(panel, timing={"mode": "vsync"}),
        }
        clips = {key: map(each.drive, cycle(frames)) for key, each in controllers.items()}
        ms = median_ms({key: clip.__next__ for key, clip in clips.items()})
        ratio, detail = ms["all"] / ms["dimming"], f"{ms['all']:.0f} ms"
        yield Figure(f"everything on / dimming alone, {name}", ratio, at_most=5, detail=detail)
        yield Figure(f"with LED timing / without, {name}", ms["dimming"] / ms["untimed"])


def memory():
    """The peak resident memory of a 4K run with every output, for a still and for a clip."""
    if sys.platform != "linux":
        return
    with tempfile.TemporaryDirectory() as name:
        folder, wide = Path(name), _filling(_PICTURES[0], 3968, 2160)
        text = find_panel("va-tv").read_text("utf-8")
        (folder / "4k.toml").write_text(text.replace("1920", "3840").replace("1080", "2160"))
        (folder / "clip").mkdir()
        for number in range(8):
            frame = Image.fromarray(wide[:, 16 * number : 16 * number + 3840])
            frame.save(folder / "clip" / f"{number}.png", compress_level=1)
        flags = ["--panel", "4k.toml", "--settings", str(EXAMPLES / SETTINGS["va-tv"]), "-o", "out"]
        for kind, given in (("still", ["clip/0.png"]), ("clip at 60°", ["clip", "--angle", "60"])):
            command = [sys.executable, "-c", _WITH_STATUS, "run", *given, *flags]
            ran = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
            gigabytes = int(ran.stdout.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
            yield Figure(f"memory of a 4K {kind} with everything on, GB", gigabytes, at_most=1.5)


if __name__ == "__main__":
    print(table(*sys.argv[1:]))
