"""Each table format is read back by the tool that it is meant for, where there is one."""

import csv
import re
import subprocess
import warnings

import numpy as np
import pytest
from PIL import Image, ImageCms

from backlit import BacklitError
from backlit.formats.signal.vcd import REAL, write_vcd
from backlit.formats.tables.csv_out import csv_text
from backlit.formats.tables.lut import FORMATS, CalibratedDisplay, Table, write_table
from backlit.formats.tables.readings import read_readings
from backlit.picture.transfer import srgb_to_linear

AWKWARD = '=1+1 */ "é" \\\n`define X ??/\n#error 9; %'
RAMP = np.linspace(0, 1, 256)
CURVES = np.rint(1023 * np.array([RAMP**1.2, 0.9 * RAMP, RAMP**0.8])).astype(int)
COLOUR = Table(AWKWARD, dict(zip("rgb", CURVES, strict=True)), 10, remarks=(AWKWARD,))
GREY = Table("grey", {"code": CURVES[0] // 4}, 8)
GRID = Table(
    "int",
    {"to 0": [0, 1, 2], AWKWARD: [70_000, 4, 5]},
    17,
    index="from",
    index_values=np.array([0, 100, 255]),
)


@pytest.fixture
def written(tmp_path):
    def written(name, table, format=None):
        write_table(tmp_path / name, table, format)
        return tmp_path / name

    return written


@pytest.fixture
def run(tool, tmp_path):
    def run(name, *arguments):
        command = [name if "/" in name else tool(name), *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


def test_csv_starts_with_its_header(written):
    assert written("a.CSV", GREY).read_text().startswith("level,code\n0,0\n")
    rows = list(csv.reader(written("a.dat", GRID, "csv").read_text("utf-8").splitlines()))
    assert rows[0][2].startswith("'=1+1")
    assert rows[1:] == [["0", "0", "70000"], ["100", "1", "4"], ["255", "2", "5"]]


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    row = [-1.5, np.float32(0.5), np.nan, None, True, "-x", "@a", 'a,"b"']
    assert csv_text(["h"], [row]) == 'h\n-1.5,0.5,,,true,\'-x,\'@a,"a,""b"""\n'


@pytest.mark.parametrize("table", [GREY, COLOUR, GRID], ids=["grey", "colour", "grid"])
def test_gcc_compiles_the_header(written, run, tmp_path, table):
    word, name = re.search(r"const (\w+) (\w+)", written("t.h", table).read_text()).groups()
    (tmp_path / "main.c").write_text(
        '#include "t.h"\n#include "t.h"\n#include <stdio.h>\n'
        f"int main(void) {{ for (unsigned i = 0; i < sizeof {name} / sizeof({word}); i++)"
        f' printf("%lu ", (unsigned long)((const {word} *){name})[i]); return 0; }}\n'
    )
    run("gcc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", "-o", "main")
    assert list(map(int, run("./main").split())) == table.codes.ravel().tolist()


@pytest.mark.parametrize("table", [COLOUR, GRID], ids=["colour", "grid"])
def test_icarus_loads_the_hex_and_the_memory_files_agree(written, run, tmp_path, table):
    written("t.hex", table)
    size, wanted = table.codes.size, table.codes.ravel().tolist()
    (tmp_path / "t.v").write_text(
        f"module t; reg [{table.bits - 1}:0] m [0:{size - 1}]; integer i; initial begin"
        f' $readmemh("t.hex", m); for (i = 0; i < {size}; i = i + 1) $display("%d", m[i]);'
        " end endmodule\n"
    )
    run("iverilog", "t.v", "-o", "t.vvp")
    assert list(map(int, run("vvp", "t.vvp").split())) == wanted
    coe = re.sub(r"(?m)^;.*|\s", "", written("t.coe", table).read_text())
    vector = re.fullmatch(r"memory_initialization_radix=16;\w+_vector=([\w,]+);", coe)[1]
    assert [int(word, 16) for word in vector.split(",")] == wanted
    mif = re.sub(r"(?m)^--.*\n", "", written("t.mif", table).read_text())
    assert mif.startswith(f"WIDTH={table.bits};\nDEPTH={size};")
    pairs = re.findall(r"(\w+) : (\w+);", mif)
    assert [(int(a, 16), int(word, 16)) for a, word in pairs] == list(enumerate(wanted))


def test_argyll_reads_the_profile_and_the_calibration(written, run, tmp_path):
    written("t.icc", COLOUR)
    written("t.cal", COLOUR)
    dump = run("iccdump", "-v3", "-t", "vcgt", "t.icc")
    entries = [int(value) for value in re.findall(r"(?m)^\s+\d+: (\d+)$", dump)]
    assert entries == np.rint(CURVES / 1023 * 65535).ravel().tolist()
    run("applycal", "t.cal", "t.icc", "applied.icc")
    assert (tmp_path / "applied.icc").read_bytes() != (tmp_path / "t.icc").read_bytes()


def test_little_cms_sees_an_srgb_display_as_srgb(written):
    display = CalibratedDisplay("bt709", 120, srgb_to_linear(RAMP))
    path = written("t.icm", Table("a", GREY.columns, 8, display=display))
    pixels = np.random.default_rng(0).integers(0, 256, (16, 16, 3), np.uint8)
    seen = ImageCms.profileToProfile(
        Image.fromarray(pixels), str(path), ImageCms.createProfile("sRGB")
    )
    assert np.abs(np.asarray(seen, int) - pixels).max() <= 1
    assert ImageCms.getOpenProfile(str(path)).profile.luminance[0][1] == 120


def test_a_16_bit_table_fits_in_a_profile(written, run):
    written("t.icc", Table("a", {"code": np.arange(65536)}, 16))
    assert "3855: 65535" in run("iccdump", "-v3", "-t", "vcgt", "t.icc")


def test_colour_science_reads_the_cube(written):
    with warnings.catch_warnings(action="ignore"):
        from colour import read_LUT
    assert read_LUT(str(written("t.cube", COLOUR))).table == pytest.approx(
        CURVES.T / 1023, abs=1e-8
    )


def test_the_pacsdisplay_table_has_the_real_layout(written, shared):
    real = next((shared / "readings").glob("pacsdisplay_LUT_DELL_1901*")).read_text().splitlines()
    codes = np.array([line.split()[1:] for line in real[5:]], int).T
    ours = written("t.txt", Table("a", dict(zip("rgb", codes, strict=True)), 8)).read_text()
    assert ours.splitlines()[5:] == real[5:]


@pytest.mark.parametrize(
    ("name", "table", "cause"),
    [
        *(
            (f"t{k.suffixes[0]}", GRID, "holds one curve")
            for k in FORMATS.values()
            if k.curves_only
        ),
        ("t.txt", COLOUR, "256 rows of 8 bits"),
        ("t.xyz", GREY, "should end in one of .csv"),
    ],
)
def test_a_format_that_cannot_hold_a_table_says_so(written, tmp_path, name, table, cause):
    with pytest.raises(BacklitError, match=f"{name}: .*{cause}"):
        written(name, table)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", FORMATS)
def test_no_table_passes_for_readings(written, kind):
    with pytest.raises(BacklitError, match=r"not meter readings|not a text file"):
        read_readings(written("t", GREY, kind))


@pytest.mark.parametrize("codes", [[0, 256], [-1, 0], [0.5, 1], [], [[1]]])
def test_a_table_holds_only_codes(codes):
    with pytest.raises(BacklitError):
        Table("a", {"code": codes}, 8)


def test_a_dump_reads_back(tmp_path):
    from vcd.reader import TokenKind, tokenize

    with write_vcd(tmp_path / "a.vcd", {"a $end": 4, "v": REAL}, title="$end", end=9) as change:
        for time in (1, 2, 5):
            change(time, "a $end", np.uint8(time // 4 + 2))
        change(5, "v", 0.25)
    with (tmp_path / "a.vcd").open("rb") as file:
        tokens = list(tokenize(file))
    assert [t.var.reference for t in tokens if t.kind is TokenKind.VAR] == ["a_end", "v"]
    assert [t.data for t in tokens if t.kind is TokenKind.CHANGE_TIME] == [0, 1, 5, 9]
    assert [t.data.value for t in tokens if t.kind is TokenKind.CHANGE_VECTOR][1:] == [2, 3]
