"""From the target image to LED codes, frame after frame: method, smoothing and power limit."""

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.notes import Note
from backlit.control.compensation.field import Ceiling, Field
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.smoothing import SceneCutDetector, sketch
from backlit.control.dimming.table import Method
from backlit.panel.model import Panel
from backlit.picture.frame import REFERENCE_WHITE_NITS
from backlit.picture.target_image import TargetImage

_DITHER = (0.7548777, 0.5698403, 1e-4)
"""Steps for a row, a column and a colour: the R2 sequence, with an LED's colours kept together."""


class LocalDimming:
    """The LED half of the controller. RGB LEDs are three backlights, dimmed apart."""

    def __init__(self, panel: Panel, settings: DimmingSettings, method: Method) -> None:
        self._panel, self._smoothing = panel, settings.smoothing
        self.models = [BacklightModel(panel) for _ in range(3 if panel.backlight.rgb else 1)]
        self._dimmers = [method.build(model, settings) for model in self.models]
        self._cuts = SceneCutDetector(settings.smoothing.cut_threshold)
        self._levels: dict[int, Floats] = {}
        self._tables: tuple[Floats, Floats] = np.empty(0), np.empty(0)
        self.was_cut = False

    def reset(self) -> None:
        """Forget the frames so far."""
        self._cuts.reset()

    def __call__(self, target: TargetImage, elapsed_ms: float) -> Codes:
        """The LED codes for a picture that comes this long after the last."""
        images = self._images(target, elapsed_ms)
        for dimmer, image in zip(self._dimmers, images, strict=True):
            if hasattr(dimmer, "look"):
                dimmer.look(image)
        self.was_cut = self._is_cut(images)
        codes = np.stack([self._dim(i, image) for i, image in enumerate(images)], axis=-1)
        backlight = self._panel.backlight
        codes = _within(codes, int(backlight.power_limit * backlight.max_code * codes.size))
        return codes if backlight.rgb else codes[..., 0]

    def fields(self, leds: Codes) -> list[Field]:
        """The field of each colour of LED at these codes."""
        codes = np.atleast_3d(leds)
        return [model.field(model.levels(codes[..., i])) for i, model in enumerate(self.models)]

    @property
    def ceilings(self) -> list[Ceiling] | None:
        """For each colour of LED, where the method wants the LCD to hold the last picture."""
        found = [getattr(dimmer, "ceiling", None) for dimmer in self._dimmers]
        return [each for each in found if each is not None] or None

    @property
    def notes(self) -> tuple[Note, ...]:
        """What this panel lacks for the method to do its best."""
        return tuple(getattr(self._dimmers[0], "notes", ()))

    def _images(self, target: TargetImage, elapsed_ms: float) -> list[DimmingInput]:
        peak = self._panel.peak_nits
        if target.table is not self._tables[0]:
            self._tables = target.table, target.table / np.float32(peak)
        table, white = self._tables[1], target.white_nits / peak
        if not self._panel.backlight.rgb:
            return [DimmingInput(target.codes, table, white, elapsed_ms)]
        return [
            DimmingInput(target.codes[..., i : i + 1].copy(), table, white, elapsed_ms)
            for i in range(3)
        ]

    def _is_cut(self, images: list[DimmingInput]) -> bool:
        picture = np.concatenate([sketch(image, self.models[0].cells) for image in images])
        picture *= (images[0].white * self._panel.peak_nits / REFERENCE_WHITE_NITS) ** 0.25
        return self._cuts(picture, images[0].elapsed_ms)

    def _dim(self, colour: int, image: DimmingInput) -> Codes:
        model, dim = self.models[colour], self._dimmers[colour]
        if self.was_cut:
            self._levels[colour] = np.minimum(dim(image, None), model.gains)
            return model.codes(self._levels[colour])
        floor = self._levels[colour] * np.float32(self._smoothing.kept(image.elapsed_ms))
        floor[floor < 0.5 / self._panel.backlight.max_code] = 0
        levels = np.minimum(dim(image, floor), model.gains)
        codes, lowest = model.codes(levels), model.codes(floor)
        # A falling level is remembered unrounded, or rounding up would hold it for ever.
        self._levels[colour] = np.where(codes > lowest, levels, np.minimum(floor, model.gains))
        return np.maximum(codes, lowest)


def _within(codes: Codes, allowed: int) -> Codes:
    """Codes scaled down alike, if need be, so that their sum is `allowed`."""
    drawn = int(codes.sum())
    if drawn <= allowed:
        return codes
    # Rounding all down would switch coarse LEDs off, so the largest remainders are rounded up.
    # Equal ones take turns by a fixed dither, which spreads them evenly over the panel.
    scaled, remainders = np.divmod(codes.astype(np.int64) * allowed, drawn)
    dither = np.tensordot(_DITHER, np.indices(codes.shape), 1) % 1
    order = np.argsort(dither - 2 * remainders, axis=None)
    scaled.flat[order[: allowed - scaled.sum()]] += 1
    return scaled.astype(np.uint16)
