"""A shape at a fixed set of lengths, from which every zone of every frame takes one."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.control.waveform import mesopic, timing
from backlit.control.waveform.settings import MAX_STEPS, Waveform, check_rate, form_of
from backlit.control.waveform.shapes import SizedShape
from backlit.panel.model import Panel

_FIXED_ENTRIES, _ADAPTIVE_ENTRIES = 8, 24
"""Lengths in a bank: a fixed shape needs them only under the peak limit."""
_FEWEST_STEPS = 512
"""Steps of 33 µs at 60 Hz, far below the blur that an eye can tell."""


class BankEntry(NamedTuple):
    """The shape at one length."""

    light: Floats
    """Light over its mean, in steps from the writing of the line."""
    tau_ms: float | None
    lag_ms: float
    """How far it was moved to let the crystal settle."""


class DacTable(NamedTuple):
    """Every entry as DAC codes; see `WaveformDrive`."""

    samples: Codes
    scale: Floats
    peaks: Floats
    """(entries, 3): the largest factor of this entry or any longer one."""


@dataclass(frozen=True, eq=False)
class WaveformBank:
    """Entries from the longest that can be needed to the shape as it was asked for."""

    panel: Panel
    settings: Waveform
    entries: tuple[BankEntry, ...]
    delay_steps: Codes
    firing: str
    """As in the settings, but `flash` where the backlight cannot scan."""

    @cached_property
    def peaks(self) -> Floats:
        """Each entry's peak over its mean."""
        return np.array([entry.light.max() for entry in self.entries])

    @cached_property
    def strengths(self) -> Floats:
        """Each entry's place between a hold (0) and the whole shape (1), by its length."""
        shortening = np.maximum(1 - 1 / self.peaks, 0.0)
        return shortening / shortening[-1] if len(self.entries) > 1 else np.ones(1)

    def dac_table(self, nits: float) -> DacTable:
        """The codes for an eye adapted to this luminance, which matters only if `mesopic`."""
        mode = self.settings.mesopic
        if mode == "off" or nits == math.inf or (mode == "frame" and nits >= mesopic.PHOTOPIC_NITS):
            return _dac_table(self, None)
        return _dac_table(self, 10 ** (round(32 * math.log10(max(nits, 1e-3))) / 32))


@lru_cache(maxsize=32)
def bank_for(
    panel: Panel, settings: Waveform, temperature_c: float | None = None, level: float = 1.0
) -> WaveformBank:
    """The bank of these settings on this panel, with an entry that just fits a zone at `level`."""
    check_rate(panel.refresh_hz)
    form = form_of(settings, panel.frame_ms)
    steps = settings.dac_steps or _steps(form)
    middles = timing.row_middles(panel) if settings.firing == "scan" else None
    firing = "flash" if settings.firing == "scan" and middles is None else settings.firing
    settled = timing.settling(panel, temperature_c) if firing != "sync" else 0.0

    def make_entry(ease: float) -> BankEntry:
        waveform, tau = form.sampled(steps, ease), form.eased_tau(ease)
        lag = timing.lag(waveform, settled, 0.0 if middles is None else 1 / len(middles))
        moved = round(lag * steps) if np.ptp(waveform) > 1e-9 else 0
        tau_ms = tau and tau * panel.frame_ms
        return BankEntry(np.roll(waveform, moved), tau_ms, moved / steps * panel.frame_ms)

    peaks = _peaks(float(form.sampled(steps).max()), panel.emitters.ceiling, level, settings)
    entries = tuple(make_entry(form.ease_for(peak, steps)) for peak in peaks)
    delays = np.zeros(panel.backlight.shape[0])
    if panel.emitters.kind == "emissive":
        firing = "scan"  # Each line starts as it is written.
    elif firing != "sync":
        delays = timing.delays(panel, middles, entries[-1].light, settled)
    delay_steps = (np.ceil(delays * steps - 1e-6) % steps).astype(np.uint16)
    delay_steps.flags.writeable = False
    return WaveformBank(panel, settings, entries, delay_steps, firing)


def _steps(form: SizedShape) -> int:
    """A power of two that gives a hundred steps to the shape's own length."""
    needed = max(
        100 * form.sampled(MAX_STEPS).max(), 0 if form.samples is None else len(form.samples)
    )
    return min(max(2 ** math.ceil(math.log2(needed)), _FEWEST_STEPS), MAX_STEPS)


def _peaks(whole: float, ceiling: float, level: float, settings: Waveform) -> list[float]:
    """Peaks evenly spaced in length, and those that just fit a zone at 1 and at `level`."""
    tinted = settings.mesopic != "off"
    lowest = 1.0 if settings.adaptive or (tinted and ceiling < math.inf) else ceiling
    if whole <= lowest * (1 + 1e-6):
        return [whole]
    count = _ADAPTIVE_ENTRIES if settings.adaptive else _FIXED_ENTRIES
    between = 1 / np.linspace(1 / lowest, 1 / whole, count)[1:-1]
    fitted = [peak for peak in (ceiling, ceiling / level) if peak * (1 + 1e-6) < whole]
    return sorted({lowest, *fitted, *between.tolist(), whole})


@lru_cache(maxsize=64)
def _dac_table(bank: WaveformBank, nits: float | None) -> DacTable:
    shapes = np.array([entry.light for entry in bank.entries])
    light = np.repeat(shapes[:, None], 3, axis=1)
    if nits is not None:
        instant = bank.settings.mesopic == "instant"
        for colours, waveform in zip(light, shapes, strict=True):
            colours *= mesopic.gains(bank.panel, nits * (waveform if instant else np.ones(1)))
    top = 2**bank.panel.emitters.dac_bits - 1
    samples = to_codes(light * (top / light.max(axis=(1, 2), keepdims=True)))
    scale = light.sum(axis=-1) / samples.sum(axis=-1)
    peaks = np.maximum.accumulate(samples.max(axis=-1) * scale)
    return DacTable(samples, scale.astype(np.float32), peaks)


def to_codes(exact: Floats) -> Codes:
    """Round along the last axis so that the sum is kept, rounded up, and a fall never rises."""
    whole = np.floor(exact + 1e-6)
    rest = np.round(exact - whole, 6)
    missing = np.ceil(rest.sum(axis=-1, keepdims=True) - 1e-3)
    rank = np.argsort(np.argsort(-rest, axis=-1, kind="stable"), axis=-1)
    return (whole + (rank < missing)).astype(np.uint16)
