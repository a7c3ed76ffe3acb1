"""The same monitor, written down in many ways, gives the same readings."""

import numpy as np
import pytest

from backlit import BacklitError
from backlit.formats.tables.readings import read_readings

CODES = np.arange(0, 256, 15)
DRIVE = CODES / 255
NITS = np.round(0.31 + 240 * DRIVE**2.2, 4)
ONES = np.ones(18)


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, **options):
        rows = [",".join(f"{v:.10g}" for v in row) for row in zip(*columns, strict=True)]
        (tmp_path / "a.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return read_readings(tmp_path / "a.csv", **options)

    return read


def assert_same(readings, repeats=1):
    order = np.argsort(readings.rgb[:, 0], kind="stable")
    assert readings.rgb[order] == pytest.approx(np.repeat(DRIVE, 3 * repeats).reshape(-1, 3))
    assert readings.nits[order] == pytest.approx(np.repeat(NITS, repeats), rel=1e-4)


@pytest.mark.parametrize(
    ("heading", "levels", "bits"),
    [
        ("level", CODES, 8),
        ("DDL", DRIVE * 1023, 10),
        ("code", CODES * 257, 16),
        ("P-value", CODES * 16, 12),
        ("level", CODES + 1, 8),
        ("Stimulus (%)", np.round(DRIVE * 100, 2), 8),
        ("level", DRIVE * 100, 8),
        ("input", np.round(DRIVE, 3), 8),
        ("intensity", DRIVE * 2 - 1, 8),
        ("TG18-LN", np.arange(1, 19), 8),
    ],
)
def test_scales_of_levels(read, heading, levels, bits):
    readings = read(f"{heading},luminance", levels, NITS)
    assert_same(readings)
    assert readings.bits == bits
    assert any(note.startswith("Levels were read as") for note in readings.notes)


# NIST SP 811: 1 fL is 3.426259 cd/m², and 1 cd/ft² is 10.76391.
@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("level,L (fL)", 3.426259),
        ("LEVEL,LUMINANCE_FL", 3.426259),
        ("Readings in foot-lamberts\nlevel,reading", 3.426259),
        ("level,Lv [mcd/m²]", 1e-3),
        ("level,L\n,cd/ft2", 10.76391),
        ("level,nits", 1),
    ],
)
def test_units_of_luminance(read, header, size):
    assert_same(read(header, CODES, NITS / size))


@pytest.mark.parametrize(
    "names",
    [
        ("Graustufe", "Leuchtdichte"),
        ("Niveau de gris", "Luminance mesurée"),
        ("Уровень", "Яркость (кд/м²)"),
        ("灰阶", "亮度"),
        ("Harmaataso", "Luminanssi"),
        ("x", "y"),
        ("gray", "value"),
        ("Input", "Output"),
        ("", ""),
    ],
)
def test_any_language_in_any_order(read, names):
    shuffled = np.random.default_rng(0).permutation(18)
    assert_same(read(",".join(names), CODES[shuffled], NITS[shuffled]))
    assert_same(read(",".join(names[::-1]), NITS, CODES))


@pytest.mark.parametrize(
    ("header", "columns", "repeats"),
    [
        ("level,L1,L2", (CODES, NITS, NITS), 2),
        ("level,Repeat 1,Repeat 2", (CODES, NITS, NITS), 2),
        ("", (CODES, NITS, NITS, NITS), 3),
        ("Run 1,Run 2", (NITS, NITS), 2),
        ("level,repeat,L", (np.tile(CODES, 2), np.repeat([1, 2], 18), np.tile(NITS, 2)), 2),
        (
            "No.,Level,Target (cd/m2),Measured,SD",
            (np.arange(18), CODES, NITS * 1.01, NITS, ONES),
            1,
        ),
        ("level,L,L+Lamb", (CODES, NITS, NITS + 0.2), 1),
        (",level,luminance", (np.arange(18), CODES, NITS), 1),
        ("", (np.arange(1, 19), CODES, NITS), 1),
        ("", (CODES, NITS, ONES * 0.31, ONES * 0.33), 1),
        ("R,G,B,Y", (CODES, CODES, CODES, NITS), 1),
        ("", (CODES, CODES, CODES, NITS), 1),
        ("Luminance", (NITS,), 1),
        ("", (NITS[::-1],), 1),
        ("", np.array([CODES, NITS]).T, 1),
    ],
)
def test_layouts(read, header, columns, repeats):
    assert_same(read(header, *columns), repeats)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("level,X,Y,Z", (0.95046 * NITS, NITS, 1.08906 * NITS)),
        ("level,x,y,Y", (0.3127 * ONES, 0.3290 * ONES, NITS)),
        ("LEVEL,Y,X,Y", (NITS, 0.3127 * ONES, 0.3290 * ONES)),
        ("level,Lv,u',v'", (NITS, 0.19783 * ONES, 0.46832 * ONES)),
    ],
)
def test_colour_in_each_form_is_d65(read, header, columns):
    readings = read(header, CODES, *columns)
    assert_same(readings)
    assert readings.xyz == pytest.approx(np.outer(NITS, [0.95046, 1, 1.08906]), rel=1e-4)


def test_a_column_for_each_channel_gives_greys_too(read):
    channels = [0.31 + share * (NITS - 0.31) for share in (0.2, 0.7, 0.1)]
    readings = read("level,red,green,blue", CODES, *channels)
    assert readings.nits[-18:] == pytest.approx(NITS)
    assert readings.nits[(readings.codes == (0, 255, 0)).all(axis=1)] == pytest.approx(168.31)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Luminance Response", "{0} {1}"),
        ("Measured on 3 May 2024", "{0} {1}"),
        ("Orlando FL clinic\nlevel,lum", "{0},{1}"),
        ("max,255\nlevel,lum", "{0},{1}"),
        ("Brightness,Luminance", "{0},{1}"),
        ("", "{0}: {1}"),
        ("patch,Y", "Grey {0},{1}"),
        ("colour,Y", "#{0:02x}{0:02x}{0:02x},{1}"),
        ("level\t\tlum", "{0}\t{2}{1}"),
    ],
)
def test_tables_that_invite_a_misreading(tmp_path, top, row):
    order = np.random.default_rng(0).permutation(18)
    rows = [row.format(CODES[i], NITS[i], "\t" * int(CODES[i] < 100)) for i in order]
    (tmp_path / "a").write_text("\n".join([top, *rows]))
    assert_same(read_readings(tmp_path / "a"))


@pytest.mark.parametrize("gap", [0, 30, 255])
def test_a_gap_in_a_bare_column_keeps_its_place(read, gap):
    readings = read("L", np.where(np.equal(CODES, gap), np.nan, NITS))
    assert readings.codes[:, 0].tolist() == [code for code in CODES if code != gap]


def test_a_file_that_stops_short_is_not_stretched(read):
    assert read("level,L", CODES[:-3], NITS[:-3]).codes.max() == 210
    assert read("DDL,L", [0, 50, 100], [1, 5, 30]).codes.max() == 100


def test_every_guess_can_be_replaced(read):
    assert_same(read("level,L", DRIVE * 700, NITS, max_level=700))
    assert_same(read("level,L", 16 + DRIVE * 219, NITS, levels="video"))
    assert_same(read("level,L", CODES, NITS * 1000, luminance_unit="mcd/m2"))
    assert_same(read("level,L (%)", CODES, NITS / 2.4031, measured_white_nits=240.31))
    assert_same(
        read("a,b,c,d", DRIVE**2, NITS * 2, NITS, CODES, level_column=4, luminance_column="c")
    )
    assert read("level,L", [0, 50, 100], [1, 5, 30], levels="codes").codes.max() == 100
    assert read("level,L", DRIVE, NITS, bits=10).bits == 10


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("level,code", (CODES, CODES * 4), "look-up table"),
        ("level,r,g,b", (CODES, CODES, CODES, CODES), "look-up table"),
        ("level", (CODES,), "no column of luminances"),
        ("", (CODES,), "no column of luminances"),
        ("level,L", (CODES, NITS - 5), "line 2: a luminance of -4.69 is negative"),
        ("level,L", (CODES - 20, NITS), "do not fit"),
        ("level,E (lux)", (CODES, NITS), "illuminance"),
        ("", (np.random.default_rng(0).permutation(NITS),), "not in order"),
        ("", ([5],), "too few"),
    ],
)
def test_faults(read, header, columns, cause):
    with pytest.raises(BacklitError, match=f"a.csv: .*{cause}"):
        read(header, *columns)


@pytest.fixture
def read_lines(tmp_path):
    def read(*lines):
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_readings(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize(
    ("form", "numbers"), [("TG18-LN8-{:02}", range(1, 19)), ("TG270-ULN8-{:03}", CODES)]
)
def test_patterns_named_in_any_order(read_lines, form, numbers):
    rows = [f"{form.format(number)},{nits}" for number, nits in zip(numbers, NITS, strict=True)]
    assert_same(read_lines("Pattern,L", *rows[::2], *rows[1::2]))


def test_named_rows_below_a_counter(read_lines):
    rows = {"Measure": range(18), "IRE": DRIVE * 100, "X": NITS * 0.95, "Y": NITS, "Z": NITS * 1.1}
    assert_same(read_lines(*(";".join([name, *map(str, row)]) for name, row in rows.items())))


def test_a_form_in_two_blocks(read):
    assert_same(read("DDL,L,DDL,L", CODES[:9], NITS[:9], CODES[9:], NITS[9:]))


@pytest.mark.parametrize(
    ("header", "other"),
    [("DDL,L,L'", NITS + 0.1), ("DDL,Left (cd/m2),Right (cd/m2)", NITS * 1.04)],
)
def test_a_column_of_something_else_is_no_repeat(read, header, other):
    readings = read(header, CODES, NITS, other)
    assert_same(readings)
    assert any(note.startswith("Not used") for note in readings.notes)


def test_a_column_names_the_channel(read_lines):
    shares = {"grey": 1, "R": 0.2, "G": 0.7, "B": 0.1}
    pairs = list(zip(CODES, NITS, strict=True))
    rows = [f"{gun},{code},{nits * shares[gun]}" for gun in shares for code, nits in pairs]
    readings = read_lines("gun,level,luminance", *rows)
    assert readings.rgb[17::18].tolist() == [[1, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]


def test_a_blank_line_among_18_keeps_its_place(read_lines):
    readings = read_lines(*("" if code == 75 else str(NITS[code // 15]) for code in CODES))
    assert readings.codes[:, 0].tolist() == [code for code in CODES if code != 75]
