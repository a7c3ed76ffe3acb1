"""Sub-frame tables for a panel, with the figures that the simulator gives them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.stage import SubframeStage
from backlit.control.subframes.tables import SpeedTest, table_set
from backlit.control.subframes.timing import gate_timing
from backlit.formats.output import Outputs, PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.tables.lut import table_format
from backlit.jobs.subframes import files as subframe_files
from backlit.jobs.subframes import gamma_shift as washout
from backlit.jobs.subframes.gamma_shift import Balance, Washout
from backlit.panel.crystal.levels import GREEN, code_openings
from backlit.panel.crystal.viewing import viewing_notes
from backlit.panel.crystal.voltage import source_volts
from backlit.panel.model import Panel


@dataclass(frozen=True, eq=False)
class SubframeTables:
    """One set of tables, and how it does on a ramp of 256 greys."""

    panel: str
    split: str
    """The ratio in use; for `best`, the one that was found."""
    shares: tuple[float, ...]
    temperature_c: float
    solved_at_c: float
    """The centre of the temperature range whose set this is."""
    serves_c: tuple[float, float]
    """The set stays in use between these temperatures: its range, and the hysteresis."""
    speed: SpeedTest
    storage_volts: tuple[float, ...]
    angle_deg: float
    washout: Washout
    """With these settings."""
    techniques: tuple[Washout, ...]
    """Hold, sub-frames, split pixels and both, for comparison."""
    balance: Balance
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    """Those of the notes that say that the split was narrowed, or that DC remains."""
    files: tuple[Path, ...]
    codes: Codes = field(repr=False)
    """LCD codes, (256 levels, sub-frames in time order); green's, where the channels differ."""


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

    `settings` is a `Subframes` or its keys; if it names no technique, the split is `best`.
    `angle_deg` replaces its `best_angle_deg`, at which the figures are also taken.
    `all_temperatures` adds a set for each temperature range beside `output`; `timing` is the
    gate timing and `volts` each code's source voltage.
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
    notes += () if form is None else tuple(map(Note, subframe_files.file_notes(form, tables)))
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
            by_code = source_volts(panel.crystal, code_openings(panel.lcd), scheme.storage_volts)
            subframe_files.write_volts(files.add(volts), by_code)
        if report is not None:
            from backlit.jobs.subframes.report import subframes_page

            files.add(report).write_text(subframes_page(stage, own, others, notes), "utf-8")
    for note in notes:
        if note not in scheme.warnings():  # The stage gave those when it was made.
            log_notes([note if isinstance(note, Note) else Note(note, "warning")])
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
    )


def _asked(settings: Subframes | Mapping[str, Any] | None, angle_deg: float | None) -> Subframes:
    asked = settings if isinstance(settings, Subframes) else Subframes.parse(settings or {})
    if angle_deg is not None:
        if not 0 < abs(angle_deg) < 90:
            raise BacklitError(f"the angle should be above 0° and under 90°, not {angle_deg:g}°")
        asked = asked.replace({"best_angle_deg": abs(angle_deg)})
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
