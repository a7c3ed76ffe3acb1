"""Every usual form of a dump gives the same codes, and a wrong one says what was expected."""

import subprocess

import numpy as np
import pytest
from scipy.io import savemat

from backlit import BacklitError
from backlit.jobs.score.dumps import DumpOptions, open_dump
from backlit.jobs.score.layout import Expected

RANDOM = np.random.default_rng(5)
LEDS, LCD = RANDOM.integers(0, 4096, (3, 5, 8)), RANDOM.integers(0, 1024, (2, 6, 7, 3))
FLAT, PIXELS = LEDS.reshape(3, -1), LCD.reshape(-1, 3)


def read(path, like=LEDS, **options):
    what, most = ("LED", 4095) if like.ndim == 3 else ("LCD", 1023)
    expected = Expected(what, like.shape[1:], most, len(like))
    dump = open_dump(path, expected, DumpOptions(**options))
    return np.array(list(dump.frames())), dump.notes


def lines(rows, form="{}", part=",", end="\n"):
    return "".join(part.join(map(form.format, np.atleast_1d(row))) + end for row in rows)


def write(path, content):
    if isinstance(content, str):
        path.write_text(content)
    elif path.suffix == ".mat":
        savemat(path, {"levels": content})
    else:
        np.save(path, content)
    return path


PLACES = [(*place, LEDS[place]) for place in sorted(np.ndindex(LEDS.shape), key=lambda p: p[::-1])]
FORMS = {
    "codes.npy": LEDS.astype(np.uint16),
    "levels.npy": (LEDS / 4095).astype(np.float32),
    "flat.npy": LEDS.ravel(),
    "frames last.mat": np.moveaxis(LEDS, 0, -1).astype(float),
    "frames first.mat": LEDS / 4095,
    "a column each.mat": LEDS.T.reshape(-1, 3),
    "colon.mat": np.moveaxis(LEDS, 0, -1).ravel("F"),
    "a line each.csv": lines(FLAT),
    "stacked.csv": "\n".join(map(lines, LEDS)),
    "printf.csv": lines(LEDS.reshape(-1, 8), part=", ", end=",\n"),
    "levels.txt": lines(FLAT / 4095, "{:.6e}", " "),
    "german.csv": lines(LEDS.reshape(-1, 8) / 4095, "{:.5f}", ";").replace(".", ","),
    "one column.csv": lines(LEDS.ravel()),
    "headed.csv": lines([["frame", *(f"led{n}" for n in range(40))]])
    + lines(np.c_[range(3), FLAT]),
    "reversed.csv": lines([range(39, -1, -1)], "led{}") + lines(FLAT[:, ::-1]),
    "pandas.csv": lines([["", *range(40)]]) + lines(np.c_[range(3), FLAT]),
    "long.csv": "frame,row,col,level\n" + lines(PLACES),
    "plain.hex": lines(LEDS.ravel(), "{:03x}"),
    "hex.txt": lines(FLAT, "0x{:X}", ", "),
    "remarks.mem": "/* two\nlines */ // frame 0\n" + lines(FLAT, "0_{:03x}", " ", " // end\n"),
    "addressed.hex": "".join(
        f"@{40 * n:x} " + lines(FLAT[n : n + 1], "{:x}", " ") for n in (2, 0, 1)
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_led_forms(tmp_path, name):
    np.testing.assert_array_equal(read(write(tmp_path / name, FORMS[name]))[0], LEDS)


LCD_FORMS = {
    "codes.npy": LCD,
    "matlab.mat": np.moveaxis(LCD, 0, -1).astype(np.uint16),
    "pixels.csv": "B,G,R\n" + lines(PIXELS[:, ::-1]),
    "lines.csv": lines(LCD.reshape(12, -1)),
    "apart.hex": lines(LCD.ravel(), "{:08x}"),
    "packed.hex": lines(PIXELS @ [1 << 20, 1 << 10, 1], "{:08x}"),
}


@pytest.mark.parametrize("name", LCD_FORMS)
def test_lcd_forms(tmp_path, name):
    np.testing.assert_array_equal(read(write(tmp_path / name, LCD_FORMS[name]), LCD)[0], LCD)


def test_long_files_cross_the_parsers_chunks(tmp_path):
    lcd = RANDOM.integers(0, 1024, (1, 300, 301, 3))
    for name, form in (("lcd.hex", "%x"), ("lcd.csv", "%d")):
        np.savetxt(tmp_path / name, lcd.reshape(300, -1), form, " " if "hex" in name else ",")
        np.testing.assert_array_equal(read(tmp_path / name, lcd)[0], lcd)


def test_what_a_simulator_writes(tmp_path, tool):
    (tmp_path / "t.v").write_text(
        "module t; reg [11:0] m [0:119]; integer i; initial begin"
        ' for (i = 0; i < 120; i = i + 1) m[i] = 31 * i; $writememh("m.txt", m); end endmodule'
    )
    subprocess.run([tool("iverilog"), "-o", "t", "t.v"], cwd=tmp_path, check=True)
    subprocess.run([tool("vvp"), "t"], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(read(tmp_path / "m.txt")[0].ravel(), 31 * np.arange(120))


def test_options_replace_guesses_and_guesses_are_noted(tmp_path):
    eight = (LEDS >> 4).astype(np.uint8)
    path = write(tmp_path / "eight.npy", eight)
    assert [(note.level, note.option) for note in read(path)[1]] == [("warning", "led_max")]
    codes, notes = read(path, led_max=255)
    np.testing.assert_array_equal(codes, np.rint(eight / 255 * 4095))
    assert not notes
    turned = write(tmp_path / "turned.npy", LEDS.swapaxes(1, 2))
    np.testing.assert_array_equal(read(turned, order="columns")[0], LEDS)
    flat = write(tmp_path / "flat.mat", FLAT)
    assert [note.option for note in read(flat)[1]] == ["order"]
    np.testing.assert_array_equal(read(flat, order="rows")[0], LEDS)
    digits = write(tmp_path / "digits.txt", "010\n" * 120)
    assert (read(digits)[0].max(), read(digits)[1][0].option) == (10, "dump_format")
    assert read(digits, dump_format="hex")[0].max() == 16


def changed(value):
    levels = LEDS / 4095
    levels[1, 2, 3] = value
    return levels


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.npy", LEDS[:, :4], "holds 3×4×8 values, but the panel takes 5×8 = 40 LED values"),
        ("a.npy", LEDS.swapaxes(1, 2), 'transposed, give order="columns"'),
        ("a.npy", LEDS[:0], "the panel takes 5×8"),
        ("a.npy", changed(np.nan), r"frame 1 has NaN at \(2, 3\)"),
        ("a.npy", changed(-0.1), r"frame 1 has -0.1 at \(2, 3\); expected values from 0 to 1"),
        ("a.npy", changed(1.5), r"frame 1 has 1.5 at \(2, 3\)"),
        ("a.npy", LEDS * 2, "whole codes from 0 to 4095"),
        ("a.npy", LEDS * 1j, "not real numbers"),
        ("a.hex", lines(LEDS.ravel()[:-1], "{:x}"), "holds 119 values, .* content has 3 frames"),
        ("a.hex", "// none\n012\n0xx\n", 'line 3: "0xx" has unknown bits'),
        ("a.hex", "012\n1.5\n", 'line 2: "1.5" is not a hex'),
        ("a.hex", "@0 1 @ffffffffff 2", "gap: there is no word at @1"),
        ("a.hex", "1" * 120, "too wide"),
        ("a.hex", ":020000040800F2\n", "Intel HEX"),
        ("a.hex", "// nothing", "holds no words"),
        ("a.csv", lines(FLAT)[:-30], "line 3"),
        ("a.csv", "frame,row,col,level\n" + lines(PLACES[1:]), "one line for each row and column"),
        ("a.csv", "NaN," + lines(FLAT).partition(",")[2], "line 1: a number is missing"),
        ("a.bin", "1 2 3", "read from .npy, .mat"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_wrong_dump_says_what_was_expected(tmp_path, name, content, words):
    with pytest.raises(BacklitError, match=f"{name}: .*{words}"):
        read(write(tmp_path / name, content))


def test_pixels_of_another_depth_are_not_taken_for_the_panel_s(tmp_path):
    path = write(tmp_path / "lcd.hex", lines((PIXELS >> 2) @ [1 << 16, 1 << 8, 1], "{:06x}"))
    with pytest.raises(BacklitError, match="neither 10-bit codes"):
        read(path, LCD)
    assert abs(read(path, LCD, lcd_max=255)[0] - LCD).max() <= 3
