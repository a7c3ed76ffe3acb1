"""`backlit rtl`."""

import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import SETTINGS, Changes, SettingsFile, SettingsFlags
from backlit.cli.flags import Flags, flags_from
from backlit.cli.read_flags import ReadFlags

EXAMPLE = "--panel fpga-kit -o core"

_FIGURES = (
    *("latency", "input", "frames", "clock_mhz", "blanking"),
    *("solver_clocks", "send_clocks", "frame_clocks", "files", "notes"),
)


@flags_from("backlit.jobs.rtl.options:CoreOptions", "The core")
class CoreFlags(Flags):
    """The flags of the core itself."""


@flags_from(SETTINGS, "Controller", only=("fixed", "smoothing"))
class FixedFlags(SettingsFlags):
    """Those of the controller's flags that are built into the core."""

    settings_file: SettingsFile = None
    changes: Changes = None


def command(
    *,
    panel: console.PanelName,
    output: console.Output,
    vectors: Annotated[Path | None, Parameter(name="--vectors")] = None,
    json: console.Json = False,
    core: CoreFlags | None = None,
    control: FixedFlags | None = None,
    reading: ReadFlags | None = None,
) -> None:
    """Write Verilog that matches --method fixed bit for bit, with its test bench.

    The core has no frame store, so its --latency is 2 frames, or 1 where the solver fits between
    frames. `make -C FOLDER sim` fails on any difference from the model.

    Args:
        output: The folder for the core.
        vectors: A picture or video for the test bench; by default a generated scene with a cut.
    """
    from backlit.jobs.rtl.job import rtl

    with console.progress("Writing vectors") as progress:
        made = rtl(
            panel,
            output,
            vectors=vectors,
            settings=(control or FixedFlags()).settings(any_method=True),
            reading=(reading or ReadFlags()).options(),
            progress=progress,
            **(core or CoreFlags()).given(),
        )
    if json:
        console.print_json({key: getattr(made, key) for key in _FIGURES})
        return
    rows = [("Input", made.input), ("Latency", f"{made.latency} frame{'s' * (made.latency != 1)}")]
    if made.clock_mhz:
        rows += [
            ("Pixel clock", f"{made.clock_mhz:g} MHz, {made.frame_clocks:,} clocks a frame"),
            ("Solver", f"{made.solver_clocks:,} clocks, and {made.send_clocks:,} to send the LEDs"),
        ]
    console.print_table([*rows, ("Vectors", f"{made.frames} frame{'s' * (made.frames > 1)}")])
    print(f"Wrote {len(made.files)} files in {output}")
    if made.clock_mhz:
        print(f"Simulate it: make -C {shlex.quote(str(output))} sim")
