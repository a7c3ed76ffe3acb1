"""One table, saved in every way that people save it, gives the same numbers."""

import numpy as np
import openpyxl
import pytest

from backlit import BacklitError
from backlit.formats.tables import cells
from backlit.formats.tables.sheet import SheetOptions, read_sheet
from backlit.formats.text import read_text

CLEAN = "Level,Luminance\n0,0.25\n128,210.5\n255,1234.5\n"
VALUES = [[0, 0.25], [128, 210.5], [255, 1234.5]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "таблица 1.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path, SheetOptions(**options))

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,\n", ",,\n")),
        *(CLEAN.replace(",", part) for part in ("\t", ";", " ", "   ", " , ", "|", "\xa0")),
        *(CLEAN.replace(",", part).replace(".", ",") for part in ";\t "),
        CLEAN + "\x1a",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Monitor 3, room 12, 2024\n\nSerial,4711\n4711\n" + CLEAN,
        "# made by a script\n# " + CLEAN,
        CLEAN + "Mean,481.75\nEnd of report\n",
        CLEAN.replace("255,", "Level,Luminance\n255,"),
        'Level,Luminance\n"0","0,25"\n"128","210,5"\n"255","1.234,5"',
        'Level,Luminance\n0,.25\n128,2.105E+02\n255,"1,234.5"',
        "Level;Luminance\n0;0,25\n128;210,5\n255;1 234,5",
        'Note,Level,Luminance\n"two\nlines",0,0.25\n,0x80,210.5\nwhite,２５５,1234.5',
        "| Level | Luminance |\n|---|---|\n| 0 | 0.25 |\n| 128 | 210.5 |\n| 255 | 1234.5 |",
        '"Level Luminance"\n"0 0.25"\n"128 210.5"\n"255 1234.5"',
    ],
)
def test_dialects(read, content):
    sheet = read(content)
    assert sheet.headings == ("Level", "Luminance")
    assert sheet.values.tolist() == VALUES


@pytest.mark.parametrize(
    ("words", "encoding"),
    [("Écran cd/m²", "cp1252"), ("Яркость", "cp1251"), ("輝度レベル", "cp932"), ("亮度", "cp936")],
)
def test_code_pages_are_guessed_and_noted(tmp_path, words, encoding):
    (tmp_path / "a").write_bytes(words.encode(encoding))
    text, notes = read_text(tmp_path / "a")
    assert text == words
    assert encoding in notes[0]


@pytest.mark.parametrize("delimiter", ", ;")
@pytest.mark.parametrize(("rows", "columns"), [(3, 2202), (40, 1200), (4, 6)])
def test_rows_of_codes_are_not_one_long_number(read, delimiter, rows, columns):
    codes = np.random.default_rng(0).integers(100, 256, (rows, columns))
    text = "A title\n\n" + "\n".join(delimiter.join(map(str, row)) for row in codes)
    sheet = read(text)
    np.testing.assert_array_equal(sheet.values, codes)
    assert sheet.lines[-1] == rows + 2


def test_a_fault_deep_in_a_large_grid_is_named(read):
    rows = [",".join(["0.25"] * 1100)] * 30
    rows[25] = rows[25].replace("0.25", "0.2x", 1)
    with pytest.raises(BacklitError, match=r"line 26: '0\.2x' is not a number"):
        read("\n".join(rows))


def test_a_guess_can_be_replaced(read):
    assert read("Jasność\n1\n2".encode("cp1250"), encoding="cp1250").headings == ("Jasność",)
    assert read("0;1,250\n1;2,500").values[1, 1] == 2.5
    assert read("0;1,250\n1;2,500").notes[0].option == "decimal"
    assert read("0;1,250\n1;2,500", decimal="point").values[1, 1] == 2500
    assert read("1,5\n2,7\n3,9", delimiter="none").values.tolist() == [[1.5], [2.7], [3.9]]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("0,44\n1,04\n2,61", [[0.44], [1.04], [2.61]]),
        ("0,44\n0,65\n1,4\n7\n9,2", [[0.44], [0.65], [1.4], [7], [9.2]]),
        ("0,1\n128,50\n255,240", [[0, 1], [128, 50], [255, 240]]),
        ("x,y\n40,34\n80,101.5\n40,169", [[40, 34], [80, 101.5], [40, 169]]),
        ("0,5\n12,25\n310,5\n1.234,5", [[0.5], [12.25], [310.5], [1234.5]]),
        ("L = [0.4, 12,\n 250];", [[0.4], [12], [250]]),
        ("1.305,0\n12.305,100\n84.340,255", [[1.305, 0], [12.305, 100], [84.34, 255]]),
    ],
)
def test_a_comma_parts_columns_or_marks_decimals(read, content, values):
    assert read(content).values.tolist() == values


def test_units_join_the_headings_and_names_are_loose(read):
    sheet = read("Grey_Level,LUMINOSITÉ\n,(cd/m²)\n0%,1\n50 %,2")
    assert sheet.headings == ("Grey_Level [%]", "LUMINOSITÉ (cd/m2)")
    assert (sheet.find("level"), sheet.find("x", "luminosite"), sheet.find("m")) == (0, 1, None)
    with pytest.raises(BacklitError, match="no column of time"):
        sheet.column("time")


@pytest.mark.parametrize("top", ["level,-30,0,60", ",-30,0,60", "level,-30°,0°,L_60"])
def test_a_grid_has_numbers_for_headings(read, top):
    sheet = read(f"{top}\n0,1,2,3\n9,4,5,6\n20,7,8,9")
    assert sheet.heading_numbers()[1:].tolist() == [-30, 0, 60]
    assert sheet.values.shape == (3, 4)


@pytest.mark.parametrize(
    "content",
    [
        *(f"L\n{gap}\n0.5\n0.2" for gap in ("n/a", "-", "#NV")),
        "t,L\n#NV,1\n1,0.5\n2,0.2",
        ",1,2,1\n1,5,9,5\n1,1,2,1",
    ],
)
def test_a_gap_in_the_first_cell_costs_no_row(read, content):
    values = read(content).values
    assert len(values) == 3 and np.isnan(values[0, 0])


def test_gaps_are_visible(read):
    sheet = read("a,b,c\n1,,3\n4,n/a,6\n7,8")
    assert np.isnan(sheet.values).tolist() == [[0, 1, 0], [0, 1, 0], [0, 0, 1]]
    with pytest.raises(BacklitError, match="line 4: a number is missing"):
        sheet.column("c")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("0.25", "O.25"), "line 2: 'O.25'"),
        (CLEAN.replace("0.25", "about 0.25"), "line 2"),
        (CLEAN.replace("\n0,", "\nblack,"), "line 2: 'black'"),
        (CLEAN.replace("210.5", "#DIV/0!"), "line 3"),
        (CLEAN.replace("1234.5", "over"), "line 4"),
        ("L\nabout 0.4\n1\n2\n3", "line 2"),
        ("L\nerror\n1\n2\n3", "line 2: 'error'"),
        ("1\n2\n3\nOVER", "line 4: 'OVER'"),
        *((f"t,L\n{cell},1\n1,0.5\n2,0.2", "line 2") for cell in ("#DIV/0!", "#¡REF!", "####")),
        ("0.4x\n1\n2\n3", "line 1"),
        ("1\n2\n3\n4O.5", "line 4"),
        ("1\n2\n1e999", "line 3: a number is too large"),
        ("level,L\n0,0,25\n255,210,5", "commas both part columns"),
        ("1 fL\n2 cd/m2", "mixes the units"),
        ("a;b\n0,5;1,250\n0.5;2,500", "two ways"),
        ("Level,Luminance\n", "no table of numbers"),
        (" \n", "is empty"),
        (bytes(range(256)), "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
    ],
)
def test_faults_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(BacklitError, match=f"^[^:]*таблица 1.csv: [^\n]*{cause}"):
        read(content)


def test_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(2**26 + 1)
    with pytest.raises(BacklitError, match="limit of 64 MiB"):
        read_sheet(tmp_path / "big")
    monkeypatch.setattr(cells, "MAX_ROWS", 10)
    with pytest.raises(BacklitError, match="past the limit"):
        read("1\n" * 11)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Serial", 4711])
    sheet = book.create_sheet("Data")
    for row in (["A title"], [], [None, "Level", "L"], [None, 0, 1.234], [None, 0.5, "2,5"]):
        sheet.append(row)
    sheet["B4"].number_format = sheet["B5"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    found = read_sheet(tmp_path / "a.xlsx")
    assert (found.headings, found.title) == (("Level [%]", "L"), ("A title",))
    assert found.values.tolist() == [[0, 1.234], [50, 2.5]]
    assert '"Data"' in found.notes[0]
    assert read_sheet(tmp_path / "a.xlsx", SheetOptions(worksheet="sheet")).values == [[4711]]
