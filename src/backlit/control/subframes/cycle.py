"""The controller's model of a pixel that is sent the same sub-frames in every refresh."""

from collections.abc import Callable, Iterator

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.control.subframes.scheme import Scheme
from backlit.panel.crystal.levels import code_transmissions
from backlit.panel.crystal.response import Response
from backlit.panel.crystal.voltage import part_transmissions
from backlit.panel.model import Panel

_PIECES, _FINE = 32, 32
"""The crystal is evaluated in so many pieces of a sub-frame, and the light so often in each."""
_MOST_CYCLES = 200
"""Refreshes after which the slowest crystal is taken to have settled."""


class Cycle:
    """One channel's crystal under a scheme. Codes have the shape (sub-frames, cases)."""

    def __init__(
        self, panel: Panel, scheme: Scheme, response: Response, channel: int, light: Floats | None
    ) -> None:
        self.response, self.channel = response, channel
        self.times_ms = np.multiply(scheme.shares, panel.frame_ms)
        self.transmittances = code_transmissions(panel.lcd)[channel]
        parts = {
            sign: part_transmissions(panel.crystal, self.transmittances, scheme.storage_volts, sign)
            for sign in (1, -1)
        }
        count = len(scheme.shares)
        signs = (1,) * count if scheme.storage_follows else scheme.signs(0) + scheme.signs(1)
        self._scans = [(place % count, parts[sign]) for place, sign in enumerate(signs)]
        self._weights, self._instants = _quadrature(scheme.shares, light)
        self._instants *= panel.frame_ms
        if response.instant:
            self._weights, self._instants = self.light_shares[:, None], self.times_ms[:, None]

    @property
    def light_shares(self) -> Floats:
        """The part of the backlight's light that falls within each sub-frame."""
        return self._weights.sum(axis=1)

    def step(self, state: Floats, place: int, codes: Indices) -> Floats:
        """The parts' transmittances at the end of one sub-frame, from those at its start."""
        return self.response.after(state, self._scans[place][1][:, codes], self.times_ms[place])

    def settled(self, codes: Indices) -> Floats:
        """The parts' transmittances as a refresh starts, once all refreshes are alike."""
        state = self._scans[-1][1][:, codes[-1]]
        for _ in range(_MOST_CYCLES):
            start = state
            for place, parts in self._scans:
                state = self.response.after(state, parts[:, codes[place]], self.times_ms[place])
            if np.abs(state - start).max() < 1e-5:
                break
        return state

    def light(self, codes: Indices, view: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """The light-weighted mean transmittance, or that of `view(…)`."""
        total = np.zeros(codes.shape[1])
        for place, state, target in self._moves(codes):
            trace = self.response.after(state, target, self._instants[place][:, None, None])
            total += self._weights[place] @ view(trace).mean(axis=1)
        return total * len(self.times_ms) / len(self._scans)

    def trace(self, codes: Indices, steps: int) -> Floats:
        """The mean transmittance in equal steps of a refresh, from its writing: (steps, cases)."""
        total = np.zeros((steps, codes.shape[1]))
        frame_ms, starts = self.times_ms.sum(), np.cumsum(self.times_ms) - self.times_ms
        for place, state, target in self._moves(codes):
            length = self.times_ms[place]
            edges = np.clip(np.linspace(0, frame_ms, steps + 1) - starts[place], 0, length)
            inside = np.flatnonzero(np.diff(edges))
            middles = (edges[inside] + edges[inside + 1]) / 2
            trace = self.response.after(state, target, middles[:, None, None]).mean(axis=1)
            total[inside] += trace * (np.diff(edges)[inside, None] * steps / frame_ms)
        return total * len(self.times_ms) / len(self._scans)

    def _moves(self, codes: Indices) -> Iterator[tuple[int, Floats, Floats]]:
        """Each sub-frame's place, the state in which it finds the crystal, and its target."""
        state = self.settled(codes)
        for place, parts in self._scans:
            target = parts[:, codes[place]]
            yield place, state, target
            state = self.response.after(state, target, self.times_ms[place])


def _quadrature(shares: tuple[float, ...], light: Floats | None) -> tuple[Floats, Floats]:
    """The light in each piece of each sub-frame, and its centre, in refreshes since the scan."""
    steps = np.ones(1) if light is None else light
    # The pieces are shortest just after the scan, where the crystal moves fastest.
    edges = np.outer(shares, np.linspace(0, 1, _PIECES * _FINE + 1) ** 2)
    starts = np.cumsum(shares) - shares
    so_far = np.concatenate([[0], np.cumsum(steps)]) / len(steps)
    fine = np.diff(np.interp(edges + starts[:, None], np.linspace(0, 1, len(so_far)), so_far))
    fine = fine.reshape(-1, _PIECES, _FINE) + 1e-18
    middles = ((edges[:, 1:] + edges[:, :-1]) / 2).reshape(fine.shape)
    return fine.sum(axis=2), np.average(middles, axis=2, weights=fine)


def nearest_step(value_at: Callable[[Indices], Floats], target: Floats, last: Indices) -> Indices:
    """For each case, the step from 0 to `last` at which a rising value is nearest to `target`."""
    low, high = np.zeros_like(last), last
    for _ in range(int(last.max()).bit_length()):
        middle = (low + high) // 2
        enough = value_at(middle) >= target - 1e-13
        low, high = (
            np.where(enough, low, np.minimum(middle + 1, high)),
            np.where(enough, middle, high),
        )
    below = np.maximum(high - 1, 0)
    return np.where(target - value_at(below) < value_at(high) - target, below, high)
