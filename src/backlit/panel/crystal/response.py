"""How the crystal moves from one grey to another.

Its retardation relaxes exponentially, so that light rises in an S and falls quickly at first, as
in a real cell. The time constant of each step is the one that gives the step's 10-90% time.
With `grey_ms` it depends on the target alone, because the voltage that is applied sets it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.panel.crystal.levels import level_transmissions
from backlit.panel.crystal.model import Crystal, phase_of, transmission_of
from backlit.panel.lcd import Lcd
from backlit.panel.model import Panel

NODES = 33
"""Phases along each side of the table of rates, between which they are interpolated."""
_PHASES = np.linspace(0.0, 1.0, NODES)
_KELVIN = 273.15
_BOLTZMANN_EV = 8.617333e-5
_INSTANT_PER_MS = 1e9


@dataclass(frozen=True, eq=False)
class Response:
    """The crystal at one temperature. States and targets are transmissions, and broadcast."""

    temperature_c: float
    instant: bool
    rates: Floats
    """One over the time constant in ms, from and to `NODES` evenly spaced phases."""

    def after(
        self, state: Floats | float, target: Floats | float, elapsed_ms: Floats | float
    ) -> Floats:
        """The transmission, `elapsed_ms` after `target` was written to a crystal at `state`."""
        start, end = phase_of(state), phase_of(target)
        left = np.exp(-self._rate(start, end) * np.maximum(elapsed_ms, 0.0))
        return transmission_of(end + (start - end) * left)

    def settling_ms(
        self, state: Floats | float = 0.0, target: Floats | float = 1.0, left: float = 0.1
    ) -> Floats:
        """The time until only the share `left` of the step in light remains."""
        start, end = phase_of(state), phase_of(target)
        time = _constants_until(start, end, left) / self._rate(start, end)
        return np.where(self.instant | (start == end), 0.0, time)

    def transition_ms(self, state: Floats | float, target: Floats | float) -> Floats:
        """The grey-to-grey time: from 10% to 90% of the step in light."""
        return self.settling_ms(state, target, 0.1) - self.settling_ms(state, target, 0.9)

    def slowest_ms(self, left: float) -> float:
        """`settling_ms` for the slower of black to white and white to black."""
        return float(max(self.settling_ms(0.0, 1.0, left), self.settling_ms(1.0, 0.0, left)))

    def _rate(self, start: Floats, end: Floats) -> Floats:
        row, column = start * (NODES - 1), end * (NODES - 1)
        i, j = np.minimum(row.astype(int), NODES - 2), np.minimum(column.astype(int), NODES - 2)
        down, across, table = row - i, column - j, self.rates
        upper = table[i, j] + across * (table[i, j + 1] - table[i, j])
        lower = table[i + 1, j] + across * (table[i + 1, j + 1] - table[i + 1, j])
        return upper + down * (lower - upper)


def response_of(panel: Panel, temperature_c: float | None = None) -> Response:
    """This panel's crystal at a temperature; by default its usual one."""
    temperature_c = panel.crystal.temperature(temperature_c)
    crystal = Crystal() if panel.emitters.kind == "emissive" else panel.crystal
    return _response(crystal, panel.lcd, temperature_c)


def refreshes_in(panel: Panel, duration_ms: float | None) -> int:
    """How many times the crystal is sent a frame that lasts this long."""
    return max(round((duration_ms or 0) / panel.frame_ms), 1)


@lru_cache(maxsize=128)
def _response(crystal: Crystal, lcd: Lcd, temperature_c: float) -> Response:
    if crystal.instant:
        return Response(temperature_c, True, np.full((NODES, NODES), _INSTANT_PER_MS))
    start, end = np.meshgrid(_PHASES, _PHASES, indexing="ij")
    constants = _constants_in_step(start, end)
    if crystal.response is not None:
        times = _measured_ms(crystal.response.values, lcd, temperature_c)
        return Response(temperature_c, False, constants / times)
    if crystal.grey_ms is None:
        rates = constants / _factored_ms(crystal, start, end)
    else:
        rates = _rates_by_target(crystal, crystal.grey_ms, lcd)[None].repeat(NODES, axis=0)
    colder = 1 / (temperature_c + _KELVIN) - 1 / (25 + _KELVIN)
    viscosity = np.exp(crystal.activation_ev / _BOLTZMANN_EV * colder)
    return Response(temperature_c, False, rates / viscosity)


def _constants_in_step(start: Floats, end: Floats) -> Floats:
    """How many time constants lie between 10% and 90% of the step in light."""
    return _constants_until(start, end, 0.1) - _constants_until(start, end, 0.9)


def _rates_by_target(crystal: Crystal, grey_ms: float, lcd: Lcd) -> Floats:
    """The rate is least at the slow grey, and rises as a parabola in level to black and white."""
    grey = crystal.grey_level
    starts, ends = np.array([1.0, 0, 0]), phase_of(level_transmissions(lcd, np.array([0, grey, 1])))
    black, slowest, white = _constants_in_step(starts, ends) / (
        crystal.fall_ms,
        grey_ms,
        crystal.rise_ms,
    )
    fine = np.linspace(0, 1, 1025)
    levels = np.interp(_PHASES, phase_of(level_transmissions(lcd, fine)), fine)
    levels[[0, -1]] = 0, 1
    darker, lighter = np.maximum(1 - levels / grey, 0), np.maximum(levels - grey, 0) / (1 - grey)
    return slowest + (black - slowest) * darker**2 + (white - slowest) * lighter**2


def _constants_until(start: Floats, end: Floats, left: float) -> Floats:
    """How many time constants pass until the share `left` of the step in light remains."""
    then = phase_of(transmission_of(end) + left * (transmission_of(start) - transmission_of(end)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.log(np.where(np.abs(start - end) > 1e-6, (then - end) / (start - end), left))


def _factored_ms(crystal: Crystal, start: Floats, end: Floats) -> Floats:
    """A step is the slower the further its target lies from the end that it moves towards."""
    extra = crystal.grey_factor - 1
    rising, falling = crystal.rise_ms * (1 + extra * (1 - end)), crystal.fall_ms * (1 + extra * end)
    return np.where(end > start, rising, falling)


def _measured_ms(rows: Floats, lcd: Lcd, temperature_c: float) -> Floats:
    """Log time, interpolated in phase and, as Arrhenius' law has it, in 1/kelvin."""
    temperatures, levels = np.unique(rows[:, 0]), np.unique(rows[:, 1:3])
    steps = rows[(rows[:, 1] != rows[:, 2]) & (rows[:, 3] > 0)]
    logs = np.full((len(temperatures), len(levels), len(levels)), np.nan)
    place = np.searchsorted(temperatures, steps[:, 0]), *np.searchsorted(levels, steps[:, 1:3].T)
    logs[place] = np.log(steps[:, 3])
    same = np.arange(len(levels))
    before, behind = np.abs(same - 1), same[-1] - np.abs(same[-1] - same - 1)
    if len(levels) > 1:
        logs[:, same, same] = (logs[:, before, same] + logs[:, behind, same]) / 2
    if np.isnan(logs).any():
        raise BacklitError("crystal.response: has gaps; every step needs a time above 0")
    blend = _blend(-1 / np.array([temperature_c + _KELVIN]), -1 / (temperatures + _KELVIN))[0]
    spread = _blend(_PHASES, phase_of(level_transmissions(lcd, levels)))
    return np.exp(spread @ np.tensordot(blend, logs, 1) @ spread.T)


def _blend(points: Floats, given: Floats) -> Floats:
    """The matrix of linear interpolation, (points, given)."""
    return np.array([np.interp(points, given, unit) for unit in np.eye(len(given))]).T
