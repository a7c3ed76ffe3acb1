"""The main job on a generated scene, and that scene as ordinary files."""

from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.arrays import Codes
from backlit.control.methods import MethodLike
from backlit.control.settings import Settings
from backlit.formats.media.frames_out import write_frame_png
from backlit.formats.media.picture_out import ViewableVideoWriter
from backlit.formats.output import PathLike, outputs
from backlit.jobs.common.clip import Progress
from backlit.jobs.common.scene import FRAMES, NightScene
from backlit.jobs.common.simulation import set_up
from backlit.jobs.run.job import run_job
from backlit.jobs.run.passes import RunJob
from backlit.jobs.run.result import RunResult
from backlit.jobs.run.selection import OutputSelection
from backlit.panel.model import Panel
from backlit.picture.frame import Frame


def demo(
    *,
    output: PathLike | None = None,
    panel: Panel | PathLike = "mini-led",
    method: MethodLike | None = None,
    settings: Settings | None = None,
    frames: int = FRAMES,
    actual_panel: Panel | PathLike | None = None,
    led_lag_ms: float = 0.0,
    angle_deg: float = 0.0,
    progress: Progress | None = None,
    **switches: Any,
) -> RunResult:
    """`run` on a night scene with stars, lamps, a ferry and a subtitle, at 24 frames a second.

    Parameters
    ----------
    output, panel, method, settings, actual_panel, led_lag_ms, angle_deg, progress
        As for `run`.
    frames : int
        The scene's length.
    **switches
        Any of `run`'s switches for its outputs, such as `seen_hdr`.

    Returns
    -------
    RunResult

    Examples
    --------
    >>> backlit.demo(frames=1, panel="edge-lit").clip.power_vs_undimmed < 1
    True
    """
    setup, inputs = set_up(
        panel, method, settings, actual_panel, led_lag_ms=led_lag_ms, angle_deg=angle_deg
    )
    selection, folder = OutputSelection.parse(switches), None if output is None else Path(output)
    name = "A harbour at night"
    return run_job(RunJob(NightScene(frames), name, setup, selection, folder, inputs, progress))


def save_scene(folder: PathLike, *, frames: int = FRAMES) -> tuple[Path, Path]:
    """Write the demo's scene as `night.mp4`, and its middle frame as `night.png`."""
    scene = NightScene(frames)
    clip, still = Path(folder, "night.mp4"), Path(folder, "night.png")
    with outputs() as files:
        write_frame_png(files.add(still), scene.frame(frames // 2))
        with ViewableVideoWriter(files.add(clip)) as video:
            for frame in scene.frames():
                video.write(_in_8_bits(frame), frame.duration_ms)
    return clip, still


def _in_8_bits(frame: Frame) -> Codes:
    return (frame.pixels >> 8).astype(np.uint8)
