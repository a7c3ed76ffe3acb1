"""Sub-frame tables for a panel, with the figures that the simulator gives them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.base.results import Result
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.stage import SubframeStage
from backlit.control.subframes.tables import SpeedTest, table_set
from backlit.control.subframes.timing import gate_timing
from backlit.formats.output import Outputs, PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.tables.lut import table_format
from backlit.jobs.subframes import files as subframe_files
from backlit.jobs.subframes import gamma_shift as washout
from backlit.jobs.subframes.gamma_shift import Balance, Curves, Washout
from backlit.panel.crystal.levels import GREEN, code_transmissions
from backlit.panel.crystal.viewing import viewing_notes
from backlit.panel.crystal.voltage import source_volts
from backlit.panel.model import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SubframeTables(Result):
    """One set of sub-frame tables, and how it does on a ramp of 256 greys.

    Attributes
    ----------
    codes : ndarray
        LCD codes, (256 levels, sub-frames in time order); green's, where the channels differ.
    panel, split, shares
        The panel's name; the ratio in use, which for `best` is the one found; and its shares.
    temperature_c, solved_at_c, serves_c
        The crystal's temperature; the centre of the range whose set this is; and the two
        temperatures between which the set stays in use, hysteresis included.
    speed : SpeedTest
        Whether the crystal follows the shortest sub-frame.
    storage_volts : tuple of float
        What is added to each part of a split pixel.
    angle_deg, washout, techniques
        The largest errors at that angle: with these settings; and for a hold, sub-frames, split
        pixels and both.
    balance : Balance
        The DC that the polarity leaves.
    notes, warnings : tuple of Note
        All notes; and those that say that the split was narrowed, or that DC remains.
    files : tuple of Path
        What was written.

    Examples
    --------
    >>> tables = backlit.subframe_tables("mini-led", settings={"split": "1:1"})
    >>> [axes.get_title("left") for axes in tables.plot().axes[:2]]
    ['Hold', 'Sub-frames, 1:1']
    """

    panel: str
    split: str
    shares: tuple[float, ...]
    temperature_c: float
    solved_at_c: float
    serves_c: tuple[float, float]
    speed: SpeedTest
    storage_volts: tuple[float, ...]
    angle_deg: float
    washout: Washout
    techniques: tuple[Washout, ...]
    balance: Balance
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    files: tuple[Path, ...]
    codes: Codes
    _curves: list[Curves]

    def plot(self) -> "Figure":
        """Gamma shift: seen against target lightness at each angle, for each technique."""
        from backlit.jobs.subframes.plots import lightness

        return lightness(self._curves)


def subframe_tables(
    panel: Panel | PathLike,
    *,
    settings: Subframes | Mapping[str, Any] | None = None,
    angle_deg: float | None = None,
    output: PathLike | None = None,
    format: str | None = None,
    all_temperatures: bool = False,
    timing: PathLike | None = None,
    volts: PathLike | None = None,
    report: PathLike | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> SubframeTables:
    """Solve sub-frame tables, judge them, and write the files that are named.

    Parameters
    ----------
    panel : Panel, str or path
        The display.
    settings : Subframes or dict, optional
        If they name no technique, the split is `best`.
    angle_deg : float, optional
        It replaces their `best_angle_deg`, at which the figures are also taken.
    output : str or path, optional
        Write the tables, in the format of its suffix or of `format`.
    format : str, optional
        The tables' format.
    all_temperatures : bool
        Also write a set for each temperature range, beside `output`.
    timing, volts, report : str or path, optional
        Write the gate timing, each code's source voltage, and an HTML report.
    progress : callable, optional
        Called with the sets done and their number.

    Returns
    -------
    SubframeTables

    Examples
    --------
    >>> backlit.subframe_tables("mini-led", settings={"split": "3:1"}).codes[64].tolist()
    [0, 482]
    """
    panel, inputs = open_panel(panel)
    settings = _asked(settings, angle_deg)
    if output is None and (format or all_temperatures):
        raise BacklitError("a format or all temperatures need an output: give the tables a name")
    form = None if output is None else table_format(output, format)
    stage = SubframeStage(panel, settings)
    tables, scheme = stage.tables(), stage.scheme
    own, others = washout.judge(panel, settings), washout.techniques(panel, settings)
    notes = tuple(dict.fromkeys((*viewing_notes(panel), *stage.notes)))
    notes += () if form is None else subframe_files.file_notes(form, tables)
    with outputs(inputs=inputs) as files:
        written = []
        if output is not None:
            written += _write_sets(files, Path(output), form, stage, all_temperatures, progress)
        extras = [Path(path) for path in (timing, volts, report) if path is not None]
        if len({path.resolve() for path in written + extras}) < len(written + extras):
            raise BacklitError("two of the outputs have the same name")
        if timing is not None:
            slots = gate_timing(scheme.shares, panel.height, panel.frame_ms)
            subframe_files.write_timing(files.add(timing), slots)
        if volts is not None:
            by_code = source_volts(
                panel.crystal, code_transmissions(panel.lcd), scheme.storage_volts
            )
            subframe_files.write_volts(files.add(volts), by_code)
        if report is not None:
            from backlit.jobs.subframes.report import subframes_page

            files.add(report).write_text(subframes_page(stage, own, others, notes), "utf-8")
    log_notes(note for note in notes if note not in scheme.warnings())  # The stage gave those.
    return SubframeTables(
        panel=panel.name,
        split=scheme.split,
        shares=scheme.shares,
        temperature_c=stage.temperature_c,
        solved_at_c=tables.temperature_c,
        serves_c=stage.ranges.served_by(tables.temperature_c),
        speed=tables.speed,
        storage_volts=scheme.storage_volts,
        angle_deg=settings.best_angle_deg,
        washout=own.washout,
        techniques=tuple(curves.washout for curves in others),
        balance=washout.balance(panel, tables, scheme),
        notes=notes,
        warnings=(*scheme.warnings(), *tables.notes()),
        files=(*written, *extras),
        codes=tables.by_level[GREEN].copy(),
        _curves=others,
    )


def _asked(settings: Subframes | Mapping[str, Any] | None, angle_deg: float | None) -> Subframes:
    asked = settings if isinstance(settings, Subframes) else Subframes.parse(settings or {})
    if angle_deg is not None:
        if not 0 < abs(angle_deg) < 90:
            raise BacklitError(
                f"the angle should be above 0° and under 90° to either side, not {angle_deg:g}°"
            )
        asked = asked.replace({"best_angle_deg": angle_deg})
    named = asked.on or "split" in asked.model_fields_set
    return asked if named else asked.replace({"split": "best"})


def _write_sets(
    files: Outputs,
    path: Path,
    form: str | None,
    stage: SubframeStage,
    every: bool,
    progress: Callable[[int, int | None], None] | None,
) -> list[Path]:
    sets = {path: stage.tables()}
    for centre in stage.ranges.centres_c if every else ():
        name = subframe_files.beside(path, f"{centre:g}C")
        sets[name] = table_set(stage.panel, stage.scheme, centre)
    written, overdrive = [], stage.settings.overdrive
    for done, (name, tables) in enumerate(sets.items(), 1):
        written += subframe_files.write_set(files, name, form, stage.panel, tables, overdrive)
        if progress:
            progress(done, len(sets))
    return written
