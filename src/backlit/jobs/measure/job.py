"""Patches on a real monitor, read with a meter."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.base.results import Result
from backlit.calibration.conformance import by_level
from backlit.calibration.protocols import Meter
from backlit.calibration.readings import Readings
from backlit.calibration.table import Calibration
from backlit.devices.monitor_screen import Operator
from backlit.devices.window import Window
from backlit.formats.output import PathLike, outputs
from backlit.formats.tables.lut.reading import read_curves
from backlit.formats.tables.readings import measured
from backlit.formats.tables.readings.details import details as stated_details
from backlit.formats.tables.sheet import SheetOptions, parse_sheet
from backlit.formats.text import Text
from backlit.jobs.calibrate.check import ReportDetails
from backlit.jobs.calibrate.files import paths_among
from backlit.jobs.measure.meters import TYPED, opened
from backlit.jobs.measure.session import MeasureSession, Progress
from backlit.jobs.measure.settings import MeasureSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Measurement(Result):
    """What `measure` read.

    Attributes
    ----------
    readings : Readings or None
        For `calibrate` and `check`; None if only windows or room light were measured.
    kinds : tuple of str
        Each patch's kind: grey, near-grey, channel, window, uniformity or ambient.
    nits : array
        Each patch's luminance, in the same order.
    resumed : int
        How many of the patches an earlier, stopped run had read.
    taken : int
        How often the meter was read in this run, repeats included.
    output : Path or None
    notes, warnings : tuple of Note

    Examples
    --------
    >>> taken = backlit.measure(meter="spotread", points=18, yes=True)  # doctest: +SKIP
    >>> len(taken.readings), taken.resumed  # doctest: +SKIP
    (18, 0)
    """

    readings: Readings | None
    kinds: tuple[str, ...] = field(repr=False)
    nits: Floats
    resumed: int
    taken: int
    output: Path | None
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]

    def plot(self) -> "Figure":
        """Each patch's luminance in the order of reading, as a Matplotlib figure."""
        from backlit.jobs.common.plots import figure, plain_log

        with figure() as drawn:
            axes = drawn.subplots()
            for kind in dict.fromkeys(self.kinds):
                places = np.flatnonzero((np.array(self.kinds) == kind) & (self.nits > 0))
                axes.plot(places + 1, self.nits[places], ".", label=kind)
            plain_log(axes)
            axes.set(title="Readings", xlabel="Patch", ylabel="cd/m²")
            axes.legend()
            return drawn


def measure(
    *,
    meter: str | Meter,
    output: PathLike | None = None,
    table: Calibration | PathLike | None = None,
    details: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Measurement:
    """Show patches on a monitor, with exact codes, and read each with a meter.

    Parameters
    ----------
    meter : str or Meter
        `spotread` with any of its flags, `typed`, or a command that prints a luminance or XYZ.
    output : path, optional
        A CSV file that gets each reading as it is taken. A stopped run in it is resumed; any
        other file there is kept under a numbered name.
    table : Calibration or path, optional
        Show every patch through this table, to verify it.
    details : mapping, optional
        For the record: `display`, `tester`, `place` and `meter`.
    progress : callable, optional
        Called with the patches done and their total.
    **settings
        `patches`, `points`, `places`, `screen`, `yes`, `settle_s`, `timeout_s`, `area_percent`,
        `surround`, `reflection`, `distant` and `restart`.

    Returns
    -------
    Measurement

    Examples
    --------
    >>> before = backlit.measure(meter="spotread", output="before.csv", yes=True)  # doctest: +SKIP
    >>> table = backlit.calibrate(before.readings, target="gsdf")  # doctest: +SKIP
    >>> after = backlit.measure(meter="spotread", table=table, yes=True)  # doctest: +SKIP
    >>> backlit.check(after.readings, target="gsdf").passed  # doctest: +SKIP
    True
    """
    chosen, path = MeasureSettings.parse(settings), None if output is None else Path(output)
    about = ReportDetails.parse(details or {}).model_dump(exclude_defaults=True)
    if isinstance(meter, str) and meter not in TYPED:
        about.setdefault("meter", meter)
    codes = None
    if table is not None:
        codes = _window_codes(table)
        about["table"] = table.target if isinstance(table, Calibration) else Path(table).name
    if path:
        if path.suffix.lower() not in (".csv", ".txt"):
            raise BacklitError(f"{path}: the readings are CSV, so the name should end in .csv")
        with outputs(inputs=paths_among(table)) as files:
            files.add(path)
    operator = Operator(yes=chosen.yes)
    with (
        opened(meter, operator, chosen.timeout_s) as device,
        operator.using(Window(screen=chosen.screen)),
    ):
        session = MeasureSession(device, operator, chosen, path, about, codes)
        session.run(progress)
    return result_of(session, path)


def result_of(session: MeasureSession, path: Path | None) -> Measurement:
    """The readings of a finished session, as `read_readings` would find them in its file."""
    log, readings = session.log, None
    kinds = tuple(row.partition(",")[0] for row in log.rows)
    if set(kinds) - {"window", "ambient"}:
        sheet = parse_sheet(Text(log.text), str(path or "measurement"), SheetOptions())
        top = [line for line in log.text.split("\n") if line.startswith("#")]
        stated: dict[str, Any] = stated_details(top)
        readings = replace(measured.from_sheet(sheet, measured.header(top) or {}), **stated)
    notes, warnings = by_level(*session.notes)
    return Measurement(
        readings, kinds, log.nits, session.resumed, session.taken, path, notes, warnings
    )


def _window_codes(table: Calibration | PathLike) -> Codes:
    """The table as the window can show it: 256 rows of three 8-bit codes."""
    if isinstance(table, Calibration):
        curves = np.broadcast_to(table.codes / (2**table.out_bits - 1), (len(table.codes), 3))
    else:
        curves = read_curves(table)
    inputs = np.linspace(0, 255, len(curves))
    codes = 255 * np.column_stack([np.interp(np.arange(256), inputs, c) for c in curves.T])
    if np.abs(codes - np.rint(codes)).max() > 0.01:
        fact = "The window has 8 bits, so the table's finer codes are rounded"
        remedy = "to verify them, load the table and measure without it"
        log_notes([Note(f"{fact}.", "warning", option="table", remedy=remedy)])
    return np.rint(codes).astype(np.uint8)
