"""The file of a measurement, which grows by a row with each reading and so can be resumed."""

import hashlib
import itertools
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_TABLE_BYTES
from backlit.base.notes import Note
from backlit.formats.output import outputs
from backlit.formats.tables.readings.measured import COLUMNS, MARK, READINGS_VERSION, header
from backlit.jobs.measure.plan import MeterPatch

_PATCH_CELLS = 10
"""The cells of a row that say which patch it is."""


class ReadingsLog:
    """`conditions` is whatever else has to be the same for a stopped run to go on.

    Nothing is written before the first reading. An earlier file then gets a number, and is kept.
    """

    def __init__(
        self,
        path: Path | None,
        patches: Sequence[MeterPatch],
        about: Mapping[str, str],
        conditions: object,
        *,
        restart: bool,
    ) -> None:
        digest = hashlib.sha256(repr((patches, conditions)).encode()).hexdigest()[:12]
        keys = {"date": f"{datetime.now():%Y-%m-%d %H:%M}", **about}
        keys["patches"] = f"{len(patches)} of plan {digest}"
        self._top = [f"# {MARK} {READINGS_VERSION}"]
        self._top += [f"# {key}: {_plain(value)}" for key, value in keys.items() if value]
        self._top.append(",".join(COLUMNS))
        self._path, self._is_written = path, False
        self.rows: list[str] = []
        self.notes: list[Note] = []
        if path and path.is_file() and not restart:
            self._resume(path, keys["patches"], patches)
        done = Counter(_patch_of(row) for row in self.rows)
        self.pending: list[MeterPatch] = []
        for patch in patches:
            done[_cells(patch)] -= 1
            self.pending += [patch] * (done[_cells(patch)] < 0)

    @property
    def text(self) -> str:
        return "".join(line + "\n" for line in (*self._top, *self.rows))

    @property
    def nits(self) -> Floats:
        return np.array([float(row.split(",")[_PATCH_CELLS]) for row in self.rows])

    def add(self, patch: MeterPatch, xyz: Floats) -> None:
        """Put a reading on the disk."""
        light = ("" if np.isnan(value) else f"{value:.6f}" for value in xyz[[1, 0, 2]])
        row = ",".join([_cells(patch), *light, f"{datetime.now():%Y-%m-%dT%H:%M:%S}"])
        if self._path and not self._is_written:
            self._begin(self._path)
        if self._path:
            try:
                with self._path.open("a", encoding="utf-8", newline="") as file:
                    file.write(row + "\n")
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise BacklitError(f"{self._path}: cannot be written: {error.strerror}") from None
        self.rows.append(row)

    def _begin(self, path: Path) -> None:
        with outputs() as files:
            files.add(path).write_bytes(self.text.encode("utf-8", "replace"))
            if path.is_file() and path.stat().st_size and not self.rows:
                names = (path.with_suffix(f".{n}{path.suffix}") for n in itertools.count(1))
                kept = path.rename(next(name for name in names if not name.exists()))
                self.notes.append(Note(f"The earlier {path.name} was kept as {kept.name}."))
        self._is_written = True

    def _resume(self, path: Path, plan: str, patches: Sequence[MeterPatch]) -> None:
        """Take over the rows of an unfinished run of this plan, but for one that was cut short."""
        if path.stat().st_size > MAX_TABLE_BYTES:
            return
        *lines, _ = path.read_text("utf-8-sig", "replace").split("\n")
        top = list(itertools.takewhile(lambda line: line.startswith("#"), lines))
        keys, rows = header(top) or {}, lines[len(top) + 1 :]
        ours = {_cells(patch) for patch in patches}
        whole = r"[^,]+(?:,\d+){9},\d+\.\d+(?:,(?:\d+\.\d+)?){2},[^,]+"
        sound = all(re.fullmatch(whole, row) and _patch_of(row) in ours for row in rows)
        if keys.get("patches") == plan and sound and 0 < len(rows) < len(patches):
            self._top, self.rows = lines[: len(top) + 1], rows
            fact = f"The run of {keys.get('date')} was resumed after {len(rows)} patches."
            stale = not keys.get("date", "").startswith(f"{datetime.now():%Y-%m-%d}")
            self.notes.append(Note(fact, "warning" if stale else "info", option="restart"))


def _cells(patch: MeterPatch) -> str:
    left, top, width, height = patch.box
    middle = left + width // 2, top + height // 2
    return ",".join(map(str, (patch.kind, *patch.colour, *middle, width, height, *patch.meter)))


def _patch_of(row: str) -> str:
    return ",".join(row.split(",")[:_PATCH_CELLS])


def _plain(text: str) -> str:
    """One line, no part of which a spreadsheet would take for a formula."""
    line = "".join(c for c in " ".join(text.split()) if c.isprintable()).replace('"', "'")
    return re.sub(r"([,;] ?)(?=[-=+@])", r"\1'", line)[:200]
