"""Light by transmission and viewing angle, which is negative to the left or below."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.panel.crystal.model import Cell, Crystal, phase_of
from backlit.panel.model import Panel

MAX_ANGLE_DEG = 85.0
"""The widest angle of the modelled cell; a measured table has its own."""
_WAVELENGTH_NM = 550.0
_LAYERS = 32
"""Slices of the cell, each thin enough to count as one uniform plate."""


def viewing_notes(panel: Panel) -> tuple[Note, ...]:
    """What had to be assumed to see this panel from the side."""
    if _is_lambertian(panel):
        return (Note("The emissive panel has no data by angle, so it is taken as Lambertian."),)
    if panel.crystal.cell or panel.crystal.angles:
        return ()
    assumed = "The panel has no data by angle, so a typical four-domain VA cell is modelled."
    return (Note(assumed),)


def _is_lambertian(panel: Panel) -> bool:
    return panel.emitters.kind == "emissive" and not panel.crystal.angles


def widest_angle(panel: Panel, side: float = 1) -> float:
    """How many degrees from face on the light is known, on the side with the sign of `side`."""
    crystal = panel.crystal
    return float(_one_side(crystal, side)[:, 1].max()) if crystal.angles else MAX_ANGLE_DEG


def _one_side(crystal: Crystal, side: float) -> Floats:
    """The measured rows on one side, with positive angles. A lone side stands for both."""
    assert crystal.angles
    rows = crystal.angles.values
    if rows.shape[1] == 4 and (plane := rows[:, 3] == (crystal.plane == "vertical")).any():
        rows = rows[plane]
    angles = rows[:, 1] * (-1 if side < 0 else 1)
    if angles.max() > 0:
        rows = rows[angles >= 0]
    return np.column_stack([rows[:, 0], np.abs(rows[:, 1]), rows[:, 2]])


def transmittance_at(panel: Panel, transmission: Floats, angle_deg: float) -> Floats:
    """The light that passes at this angle, leak included, over face-on white."""
    if not abs(angle_deg) <= (widest := widest_angle(panel, angle_deg)):
        measured = panel.crystal.angles
        data = (measured.source or "its data") if measured else "its model"
        raise BacklitError(
            f"an angle of {angle_deg:g}° is outside the panel's light by angle: "
            f"{data} covers 0 to {-widest if angle_deg < 0 else widest:g}°"
        )
    leak = panel.lcd.leak
    if angle_deg == 0 or _is_lambertian(panel):
        return leak + (1 - leak) * transmission
    if panel.crystal.angles:
        return _measured(_one_side(panel.crystal, angle_deg), leak, transmission, abs(angle_deg))
    phases, light = _modelled(panel.crystal.cell or Cell(), leak, abs(angle_deg))
    return np.interp(phase_of(transmission), phases, light)


def director_tilts(cell: Cell, middle: Floats) -> Floats:
    """The tilt in each layer, (layers, len(middle)), for tilts in the middle of the cell.

    This is the Oseen-Frank solution for one elastic constant and walls that hold the crystal fast.
    The pretilt is added to it, fading as the director lies down. Angles are in radians.
    """
    from scipy.special import ellipj, ellipk  # Slow to import, and not needed face on.

    m = np.sin(middle) ** 2
    depth = (np.arange(_LAYERS)[:, None] + 0.5) / _LAYERS
    tilts = np.arcsin(np.sqrt(m) * ellipj(2 * ellipk(m) * depth, m)[0])
    return tilts + np.radians(cell.pretilt_deg) * (1 - tilts / (np.pi / 2))


def cell_light(cell: Cell, tilts: Floats, angle_deg: float) -> Floats:
    """What the cell passes between ideal crossed polarisers, for tilts (layers, states).

    Each layer is a uniaxial plate, whose axis and retardation are those that the refracted ray
    sees; Jones calculus joins them. The ray lies in the plane of one polariser's axis. There the
    axes of compensation films (A and C plates) coincide with the polarisers', so they drop out.
    """
    inside = np.arcsin(np.sin(np.radians(angle_deg)) / cell.index)
    full_delay = 2 * np.pi * cell.retardation_nm / _WAVELENGTH_NM / np.cos(inside) / len(tilts)
    # Of the four domains, at 45° to the polarisers, two lean towards the viewer and two away.
    lean = np.array([[1.0], [-1.0]])
    s, p = np.ones((2, tilts.shape[1]), complex), np.zeros((2, tilts.shape[1]), complex)
    for tilt in tilts:
        across = np.sin(tilt) / np.sqrt(2)
        along = lean * across * np.cos(inside) - np.cos(tilt) * np.sin(inside)
        seen = np.maximum(across**2 + along**2, 1e-30)
        delayed = np.expm1(1j * full_delay * seen) * (across * s + along * p) / seen
        s, p = s + delayed * across, p + delayed * along
    return np.mean(np.abs(p) ** 2, axis=0)


def _surfaces(index: float, angle_deg: float) -> float:
    """Fresnel transmission over its face-on value: s-polarised at one face, p at the other."""
    outside = np.cos(np.radians(angle_deg))
    inside = np.sqrt(1 - (1 - outside**2) / index**2)
    s = (outside - index * inside) / (outside + index * inside)
    p = (index * outside - inside) / (index * outside + inside)
    return float((1 - s**2) * (1 - p**2) / (1 - ((index - 1) / (index + 1)) ** 2) ** 2)


@lru_cache(maxsize=64)
def _modelled(cell: Cell, leak: float, angle_deg: float) -> tuple[Floats, Floats]:
    tilts = director_tilts(cell, np.radians(np.linspace(0, cell.white_tilt_deg, 1025)))
    face = cell_light(cell, tilts, 0.0)
    white = int(face.argmax()) + 1
    face, side = face[:white], cell_light(cell, tilts[:, :white], angle_deg)
    swing = face[-1] - face[0]
    # The face-on leak is scattered light, taken to be the same in every direction.
    light = leak + (1 - leak) * np.maximum(side - face[0], 0) / swing
    return phase_of((face - face[0]) / swing), light * _surfaces(cell.index, angle_deg)


def _measured(rows: Floats, leak: float, transmission: Floats, angle_deg: float) -> Floats:
    levels, level = np.unique(rows[:, 0], return_inverse=True)
    angles, angle = np.unique(rows[:, 1], return_inverse=True)
    total, count = np.zeros((2, len(angles), len(levels)))
    np.add.at(total, (angle, level), rows[:, 2])
    np.add.at(count, (angle, level), 1)
    if angles[0] != 0 or not count.all() or total[0, -1] <= total[0, 0]:
        raise BacklitError("crystal.angles: needs every level at every angle, 0° among them")
    light = total / count
    light /= light[0, -1]
    face = np.maximum.accumulate((light[0] - light[0, 0]) / (1 - light[0, 0]))
    # What is interpolated is the departure from face on, so that it vanishes towards 0°.
    white = np.interp(angle_deg, angles, light[:, -1])
    excess = [
        np.interp(angle_deg, angles, column) for column in (light - light[:, -1:] * light[0]).T
    ]
    washout = np.interp(phase_of(transmission), phase_of(face), excess)
    return np.maximum(white * (leak + (1 - leak) * transmission) + washout, 0.0)
