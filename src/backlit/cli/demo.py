"""`backlit demo`."""

from pathlib import Path

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.display_flags import ActualPanel, Angle, LedLagMs, print_run

EXAMPLE = "-o out"


def command(
    *,
    output: console.Output = Path("backlit-demo"),
    panel: console.PanelName = "mini-led",
    frames: int = 24,
    save_scene: Path | None = None,
    json: console.Json = False,
    angle: Angle = 0.0,
    control: ControlFlags | None = None,
    actual_panel: ActualPanel = None,
    led_lag_ms: LedLagMs = 0.0,
) -> None:
    """Run the main job on a generated night scene.

    Args:
        output: The folder for the results.
        frames: The scene's length, at 24 frames a second.
        save_scene: In place of the run, write night.mp4 and night.png into this folder.
    """
    from backlit.jobs.run import demo

    if save_scene is not None:
        clip, still = demo.save_scene(save_scene, frames=frames)
        if json:
            console.print_json({"files": [clip, still]})
        else:
            console.print_written([clip, still])
        return
    with console.progress("Running") as progress:
        result = demo.demo(
            output=output,
            panel=panel,
            settings=(control or ControlFlags()).settings(angle),
            frames=frames,
            actual_panel=actual_panel,
            led_lag_ms=led_lag_ms,
            angle_deg=angle,
            progress=progress,
        )
    print_run(result, as_json=json)
