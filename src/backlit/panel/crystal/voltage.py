"""The voltage that gives each transmission, for whole pixels and for pixels split into parts."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.panel.crystal.model import Crystal, phase_of, transmission_of

_POINTS = 2049
"""Straight lines between this many voltages stay within a 12-bit code of the curve."""
_STILL = 5e-4
"""Below this share of the swing, a measured crystal has not started to move."""


@lru_cache(maxsize=16)
def voltage_curve(crystal: Crystal) -> tuple[Floats, Floats]:
    """Rising volts, and the phase at each, over the stretch in which the crystal moves."""
    if crystal.voltages is not None:
        return _measured(crystal.voltages.values)
    volts = np.linspace(crystal.threshold_volts, crystal.full_volts, _POINTS)
    # Above the Fréedericksz threshold, the layers still held by the walls thin as 1/V.
    turned = (1 - volts[0] / volts) / (1 - volts[0] / volts[-1])
    return volts, turned if crystal.normally == "black" else 1 - turned


def _measured(rows: Floats) -> tuple[Floats, Floats]:
    volts, light = rows[np.argsort(rows[:, 0])].T
    if light.min() == light.max():
        raise BacklitError("crystal.voltages: the light is the same at every voltage")
    first, last = sorted((int(light.argmin()), int(light.argmax())))
    volts, light = volts[first : last + 1], light[first : last + 1]
    moved = np.maximum.accumulate((light - light[0]) / (light[-1] - light[0]))
    start = int(np.flatnonzero(moved <= _STILL)[-1])
    moved[start] = 0
    return volts[start:], phase_of(moved if light[-1] > light[0] else 1 - moved)[start:]


def threshold_volts(crystal: Crystal) -> float:
    """Where the crystal starts to move.

    A measured curve may creep from 0 V, so this is at least half the voltage of a 10% change.
    """
    volts, phases = voltage_curve(crystal)
    moved = np.abs(transmission_of(phases) - transmission_of(phases[0]))
    return max(float(volts[0]), float(np.interp(0.1, moved, volts)) / 2)


def transmission_at(crystal: Crystal, volts: Floats) -> Floats:
    """The settled transmission at a voltage of either sign. Past its ends the curve is level."""
    return transmission_of(np.interp(np.abs(volts), *voltage_curve(crystal)))


def source_volts(crystal: Crystal, transmission: Floats, storage: tuple[float, ...] = ()) -> Floats:
    """What the source driver puts out for a transmission.

    With split pixels its reference voltages are set so that the parts' mean is that transmission:
    those of a whole pixel would jump from black to a bright part that is well open.
    """
    return np.interp(phase_of(transmission), *_gamma_voltages(crystal, storage or (0.0,)))


def part_transmissions(
    crystal: Crystal, transmission: Floats, storage: tuple[float, ...] = (), sign: int = 1
) -> Floats:
    """Each part's transmission, along a new first axis, when storage lines add `storage` volts.

    `sign` is -1 while the storage lines' phase is against the pixel's polarity.
    """
    if not any(storage):
        return np.repeat(np.asarray(transmission)[None], max(len(storage), 1), axis=0)
    volts = source_volts(crystal, transmission, storage)
    return np.array([transmission_at(crystal, volts + sign * added) for added in storage])


@lru_cache(maxsize=32)
def _gamma_voltages(crystal: Crystal, storage: tuple[float, ...]) -> tuple[Floats, Floats]:
    known, _ = voltage_curve(crystal)
    volts = np.linspace(max(known[0] - max(storage), 0), known[-1] - min(storage), 4 * _POINTS)
    parts = [transmission_at(crystal, volts + added) for added in storage]
    phases = phase_of(np.mean(parts, axis=0))
    if phases[-1] < phases[0]:
        phases, volts = phases[::-1], volts[::-1]
    return np.maximum.accumulate(phases), volts
