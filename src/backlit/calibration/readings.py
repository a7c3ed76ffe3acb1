"""What a meter saw: the light of a display at a list of drive values."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_READINGS
from backlit.base.notes import Note
from backlit.base.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Readings(Result):
    """Meter readings in any order, with repeats kept. The arrays are read-only copies.

    Parameters
    ----------
    rgb : array
        Each reading's red, green and blue drive, from 0 to 1: shape (n, 3), or (n,) for greys.
        Greys, near-greys and saturated colours may be mixed.
    nits : array
        Each reading's luminance in cd/m², without room light: shape (n,).
    xyz : array, optional
        CIE 1931 XYZ, whose Y is `nits`: shape (n, 3). X and Z are NaN where a colour is missing.
    bits : int
        The depth of the codes that drove the display.
    ambient_nits : float, optional
        Reflected room light that is still to be added to `nits`.
    loaded_curves : array, optional
        The graphics card's table during the measurement, which `rgb` then passed through: its
        output from 0 to 1 at evenly spaced inputs, shape (m, 3).
    uniformity : array, optional
        Readings of grey fields across the screen. A row is the drive, the place as shares of the
        width and the height, and X, Y and Z: shape (m, 6).
    display, date, tester, place, meter : str
        What the file says of the measurement. The date is in ISO 8601 form.
    source : str
        The file's name, for messages.
    notes : tuple of Note
        Each guess that was made in reading the file.

    Attributes
    ----------
    codes : array
        The drives as the nearest codes of `bits` bits.
    greys : array
        The places of the readings whose three drives are equal.

    Examples
    --------
    >>> drive = np.linspace(0, 1, 18)
    >>> readings = backlit.Readings(drive, 0.3 + 300 * drive**2.2)
    >>> backlit.check(readings, target=2.2).passed
    True
    """

    rgb: Floats
    nits: Floats
    _: KW_ONLY
    xyz: Floats | None = None
    bits: int = 8
    ambient_nits: float | None = None
    loaded_curves: Floats | None = field(default=None, repr=False)
    uniformity: Floats | None = field(default=None, repr=False)
    display: str = ""
    date: str = field(default="", repr=False)
    tester: str = field(default="", repr=False)
    place: str = field(default="", repr=False)
    meter: str = field(default="", repr=False)
    source: str = "readings"
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if np.size(self.nits) > MAX_READINGS:
            raise BacklitError(f"{self.source}: is past the limit of {MAX_READINGS:,} readings")
        if np.ndim(self.rgb) == 1:
            object.__setattr__(self, "rgb", np.column_stack([self.rgb] * 3))
        for name in ("rgb", "nits", "xyz", "loaded_curves", "uniformity"):
            if getattr(self, name) is not None:
                values = np.array(getattr(self, name), dtype=np.float64)
                values.flags.writeable = False
                object.__setattr__(self, name, values)
        # A caller may give plain strings.
        notes = (note if isinstance(note, Note) else Note(note) for note in self.notes)
        object.__setattr__(self, "notes", tuple(notes))
        if fault := self._fault():
            raise BacklitError(f"{self.source}: {fault}")

    def _fault(self) -> str | None:
        if self.nits.ndim != 1 or self.rgb.shape != (len(self.nits), 3):
            return f"drives of shape {self.rgb.shape} do not match {self.nits.shape} luminances"
        if not len(self.nits):
            return "holds no readings"
        if self.xyz is not None and self.xyz.shape != self.rgb.shape:
            return f"xyz should have the shape {self.rgb.shape}, not {self.xyz.shape}"
        if not ((self.rgb >= 0) & (self.rgb <= 1)).all():
            return "every drive should lie between 0 and 1"
        if not (np.isfinite(self.nits) & (self.nits >= 0)).all():
            return "every luminance should be a number, and not negative"
        if (rows := self.uniformity) is not None and not (
            rows.shape[1:] == (6,) and len(rows) and (rows[:, 4] >= 0).all()
        ):
            return "uniformity should be rows of drive, x, y, X, Y and Z, with no Y below 0"
        if not 1 <= self.bits <= 16:
            return f"bits should be from 1 to 16, not {self.bits}"
        if self.ambient_nits is not None and not 0 <= self.ambient_nits < np.inf:
            return f"room light should be 0 cd/m² or more, not {self.ambient_nits:g}"
        return None

    def __len__(self) -> int:
        return len(self.nits)

    @property
    def max_code(self) -> int:
        return 2**self.bits - 1

    @property
    def codes(self) -> Codes:
        """The drives as the nearest codes of `bits` bits: shape (n, 3)."""
        return np.rint(self.rgb * self.max_code).astype(np.uint16)

    @property
    def greys(self) -> Indices:
        """The places of the readings whose three drives are equal."""
        return np.flatnonzero(np.ptp(self.rgb, axis=1) == 0)
