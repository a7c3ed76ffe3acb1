"""Frames from an array of any usual shape: stacked, frames last, one to a row, or flat."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell


class Expected(NamedTuple):
    """What a dump should hold."""

    what: str
    """`LED` or `LCD`."""
    shape: tuple[int, ...]
    """Of one frame."""
    max_code: int
    frames: int | None
    """The content's length, as far as that is known."""

    def __str__(self) -> str:
        return f"{'×'.join(map(str, self.shape))} = {math.prod(self.shape):,} {self.what} values"


class Arranged(NamedTuple):
    """Frames first, and what was guessed to get there."""

    frames: np.ndarray
    notes: tuple[Note, ...] = ()


def arranged(values: np.ndarray, expected: Expected, order: str | None, usual: str) -> Arranged:
    """`order` is `rows` or `columns` as the user gave it, and `usual` what the format suggests."""
    found = list(_readings(values, expected.shape, order, usual))
    if not found:
        raise BacklitError(_mismatch(values, expected))
    return next((each for each in found if len(each.frames) == expected.frames), found[0])


def _readings(
    values: np.ndarray, shape: tuple[int, ...], order: str | None, usual: str
) -> Iterator[Arranged]:
    """Every way to read it, the likeliest first."""
    if not values.size:
        return
    yield from _plain(values, shape, order, usual)
    if values.ndim == 2 and min(values.shape) > 1:
        rows, columns = counts_up(values[0, 1:]), counts_up(values[1:, 0])
        for top, left in ((0, 1), (1, 0), (1, 1)):
            if (rows or not top) and (columns or not left):
                edge = " and ".join(["row"] * top + ["column"] * left)
                note = Note(f"the numbering in its first {edge} was left out")
                for each in _plain(values[top:, left:], shape, order, usual):
                    yield Arranged(each.frames, (note, *each.notes))


def counts_up(line: np.ndarray) -> bool:
    """Whether a row or a column looks like the numbers of the others."""
    return line[0] in (0, 1, 2) and bool((np.diff(line.astype(float)) == 1).all())


def _plain(
    values: np.ndarray, shape: tuple[int, ...], order: str | None, usual: str
) -> Iterator[Arranged]:
    size, by_columns = math.prod(shape), (order or usual) == "columns"
    given, core = tuple(n for n in values.shape if n > 1), tuple(n for n in shape if n > 1)
    values = values.reshape(given)
    if order == "columns" and min(shape[:2]) > 1:
        turned = (shape[1], shape[0], *shape[2:])
        if given == turned or (shape != turned and (given[1:] == turned or given[:-1] == turned)):
            for each in _plain(values, turned, None, usual):
                yield Arranged(each.frames.swapaxes(1, 2))
    if given == core:
        yield Arranged(values.reshape(1, *shape))
    first, last = bool(given) and given[1:] == core, bool(given) and given[:-1] == core
    if first and last and core:
        first, where = not by_columns, "last" if by_columns else "first"
        notes = () if order else (Note(f"its frames were taken to come {where}", option="order"),)
        yield Arranged(np.moveaxis(values, 0 if first else -1, 0).reshape(-1, *shape), notes)
    elif first or last:
        yield Arranged(np.moveaxis(values, 0 if first else -1, 0).reshape(-1, *shape))
    if values.size % size:
        return
    if len(given) == 2 and given[1] in (math.prod(shape[1:]), *shape[2:]):
        yield Arranged(values.reshape(-1, *shape))  # one frame below the other
    elif len(given) == 1 or (len(given) == 2 and size in given):
        lines = values.T if len(given) == 2 and given[1] != size else values.reshape(-1, size)
        way = "column by column" if by_columns else "row by row"
        notes = () if order or len(core) < 2 else (Note(f"it was read {way}", option="order"),)
        if by_columns:
            turned_frames = lines.reshape(-1, *shape[::-1])
            yield Arranged(turned_frames.transpose(0, *range(len(shape), 0, -1)), notes)
        else:
            yield Arranged(lines.reshape(-1, *shape), notes)


def _mismatch(values: np.ndarray, expected: Expected) -> str:
    held = f"{values.size:,} values"
    if np.squeeze(values).ndim > 1:
        held = "×".join(map(str, values.shape)) + " values"
    cause = f"holds {held}, but the panel takes {expected} a frame, rows first"
    if expected.frames and expected.frames > 1:
        cause += f", and the content has {expected.frames:,} frames"
    rows, columns = expected.shape[:2]
    if (columns, rows) in (values.shape[:2], values.shape[1:3]):
        cause += f"; if it is transposed, give {spell('order', 'columns')}"
    return cause
