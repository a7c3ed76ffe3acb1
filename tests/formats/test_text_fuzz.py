"""Damaged text files load or get a one-line message. Set BACKLIT_FUZZ_ROUNDS for a longer run."""

import os
import random
import re

import pytest

import backlit
from backlit.formats.file_kind import naming
from backlit.formats.panel import spectra
from backlit.formats.panel.panel_file import presets
from backlit.formats.panel.windows import holds_windows, windows_in
from backlit.formats.panel.zone_light import from_sheet, read_measurement
from backlit.formats.tables.readings import read_readings
from backlit.formats.tables.sheet import SheetOptions
from tests.formats.tables.readings import samples

ROUNDS = int(os.environ.get("BACKLIT_FUZZ_ROUNDS", "600"))
PIECES = [
    *"\n\t ,;|\"'#%-.=[]{}()\\\0²٣\ufeff",
    *("", "0", "-1", "1e999", "1e30", "1e-320", "nan", "inf", "9" * 400, "1,000", "0x10", "true"),
    *("[]", "{}", '""', "[[1]]", "2024-01-01", "max", "END_DATA", "sep=,\n", "#00ff00", "level"),
]
GRID = ",0,1,2,3,4\n" + "".join(f"{y},1,2,{9 - y},2,1\n" for y in range(5))
WINDOWS = "x,y,width,height,probe_x,luminance\n" + "".join(
    f"960,540,{n}0,{n}0,900,{n}.5\n" for n in range(6)
)
CCSS = (
    'CCSS\nSPECTRAL_START_NM "450"\nSPECTRAL_END_NM "630"\nBEGIN_DATA_FORMAT\n'
    "SAMPLE_ID SPEC_450 SPEC_540 SPEC_630\nEND_DATA_FORMAT\nBEGIN_DATA\n"
    "1 1 1 1\n2 0 0 1\n3 0 1 0\n4 1 0 0\nEND_DATA\n"
)
PANEL = backlit.load_panel("mini-led")


def damaged(text, chance):
    parts = re.findall(r"[\w.]+|\W", text)
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        at, other = (chance.randrange(len(parts) + 1) for _ in range(2))
        parts[at : at + chance.choice((0, 1, 1, 1, 2, 12, 999))] = chance.choice(
            ([chance.choice(PIECES)], [chance.choice(PIECES)], parts[other : other + 9], [])
        )
    content = bytearray("".join(parts).encode(chance.choice(("utf-8",) * 9 + ("utf-16",))))
    if content and chance.random() < 0.1:
        content[chance.randrange(len(content))] = chance.randrange(256)
    return content


def _measurement(path):
    with naming(path):
        sheet = read_measurement(path, None, SheetOptions())
        return windows_in(sheet, PANEL) if holds_windows(sheet) else from_sheet(sheet)


def _panel_files():
    return [re.sub(r"#.*", "", path.read_text(encoding="utf-8")) for path in presets().values()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("reader", "seeds"),
    [
        (read_readings, samples.ALL),
        (backlit.load_panel, _panel_files()),
        (_measurement, (GRID, WINDOWS, WINDOWS, *samples.ALL[4:])),
        (spectra.read, (CCSS, GRID)),
    ],
    ids=["readings", "panel", "zone", "spectra"],
)
def test_damage_never_gives_a_traceback(tmp_path, reader, seeds):
    chance, path, loaded = random.Random(9), tmp_path / "damaged", 0
    for _ in range(ROUNDS):
        path.write_bytes(content := damaged(chance.choice(seeds), chance))
        try:
            reader(path)
            loaded += 1
        except backlit.BacklitError as error:
            assert re.fullmatch(rf"{re.escape(str(path))}: .{{5,400}}", str(error)), content
        except Exception as error:
            error.add_note(repr(content))
            raise
    assert 0 < loaded < ROUNDS
