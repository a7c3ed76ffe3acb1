"""One picture, with all that is needed to turn its values into light."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.base.notes import Note
from backlit.base.schema import suggest
from backlit.picture import gsdf, transfer
from backlit.picture.primaries import Primaries, find_primaries

REFERENCE_WHITE_NITS = 203.0
"""ITU-R BT.2408."""

GSDF_RATIO = 350.0
"""White over black for a `gsdf` frame that names no black, as AAPM Report 270 suggests."""

Curve = Callable[[Floats, float, float], Floats]
"""Signal, white and black to cd/m²; for `hlg`, to scene light, which still needs the OOTF."""

TRANSFERS: dict[str, Curve] = {
    "srgb": lambda v, white, _: white * transfer.srgb_to_linear(v),
    "bt1886": lambda v, white, _: white * v**2.4,
    "gamma2.2": lambda v, white, _: white * v**2.2,
    "pq": lambda v, _, __: transfer.pq_to_nits(v),
    "hlg": lambda v, _, __: transfer.hlg_to_scene(v),
    "linear": lambda v, white, _: white * v,
    "gsdf": lambda v, white, black: gsdf.gsdf_to_nits(v, black, white),
}

_BRIGHTEST = 1e12
"""Stands in for infinity: far above any light, and far enough from float32's limit to sum."""
_POSITIVE = (
    *("white_nits", "black_nits", "duration_ms", "pixel_aspect"),
    *("max_cll_nits", "mastering_peak_nits"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """A picture, with all that is needed to turn its values into light.

    Parameters
    ----------
    pixels : ndarray
        Of shape (height, width, 3): uint8 or uint16 over their full range, or float.
    transfer : {"srgb", "bt1886", "gamma2.2", "pq", "hlg", "linear", "gsdf"}
        The EOTF, from values to light.
    white_nits : float, optional
        What a signal of 1 stands for: by default 203, or the panel's peak where that is lower.
        `pq` and `hlg` have their own scale and ignore it.
    black_nits : float, optional
        For `gsdf`, what a signal of 0 stands for: by default a 350th of white.
    primaries : str or four (x, y) pairs
        A name such as `bt709`, `display-p3` or `bt2020`; or red, green, blue and white.
    duration_ms : float, optional
        How long the frame is shown: by default one refresh.
    pixel_aspect : float
        A pixel's width over its height.
    max_cll_nits, mastering_peak_nits : float, optional
        The content's brightest light (MaxCLL), and the peak of the display that it was graded
        on. Tone mapping rolls off from the first of them that is known.
    notes : tuple of Note
        Each guess that was made in reading the frame.

    Attributes
    ----------
    width, height : int
        In pixels.

    Examples
    --------
    >>> frame = backlit.Frame(np.full((2, 4, 3), 255, np.uint8), white_nits=100)
    >>> frame
    Frame(4×2 uint8, srgb, bt709)
    >>> float(frame.nits().max())
    100.0
    """

    pixels: np.ndarray
    transfer: str = "srgb"
    _: KW_ONLY
    white_nits: float | None = None
    black_nits: float | None = None
    primaries: str | Primaries = "bt709"
    duration_ms: float | None = None
    pixel_aspect: float = 1.0
    max_cll_nits: float | None = None
    mastering_peak_nits: float | None = None
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "pixels", _checked(self.pixels))
        if self.transfer not in TRANSFERS:
            hint = suggest(str(self.transfer), TRANSFERS)
            raise BacklitError(f'unknown transfer "{self.transfer}"; {hint}')
        found = find_primaries(self.primaries)
        if not isinstance(self.primaries, str):
            object.__setattr__(self, "primaries", found)
        for name in _POSITIVE:
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value > 0):
                raise BacklitError(f"{name} should be above 0, not {value}")
        self.ends()

    def __repr__(self) -> str:
        primaries = self.primaries if isinstance(self.primaries, str) else "its own primaries"
        size = f"{self.width}×{self.height} {self.pixels.dtype}"
        return f"Frame({size}, {self.transfer}, {primaries})"

    @property
    def height(self) -> int:
        return int(self.pixels.shape[0])

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    def ends(self, peak_nits: float = math.inf) -> tuple[float, float]:
        """The black and the white of the transfer, in cd/m², on a panel with this peak."""
        white = self.white_nits or min(REFERENCE_WHITE_NITS, peak_nits)
        if self.transfer != "gsdf":
            return 0.0, white
        black = self.black_nits or max(white / GSDF_RATIO, gsdf.GSDF_MIN_NITS)
        if not gsdf.GSDF_MIN_NITS <= black < white <= gsdf.GSDF_MAX_NITS:
            raise BacklitError(
                f"the DICOM function runs from 0.05 to 4000 cd/m², so it cannot join "
                f"a black of {black:g} to a white of {white:g}"
            )
        return black, white

    def decoded(self, peak_nits: float = math.inf) -> tuple[np.ndarray, Floats | None]:
        """Codes with the table that applies the transfer, or float32 that has had it applied.

        Negative `linear` values stay: they are colours outside the frame's primaries.
        """
        black, white = self.ends(peak_nits)
        if self.pixels.dtype.kind == "u":
            return self.pixels, _table(self.transfer, self.pixels.itemsize * 8, white, black)
        finite = np.nan_to_num(self.pixels, nan=0.0, posinf=_BRIGHTEST, neginf=0.0)
        if self.transfer == "linear":
            np.clip(finite, -_BRIGHTEST, _BRIGHTEST, out=finite)
        else:
            np.clip(finite, 0.0, 1.2 if self.transfer == "hlg" else 1e3, out=finite)
        return TRANSFERS[self.transfer](finite, white, black).astype(np.float32, copy=False), None

    def nits(self) -> Floats:
        """Linear light in cd/m², of shape (height, width, 3), in the frame's own primaries.

        HLG is given as on the reference display of 1000 cd/m².
        """
        values, table = self.decoded()
        light = np.maximum(values, 0) if table is None else table[values]
        return transfer.hlg_ootf(light) if self.transfer == "hlg" else light


@lru_cache(maxsize=16)
def _table(name: str, bits: int, white: float, black: float) -> Floats:
    table = TRANSFERS[name](np.linspace(0.0, 1.0, 2**bits), white, black).astype(np.float32)
    table.flags.writeable = False
    return table


def _checked(pixels: np.ndarray) -> np.ndarray:
    pixels = np.asarray(pixels)
    if pixels.ndim != 3 or pixels.shape[2] != 3:
        raise BacklitError(f"a frame has the shape (height, width, 3), not {pixels.shape}")
    check_picture_size(pixels.shape[1], pixels.shape[0], "frame")
    if pixels.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(pixels, dtype=np.float32)
    if pixels.dtype.kind != "u" or pixels.itemsize > 2:
        raise BacklitError(f"a frame holds uint8, uint16 or float values, not {pixels.dtype}")
    return np.ascontiguousarray(pixels, dtype=pixels.dtype.newbyteorder("="))
