"""Figures for power and picture quality: of each frame, and of a clip. See docs/how-to/run.md."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.panel.model import Panel
from backlit.picture.primaries import conversion
from backlit.picture.target_image import TargetImage
from backlit.simulator.metrics_kernel import SHORT, Optics, Sums, add_up
from backlit.simulator.settled import backlight_field

BLACKEST_NITS = 1e-4
"""Contrast counts a darker black as this, so that LEDs which are off give a finite figure."""
_LEAST_ERROR = 1e-12


@dataclass(frozen=True)
class Metrics:
    """How well a frame or a clip was shown, and for how much power."""

    power_mean_led: float
    """The mean LED level: 1 is every LED at full drive."""
    power_vs_undimmed: float
    """The same, over the level of an undimmed backlight that just reaches the content's white."""
    clipped_share: float
    """The share of pixels that the backlight leaves more than 0.5% short of light."""
    unreachable_share: float
    """The share of pixels that no drive of this display could light fully."""
    halo_nits: float
    """The mean surplus of luminance where less than 1 cd/m² is wanted."""
    black_nits: float
    """The mean luminance where less than 0.01 cd/m² is wanted; if nowhere, the lowest."""
    contrast: float
    """The highest luminance over `black_nits`."""
    psnr_pq_db: float
    """Peak signal-to-noise ratio of the sub-pixels in PQ."""
    delta_e_itp: float
    """The mean colour error of ITU-R BT.2124; 1 is about the least that can be seen."""
    delta_e_itp_max: float
    """The largest colour error."""
    flicker: float
    """The change from the last frame that the picture did not ask for: RMS, in 10-bit PQ codes."""
    cost: float
    """What the `optimal` method minimises, with its default weights."""


NAMES = tuple(field.name for field in fields(Metrics))


class MetricLimits(NamedTuple):
    """What the judge must be told of a frame, besides its light."""

    hdr: bool = False
    """Its highlights may pass its white, so an undimmed backlight has to reach them too."""
    over_peak: bool = False
    """It held light above the panel's peak before it was fitted."""


class MetricsMeter:
    """Scores a clip's frames, in order, as `actual` shows pictures that were fitted to `panel`."""

    highlight_weight, power_weight = 30.0, 3e-5
    """Fixed, so that costs can be compared whatever the controller's settings."""

    def __init__(self, panel: Panel, actual: Panel | None = None) -> None:
        self._actual = actual = actual or panel
        self._to_panel = conversion(actual.primaries, panel.primaries).astype(np.float32)
        self._optics = Optics(
            panel.primaries, actual.peak_nits, actual.lcd.leak, panel.peak_nits, _reach(actual)
        )
        self._power_limit = min(panel.backlight.power_limit, actual.backlight.power_limit)
        self._before = np.zeros((2, panel.height, panel.width), np.float32)
        self._rows, self._durations = array("d"), array("d")
        self._white_nits = 0.0

    def add(
        self,
        wanted: TargetImage,
        leds: Codes,
        field: Floats,
        light: Floats,
        *,
        duration_ms: float,
        limits: MetricLimits,
    ) -> Metrics:
        """Score the next frame. Its `power_vs_undimmed` holds only until a brighter one comes."""
        if not np.array_equal(self._to_panel, np.eye(3)):
            light = light @ self._to_panel.T
        sums = add_up(wanted, light, field, self._optics, self._before)
        white = max(wanted.white_nits, sums.most_wanted if limits.hdr else 0)
        self._white_nits = max(self._white_nits, white)
        metrics = self._metrics(sums, float(leds.mean()), limits)
        self._rows.extend(getattr(metrics, name) for name in NAMES)
        self._durations.append(duration_ms)
        return metrics

    def scores(self) -> "Scores":
        """The figures of the frames so far."""
        columns = dict(zip(NAMES, np.array(self._rows).reshape(-1, len(NAMES)).T, strict=True))
        columns["power_vs_undimmed"] = columns["power_mean_led"] / self._undimmed_level()
        return Scores(columns, np.array(self._durations), self._undimmed_level())

    def _undimmed_level(self) -> float:
        return min(self._white_nits / self._actual.peak_nits, 1.0)

    def _metrics(self, sums: Sums, mean_code: float, limits: MetricLimits) -> Metrics:
        pixels, full = self._before[0].size, self._actual.backlight.max_code
        power = mean_code / full
        starved = self._power_limit < 1 and mean_code > self._power_limit * full - 1
        beyond = sums.unreachable + (sums.at_peak if limits.over_peak else 0)
        black = sums.black_light / sums.black if sums.black else sums.least_seen
        errors = self.highlight_weight * sums.short_cost + sums.surplus_cost
        return Metrics(
            power_mean_led=power,
            power_vs_undimmed=power / self._undimmed_level(),
            clipped_share=sums.clipped / pixels,
            unreachable_share=max(beyond, sums.clipped if starved else 0) / pixels,
            halo_nits=sums.dark_surplus / max(sums.dark, 1),
            black_nits=black,
            contrast=max(sums.most_seen / max(black, BLACKEST_NITS), 1.0),
            psnr_pq_db=_decibels(sums.squared_error / (3 * pixels)),
            delta_e_itp=sums.delta_e / pixels,
            delta_e_itp_max=sums.most_delta_e,
            flicker=1023 * math.sqrt(sums.squared_flicker / pixels) if self._durations else 0.0,
            cost=errors / (3 * pixels) + self.power_weight * power,
        )


@dataclass(frozen=True, eq=False)
class Scores:
    """Every frame's metrics, as one array for each."""

    columns: dict[str, Floats]
    durations_ms: Floats
    undimmed_level: float
    """The LED level of an undimmed backlight that just reaches the content's white."""

    def __len__(self) -> int:
        return len(self.durations_ms)

    def __getitem__(self, frame: int) -> Metrics:
        return Metrics(**{name: float(column[frame]) for name, column in self.columns.items()})

    def __iter__(self) -> Iterator[Metrics]:
        return (self[frame] for frame in range(len(self)))

    def starts_ms(self) -> Floats:
        """When each frame appears."""
        return np.cumsum(self.durations_ms) - self.durations_ms

    def clip(self) -> Metrics:
        """The whole clip's figures, in which each frame counts for as long as it is shown."""
        columns, time = self.columns, self.durations_ms
        means = {name: float(np.average(values, weights=time)) for name, values in columns.items()}
        error = np.average(10 ** (-columns["psnr_pq_db"] / 10), weights=time)
        means["psnr_pq_db"] = _decibels(error)
        means["contrast"] = math.exp(np.average(np.log(columns["contrast"]), weights=time))
        means["delta_e_itp_max"] = float(columns["delta_e_itp_max"].max())
        if len(self) > 1:
            means["flicker"] = math.sqrt(np.average(columns["flicker"][1:] ** 2, weights=time[1:]))
        return Metrics(**means)


def _decibels(squared_error: float) -> float:
    return -10 * math.log10(max(squared_error, _LEAST_ERROR))


def _reach(panel: Panel) -> Floats:
    all_on = np.full(panel.backlight.shape, panel.backlight.max_code)
    field = backlight_field(panel, all_on).min(axis=2)
    return np.ones_like(field[:1]) if field.min() > (1 + SHORT) / 2 else field
