"""ArgyllCMS .ti3, and other CGATS.17 files with RGB and XYZ fields."""

import re
from dataclasses import dataclass, field

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.calibration.readings import Readings
from backlit.formats.tables.cells import check_size
from backlit.formats.tables.readings import parts
from backlit.formats.tables.readings.options import ReadingsOptions

_RGB = ["RGB_R", "RGB_G", "RGB_B"]
_XYZ = ["XYZ_X", "XYZ_Y", "XYZ_Z"]


@dataclass
class CgatsTable:
    """One of a file's tables, with the keywords above it."""

    keys: dict[str, list[str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def word(self, key: str) -> str:
        return " ".join(self.keys.get(key, ())).upper()

    def columns(self, names: list[str]) -> Floats:
        if missing := [name for name in names if name not in self.names]:
            raise BacklitError(f"has no {missing[0]} field, so it is not a display's readings")
        places = [self.names.index(name) for name in names]
        rows = zip(self.rows, self.lines, strict=True)
        return np.array([[parts.number(row[p], line) for p in places] for row, line in rows])


def recognises(text: str) -> bool:
    """It names its type on the first line, or declares its fields."""
    return re.search(r"(?im)\A\s*CTI\d|^[ \t]*BEGIN_DATA_FORMAT", text[:200_000]) is not None


def parse(text: str, source: str, options: ReadingsOptions) -> Readings:
    """The first table's patches in cd/m², and the calibration that was loaded for them."""
    if re.match(r"\s*CTI[12]", text):
        raise BacklitError("is a list of patches still to be measured, not meter readings")
    patches, *others = read_blocks(text)
    if "RGB_I" in patches.names:
        raise parts.not_readings("an ArgyllCMS calibration")
    if patches.word("DEVICE_CLASS") in ("OUTPUT", "INPUT"):
        raise BacklitError("describes a printer, scanner or camera, not a display")
    notes: list[Note] = []
    rgb = patches.columns(_RGB)
    rgb = rgb / _full_drive(rgb, text, options, notes)
    xyz = patches.columns(_XYZ) * _nits_per_unit(patches, options, notes)
    xyz[:, 1] = parts.never_negative(xyz[:, 1], np.array(patches.lines), notes)
    curves = _loaded_curves(others)
    if curves is not None:
        notes.append(Note("These readings were taken through the calibration that the file holds."))
    return Readings(
        rgb, xyz[:, 1], xyz=xyz, loaded_curves=curves, source=source, notes=tuple(notes)
    )


def read_blocks(text: str) -> list[CgatsTable]:
    """Each table of a CGATS file."""
    blocks, block, section, cells = [], CgatsTable(), "", 0
    for place, line in parts.numbered_lines(text):
        words = _words(line, quoted=section == "BEGIN_DATA")
        key = words[0].upper() if words else ""
        if key == "END_DATA":
            blocks.append(_complete(block))
            block, section = CgatsTable(), ""
        elif key.startswith(("BEGIN_", "END_")):
            section = key
        elif section == "BEGIN_DATA_FORMAT":
            block.names += [word.upper() for word in words]
        elif words and section == "BEGIN_DATA":
            if len(words) != len(block.names):
                raise BacklitError(f"line {place}: has {len(words)} of {len(block.names)} fields")
            block.rows.append(words)
            block.lines.append(place)
            check_size(len(block.rows), cells := cells + len(words))
        elif words:
            block.keys[key] = words[1:]
    if not blocks or block.names:
        raise BacklitError("is cut short: END_DATA is missing")
    return blocks


def _words(line: str, *, quoted: bool) -> list[str]:
    """In a row of data, a quoted name with spaces is one field."""
    if quoted:
        line = re.sub(r'"[^"]*"', lambda name: re.sub(r"[\s#;]|^\"\"$", "_", name[0]), line)
    return parts.fields(line.partition("#")[0])


def _complete(block: CgatsTable) -> CgatsTable:
    promised = block.word("NUMBER_OF_SETS")
    if not block.rows:
        raise BacklitError("holds no readings")
    if promised and promised.lstrip("0") != str(len(block.rows)):
        raise BacklitError(f"NUMBER_OF_SETS is {promised[:20]}, but {len(block.rows)} rows follow")
    return block


def _full_drive(rgb: Floats, text: str, options: ReadingsOptions, notes: list[Note]) -> float:
    """ArgyllCMS writes percent; other programs write 8-bit codes."""
    if options.max_level:
        return options.max_level
    if re.match(r"\s*CTI3", text):
        return 100
    top = 255 if rgb.max() > 100 else 100 if rgb.max() > 1 else 1
    notes.append(Note(f"RGB was read as 0 to {top}.", option="max_level"))
    return top


def _nits_per_unit(patches: CgatsTable, options: ReadingsOptions, notes: list[Note]) -> float:
    white = patches.keys.get("LUMINANCE_XYZ_CDM2", [])
    if patches.word("NORMALIZED_TO_Y_100") == "NO":
        return 1.0
    if len(white) == 3:
        try:
            return parts.number(white[1], 0) / 100
        except BacklitError:
            raise BacklitError("LUMINANCE_XYZ_CDM2 should be three numbers") from None
    if options.measured_white_nits is None:
        notes.append(
            Note(
                "The file does not give white in cd/m², so its Y was taken as cd/m².",
                option="measured_white_nits",
            )
        )
    return 1.0


def _loaded_curves(blocks: list[CgatsTable]) -> Floats | None:
    block = next((block for block in blocks if "RGB_I" in block.names), None)
    if block is None or len(block.rows) < 2:
        return None
    given, *outputs = block.columns(["RGB_I", *_RGB]).T
    even, order = np.linspace(0, 1, len(given)), np.argsort(given)
    curves = np.column_stack([np.interp(even, given[order], out[order]) for out in outputs])
    return None if np.abs(curves - even[:, None]).max() < 1e-4 else np.clip(curves, 0, 1)
