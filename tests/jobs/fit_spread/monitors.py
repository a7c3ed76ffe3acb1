"""Monitors whose light is written out in closed form, with none of the product's light model."""

import tomllib
from dataclasses import dataclass

import numpy as np

import backlit
from backlit.panel.backlight.lighting import light_of


def two_exponentials(mm, core=10.8, tail=32.4, share=0.45):
    """The PSF of DesktopLUT's tests, per mm²."""
    parts = (1 - share, core), (share, tail)
    return sum(part * np.exp(-mm / decay) / (2 * np.pi * decay**2) for part, decay in parts)


@dataclass
class Monitor:
    """48×48 oblong zones, each a point with a round PSF, between walls that absorb."""

    psf: object = two_exponentials
    width: int = 768
    height: int = 432
    zones: int = 48
    width_mm: float = 708.5

    def panel(self, sized=False):
        changes = {"width": self.width, "height": self.height}
        changes |= {"backlight.columns": self.zones, "backlight.rows": self.zones}
        changes |= {"pixel_mm": self.width_mm / self.width} if sized else {}
        return backlit.load_panel("mini-led").replace(changes)

    def field(self, levels, ys, xs):
        """At points in pixels; 1 in the middle with all on."""
        pitch, mm = np.array([self.height, self.width]) / self.zones, self.width_mm / self.width
        rows, columns = np.nonzero(levels)
        down = np.subtract.outer(ys, (rows + 0.5) * pitch[0])
        across = np.subtract.outer(xs, (columns + 0.5) * pitch[1])
        return self.psf(mm * np.hypot(down, across)) @ levels[rows, columns] * pitch.prod() * mm**2

    def picture(self, row=24, column=24):
        levels = np.zeros((self.zones, self.zones))
        levels[row, column] = 1
        return self.field(levels, *(np.indices((self.height, self.width)) + 0.5))

    def readings(self, noise=0.01, *, leak=1e-3, reach=0.45, covered=False, limit=1.0, seed=0):
        """As `backlit measure` takes them: the meter stays in the middle, and windows move."""
        w, h = self.width, self.height
        windows = [(w / 2, h / 2, 0, 0), (w / 2, h / 2, w, h)]
        windows += [(w / 2, h / 2, side, side) for side in np.geomspace(0.03 * h, h, 10).round()]
        for step in np.geomspace(0.07, max(reach, 0.08), 7):
            windows += [(w / 2 + round(step * h * 1.7), h / 2, h // 12, h // 12)]
            windows += [(w / 2, h / 2 + round(step * h), h // 12, h // 12)]
        rng, nits = np.random.default_rng(seed), []
        for x, y, width, height in windows:
            edges = np.arange(self.zones + 1)
            levels = np.outer(
                *(
                    np.diff(np.clip(edges, *(np.array([c - s / 2, c + s / 2]) * self.zones / size)))
                    for c, s, size in ((y, height, h), (x, width, w))
                )
            )
            levels = levels if covered else 1.0 * (levels > 1e-6)
            levels *= limit / max(levels.mean(), limit)
            passed = 1 if (x, y) == (w / 2, h / 2) else leak
            true = 1000 * passed * self.field(levels, h / 2, w / 2)
            nits.append(0.002 + true * rng.normal(1, noise) + rng.normal(0, noise / 500))
        return dict(zip(("x", "y", "width", "height"), np.transpose(windows), strict=True)) | {
            "luminance": np.array(nits)
        }

    def cuts(self, toml, side, sized=False):
        """Across and down from a window's centre: mm, the true light, and a fitted file's."""
        keys = {f"backlight.{key}": value for key, value in tomllib.loads(toml).items()}
        light = light_of(self.panel(sized).replace(keys))
        levels, first = np.zeros(light.shape), (self.zones - side) // 2
        levels[first : first + side, first : first + side] = 1
        y, x = (first + side / 2) / self.zones * np.array([self.height, self.width])
        cuts = []
        for ys, xs in ((y, np.arange(x, self.width)), (np.arange(y, self.height), x)):
            ys, xs = np.broadcast_arrays(ys, xs)
            mm = np.arange(len(ys)) * self.width_mm / self.width
            cuts.append((mm, self.field(levels, ys, xs), light.at_points(ys, xs) @ levels.ravel()))
        return cuts

    def worst_error(self, toml, side, sized=False):
        """Of those cuts, as far as the light is a hundredth of the centre's."""
        cuts = self.cuts(toml, side, sized)
        return max(abs(fit / true - 1)[true >= 0.01 * true[0]].max() for _, true, fit in cuts)
