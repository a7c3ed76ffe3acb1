"""Overdrive: codes that bring a changing pixel, in time, to where a still one would be."""

from functools import partial

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.control.subframes.cycle import Cycle, nearest_step

NODES = 33
"""Rows and columns of an overdrive table, as timing controllers have them."""


def node_codes(max_code: int) -> Indices:
    """The held codes that are the rows and columns of an overdrive table."""
    return np.rint(np.linspace(0, max_code, NODES)).astype(np.int64)


def boosts(cycle: Cycle, still: Indices, refreshes: int) -> Floats:
    """What to add to the codes `still` (sub-frames, nodes): shape (from, to, sub-frames).

    Each sub-frame aims at the state in which it ends in a still picture. A frame that lasts
    several refreshes is sent the same codes in each, so a hold aims at the end of the last; and
    sub-frames, which would overshoot in the repeats, get nothing.
    """
    count, nodes = still.shape
    added = np.zeros((count, nodes * nodes))
    if not cycle.response.instant and (refreshes == 1 or count == 1):
        before, after = np.divmod(np.arange(nodes * nodes), nodes)
        settled = cycle.settled(still)
        state, aim = settled[:, before], settled[:, after]
        last = np.full(nodes * nodes, len(cycle.transmittances) - 1)
        for place, codes in enumerate(still[:, after]):
            aim = cycle.step(aim, place, codes)
            reached = partial(_reached, cycle, state, place, refreshes)
            sent = np.where(before == after, codes, nearest_step(reached, aim.mean(axis=0), last))
            state = cycle.step(state, place, sent)
            added[place] = sent - codes
    return added.T.reshape(nodes, nodes, count)


def _reached(cycle: Cycle, state: Floats, place: int, refreshes: int, codes: Indices) -> Floats:
    for _ in range(refreshes):
        state = cycle.step(state, place, codes)
    return state.mean(axis=0)
