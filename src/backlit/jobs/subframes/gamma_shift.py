"""Each technique against gamma shift, driven on a grey ramp and judged through time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.subframes.best import choose_scheme
from backlit.control.subframes.ranges import ranges_for
from backlit.control.subframes.scheme import Scheme, can_scan
from backlit.control.subframes.settings import Polarity, Subframes
from backlit.control.subframes.tables import LEVELS, TableSet, table_set
from backlit.drive import Drive
from backlit.panel.backlight.model import Backlight
from backlit.panel.crystal.levels import GREEN, level_transmissions
from backlit.panel.crystal.viewing import transmittance_at, widest_angle
from backlit.panel.model import Panel
from backlit.picture.transfer import linear_to_lstar
from backlit.simulator.dc import residual_dc
from backlit.simulator.stepping import Stepper

_ANGLES_DEG = (30.0, 45.0, 60.0)
_POLARITIES: tuple[Polarity, ...] = ("frame", "mid-frame", "subframe")


@dataclass(frozen=True)
class Washout:
    """A technique's largest errors over 256 greys. Each view is measured against its own white."""

    technique: str
    split: str
    split_pixels: int
    face_on_error_lstar: float
    off_axis_error_lstar: float
    off_axis_error_percent: float
    """In luminance, as a percentage of white."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Luminance over white at 256 greys."""

    washout: Washout
    target: Floats
    seen: dict[float, Floats]
    """By viewing angle."""


@dataclass(frozen=True)
class Balance:
    """The DC that a choice of polarity leaves over two frames, at the worst grey."""

    polarity: str
    storage_phase: str
    signs: str
    dc_volts: float


def one_line(panel: Panel, width: int) -> Panel:
    """The panel cut down to one line of pixels, in front of a lamp that is on or off."""
    lamp = Backlight.parse({"kind": "global", "bits": 1})
    return panel.model_copy(update={"width": width, "height": 1, "backlight": lamp})


class Ramp:
    """One line of 256 greys, under a full and steady backlight."""

    def __init__(self, panel: Panel) -> None:
        self.panel = one_line(panel, LEVELS)

    def drive(self, tables: TableSet, frame: int = 0, scheme: Scheme | None = None) -> Drive:
        """The ramp through these tables; `scheme` gives it another polarity."""
        held = np.rint(np.linspace(0, self.panel.lcd.max_code, LEVELS)).astype(np.uint16)
        sent = (scheme or tables.scheme).drive(tables.by_level.T[:, None], frame)
        return Drive(np.ones((1, 1), np.uint16), np.tile(held[:, None], (1, 1, 3)), subframes=sent)

    def stepper(self, tables: TableSet, temperature_c: float) -> Stepper:
        """The ramp after a long time on show."""
        stepper = Stepper(self.panel, temperature_c=temperature_c)
        stepper.advance(self.drive(tables))
        return stepper


def judge(panel: Panel, settings: Subframes, technique: str = "as set") -> Curves:
    """The ramp face on, at the settings' angle and at some usual ones."""
    scheme, angle = choose_scheme(panel, settings), settings.best_angle_deg
    temperature = panel.crystal.temperature(settings.temperature_c)
    tables = table_set(panel, scheme, ranges_for(panel.crystal, settings).choose(temperature))
    stepper = Ramp(panel).stepper(tables, temperature)
    usual = (math.copysign(a, angle) for a in _ANGLES_DEG if a <= widest_angle(panel, angle))
    angles = sorted({0.0, angle, *usual}, key=abs)
    nits = {a: stepper.light(angle_deg=a)[0, :, GREEN].astype(float) for a in angles}
    seen = {a: light / (light[-1] if a else panel.peak_nits) for a, light in nits.items()}
    target = transmittance_at(panel, level_transmissions(panel.lcd, np.linspace(0, 1, LEVELS)), 0)
    face_on, off_axis = (
        float(np.abs(linear_to_lstar(seen[a]) - linear_to_lstar(target)).max()) for a in (0, angle)
    )
    luminance = 100 * float(np.abs(seen[angle] - target).max())
    parts = settings.split_pixels
    return Curves(
        Washout(technique, scheme.split, parts, face_on, off_axis, luminance), target, seen
    )


def techniques(panel: Panel, settings: Subframes) -> list[Curves]:
    """Hold, sub-frames, split pixels and both. What the settings leave off takes its default."""
    split = "best" if settings.split == "hold" else settings.split
    whole: dict[str, Any] = {"split_pixels": 1, "storage_volts": None, "storage_phase": "follow"}
    parts: dict[str, Any] = {"split_pixels": max(settings.split_pixels, 2)}
    cases = {
        "hold": whole | {"split": "hold"},
        "sub-frames": whole | {"split": split},
        "split pixels": parts | {"split": "hold"},
        "both": parts | {"split": split},
    }
    if not can_scan(panel, (0.5, 0.5)):
        del cases["sub-frames"], cases["both"]
    return [judge(panel, settings.replace(changes), name) for name, changes in cases.items()]


def balance(panel: Panel, tables: TableSet, scheme: Scheme) -> Balance:
    """The DC that the ramp leaves under a scheme; without a polarity, under `frame`."""
    ramp, scheme = Ramp(panel), replace(scheme, polarity=scheme.polarity or "frame")
    dc = residual_dc(ramp.panel, [ramp.drive(tables, frame, scheme) for frame in (0, 1)])
    signs = " ".join("".join("+" if s > 0 else "−" for s in scheme.signs(f)) for f in (0, 1))
    phase = "follow" if scheme.storage_follows else "fixed"
    return Balance(str(scheme.polarity), phase, signs, round(float(np.abs(dc).max()), 5))


def balances(panel: Panel, tables: TableSet) -> list[Balance]:
    """The DC of every polarity, and with split pixels of a storage phase that ignores it."""
    schemes = [replace(tables.scheme, polarity=p, storage_follows=True) for p in _POLARITIES]
    if tables.scheme.storage_volts:
        schemes.append(replace(tables.scheme, polarity="frame", storage_follows=False))
    return [balance(panel, tables, scheme) for scheme in schemes]
