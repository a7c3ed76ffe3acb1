"""Both procedures of JP 3974630, on the simulated monitor."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from backlit.base.notes import log_notes
from backlit.calibration.holding import Loop
from backlit.calibration.lifetime import Holding, live
from backlit.calibration.measuring import measure_profile
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Monitor
from backlit.calibration.simulated import MonitorModel, SimulatedMonitor
from backlit.calibration.table import TableSettings
from backlit.formats.output import Outputs, PathLike, outputs
from backlit.formats.panel.monitor_profile import load_profile, profile_text
from backlit.formats.tables.csv_out import write_csv
from backlit.formats.tables.lut import write_table
from backlit.jobs.calibrate.files import as_table, load_target, paths_among
from backlit.picture.target_curves import Target

_TEMPERATURES_K = {7500.0, 12500.0}
"""The patent's clear base and blue base."""


class Holder(Loop):
    """Keeps a monitor at a white, and its table right for that white.

    Call `settle` once, then `step` every second or so; each gives a `HoldStatus`. `set_white`
    chooses another white. With an RGB sensor, the white point is held too.

    Parameters
    ----------
    monitor : Monitor
    profile : MonitorProfile or path
    white_nits : float
        The white to hold, without room light.
    target : str, float or path
        As for `calibrate`.
    **table
        `ambient_nits`, `ratio`, `temperature_k`, `in_bits`, `rounding` and `smooth`, as for
        `calibrate`.

    Attributes
    ----------
    table : Calibration
        The table that is loaded now.

    Examples
    --------
    >>> monitor = backlit.SimulatedMonitor()
    >>> holder = backlit.Holder(monitor, "examples/calibration/profile.json", white_nits=350)
    >>> holder.settle().in_reach
    True
    """

    def __init__(
        self,
        monitor: Monitor,
        profile: MonitorProfile | PathLike,
        *,
        white_nits: float,
        target: str | float | PathLike = "gsdf",
        **table: Any,
    ) -> None:
        curve = load_target(target)
        super().__init__(monitor, _stored(profile), white_nits=white_nits, target=curve, **table)


def hold(
    *,
    white_nits: float = 400,
    target: str | float | PathLike = "gsdf",
    profile: MonitorProfile | PathLike | None = None,
    monitor: Mapping[str, Any] | None = None,
    output: PathLike | None = None,
    **table: Any,
) -> Holding:
    """Hold a white on the simulated monitor, through warm-up and its lamp's life.

    Parameters
    ----------
    white_nits, target, **table
        As for `Holder`.
    profile : MonitorProfile or path, optional
        Without one, it is first measured with the simulated meter.
    monitor : mapping, optional
        Keywords of `SimulatedMonitor`.
    output : path, optional
        A folder for `report.html`, `luminance.csv`, `table.csv` and a measured `profile.json`.

    Returns
    -------
    Holding

    Examples
    --------
    >>> held = backlit.hold(white_nits=700, profile="examples/calibration/profile.json")
    >>> held.out_of_reach_from_hours > 10_000
    True
    """
    model, curve = MonitorModel.parse(monitor or {}), load_target(target)
    if profile is None:
        stored = _measure(model, TableSettings.parse(table).temperature_k)
    else:
        stored = _stored(profile)
    result = live(model, stored, curve, white_nits, table)
    log_notes(curve.notes, curve.name)
    if output is not None:
        with outputs(inputs=paths_among(profile, target)) as files:
            _write(files, Path(output), result, curve)
            if profile is None:
                files.add(Path(output, "profile.json")).write_text(profile_text(stored), "ascii")
    return result


def _stored(profile: MonitorProfile | PathLike) -> MonitorProfile:
    return profile if isinstance(profile, MonitorProfile) else load_profile(profile)


def _measure(model: MonitorModel, temperature_k: float | None) -> MonitorProfile:
    new = SimulatedMonitor(**model.model_dump())
    temperatures = sorted(_TEMPERATURES_K | ({temperature_k} if temperature_k else set()))
    return measure_profile(new, new.meter, name="simulated monitor", temperatures_k=temperatures)


def _write(files: Outputs, folder: Path, result: Holding, target: Target) -> None:
    from backlit.jobs.calibrate.report import holding_page

    columns = vars(result.history)
    write_csv(
        files.add(folder / "luminance.csv"), list(columns), zip(*columns.values(), strict=True)
    )
    table = as_table(result.table, result.profile.readings(), "csv")
    write_table(files.add(folder / "table.csv"), table)
    files.add(folder / "report.html").write_text(holding_page(result, target), encoding="utf-8")
