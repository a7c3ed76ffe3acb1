"""A panel whose light is a little wider, narrower or further along than its description says."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.light import Light, Sampling
from backlit.panel.backlight.model import Backlight
from backlit.panel.measured import Measured
from backlit.panel.model import Panel


def perturbed(
    panel: Panel, *, scale: float = 1.0, shift: tuple[float, float] = (0.0, 0.0)
) -> Panel:
    """The panel with every width of its PSF times `scale`, and its light moved by `shift`.

    `shift` is (right, down), in zones. Every kind of backlight takes both.
    """
    backlight = panel.backlight
    moved = tuple(np.add(backlight.shift, shift).tolist())
    return panel.replace(
        {"backlight.spread_scale": backlight.spread_scale * scale, "backlight.shift": moved}
    )


def rescaled(backlight: Backlight) -> Backlight:
    """The same backlight, with `spread_scale` worked into its other keys."""
    scale = backlight.spread_scale
    if scale == 1:
        return backlight
    changes = {key: getattr(backlight, key) * scale for key in ("fan", "mixing", "sample_px")}
    changes["spread"] = tuple(lobe.scaled(scale) for lobe in backlight.spread)
    if backlight.spread_images:
        stack = np.array([_zoomed(picture, scale) for picture in backlight.pictures()])
        changes["spread_images"] = (Measured(stack, backlight.spread_images[0].source),)
    return backlight.model_copy(update=changes | {"spread_scale": 1.0})


def _zoomed(picture: Floats, scale: float) -> Floats:
    """Enlarged about the middle of its bright part, with as much light in all."""
    from scipy.ndimage import affine_transform, center_of_mass  # slow to import

    picture = picture.astype(np.float32)
    centre = np.array(center_of_mass(np.maximum(picture - picture.max() / 2, 0)))
    shrink = np.eye(2) / scale
    zoomed = affine_transform(picture, shrink, centre - centre / scale, order=1, mode="nearest")
    return zoomed * (picture.sum() / max(zoomed.sum(), 1e-30))


class ShiftedLight(Light):
    """Another light, moved by (right, down) zones. The strip that it leaves repeats its edge."""

    def __init__(self, light: Light, shift: tuple[float, float]) -> None:
        self._light = light
        self.width, self.height, self.shape = light.width, light.height, light.shape
        self.zones, self.blur_px = light.zones, light.blur_px
        self._shift_px = np.multiply(shift[::-1], (self.height, self.width)) / self.zones

    def _back(self, ys: Floats, xs: Floats) -> tuple[Floats, Floats]:
        down, across = self._shift_px
        return np.clip(ys - down, 0, self.height), np.clip(xs - across, 0, self.width)

    def on_grid(self, ys: Floats, xs: Floats) -> Sampling:
        return self._light.on_grid(*self._back(ys, xs))

    def exact(self, ys: Floats, xs: Floats) -> Sampling:
        return self._light.exact(*self._back(ys, xs))

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        return self._light.at_points(*self._back(ys, xs))

    def centres(self) -> Floats:
        return np.clip(self._light.centres() + self._shift_px, 0, (self.height, self.width))
