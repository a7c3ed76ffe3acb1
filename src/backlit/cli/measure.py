"""`backlit measure`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from backlit.base.errors import BacklitError
from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written, progress
from backlit.cli.flags import Flags, flags_from

if TYPE_CHECKING:
    from backlit.jobs.measure.job import Measurement

EXAMPLE = "--meter spotread -o readings.csv"
_RECORD = "For the record"


@flags_from("backlit.jobs.measure.settings:MeasureSettings", "Patches and meter")
class _Settings(Flags): ...


@flags_from(flags.DETAILS, _RECORD, without=("meter", "date"))
class _RecordFlags(Flags): ...


def command(
    *,
    meter: str | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    table: Path | None = None,
    settings: _Settings | None = None,
    patterns: Path | None = None,
    size: Annotated[tuple[int, int], Parameter(group="Patterns")] = (1920, 1080),
    json: Json = False,
    meter_name: Annotated[str | None, Parameter(group=_RECORD)] = None,
    details: _RecordFlags | None = None,
) -> None:
    """Show patches on a monitor, and read them with a meter. Esc stops, and a rerun resumes.

    Parameters
    ----------
    meter
        spotread, with any of its flags; typed; or a command that prints a luminance or XYZ.
    output
        The readings, as CSV.
    table
        Show the patches through this calibration table, to verify it.
    patterns
        Write patterns for visual checks into this folder, as PNG and DICOM. It needs no meter.
    size
        The patterns' width and height.
    meter_name
        The meter's model, serial number and last calibration.
    """
    if patterns is not None:
        from backlit.jobs.measure.visual import visual_patterns

        names = visual_patterns(patterns, width=size[0], height=size[1])
        files = [file for name in names for file in sorted(patterns.glob(f"{name}.*"))]
        if meter is None:
            return print_json({"files": files}) if json else print_written(files)
    if meter is None or output is None:
        raise BacklitError("measure needs --meter and -o; see `backlit measure --help`")
    from backlit.jobs.measure.job import measure
    from backlit.jobs.measure.meters import TYPED

    about = flags.given(details) | ({"meter": meter_name} if meter_name else {})
    keywords = {"output": output, "table": table, "details": about, **flags.given(settings)}
    if meter in TYPED:  # its questions count the patches, and a bar would overwrite the answers
        result = measure(meter=meter, **keywords)
    else:
        with progress("Measuring") as update:
            result = measure(meter=meter, progress=update, **keywords)
    figures = _figures(result)
    if json:
        return print_json(figures)
    counts = ", ".join(f"{count} {kind}" for kind, count in figures["patches"].items())
    titles = {"white_nits": "White", "black_nits": "Black", "ambient_nits": "Room light"}
    rows = [(title, f"{figures[key]:.4g} cd/m²") for key, title in titles.items() if key in figures]
    print_table([("Patches", counts), *rows])
    return print_written([output])


def _figures(result: "Measurement") -> dict[str, Any]:
    kinds, readings = result.kinds, result.readings
    figures: dict[str, Any] = {"patches": {kind: kinds.count(kind) for kind in kinds}}
    for key, drive in (("white_nits", 1), ("black_nits", 0)):
        if readings and len(nits := readings.nits[(readings.rgb == drive).all(axis=1)]):
            figures[key] = float(nits[0])
    if "ambient" in kinds:
        figures["ambient_nits"] = float(result.nits[kinds.index("ambient")])
    return figures | {key: value for key, value in vars(result).items() if key != "readings"}
