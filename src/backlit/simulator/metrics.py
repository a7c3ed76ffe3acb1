"""Figures for power and picture quality: of each frame, and of a clip.

docs/method/metrics.md defines them.
"""

import math
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.results import Result
from backlit.panel.model import Panel
from backlit.picture.primaries import conversion
from backlit.picture.target_image import TargetImage
from backlit.simulator.metrics_highlights import HighlightTracker
from backlit.simulator.metrics_kernel import SHORT, Optics, add_up
from backlit.simulator.metrics_model_error import field_doubt
from backlit.simulator.metrics_power import level_behind, picture_area
from backlit.simulator.settled import backlight_field, led_levels

BLACKEST_NITS = 1e-4
"""Contrast counts a darker black as this, so that LEDs which are off give a finite figure."""
PQ_CODES = 1023
"""Errors in PQ are given in ten-bit codes."""
_LEAST_ERROR = 1e-12
"""Holds the PSNR of a perfect picture at 120 dB."""


@dataclass(frozen=True, repr=False)
class Metrics(Result):
    """How well a frame or a clip was shown, and for how much power.

    A figure is None where it does not apply, or where a stored result does not hold it.

    Attributes
    ----------
    power_mean_led : float
        The mean LED level: 1 is every LED at full drive.
    power_vs_undimmed : float
        The same, over the level of an undimmed backlight that just reaches the content's white.
    clipped_share : float
        The share of pixels that the backlight leaves more than 0.5% short of light.
    unreachable_share : float
        The share of pixels that no drive of this display could light fully.
    halo_nits : float
        Blooming: the mean surplus of luminance where the target is under 1 cd/m².
    black_nits : float
        The mean luminance where the target is under 0.01 cd/m²; if nowhere, the lowest.
    contrast : float
        The highest luminance over `black_nits`.
    psnr_pq_db : float
        Peak signal-to-noise ratio of the sub-pixels in PQ.
    delta_e_itp, delta_e_itp_max : float
        The mean and the largest colour error of ITU-R BT.2124; 1 can just be seen at best.
    flicker : float
        The change from the last frame that the picture did not ask for: RMS, in 10-bit PQ codes.
    cost : float
        Clipping, blooming and power in one sum, with fixed weights.
    power_in_picture : float
        `power_vs_undimmed` for the LEDs behind the picture, without those behind black bars.
    power_watts : float or None
        The LEDs' power, for a panel that gives `led_watts`.
    highlight_light : float
        The share of their target that highlights get. Each counts alike, however small.
    highlight_variation : float
        Twinkle: the RMS change of each highlight's share, relative to its running mean.
    colour_shift, highlight_colour_shift : float
        The mean Δu′v′ of pixels above 1 cd/m², and of highlights.
    model_error : float
        The RMS change, in 10-bit PQ codes, if the real PSF were 10% or a tenth of a zone off.
    transient : float or None
        The largest factor by which a steady pixel flashes or dips; 1 is none. It is for a panel
        with a slow crystal, or with LED lag.

    Examples
    --------
    >>> found = backlit.run("pattern:stars", panel="mini-led", method="max").clip
    >>> found.clipped_share < 0.001, found.highlight_light < 0.5
    (True, True)
    """

    power_mean_led: float
    power_vs_undimmed: float
    clipped_share: float
    unreachable_share: float
    halo_nits: float
    black_nits: float
    contrast: float
    psnr_pq_db: float
    delta_e_itp: float
    delta_e_itp_max: float
    flicker: float
    cost: float
    power_in_picture: float | None = None
    power_watts: float | None = None
    highlight_light: float | None = None
    highlight_variation: float | None = None
    colour_shift: float | None = None
    highlight_colour_shift: float | None = None
    model_error: float | None = None
    transient: float | None = None


NAMES = tuple(field.name for field in fields(Metrics))
LARGEST = ("delta_e_itp_max", "transient")
"""The figures that several frames or clips share by their largest, and not by their mean."""


def known(metrics: Metrics) -> dict[str, float]:
    """The figures that apply, by name."""
    return {name: value for name, value in vars(metrics).items() if value is not None}


class MetricLimits(NamedTuple):
    """What the judge must be told of a frame, besides its light."""

    hdr: bool = False
    """Its highlights may pass its white, so an undimmed backlight has to reach them too."""
    over_peak: bool = False
    """It held light above the panel's peak, which fitting has cut off."""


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
        self._highlights = HighlightTracker(panel.height, panel.width, panel.primaries)
        self._before = np.zeros((2, *self._highlights.padded_shape), np.float32)
        self._columns: dict[str, array[float]] = {}
        self._durations = array("d")
        self._white_nits, self._cut_off = 0.0, False

    def add(
        self,
        target: TargetImage,
        leds: Codes,
        field: Floats,
        light: Floats,
        *,
        duration_ms: float,
        limits: MetricLimits,
        transient: float | None = None,
    ) -> Metrics:
        """Score the next frame. Its power over undimmed holds only until a brighter one comes."""
        panel, full = self._actual, self._actual.backlight.max_code
        if not np.array_equal(self._to_panel, np.eye(3)):
            light = light @ self._to_panel.T
        doubt = field_doubt(panel, led_levels(panel, leds))
        sums = add_up(target, light, field, doubt, self._optics, self._before)
        highlights = self._highlights.add(target, self._before[0], light, duration_ms)
        white = max(target.white_nits, sums.most_target if limits.hdr else 0)
        self._white_nits = max(self._white_nits, white)
        self._cut_off |= limits.over_peak

        pixels, mean_code = panel.width * panel.height, float(leds.mean())
        power = inside = 1.0
        if panel.emitters.dims:
            power, inside = mean_code / full, level_behind(panel, leds / full, picture_area(target))
        starved = self._power_limit < 1 and mean_code > self._power_limit * full - 1
        beyond = sums.unreachable + (sums.at_peak if limits.over_peak else 0)
        black = sums.black_light / sums.black if sums.black else sums.least_seen
        errors = self.highlight_weight * sums.short_cost + sums.surplus_cost
        metrics = Metrics(
            power_mean_led=power,
            power_vs_undimmed=power / self._undimmed_power(),
            clipped_share=sums.clipped / pixels,
            unreachable_share=max(beyond, sums.clipped if starved else 0) / pixels,
            halo_nits=sums.dark_surplus / max(sums.dark, 1),
            black_nits=black,
            contrast=max(sums.most_seen / max(black, BLACKEST_NITS), 1.0),
            psnr_pq_db=_decibels(sums.squared_error / (3 * pixels)),
            delta_e_itp=sums.delta_e / pixels,
            delta_e_itp_max=sums.most_delta_e,
            flicker=PQ_CODES * math.sqrt(sums.squared_flicker / pixels) if self._durations else 0.0,
            cost=errors / (3 * pixels) + self.power_weight * power,
            power_in_picture=inside / self._undimmed_power(),
            power_watts=panel.backlight.watts(power),
            highlight_light=highlights.light,
            highlight_variation=highlights.variation,
            colour_shift=sums.colour_shift / max(pixels - sums.dark, 1),
            highlight_colour_shift=highlights.colour_shift,
            model_error=PQ_CODES * math.sqrt(sums.squared_model_error / max(sums.lit_subpixels, 1)),
            transient=transient,
        )
        for name, value in (known(metrics) | {"power_in_picture": inside}).items():
            self._columns.setdefault(name, array("d")).append(value)
        self._durations.append(duration_ms)
        return metrics

    def scores(self) -> "Scores":
        """The figures of the frames so far."""
        columns = {name: np.array(column) for name, column in self._columns.items()}
        columns["power_vs_undimmed"] = columns["power_mean_led"] / self._undimmed_power()
        columns["power_in_picture"] /= self._undimmed_power()
        return Scores(columns, np.array(self._durations), self._undimmed_level(), self._cut_off)

    def _undimmed_level(self) -> float:
        return min(self._white_nits / self._actual.peak_nits, 1.0)

    def _undimmed_power(self) -> float:
        return self._undimmed_level() if self._actual.emitters.dims else 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """Every frame's metrics: `scores[n]` is a frame's, and `scores.clip()` the whole clip's.

    Attributes
    ----------
    columns : dict of ndarray
        Each figure of `Metrics` that applies, with a value for each frame.
    durations_ms : ndarray
        How long each frame is shown.
    undimmed_level : float
        The LED level of an undimmed backlight that just reaches the content's white.
    over_peak : bool
        Whether light above the panel's peak was cut off.

    Examples
    --------
    >>> greys = [np.full((9, 16, 3), code, np.uint8) for code in (0, 255)]
    >>> scores = backlit.run(greys, panel="mini-led", method="global").per_frame
    >>> scores, scores.columns["power_vs_undimmed"].round(2).tolist()
    (Scores(2 frames, 33.33 ms), [0.0, 1.0])
    """

    columns: dict[str, Floats]
    durations_ms: Floats
    undimmed_level: float
    over_peak: bool = False

    def __repr__(self) -> str:
        return f"Scores({len(self)} frames, {round(float(self.durations_ms.sum()), 2):g} ms)"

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
        means = pooled(columns, time)
        error = np.average(10 ** (-columns["psnr_pq_db"] / 10), weights=time)
        means["psnr_pq_db"] = _decibels(error)
        for name in ("flicker", "highlight_variation") if len(self) > 1 else ():
            means[name] = math.sqrt(np.average(columns[name][1:] ** 2, weights=time[1:]))
        return Metrics(**means)


def pooled(columns: Mapping[str, Floats], weights: Floats | None = None) -> dict[str, float]:
    """Each figure's mean, or its largest. Contrast's mean is geometric."""
    means = {name: float(np.average(values, weights=weights)) for name, values in columns.items()}
    means["contrast"] = math.exp(np.average(np.log(columns["contrast"]), weights=weights))
    return means | {name: float(columns[name].max()) for name in LARGEST if name in columns}


def _decibels(squared_error: float) -> float:
    return -10 * math.log10(max(squared_error, _LEAST_ERROR))


def _reach(panel: Panel) -> Floats:
    all_on = np.full(panel.backlight.shape, panel.backlight.max_code)
    field = backlight_field(panel, all_on).min(axis=2)
    return np.ones_like(field[:1]) if field.min() > (1 + SHORT) / 2 else field
