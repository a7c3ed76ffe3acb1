"""The code points of ITU-T H.273, with which video, PNG and ICC profiles name their colour."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.media.decoded import Colour, Curve
from backlit.formats.media.read_options import ReadOptions
from backlit.picture.primaries import PRIMARIES, Primaries, find_primaries

UNTAGGED = (0, 2, 3)
"""Reserved and unspecified."""

XYZ = Primaries((1.0, 0.0), (0.0, 1.0), (0.0, 0.0), (1 / 3, 1 / 3))

_ILLUMINANT_C = (0.310, 0.316)
_SAME_XY = 0.0015
"""Chromaticities this close are one standard's, rounded or adapted by another program."""


def power_curves(gamma: float, gain: float = 1.0) -> tuple[Curve, Curve, Curve]:
    """The same power law for all three channels."""

    def curve(signal: Floats) -> Floats:
        return gain * signal**gamma

    return curve, curve, curve


# A camera's curve (BT.709, 601, 2020 and their kin) is shown through BT.1886, not undone.
TRANSFER_OF: dict[int, str | tuple[Curve, Curve, Curve]] = {
    **dict.fromkeys((1, 6, 7, 11, 12, 14, 15), "bt1886"),
    4: "gamma2.2",
    5: power_curves(2.8),
    8: "linear",
    13: "srgb",
    16: "pq",
    17: power_curves(2.6, 52.37 / 48),
    18: "hlg",
}
PRIMARIES_OF: dict[int, str | Primaries] = {
    1: "bt709",
    4: Primaries((0.67, 0.33), (0.21, 0.71), (0.14, 0.08), _ILLUMINANT_C),
    5: "bt601-625",
    6: "bt601-525",
    7: "bt601-525",
    8: Primaries((0.681, 0.319), (0.243, 0.692), (0.145, 0.049), _ILLUMINANT_C),
    9: "bt2020",
    10: XYZ,
    11: "dci-p3",
    12: "display-p3",
    22: Primaries((0.630, 0.340), (0.295, 0.605), (0.155, 0.077)),
}


def tagged_colour(primaries: int, transfer: int, options: ReadOptions) -> Colour:
    """What two code points mean. One that is not known here is refused, unless overridden."""
    for name, code, known in (
        ("primaries", primaries, PRIMARIES_OF),
        ("transfer", transfer, TRANSFER_OF),
    ):
        if code not in known and code not in UNTAGGED and getattr(options, name) is None:
            raise BacklitError(
                f"is tagged with H.273 {name} {code}, which is not supported; "
                f"choose one with {spell(name)}"
            )
    return Colour(TRANSFER_OF.get(transfer), PRIMARIES_OF.get(primaries))


def code_points(transfer: str, primaries: str | Primaries) -> tuple[int, int]:
    """The code points of primaries and transfer with which to tag a file."""
    try:
        return (
            next(code for code, known in PRIMARIES_OF.items() if known == primaries),
            next(code for code, known in TRANSFER_OF.items() if known == transfer),
        )
    except StopIteration:
        raise BacklitError(f"H.273 has no tags for {transfer} in these primaries") from None


def stated_primaries(corners: Floats) -> Colour:
    """Red, green, blue and white as xy, under a standard's name if they round to its values."""
    corners = np.reshape(corners, (4, 2))
    for name, standard in PRIMARIES.items():
        if np.abs(corners - standard).max() < _SAME_XY:
            return Colour(primaries=name)
    try:
        return Colour(primaries=find_primaries(Primaries(*map(tuple, corners))))
    except BacklitError:
        return Colour(notes=(Note("the tagged primaries span no colour space, and are ignored"),))
