"""LED or LCD signals as other programs dump them: `.npy`, `.mat`, CSV and `$readmemh`."""

import io
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.base.schema import Frozen
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.media.raw_codes import open_codes
from backlit.formats.output import PathLike
from backlit.formats.tables.matlab import is_matlab, read_matlab, split_variable
from backlit.formats.tables.sheet import Sheet, SheetOptions, parse_sheet, read_sheet, words
from backlit.formats.text import read_text
from backlit.jobs.score.layout import Expected, arranged, counts_up
from backlit.jobs.score.readmemh import Words, looks_hexadecimal, parse_words

MAX_DUMP_BYTES = 2**30
"""A dump in text: some fifty frames of a 1080p LCD. A `.npy` file may be any size."""

_HEX_SUFFIXES = (".hex", ".mem", ".memh", ".vmem", ".vh")
_PICTURE_SUFFIXES = (".png", ".tif", ".tiff", ".ppm", ".bmp", ".mkv", ".avi", ".mov")
_LONG_TEXT = 2**18
"""Characters from which a plain table goes to NumPy's reader, which is a hundred times as fast."""
_ROUNDING = 1e-6
"""How far a level may pass 0 or 1: a few steps of float32."""
_PLACES = (("frame",), ("row", "y"), ("column", "col", "x"))
_NUMBERING = {"frame", "frame number", "time", "time ms", "t", "index", "row"}


class DumpOptions(Frozen):
    """How to read dumps of LED and LCD signals, in place of a guess.

    Parameters
    ----------
    **keys
        Any of `led_max`, `lcd_max`, `order`, `dump_format`. The reference describes each.

    Examples
    --------
    >>> options = backlit.DumpOptions(led_max=100)  # the levels are in percent
    >>> leds = np.full((18, 32), 50)
    >>> found = backlit.score_signals("pattern:stars", panel="mini-led", leds=leds, dumps=options)
    >>> round(found.power_mean_led, 2)
    0.5
    """

    led_max: float | None = Field(default=None, gt=0)
    """The value that stands for full drive, such as 255. By default whole numbers are the panel's
    codes, and numbers up to 1 are levels."""
    lcd_max: float | None = Field(default=None, gt=0)
    """The same for the LCD's highest code."""
    order: Literal["rows", "columns"] | None = None
    """Whether a flat list runs along rows, or down columns as MATLAB's do; `columns` also takes a
    transposed table."""
    dump_format: Literal["hex", "decimal"] | None = None
    """Whether a text file holds $readmemh words or a table of decimal numbers."""


@dataclass(frozen=True)
class Dump:
    """One signal for every frame."""

    name: str
    paths: tuple[Path, ...]
    count: int | None
    notes: tuple[Note, ...]
    frames: Callable[[], Iterator[Codes]]
    """Streams each frame's checked codes, as uint16."""


def open_dump(source: PathLike | ArrayLike, expected: Expected, options: DumpOptions) -> Dump:
    """The signal in a file or an array, as the panel's codes."""
    is_file = isinstance(source, str | os.PathLike)
    path = Path(source if isinstance(source, str | os.PathLike) else expected.what.lower())
    name, option = (
        path.name if is_file else f"the {expected.what} array",
        f"{expected.what.lower()}_max",
    )
    full: float | None = getattr(options, option)
    if is_file and expected.what == "LCD" and path.suffix.lower() in _PICTURE_SUFFIXES:
        return _open_video(path, expected, full)
    with naming(path if is_file else Path(name)):
        if is_file:
            values, usual, notes = _read(path, expected, options, full)
        else:
            values, usual, notes = _as_array(source), "rows", ()
        if values.dtype.kind not in "buif":
            raise BacklitError(f"holds {values.dtype} values, not real numbers")
        order = options.order or (None if usual else "rows")
        frames, guesses = arranged(values, expected, order, usual or "rows")
        scale, more = (full, ()) if full else _full_scale(frames, expected, option)

    def stream() -> Iterator[Codes]:
        with naming(path if is_file else Path(name)):
            for number, frame in enumerate(frames):
                yield _codes(frame, number, scale, expected)

    paths = (split_variable(path)[0],) if is_file else ()
    return Dump(name, paths, len(frames), (*notes, *guesses, *more), stream)


def _as_array(source: object) -> np.ndarray:
    try:
        return np.asarray(list(source) if isinstance(source, Iterator) else source)
    except ValueError:
        raise BacklitError("its frames differ in shape") from None


def _read(
    path: Path, expected: Expected, options: DumpOptions, full: float | None
) -> tuple[np.ndarray, str | None, tuple[Note, ...]]:
    """The numbers; the order that is usual in such a file, unless it is certain; and guesses."""
    if is_matlab(path):
        return read_matlab(path), "columns", ()
    if file_kind(path) == "array":
        try:
            return np.load(path, mmap_mode="r", allow_pickle=False), "rows", ()
        except Exception:  # NumPy parses the header as Python, so it raises all kinds
            raise BacklitError("is cut short or damaged, or holds Python objects") from None
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        sheet = read_sheet(path)
        return _table(sheet), "rows", sheet.notes
    if suffix in (".npz", ".bin", ".raw", *_PICTURE_SUFFIXES):
        raise BacklitError(f"{expected.what} signals are read from .npy, .mat, CSV or $readmemh")
    text = read_text(path, limit=MAX_DUMP_BYTES)
    is_hex = suffix in _HEX_SUFFIXES or looks_hexadecimal(text.text)
    if options.dump_format == "hex" or (is_hex and not options.dump_format):
        return _unpacked(parse_words(text.text), expected, full), None, ()
    notes: tuple[Note, ...] = ()
    if not options.dump_format and re.match(r"\s*0\d+\s", text.text):
        notes = (Note("its numbers were read as decimal", option="dump_format"),)
    if len(text.text) > _LONG_TEXT and (plain := _plain_table(text.text)) is not None:
        return plain, "rows", notes
    sheet = parse_sheet(text, str(path), SheetOptions())
    return _table(sheet), "rows", (*notes, *sheet.notes)


def _plain_table(text: str) -> np.ndarray | None:
    """A table of nothing but numbers with decimal points, in rows of one length."""
    start = text[:_LONG_TEXT]
    delimiter = next((mark for mark in ";\t," if mark in start), None)
    if delimiter == "," and re.fullmatch(r"(?:[01](?:,\d+)?\n)+[\d,]*", start):
        return None  # one column, with decimal commas
    with suppress(ValueError):
        lines = io.StringIO(text.replace(f"{delimiter}\n", "\n") if delimiter else text)
        return np.loadtxt(lines, np.float32, delimiter=delimiter, ndmin=2)
    return None


def _table(sheet: Sheet) -> np.ndarray:
    """Its values, without columns that number them. Where those give places, in their order."""
    headings = [words(heading) for heading in sheet.headings]
    frame, row, column = (
        next((headings.index(name) for name in names if name in headings), None)
        for names in _PLACES
    )
    if row is None or column is None:
        kept = [place for place, heading in enumerate(headings) if heading not in _NUMBERING]
        values = sheet.values[:, _by_heading(kept, headings)]
        if min(values.shape) > 1 and counts_up(values[0, 1:]) and counts_up(values[1:, 0]):
            values[0, 0] = np.nan_to_num(values[0, 0])  # the corner of the numbering
        if len(gaps := np.flatnonzero(np.isnan(values).any(axis=1))):
            raise BacklitError(f"line {sheet.lines[gaps[0]]}: a number is missing")
        return values
    keys = [place for place in (frame, row, column) if place is not None]
    places, order = np.unique(sheet.complete(keys), axis=0, return_index=True)
    counts = [len(np.unique(numbers)) for numbers in places.T]
    if not len(sheet.values) == len(places) == math.prod(counts):
        raise BacklitError("should have one line for each row and column of each frame")
    rest = [p for p, heading in enumerate(headings) if p not in keys and heading not in _NUMBERING]
    return sheet.complete(_by_heading(rest, headings))[order].reshape(*counts, -1)


def _by_heading(places: list[int], headings: list[str]) -> list[int]:
    """Columns in the order of their headings, where those are colours or numbered alike."""
    names = [headings[place] for place in places]
    if sorted(names) in (["b", "g", "r"], ["blue", "green", "red"]):
        return sorted(places, key=lambda place: "rgb".index(headings[place][0]))
    if len({re.sub(r"\d+", "", name) for name in names}) > 1:
        return places
    return sorted(places, key=lambda place: [int(n) for n in re.findall(r"\d+", headings[place])])


def _unpacked(found: Words, expected: Expected, full: float | None) -> np.ndarray:
    """A word is one value, or a pixel's three with red in the highest bits."""
    values, bits = found.values, int(full or expected.max_code).bit_length()
    one_each = len(values) == math.prod(expected.shape) * (expected.frames or 0)
    wide = values.max() >> bits or (found.digits or 0) >= 3 * bits / 4
    if len(expected.shape) == 2 or one_each or not wide:
        return values
    if (found.digits or 99) < 3 * bits / 4 or int(values.max()) >> 3 * bits:
        raise BacklitError(
            f"its words, up to {values.max():x}, are neither {bits}-bit codes nor three of those "
            f"packed; {spell(f'{expected.what.lower()}_max')} gives another depth"
        )
    values = values.astype(np.min_scalar_type(2 ** (3 * bits) - 1))
    parts = [(values >> shift * bits & 2**bits - 1).astype(np.uint16) for shift in (2, 1, 0)]
    return np.stack(parts, axis=1).ravel()


def _full_scale(
    frames: np.ndarray, expected: Expected, option: str
) -> tuple[float | None, tuple[Note, ...]]:
    """The value of full drive; None for the panel's own codes."""
    highest, codes = np.fmax.reduce(frames, axis=None), expected.max_code
    if frames.dtype.kind == "b":
        return 1, ()
    if frames.dtype.kind == "f" and (highest <= 1 + _ROUNDING or (frames[0] % 1 > 0).any()):
        doubtful = codes > 1 and highest == 1 and np.isin(frames[0], (0, 1)).all()
        return 1, (Note("1 was taken for full drive", option=option),) if doubtful else ()
    shallow = 255 if frames.dtype == np.uint8 else highest
    if shallow < codes and shallow in (1, 100, 255, 1023, 4095):
        fact = f"its values, which reach {highest:g}, were taken for codes from 0 to {codes}"
        return None, (Note(fact, "warning", option=option),)
    return None, ()


def _codes(values: np.ndarray, number: int, full: float | None, expected: Expected) -> Codes:
    top = full or expected.max_code
    right = (values >= -_ROUNDING * top) & (values <= (1 + _ROUNDING) * top)
    if not full and values.dtype.kind == "f":
        right &= values == np.rint(values)
    if not right.all():
        place = tuple(np.argwhere(~right)[0].tolist())
        allowed = f"values from 0 to {top:g}"
        allowed = allowed if full else f"whole codes from 0 to {top}, or levels from 0 to 1"
        allowed += f"; {spell(f'{expected.what.lower()}_max')} gives another scale"
        value = "NaN" if np.isnan(values[place]) else f"{values[place]:g}"
        raise BacklitError(f"frame {number} has {value} at {place}; expected {allowed}")
    scaled = np.rint(values * (np.float64(expected.max_code) / full)) if full else values
    return np.ascontiguousarray(scaled, np.uint16)


def _open_video(path: Path, expected: Expected, full: float | None) -> Dump:
    """Codes as `run` writes them; other programs' fill their samples' range."""
    file = open_codes(path)
    if file.bits != expected.max_code.bit_length() and not full:
        raise BacklitError(
            f"{path}: has {file.bits}-bit samples, but the LCD's codes run from 0 to "
            f"{expected.max_code}; {spell('lcd_max')} says which value is the highest code"
        )

    def stream() -> Iterator[Codes]:
        with naming(path):
            for number, (codes, _) in enumerate(file.frames()):
                if codes.shape != expected.shape:
                    size = "×".join(map(str, codes.shape))
                    raise BacklitError(f"holds {size} values, but the panel takes {expected}")
                yield _codes(codes, number, full, expected)

    return Dump(path.name, (path,), None if file.is_video else 1, (), stream)
