"""The order in which a driver's data line visits the LEDs."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from backlit.base.arrays import Codes, Indices
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_ZONES
from backlit.base.schema import Frozen

_PATTERN_KEYS = ("first", "direction", "serpentine")


class Wiring(Frozen):
    """The `[wiring]` table of a panel file. By default, row by row from the top left."""

    first: Literal["top-left", "top-right", "bottom-left", "bottom-right"] = "top-left"
    """The corner of the first LED on the chain, as the viewer sees it."""
    direction: Literal["rows", "columns"] = "rows"
    """Whether the chain runs along rows or along columns."""
    serpentine: bool = False
    """Every second row or column runs backwards."""
    colour_order: Literal["rgb", "rbg", "grb", "gbr", "brg", "bgr"] = "rgb"
    """The order in which an LED's three colours are sent."""
    order: tuple[int, ...] | None = Field(default=None, max_length=MAX_ZONES)
    """In place of `first`, `direction` and `serpentine`: the LED at each place on the chain.
    LEDs are numbered from 0, row by row from the top left."""

    @model_validator(mode="after")
    def _pattern_or_list(self) -> Self:
        fields = type(self).model_fields
        given = [key for key in _PATTERN_KEYS if getattr(self, key) != fields[key].default]
        if given and self.order is not None:
            raise ValueError(f"give either order or {given[0]}")
        return self

    def check_fits(self, shape: tuple[int, int]) -> None:
        """Refuse a list that does not name each LED of a (rows, columns) backlight once."""
        if self.order is None:
            return
        count = shape[0] * shape[1]
        if strays := [led for led in self.order if not 0 <= led < count]:
            raise BacklitError(
                f"wiring.order: there is no LED {strays[0]}; the {shape[1]}×{shape[0]} LEDs are "
                f"numbered 0 to {count - 1}"
            )
        visits = np.bincount(np.array(self.order, np.int64), minlength=count)
        faults = {"repeats": np.flatnonzero(visits > 1), "misses": np.flatnonzero(visits == 0)}
        if found := [f"{verb} {_listed(leds)}" for verb, leds in faults.items() if len(leds)]:
            raise BacklitError(f"wiring.order: {' and '.join(found)}")

    def chain(self, shape: tuple[int, int]) -> Indices:
        """The LED at each place on the chain, as an index into `Drive.leds` taken row by row."""
        if self.order is not None:
            self.check_fits(shape)
            return np.array(self.order, np.intp)
        grid = np.arange(shape[0] * shape[1]).reshape(shape)
        grid = grid[:: -1 if "bottom" in self.first else 1, :: -1 if "right" in self.first else 1]
        runs = np.array(grid.T if self.direction == "columns" else grid)
        if self.serpentine:
            runs[1::2] = runs[1::2, ::-1]
        return runs.ravel()

    @property
    def channels(self) -> tuple[int, ...]:
        """The colours in the order in which they are sent; red is 0, green 1 and blue 2."""
        return tuple("rgb".index(colour) for colour in self.colour_order)

    def arranged(self, leds: Codes) -> Codes:
        """`Drive.leds` as they go down the chain: (LEDs,), or (LEDs, 3) for RGB LEDs."""
        chained = leds.reshape(-1, *leds.shape[2:])[self.chain((leds.shape[0], leds.shape[1]))]
        return chained[:, self.channels] if leds.ndim == 3 else chained


def _listed(leds: Indices, most: int = 5) -> str:
    more = f" and {len(leds) - most:,} more" if len(leds) > most else ""
    return f"LED{'s' * (len(leds) > 1)} {', '.join(map(str, leds[:most]))}{more}"
