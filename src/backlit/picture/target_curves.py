"""The EOTFs that a display can be calibrated to, in one table, and the parser of their names."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.base.schema import suggest
from backlit.picture import gsdf, transfer

Curve = Callable[[Floats, float, float], Floats]
"""Signal from 0 to 1, black and white to cd/m², all with room light."""

_ROUNDING = 1e-3
"""An end that lies outside the DICOM function by less than this share counts as inside."""


@dataclass(frozen=True)
class Target:
    """The luminance that each grey level should have."""

    name: str
    title: str
    curve: Curve
    span: tuple[float, float] | None = None
    """For a curve in absolute cd/m², its own ends; the display's black and white cut it off."""
    notes: tuple[Note, ...] = ()

    @property
    def is_dicom(self) -> bool:
        return self.name == "gsdf"

    def ends(self, black: float, white: float, source: str) -> tuple[float, float, list[Note]]:
        """The part of a range in which the curve is defined, and a warning if that is not all."""
        low, high = gsdf.GSDF_MIN_NITS, gsdf.GSDF_MAX_NITS
        inside = black >= low * (1 - _ROUNDING) and white <= high * (1 + _ROUNDING)
        if inside or not self.is_dicom:
            return black, white, []
        outside = "outside the DICOM function's 0.05 to 4000 cd/m²"
        if white <= low * 2 or black >= high / 2:
            raise BacklitError(f"{source}: {black:.4g} to {white:.4g} cd/m² lies {outside}")
        warnings = []
        if black < low:
            fact = f"A black of {black:.3g} cd/m² is {outside}, so the curve starts at 0.05."
            remedy = f"if room light was left out, give {spell('ambient_nits')}"
            warnings.append(Note(fact, "warning", option="ambient_nits", remedy=remedy))
        if white > high:
            fact = f"A white of {white:.5g} cd/m² is {outside}, so it ends at 4000."
            warnings.append(Note(fact, "warning"))
        return max(black, low), min(white, high), warnings


def _above_black(shape: Callable[[Floats], Floats]) -> Curve:
    """A relative curve, laid between black and white as in formula 2 of JP 3974630."""
    return lambda signal, black, white: black + (white - black) * shape(signal)


def _absolute(nits: Callable[[Floats], Floats]) -> Curve:
    return lambda signal, black, white: np.clip(nits(signal), black, white)


def _bt1886(signal: Floats, black: float, white: float) -> Floats:
    """ITU-R BT.1886, annex 1: the black lifts the signal, not the light."""
    low, high = black ** (1 / 2.4), white ** (1 / 2.4)
    return (low + (high - low) * signal) ** 2.4


def _lstar(signal: Floats, black: float, white: float) -> Floats:
    """Even steps of CIE L*, from the real black's to white's 100."""
    darkest = transfer.linear_to_lstar(black / white)
    return white * transfer.lstar_to_linear(darkest + (100 - darkest) * signal)


TARGETS = {
    target.name: target
    for target in (
        Target("gsdf", "DICOM GSDF", gsdf.gsdf_to_nits),
        Target("srgb", "sRGB", _above_black(transfer.srgb_to_linear)),
        Target("bt1886", "BT.1886", _bt1886),
        Target("lstar", "CIE L*", _lstar),
        Target("pq", "PQ (ST 2084)", _absolute(transfer.pq_to_nits), (0, transfer.PQ_PEAK_NITS)),
    )
}
_OTHER_NAMES = {"dicom": "gsdf", "l*": "lstar", "bt.1886": "bt1886", "st2084": "pq"}


def parse_target(text: str) -> Target | None:
    """A row of `TARGETS`, or a gamma spelt 2.2, gamma2.2 or gamma:2.2. None for a file's name."""
    word = re.sub(r"[\s_:=]|(?<=[a-z])-", "", text.lower())
    if found := TARGETS.get(_OTHER_NAMES.get(word, word)):
        return found
    if number := re.fullmatch(r"(?:gamma)?(-?\d*[.,]?\d+)", word):
        gamma = float(number[1].replace(",", "."))
        if not 0.1 <= gamma <= 10:
            raise BacklitError(f"a target's gamma should be from 0.1 to 10, not {gamma:g}")
        return Target(f"gamma{gamma:g}", f"gamma {gamma:g}", _above_black(lambda v: v**gamma))
    if Path(text).suffix[1:].isalpha() or (len(text) < 256 and Path(text).is_file()):
        return None
    hint = suggest(text, [*TARGETS, "gamma2.2", "a curve's file"])
    raise BacklitError(f'unknown target "{text:.60}"; {hint}')


def tabulated_target(light: Floats, name: str) -> Target:
    """The user's own curve, at even steps: a shape if it starts at 0 or ends at 1, else cd/m²."""
    if light.ndim != 1 or not (np.diff(light) >= 0).all() or not light[-1] > light[0] >= 0:
        raise BacklitError(f"{name or 'target'}: a target should rise, and never fall")
    steps = np.linspace(0, 1, len(light))
    if light[0] > 0 and light[-1] > 1:
        note = Note(f"The target {name} was read as cd/m², room light included.")
        curve = _absolute(lambda v: np.interp(v, steps, light))
        return Target(name, name, curve, (light[0], light[-1]), (note,))
    shape = (light - light[0]) / np.ptp(light)
    note = Note(f"The target {name} was read as a shape, and laid between black and white.")
    return Target(name, name, _above_black(lambda v: np.interp(v, steps, shape)), None, (note,))
