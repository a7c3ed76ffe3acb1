"""`backlit link` and its commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.link_flags import LinkFlags, given, titled
from backlit.cli.read_flags import ReadFlags

command = App(
    name="link",
    help="Link tools: negotiation, LED bus, and test vectors for hardware.",
    help_format="markdown",
)

EXAMPLE = "budget --panel mini-led"

_CARRIERS = "blanking,lvds,pixels"
_PORCHES = "Front porch, sync and back porch across, then down, such as 88,44,148,4,5,36."
Porches = Annotated[str | None, Parameter(help=_PORCHES)]


def _tool(example: str, *, more: bool = False) -> Callable[[Callable[..., None]], Any]:
    """Add a command, whose help ends with an example; `more` says that it hides flags."""
    ending = "`--help-all` lists every flag.  \n" * more + f"Example: `backlit link {example}`"
    return command.command(sort_key=len(list(command)), help_epilogue=ending)


def _names(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()


@_tool("budget --panel mini-led --timing cvt-rb")
def budget(
    *,
    panel: console.PanelName,
    timing: Literal["auto", "cta", "cvt-rb", "cvt-rb2"] = "auto",
    porches: Porches = None,
    json: console.Json = False,
) -> None:
    """Print a panel's video timing, and each carrier's room for its levels.

    Parameters
    ----------
    timing
        auto is CTA-861's, or for other modes cvt-rb2.
    """
    from backlit.jobs.link.tools import link_budget

    result = link_budget(panel, timing=timing, porches=porches)
    if json:
        console.print_json(result)
        return
    print(f"{result.format}: {result.level_bits:,} bits of levels")
    print(
        f"{result.timing['clock_khz'] / 1000:g} MHz; front porch, sync and back porch "
        "{h_front}, {h_sync}, {h_back} across and {v_front}, {v_sync}, {v_back} down".format(
            **result.timing
        )
    )
    rows = ([room.carrier, room.refusal or f"{room.room_bits:,}"] for room in result.carriers)
    console.print_table(rows, header=["Carrier", "Room in bits"])


@_tool("describe --panel mini-led --carriers lvds -o display.json")
def describe(
    *,
    panel: console.PanelName,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    carriers: str = _CARRIERS,
    mappings: str = "vesa-24,vesa-30,jeida-24,jeida-30",
    lossy: bool = False,
    channels: Literal[1, 2] = 1,
    horizontal: bool = False,
    porches: Porches = None,
    json: console.Json = False,
) -> None:
    """Write the message in which a display describes itself to a sender.

    Parameters
    ----------
    output
        A JSON file; without one, the message is printed.
    carriers
        Those that the display can receive, with commas between; plain for none.
    mappings
        Its LVDS mappings, the preferred one first.
    lossy
        Video may be converted on its way, so pixels has to be robust.
    channels
        2 for dual-channel LVDS.
    horizontal
        It takes the levels from horizontal blanking.
    json
        Print the message even if it is also written.
    """
    from backlit.jobs.link.tools import describe_display

    display = describe_display(
        panel,
        carriers=_names(carriers),
        mappings=_names(mappings),
        lossy=lossy,
        channels=channels,
        horizontal=horizontal,
        porches=porches,
        output=output,
    )
    if json or output is None:
        console.print_json(display.message())
    else:
        console.print_written([output])


@_tool("negotiate display.json")
def negotiate(display: Path, /, *, carriers: str = _CARRIERS, json: console.Json = False) -> None:
    """Pick the carrier that a sender would use for a display.

    Parameters
    ----------
    display
        A message from `backlit link describe`.
    carriers
        Those that the sender has, the preferred one first.
    """
    from backlit.jobs.link.tools import negotiate

    agreed = negotiate(display, carriers=_names(carriers))
    if json:
        console.print_json(agreed)
        return
    for reason in agreed.passed_over:
        print(f"Passed over {reason}")
    link = agreed.settings
    extras = {"dual-channel": link.channels == 2, "horizontal": link.horizontal} if link else {}
    words = [link.mapping or "robust" * link.robust] if link else []
    words += [word for word, chosen in extras.items() if chosen]
    print("Agreed:", titled(agreed.carrier, ", ".join(filter(None, words))))


@_tool("bus picture.png --panel mini-led --vcd bus.vcd", more=True)
def bus(
    input: Path | None = None,
    /,
    *,
    panel: console.PanelName,
    reads_per_frame: int = 1,
    vcd: Path | None = None,
    readings: Path | None = None,
    method: str | None = None,
    settings: Path | None = None,
    json: console.Json = False,
    reading: ReadFlags | None = None,
) -> None:
    """Print the bit rate that a panel's shared LED bus needs.

    Parameters
    ----------
    input
        For --vcd: the picture whose levels are sent.
    reads_per_frame
        How many sensors are read in each refresh.
    vcd
        Write one refresh of the line, for a waveform viewer.
    readings
        Write each light sensor's reply, as a CSV file that --sensors takes.
    method
        For --vcd: the dimming method, as in `run`.
    settings
        For --vcd: a TOML file of controller settings.
    """
    from backlit.jobs.link.tools import led_bus

    rate = led_bus(
        panel,
        reads_per_frame=reads_per_frame,
        source=input,
        vcd=vcd,
        readings=readings,
        settings=ControlFlags(method=method, settings_file=settings).settings(),
        reading=(reading or ReadFlags()).options(),
    )
    if json:
        console.print_json(rate)
        return
    print(
        f"{rate.leds:,} LEDs with {rate.address_bits}-bit addresses; a write takes "
        f"{rate.write_bits} bits, and a sensor's read {rate.read_bits}"
    )
    rates = {
        "Addresses and levels alone": rate.payload_bits_per_s,
        "On the line, over the whole refresh": rate.bits_per_s,
        "On the line, within vertical blanking": rate.blanking_bits_per_s,
    }
    console.print_table([name, f"{value:,.0f} bit/s"] for name, value in rates.items())
    console.print_written([vcd, readings])


@_tool("vectors film.mp4 --panel mini-led -o vectors", more=True)
def vectors(
    input: Path,
    /,
    *,
    panel: console.PanelName,
    output: console.Output,
    carrier: Literal["blanking", "lvds", "pixels"] = "lvds",
    vcd_start: int | None = None,
    vcd_clocks: int | None = None,
    json: console.Json = False,
    link: LinkFlags | None = None,
    control: ControlFlags | None = None,
    reading: ReadFlags | None = None,
) -> None:
    """Export input, LED levels, LCD codes and lane words for $readmemh, and a stretch as VCD.

    Parameters
    ----------
    input
        A picture, or a video, of which two frames are taken unless --frames is given.
    output
        The folder for the files.
    carrier
        lvds gives lanes.hex; the others give a parallel bus, in bus.hex.
    vcd_start
        Write link.vcd, from this clock. Default: 0, where the first packet starts.
    vcd_clocks
        Write link.vcd, of this many clocks. Default: two lines.
    """
    from backlit.jobs.link.vectors import link_vectors

    with console.progress("Exporting") as progress:
        result = link_vectors(
            input,
            output,
            panel=panel,
            carrier=carrier,
            vcd_start=vcd_start,
            vcd_clocks=vcd_clocks,
            settings=(control or ControlFlags()).settings(),
            reading=(reading or ReadFlags()).options(),
            progress=progress,
            **given(link),
        )
    if json:
        console.print_json(result)
        return
    print("Frames: {FRAMES}; clocks: {CLOCKS:,}, of {WORD_BITS} bits".format(**result.parameters))
    console.print_written(result.files)


@_tool("layers picture.png --block 16", more=True)
def layers(
    input: Path,
    /,
    *,
    block: int = 8,
    bits: int = 8,
    json: console.Json = False,
    reading: ReadFlags | None = None,
) -> None:
    """Compare the forms of the two-layer signal by size and error.

    Parameters
    ----------
    input
        A picture, or a video whose first frame is judged.
    block
        A block's side in pixels.
    bits
        The depth of each pixel's values.
    """
    from backlit.jobs.link.layer_tools import compare_layers

    options = (reading or ReadFlags()).options()
    with console.progress("Comparing") as progress:
        forms = compare_layers(input, block=block, bits=bits, reading=options, progress=progress)
    if json:
        console.print_json({"block": block, "bits": bits, "forms": forms})
        return
    rows = ([f.unit, f.form, f"{f.bits_per_pixel:.2f}", f"{f.psnr_pq_db:.1f}"] for f in forms)
    console.print_table(rows, header=["Unit", "Form", "Bits a pixel", "PSNR in PQ, dB"])


@_tool("merge any.bkl --down 4 --across 4 -o coarse.bkl")
def merge(
    file: Path,
    /,
    *,
    output: console.Output,
    down: int = 2,
    across: int = 2,
    compress: bool = False,
    json: console.Json = False,
) -> None:
    """Join the units of a two-layer stream into larger ones.

    Parameters
    ----------
    file
        A .bkl file made with --carrier layers.
    output
        The new .bkl file.
    down
        How many units join from top to bottom.
    across
        How many join from left to right.
    compress
        Compress the new file, without loss.
    """
    from backlit.jobs.link.layer_tools import merge_layers

    with console.progress("Merging") as progress:
        result = merge_layers(
            file, output, down=down, across=across, compress=compress, progress=progress
        )
    if json:
        console.print_json(result)
    else:
        console.print_written(result.files)
