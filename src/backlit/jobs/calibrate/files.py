"""What calibration takes from files, and its table as the table writer wants it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.schema import suggest
from backlit.calibration.colour import split_channels
from backlit.calibration.limits import LIMITS, Limits
from backlit.calibration.readings import Readings
from backlit.calibration.response import grey_response
from backlit.calibration.table import Calibration
from backlit.formats.output import PathLike
from backlit.formats.panel import target_curve
from backlit.formats.tables.lut import CalibratedDisplay, Table
from backlit.formats.tables.matlab import split_variable
from backlit.formats.tables.readings import ReadingsOptions, read_readings
from backlit.formats.toml_file import read_toml
from backlit.picture.primaries import Primaries
from backlit.picture.target_curves import Target, parse_target, tabulated_target
from backlit.picture.white_point import chromaticity, white_point

CARD_FORMATS = ("cal", "icc", "pacsdisplay")
"""Loading one of these replaces whatever table the graphics card held."""
DEEP_FORMATS = ("cal", "icc", "cube", "cube3d")
"""These hold 16 bits or more, whatever the depth of the readings."""
_TONE_POINTS = 256


def load_readings(readings: Readings | PathLike, options: Mapping[str, Any] | None) -> Readings:
    """Readings from a file, with the keys of `ReadingsOptions`; readings pass through."""
    if not isinstance(readings, Readings):
        return read_readings(readings, **(options or {}))
    if options and ReadingsOptions.parse(options):
        raise BacklitError(f"{min(options)}: applies only to a file of readings")
    return readings


def load_target(target: str | float | PathLike) -> Target:
    """A named target, a gamma, or the file of the user's own."""
    path = Path(str(target))
    return parse_target(str(target)) or tabulated_target(target_curve.read(path), path.name)


def load_limits(limits: str | PathLike | Limits, changes: Mapping[str, Any]) -> Limits:
    """Named limits or a TOML file of them, with single limits replaced."""
    if isinstance(limits, Limits):
        found = limits
    elif str(limits).lower() in LIMITS:
        found = LIMITS[str(limits).lower()]
    elif Path(limits).exists():
        found = Limits.parse(read_toml(limits, Limits), source=str(limits))
    else:
        raise BacklitError(f"{limits}: no such limits or file; {suggest(str(limits), LIMITS)}")
    if not changes:
        return found
    name = Limits().name if found is LIMITS["curve"] else f"{found.name[:180]}, with changes"
    return found.changed(changes, name)


def paths_among(*inputs: object) -> list[Path]:
    """Those of a job's arguments that could name a file, for `outputs(inputs=…)`."""
    return [split_variable(Path(given))[0] for given in inputs if isinstance(given, str | Path)]


def check_report_name(path: PathLike | None) -> None:
    """A name such as report.pdf asks for what cannot be written."""
    if path is not None and Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise BacklitError(f"{path}: the report is HTML, so its name should end in .html")


def as_table(calibration: Calibration, readings: Readings, format: str, **cube: Any) -> Table:
    """The table for one format. One for the graphics card takes in the card's earlier table.

    `cube` holds fields of `CalibratedDisplay` for a three-dimensional table.
    """
    codes, bits = calibration.codes, calibration.out_bits
    if readings.loaded_curves is not None and format in CARD_FORMATS:
        inputs = np.linspace(0, 2**bits - 1, len(readings.loaded_curves))
        pairs = zip(
            np.broadcast_to(codes.T, (3, len(codes))), readings.loaded_curves.T, strict=True
        )
        bits = bits if format == "pacsdisplay" else 16
        shares = np.column_stack([np.interp(column, inputs, curve) for column, curve in pairs])
        codes = np.rint(np.clip(shares, 0, 1) * (2**bits - 1)).astype(np.uint16)
    figures = calibration.predicted
    return Table(
        "calibration",
        dict(zip(("code",) if codes.shape[1] == 1 else "rgb", codes.T, strict=True)),
        bits,
        title=f"{readings.display or Path(readings.source).name} to {calibration.target}",
        remarks=(
            f"Ambient = {figures.ambient_nits:g} cd/m2",
            f"White = {figures.white_nits:.5g} cd/m2",
            f"Black = {figures.black_nits:.4g} cd/m2",
        ),
        display=replace(_display(calibration, readings), **cube),
    )


def _display(calibration: Calibration, readings: Readings) -> CalibratedDisplay:
    emitted = np.maximum(calibration.nits - calibration.predicted.ambient_nits, 0)
    tone = emitted[np.linspace(0, len(emitted) - 1, _TONE_POINTS).round().astype(int)]
    channels = split_channels(readings, grey_response(readings, to_white=False))
    if channels is None:
        return CalibratedDisplay(white_nits=float(emitted[-1]), tone=tone)
    red, green, blue = map(chromaticity, channels.primaries.T)
    kelvin = calibration.temperature_k
    native = chromaticity(channels.black + channels.primaries.sum(axis=1))
    primaries = Primaries(red, green, blue, white_point(kelvin) if kelvin else native)
    return CalibratedDisplay(primaries, float(emitted[-1]), tone)
