"""The simulated monitor through warm-up and a lamp's life, with the loop and without it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.results import Result
from backlit.calibration.conformance import GreyScaleFigures, grey_scale_figures
from backlit.calibration.holding import HoldStatus, Loop
from backlit.calibration.plotting import plotted
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.simulated import MonitorModel, SimulatedMonitor
from backlit.calibration.table import Calibration
from backlit.picture.target_curves import Target
from backlit.picture.white_point import uv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WARM_UP_S = 1800
_WARM_UP_STEPS = 900
_AGEING_STEPS = 600


@dataclass(frozen=True, eq=False, repr=False)
class History(Result):
    """The true white over time. The loop takes one step after each of these samples."""

    hours: Floats
    held_nits: Floats
    unheld_nits: Floats
    """The same monitor, with its backlight and table left as the loop had them after warm-up."""
    backlight: Floats
    in_reach: Floats
    held_colour_drift: Floats
    """Δu′v′ from the white at the start."""
    unheld_colour_drift: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Holding(Result):
    """How well a white was held. The errors are the simulation's truth, not the sensor's view.

    Attributes
    ----------
    white_nits : float
        The white to hold.
    held_error_percent, unheld_error_percent : float
        Its largest error through warm-up and ageing, with the loop and without it.
    colour_drift : float
        The furthest that its colour moved with the loop, in Δu′v′.
    backlight_changes : int
        How often the loop moved the backlight.
    out_of_reach_from_hours : float or None
        When the white was lost for good, if it was.
    status : HoldStatus
        What the monitor reports at the end.
    aged
        Its grey scale at the end, as in `Conformance.measured`.
    history
        `hours`, `held_nits`, `unheld_nits`, `backlight` and `in_reach`, at each step.
    model, table, profile
        The monitor's figures, its last table and its profile.

    Examples
    --------
    >>> held = backlit.hold(profile="examples/calibration/profile.json")
    >>> held.held_error_percent < 1 < held.unheld_error_percent
    True
    """

    white_nits: float
    held_error_percent: float
    unheld_error_percent: float
    colour_drift: float
    backlight_changes: int
    out_of_reach_from_hours: float | None
    status: HoldStatus = field(repr=False)
    aged: GreyScaleFigures = field(repr=False)
    model: MonitorModel = field(repr=False)
    history: History = field(repr=False)
    table: Calibration = field(repr=False)
    profile: MonitorProfile = field(repr=False)

    def plot(self) -> "Figure":
        """The report's plots, as one Matplotlib figure."""
        return plotted(self, "holding_panels")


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
    status = holder.settle(period_s=0.1)
    pauses = np.repeat(
        [WARM_UP_S / _WARM_UP_STEPS, (model.life_hours * 3600 - WARM_UP_S) / _AGEING_STEPS],
        [_WARM_UP_STEPS, _AGEING_STEPS],
    )
    samples, whites = [], []
    for pause in pauses.tolist():
        monitor.wait(pause)
        whites.append(monitor.true_xyz(-1))
        status = holder.step()
        if len(whites) == _WARM_UP_STEPS:
            warm_codes = holder.table.codes
        samples.append((status.backlight, status.in_reach))
    backlight, reached = np.array(samples).T
    both = np.array(whites), _left_alone(model, warm_codes, backlight[_WARM_UP_STEPS - 1], pauses)
    held, unheld = (xyz[:, 1] for xyz in both)
    drifts = (np.linalg.norm(uv(xyz) - uv(xyz[0]), axis=1) for xyz in both)
    hours = np.cumsum(pauses) / 3600
    history = History(hours, held, unheld, backlight, reached.astype(bool), *drifts)
    lost_at = np.flatnonzero(np.r_[True, reached])[-1]
    return Holding(
        white_nits=white_nits,
        held_error_percent=float(100 * np.abs(held / white_nits - 1).max()),
        unheld_error_percent=float(100 * np.abs(unheld / white_nits - 1).max()),
        colour_drift=float(history.held_colour_drift.max()),
        backlight_changes=int(np.count_nonzero(np.diff(backlight))),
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
        whites.append(monitor.true_xyz(-1))
    return np.array(whites)


def _grey_scale(monitor: SimulatedMonitor, target: Target, ambient: float) -> GreyScaleFigures:
    xyz = monitor.true_xyz()
    signal = np.linspace(0, 1, len(xyz))
    return grey_scale_figures(signal, xyz[:, 1] + ambient, target, ambient_nits=ambient, xyz=xyz)
