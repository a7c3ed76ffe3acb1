"""The LEDs behind the liquid crystal: how many, where, and how their light spreads."""

from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_ZONES
from backlit.base.schema import Frozen
from backlit.panel.backlight.drift import Drift
from backlit.panel.backlight.spread import Spread
from backlit.panel.measured import FromFile, Measured

Side = Literal["left", "right", "top", "bottom"]
SpreadImage = Annotated[Measured, FromFile("light_spread")]

_Zones = Annotated[float, Field(ge=-2, le=2)]

MAX_MEASURED_LEDS = 16_384
"""LEDs in a `measured` backlight."""
_ASPECT_TOLERANCE = 0.03
"""A picture of the whole panel may be cropped this carelessly."""
_OWN_KEYS = {
    "direct": ("wall_reflectance",),
    "edge": ("sides", "mixing", "fan", "seams"),
    "measured": ("positions", "spread_image", "spread_images", "sample_px", "walls"),
}


class LedGrid(Frozen):
    """LEDs in even rows, for `positions`. They are numbered row by row."""

    columns: int = Field(ge=1, le=MAX_MEASURED_LEDS)
    """LEDs in the first row."""
    rows: int = Field(ge=1, le=MAX_MEASURED_LEDS)
    """Rows of LEDs."""
    first: tuple[float, float]
    """The top left LED's [x, y], in pixels."""
    pitch: tuple[float, float]
    """From LED to LED across, and from row to row, in pixels."""
    staggered: bool = False
    """Every second row has one LED fewer, and lies between the others': a honeycomb."""

    def positions(self) -> Floats:
        """Each LED's (x, y)."""
        if self.rows * self.columns > 2 * MAX_MEASURED_LEDS:
            raise ValueError(f"so many LEDs are past the limit of {MAX_MEASURED_LEDS:,}")
        row, column = np.indices((self.rows, self.columns)).reshape(2, -1)
        across = column + self.staggered * (row % 2) / 2
        places = np.column_stack([across, row])[across <= self.columns - 1]
        return self.first + places * self.pitch


class Backlight(Frozen):
    """The `[backlight]` table of a panel file."""

    kind: Literal["direct", "global", "edge", "measured"]
    """`direct` (FALD), `global`, `edge` or `measured`."""
    columns: int = Field(default=1, ge=1)
    """Zones across. For `edge`, LEDs on the top or bottom."""
    rows: int = Field(default=1, ge=1)
    """Zones down. For `edge`, LEDs on the left or right."""
    bits: int = Field(ge=1, le=16)
    """The depth of the LEDs' codes: 1 to 16."""
    spread: tuple[Spread, ...] = Field(default=(Spread(share=1, sigma=0),), max_length=8)
    """A zone's PSF, as up to 8 lobes: `[{ share = 0.85, sigma = 0.55 }, …]`. By default a sharp
    edge."""
    spread_scale: float = Field(default=1.0, ge=0.1, le=10)
    """A factor on every width of the light, measured or modelled: for trying a wrong PSF."""
    shift: tuple[_Zones, _Zones] = (0.0, 0.0)
    """How far the light lies to the right of its place, and below it, in zones: misalignment."""
    rgb: bool = False
    """Red, green and blue LEDs, dimmed apart; each lights only its own sub-pixels."""
    power_limit: float = Field(default=1.0, gt=0, le=1)
    """The highest mean LED level that the supply allows."""
    led_watts: float | None = Field(default=None, gt=0, le=10_000)
    """The power of one zone's LEDs at full drive, all colours together. With it, runs report
    watts."""
    drift: Drift = Drift()
    """The loss of light with heat and age."""

    wall_reflectance: float = Field(default=1.0, ge=0, le=1)
    """Direct: the share of the light that the walls mirror back. Under 1, the edges are darker."""

    sides: tuple[Side, ...] | None = Field(default=None, min_length=1)
    """Edge: the lit sides. Left and right hold `rows` LEDs each, top and bottom `columns`. By
    default, the sides that suit those two."""
    mixing: float = Field(default=0.08, ge=0, le=1)
    """Edge: the sigma with which opposite sides blend, as a share of the way between them."""
    fan: float = Field(default=0.0, ge=0, le=100)
    """Edge: the sigma, in pitches, by which a beam has widened at the far side."""
    seams: float = Field(default=0.0, ge=0, le=1)
    """Edge: how much brighter the light guide is where two LEDs' areas meet; 1 is twice."""

    positions: Annotated[Measured, FromFile("led_positions")] | None = None
    """Measured: each LED's [x, y] in pixels, as a list, a file, or even rows:
    `{ columns, rows, first = [x, y], pitch = [x, y], staggered }`. By default a grid of zones."""
    spread_image: SpreadImage | None = None
    """Measured: one picture of the light around an LED, which lies in its middle."""
    sample_px: float = Field(default=1.0, ge=1e-3, le=10_000)
    """Measured: the width of one sample of `spread_image`, in the panel's pixels."""
    walls: Literal["mirror", "absorb"] = "mirror"
    """Measured: what becomes of the light of `spread_image` that passes the panel's edge."""
    spread_images: tuple[SpreadImage, ...] = ()
    """Measured: a picture of the whole panel for each LED: files, a folder, or a stack."""

    @field_validator("sides", "spread_images", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | np.ndarray | Measured) else value

    @field_validator("positions", mode="before")
    @classmethod
    def _listed_positions(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return LedGrid.parse(value).positions()
        if not isinstance(value, list | tuple):
            return value
        try:
            return np.array(value, np.float64)
        except (TypeError, ValueError):
            raise ValueError("should be a list of [x, y] pairs, or a file's name") from None

    @field_validator("positions")
    @classmethod
    def _pairs(cls, given: Measured | None) -> Measured | None:
        if given and not (given.values.shape[1:] == (2,) and len(given.values)):
            raise ValueError("should be a list of [x, y] pairs, or a file's name")
        if given and not np.isfinite(given.values).all():
            raise ValueError("should be finite numbers")
        return given

    @field_validator("spread_image")
    @classmethod
    def _one_picture(cls, image: Measured | None) -> Measured | None:
        if image and len(_checked_pictures(image)) > 1:
            raise ValueError(f"{name_of(image)} holds several pictures; give it as spread_images")
        return image

    @field_validator("spread_images")
    @classmethod
    def _equal_pictures(cls, images: tuple[Measured, ...]) -> tuple[Measured, ...]:
        sizes = [_checked_pictures(image).shape[1:] for image in images]
        for image, size in zip(images, sizes, strict=True):
            if size != sizes[0]:
                raise ValueError(
                    f"{name_of(image)} is the wrong size: {size[1]}×{size[0]}, "
                    f"but {name_of(images[0])} is {sizes[0][1]}×{sizes[0][0]}"
                )
        return images

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.columns * self.rows > MAX_ZONES:
            raise ValueError(f"{self.columns}×{self.rows} zones is past the limit of {MAX_ZONES:,}")
        total = sum(part.share for part in self.spread)
        if abs(total - 1) > 0.011:
            raise ValueError(f"the shares of spread should add up to 1, not {total:g}")
        for kind, keys in _OWN_KEYS.items():
            given = [k for k in keys if getattr(self, k) != type(self).model_fields[k].default]
            if given and self.kind not in (kind, "global"):
                raise ValueError(f'{given[0]} is for kind = "{kind}", not "{self.kind}"')
        if self.kind == "edge" and any(lobe.point for lobe in self.spread):
            raise ValueError(
                'a lobe about a point is for kind = "direct" or "measured", not "edge"'
            )
        if self.kind == "measured":
            self._check_measured()
        return self

    def _check_measured(self) -> None:
        if self.spread_image and self.spread_images:
            raise ValueError("give either spread_image or spread_images")
        count, pictures = self._count, len(self.pictures())
        if count > MAX_MEASURED_LEDS:
            raise ValueError(f"{count:,} measured LEDs are past the limit of {MAX_MEASURED_LEDS:,}")
        if pictures and pictures != count:
            raise ValueError(
                f"spread_images: {name_of(self.spread_images[0])} is the wrong size: "
                f"{pictures} pictures for {count} LEDs"
            )

    def check_fits(self, width: int, height: int) -> None:
        """Refuse positions and pictures that cannot belong to a panel of this size."""
        if self.positions:
            given, name = self.positions.values, self.positions.source or "positions"
            outside = (abs(given / (width, height) - 0.5) > 0.6).any(axis=1)
            if outside.any():
                x, y = given[outside.argmax()]
                raise BacklitError(
                    f"{name}: the LED at x = {x:g}, y = {y:g} is off the {width}×{height} pixels"
                )
            if len(given) > 1 and given.max() <= 1 and min(width, height) > 4:
                raise BacklitError(f"{name}: should be in pixels, but no value is above 1")
        if self.spread_images:
            rows, columns = self.pictures()[0].shape
            if abs(columns / rows * height / width - 1) > _ASPECT_TOLERANCE + 1 / min(
                rows, columns
            ):
                raise BacklitError(
                    f"{name_of(self.spread_images[0])} is the wrong size: {columns}×{rows} "
                    f"is not the shape of the whole panel, {width}×{height}"
                )

    def pictures(self) -> list[Floats]:
        """The pictures of `spread_images`, one for each LED."""
        stacks = (image.values for image in self.spread_images)
        return [one for stack in stacks for one in stack.reshape(-1, *stack.shape[-2:])]

    @property
    def _count(self) -> int:
        if self.positions:
            return len(self.positions.values)
        grid = self.rows * self.columns
        return len(self.pictures()) if self.spread_images and grid == 1 else grid

    @property
    def lit_sides(self) -> tuple[str, ...]:
        """`sides` in a fixed order; by default, those that suit `columns` and `rows`."""
        if self.sides:
            return tuple(side for side in get_args(Side) if side in self.sides)
        if self.rows <= 2 < self.columns:
            return ("top", "bottom")[-self.rows :]
        return ("left", "right")[: self.columns]

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of `Drive.leds`."""
        if self.kind == "global":
            return 1, 1
        if self.kind == "edge":
            grids = self.layouts()
            return (1, sum(grid.size for grid in grids)) if len(grids) > 1 else grids[0].shape
        if self.kind == "measured" and self._count != self.rows * self.columns:
            return 1, self._count
        return self.rows, self.columns

    def layouts(self) -> list[Indices]:
        """Grids of LED numbers, each over the whole panel: two if lit from sides that cross."""
        if self.kind != "edge":
            return [np.arange(self.shape[0] * self.shape[1]).reshape(self.shape)]
        upright = len({"left", "right"}.intersection(self.lit_sides))
        level = len(self.lit_sides) - upright
        first, second = np.arange(upright * self.rows), np.arange(level * self.columns)
        if upright and level:
            return [first.reshape(upright, -1).T, len(first) + second.reshape(level, -1)]
        return [first.reshape(-1, upright) if upright else second.reshape(level, -1)]

    @property
    def max_code(self) -> int:
        return 2**self.bits - 1

    @property
    def is_even(self) -> bool:
        """Whether the field is known to be 1 everywhere with all LEDs on."""
        flat = self.wall_reflectance == 1 and not any(lobe.point for lobe in self.spread)
        return self.kind == "global" or (self.kind == "direct" and flat)

    def watts(self, mean_level: float) -> float | None:
        """The LEDs' power at a mean level from 0 to 1; None without `led_watts`."""
        rows, columns = self.shape
        return None if self.led_watts is None else self.led_watts * rows * columns * mean_level


def name_of(data: Measured) -> str:
    """For a message: the file that the numbers came from."""
    return data.source or "the array"


def _checked_pictures(image: Measured) -> Floats:
    """A picture or a stack of them, as a stack, if each can be an LED's light."""
    values, name = image.values, name_of(image)
    if values.size == 0:
        raise ValueError(f"{name} is empty")
    if values.dtype.kind not in "uif" or not np.isfinite(values).all():
        raise ValueError(f"{name} holds values that are not finite numbers")
    if values.ndim not in (2, 3) or min(values.shape[-2:]) < 2:
        size = "×".join(map(str, values.shape[::-1]))
        raise ValueError(f"{name} is the wrong size: {size} is no picture of 2×2 samples or more")
    if values.min() < 0:
        raise ValueError(f"{name} holds negative light, down to {values.min():g}")
    stack = values.reshape(-1, *values.shape[-2:])
    if len(dark := np.flatnonzero(stack.max(axis=(1, 2)) == 0)):
        which = f": picture {dark[0] + 1}" if len(stack) > 1 else ""
        raise ValueError(f"{name}{which} is empty: it holds no light")
    return stack
