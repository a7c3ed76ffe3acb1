"""The main job on a generated scene, and that scene as ordinary files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.arrays import Codes
from backlit.control.settings import Settings
from backlit.formats.media.picture_out import ViewableVideoWriter, write_png
from backlit.formats.output import PathLike, outputs
from backlit.jobs.common.clip import Progress
from backlit.jobs.common.evaluation import set_up
from backlit.jobs.common.scene import FRAMES, NightScene
from backlit.jobs.run.job import RunResult, run_clip
from backlit.jobs.run.passes import OutputSelection
from backlit.panel.model import Panel
from backlit.picture.frame import Frame


def demo(
    *,
    output: PathLike,
    panel: Panel | PathLike = "mini-led",
    method: str | None = None,
    settings: Settings | None = None,
    frames: int = FRAMES,
    actual_panel: Panel | PathLike | None = None,
    led_lag_ms: float = 0.0,
    angle_deg: float = 0.0,
    progress: Progress | None = None,
) -> RunResult:
    """`run` on a night scene with stars, lamps, a ferry and a subtitle, at 24 frames a second."""
    setup, inputs = set_up(panel, method, settings, actual_panel, led_lag_ms)
    scene, setup = NightScene(frames), replace(setup, angle_deg=angle_deg)
    return run_clip(
        scene, "A harbour at night", setup, OutputSelection(), Path(output), inputs, progress
    )


def save_scene(folder: PathLike, *, frames: int = FRAMES) -> tuple[Path, Path]:
    """Write the demo's scene as `night.mp4`, and its middle frame as `night.png`."""
    scene = NightScene(frames)
    clip, still = Path(folder, "night.mp4"), Path(folder, "night.png")
    with outputs() as files:
        write_png(files.add(still), scene.frame(frames // 2).pixels)
        with ViewableVideoWriter(files.add(clip)) as video:
            for frame in scene.frames():
                video.write(_in_8_bits(frame), frame.duration_ms)
    return clip, still


def _in_8_bits(frame: Frame) -> Codes:
    return (frame.pixels >> 8).astype(np.uint8)
