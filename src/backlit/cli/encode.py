"""`backlit encode`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.link_flags import LayerFlags, LinkFlags, given, titled
from backlit.cli.read_flags import ReadFlags

EXAMPLE = "film.mp4 --panel mini-led --carrier lvds -o film.bkl"


def command(
    input: Annotated[Path, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    output: console.Output,
    panel: str | None = None,
    carrier: Literal["blanking", "lvds", "pixels", "layers", "plain"] | None = None,
    display: Path | None = None,
    compress: bool = False,
    json: console.Json = False,
    link: LinkFlags | None = None,
    layers: LayerFlags | None = None,
    control: ControlFlags | None = None,
    reading: ReadFlags | None = None,
) -> None:
    """Put LED levels and LCD codes on a video link.

    Parameters
    ----------
    input
        A picture, a video, a folder of numbered frames, - for a pipe, or pattern:NAME.
    output
        A .bkl file; for pixels and plain, a .png or for video a .mkv.
    panel
        A preset (see `backlit panels`) or a panel file.
    carrier
        Where the levels ride: by default blanking, or pixels for a .png or .mkv. layers is the
        two-layer signal for any display, and needs no panel; plain is video with no levels.
    display
        In place of --panel: negotiate with a description from `backlit link describe`.
    compress
        Compress a .bkl file, without loss.
    """
    from backlit.jobs.link.encode import encode

    with console.progress("Encoding") as progress:
        result = encode(
            input,
            output,
            panel=panel,
            display=display,
            carrier=carrier,
            compress=compress,
            settings=(control or ControlFlags()).settings(),
            reading=(reading or ReadFlags()).options(),
            progress=progress,
            **given(link, layers),
        )
    if json:
        console.print_json(result)
        return
    name = titled(result.carrier, result.variant)
    print(
        f"{result.frames} frame{'s' * (result.frames != 1)} on {name}, {result.file_bytes:,} bytes"
    )
    if result.packet_bits:
        share = f", in {result.pixel_share:.3%} of the pixels" if result.pixel_share else ""
        print(f"Levels and header take {result.packet_bits:,} of {result.room_bits:,} bits{share}")
    console.print_written(result.files)
