"""The simulated monitor through warm-up and a lamp's life, with the loop and without it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.calibration.conformance import GreyScaleFigures, measure
from backlit.calibration.holding import HoldStatus, Loop
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.simulated import MonitorModel, SimulatedMonitor
from backlit.calibration.table import Calibration
from backlit.calibration.targets import Target

WARM_UP_S = 1800
_WARM_UP_STEPS = 900
_AGEING_STEPS = 600


@dataclass(frozen=True, eq=False)
class History:
    """The true white over time. The loop takes one step after each of these samples."""

    hours: Floats
    held_nits: Floats
    unheld_nits: Floats
    """The same monitor, with its backlight left where the loop had it after warm-up."""
    backlight: Floats
    in_reach: Floats


@dataclass(frozen=True, eq=False)
class Holding:
    """How well a white was held. The errors are the simulation's truth, not the sensor's view."""

    white_nits: float
    held_error_percent: float
    """The largest error of white, through warm-up and ageing."""
    unheld_error_percent: float
    out_of_reach_from_hours: float | None
    """When the white was lost for good, if it was."""
    status: HoldStatus
    """What the monitor reports at the end."""
    aged: GreyScaleFigures
    """Its grey scale at the end."""
    model: MonitorModel
    history: History
    table: Calibration
    profile: MonitorProfile


def live(
    model: MonitorModel,
    profile: MonitorProfile,
    target: Target,
    white_nits: float,
    table: dict[str, Any],
) -> Holding:
    """Switch a new monitor on, reach the white from the profile alone, and hold it for life."""
    monitor = SimulatedMonitor(**model.model_dump())
    holder = Loop(monitor, profile, white_nits=white_nits, target=target, **table)
    first_codes = holder.table.codes
    status = holder.settle(period_s=0.1)
    pauses = np.repeat(
        [WARM_UP_S / _WARM_UP_STEPS, (model.life_hours * 3600 - WARM_UP_S) / _AGEING_STEPS],
        [_WARM_UP_STEPS, _AGEING_STEPS],
    )
    samples = []
    for pause in pauses.tolist():
        monitor.wait(pause)
        truth = monitor.true_xyz(-1)[1]
        status = holder.step()
        samples.append((truth, status.backlight, status.in_reach))
    held, backlight, reached = np.array(samples).T
    unheld = _left_alone(model, first_codes, backlight[_WARM_UP_STEPS - 1], pauses)
    history = History(np.cumsum(pauses) / 3600, held, unheld, backlight, reached.astype(bool))
    lost_at = np.flatnonzero(np.r_[True, reached])[-1]
    return Holding(
        white_nits=white_nits,
        held_error_percent=float(100 * np.abs(held / white_nits - 1).max()),
        unheld_error_percent=float(100 * np.abs(unheld / white_nits - 1).max()),
        out_of_reach_from_hours=None if status.in_reach else float(history.hours[lost_at]),
        status=status,
        aged=_grey_scale(monitor, target, holder.table.predicted.ambient_nits),
        model=model,
        history=history,
        table=holder.table,
        profile=profile,
    )


def _left_alone(model: MonitorModel, codes: Floats, backlight: float, pauses: Floats) -> Floats:
    monitor = SimulatedMonitor(**model.model_dump())
    monitor.load_table(codes)
    monitor.set_backlight(backlight)
    whites = []
    for pause in pauses.tolist():
        monitor.wait(pause)
        whites.append(monitor.true_xyz(-1)[1])
    return np.array(whites)


def _grey_scale(monitor: SimulatedMonitor, target: Target, ambient: float) -> GreyScaleFigures:
    xyz = monitor.true_xyz()
    signal = np.linspace(0, 1, len(xyz))
    return measure(signal, xyz[:, 1] + ambient, target, ambient_nits=ambient, xyz=xyz)
