"""`backlit demo`."""

from pathlib import Path

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.display_flags import OutputFlags, SimulationFlags, print_run

EXAMPLE = "-o out"


def command(
    *,
    output: console.Output = Path("backlit-demo"),
    panel: console.PanelName = "mini-led",
    frames: int = 24,
    save_scene: Path | None = None,
    json: console.Json = False,
    control: ControlFlags | None = None,
    outputs: OutputFlags | None = None,
    simulation: SimulationFlags | None = None,
) -> None:
    """Run the main job on a generated night scene.

    Args:
        output: The folder for the results.
        frames: The scene's length, at 24 frames a second.
        save_scene: In place of the run, write night.mp4 and night.png into this folder.
    """
    with console.importing():
        from backlit.jobs.run import demo

    if save_scene is not None:
        clip, still = demo.save_scene(save_scene, frames=frames)
        if json:
            console.print_json({"files": [clip, still]})
        else:
            console.print_written([clip, still])
        return
    simulated = (simulation or SimulationFlags()).given()
    with console.progress("Running") as progress:
        result = demo.demo(
            output=output,
            panel=panel,
            settings=(control or ControlFlags()).settings(simulated.get("angle_deg")),
            frames=frames,
            progress=progress,
            **simulated,
            **(outputs or OutputFlags()).given(),
        )
    print_run(result, as_json=json)
