"""A user's own dimming method: the backlight that it is given, and the checks on its answer."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError, check_kind
from backlit.control.dimming.areas import Areas
from backlit.control.dimming.inputs import BacklightModel
from backlit.control.dimming.sources import zones_of
from backlit.control.dimming.table import Method
from backlit.control.methods import describe_fault
from backlit.panel.backlight.light import Sampling
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

_ROUNDING = 1e-6
"""How far a level may pass 0 or 1: a few steps of float32."""


class MethodError(BacklitError):
    """A user's own method raised, or gave levels that cannot be driven.

    The message names the method and the frame, counted from 0. What the method raised is the
    error's `__cause__`.

    Examples
    --------
    >>> controller = backlit.Controller(backlit.load_panel("mini-led"), lambda target, _: [0.5])
    >>> controller.drive(backlit.Frame(np.zeros((9, 16, 3), np.uint8)))
    Traceback (most recent call last):
    backlit.control.own_method.MethodError: method "lambda", frame 0: gave the shape (1,), ...
    """


class ZoneModel:
    """The model of the backlight that a dimming method of your own is given.

    A level runs from 0 to 1, and so does the field: a pixel can show `peak_nits * field`.

    Parameters
    ----------
    panel : Panel
        The display.

    Attributes
    ----------
    shape : tuple of int
        The shape of the levels: (rows, columns), or (rows, columns, 3) for RGB LEDs.
    peak_nits : float
        White with every LED at full drive.
    panel : Panel
        The display, for its contrast, bit depths and the like.
    elapsed_ms : float
        How long the frame lasts, for a method that filters in time.

    Examples
    --------
    >>> backlight = backlit.ZoneModel(backlit.load_panel("mini-led"))
    >>> target = np.zeros((1080, 1920, 3))
    >>> target[500, 900] = 250
    >>> levels = backlight.zone_max(target) / backlight.peak_nits
    >>> levels.shape, float(levels.max()), backlight.field(levels).shape
    ((18, 32), 0.25, (1080, 1920))
    """

    def __init__(self, panel: Panel) -> None:
        check_kind(panel, Panel, 'backlit.load_panel("mini-led") gives one')
        self.panel, self.peak_nits, self.elapsed_ms = panel, panel.peak_nits, panel.frame_ms
        self._colours = (3,) if panel.backlight.rgb else ()
        self._model = BacklightModel(panel)
        self.shape: tuple[int, ...] = (*self._model.light.shape, *self._colours)

    def __repr__(self) -> str:
        return f"ZoneModel(shape={self.shape}, peak_nits={self.peak_nits:g})"

    def field(self, levels: ArrayLike) -> Floats:
        """The backlight field at each pixel: (height, width), with a last axis for RGB LEDs."""
        return self._each_colour(self._psf.forward, _shaped(levels, "levels", self.shape))

    def adjoint(self, weights: ArrayLike) -> Floats:
        """The transpose of `field`: for each LED, the sum of the weights times its light.

        It turns a cost's gradient in the field into its gradient in the levels.
        """
        shape = (self.panel.height, self.panel.width, *self._colours)
        return self._each_colour(self._psf.adjoint, _shaped(weights, "weights", shape))

    def zone_max(self, picture: ArrayLike) -> Floats:
        """The largest value in each LED's zone, in `shape`.

        The picture is (height, width) or (height, width, 3). White LEDs take max(R, G, B).
        """
        return self._by_zone(picture, np.maximum)

    def zone_mean(self, picture: ArrayLike) -> Floats:
        """The mean value in each LED's zone, of the same values as `zone_max`."""
        return self._by_zone(picture, np.add) / self._zone_pixels

    @cached_property
    def _psf(self) -> Sampling:
        return self._model.light.on_pixels()

    @cached_property
    def _zones(self) -> Areas:
        return zones_of(self._model)

    @cached_property
    def _zone_pixels(self) -> Floats:
        return self._by_zone(np.ones((self.panel.height, self.panel.width)), np.add)

    def _each_colour(self, work: Callable[[Floats], Floats], values: Floats) -> Floats:
        if not self._colours:
            return work(values)
        return np.stack([work(np.ascontiguousarray(values[..., c])) for c in range(3)], axis=-1)

    def _by_zone(self, picture: ArrayLike, join: np.ufunc) -> Floats:
        size = self.panel.height, self.panel.width
        values = _shaped(picture, "a picture", (*size, 3), size)
        if values.ndim == 3 and not self._colours:
            values = np.maximum(np.maximum(values[..., 0], values[..., 1]), values[..., 2])
        elif self._colours:
            values = np.broadcast_to(np.atleast_3d(values), (*size, 3))
        down, across = self._zones.edges

        def by_zone(plane: Floats) -> Floats:
            bands = np.stack([join.reduce(band) for band in np.split(plane, down[1:-1])])
            cells = join.reduceat(bands, across[:-1], axis=1)
            return self._zones.joined(join, cells).reshape(self.shape[:2])

        return self._each_colour(by_zone, values)


def _shaped(values: ArrayLike, what: str, *shapes: tuple[int, ...]) -> Floats:
    array = np.ascontiguousarray(values, np.float32)
    if array.shape not in shapes:
        expected = " or ".join(map(str, shapes))
        raise BacklitError(f"expected {what} of the shape {expected}, not {array.shape}")
    return array


class OwnDimming:
    """Calls a user's method once a frame, and hands each colour's levels to the dimming stage."""

    def __init__(self, panel: Panel, name: str, function: Callable[..., Any]) -> None:
        self._name, self._backlight, self._frame = name, ZoneModel(panel), 0
        self._function = self._guarded(function) if inspect.isclass(function) else function
        self._levels = np.empty(0, np.float32)
        colours = iter(range(3))

        def build(*_: object) -> Callable[..., Floats]:
            colour = next(colours)
            return lambda *_, **__: self._levels[..., colour].copy()

        self.method = Method(name, build)
        self.reset()

    def reset(self) -> None:
        """Count frames from 0 again, and have a method with state forget it."""
        self._frame = 0
        if callable(reset := getattr(self._function, "reset", None)):
            self._guarded(reset)

    def solve(self, target: TargetImage, elapsed_ms: float) -> None:
        """Ask the method for the next frame's levels."""
        self._backlight.elapsed_ms = elapsed_ms
        try:
            answer = self._guarded(self._function, target.nits(), self._backlight)
            self._levels = np.atleast_3d(self._checked(answer))
        finally:
            self._frame += 1

    def _guarded(self, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            raise self._fault(f"raised {describe_fault(error)}") from error

    def _checked(self, answer: Any) -> Floats:
        shape = self._backlight.shape
        try:
            levels = np.asarray(answer)
        except (TypeError, ValueError, RuntimeError):
            levels = np.asarray(None)
        if levels.dtype.kind not in "biuf":
            given = "nothing" if answer is None else f"a {type(answer).__name__}"
            raise self._fault(f"gave {given}, not an array of real numbers of the shape {shape}")
        if levels.shape != shape:
            raise self._fault(f"gave the shape {levels.shape}, and the backlight has {shape}")
        wrong = ~((levels >= -_ROUNDING) & (levels <= 1 + _ROUNDING))
        if wrong.any():
            place = tuple(np.argwhere(wrong)[0].tolist())
            value = "NaN" if np.isnan(levels[place]) else f"{levels[place]:g}"
            raise self._fault(f"gave {value} for the LED at {place}; levels run from 0 to 1")
        return np.clip(levels.astype(np.float32), 0, 1)

    def _fault(self, cause: str) -> MethodError:
        return MethodError(f'method "{self._name}", frame {self._frame}: {cause}')
