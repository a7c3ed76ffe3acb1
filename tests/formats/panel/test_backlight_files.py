"""Light spreads, LED positions and sensor readings, as files."""

from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit.formats.media.picture_out import write_png
from backlit.formats.panel import led_positions, sensors
from backlit.panel.backlight.lighting import light_of
from tests.control.backlights import blob

HEAD = """name = "t"
width = 160
height = 90
refresh_hz = 60
peak_nits = 500
lcd = { bits = 8, contrast = 1000, gamma = 2.2 }
[backlight]
kind = "measured"
bits = 8
"""
TWO = "positions = [[40, 45], [120, 45]]\n"
SPREAD = blob(121, 161, 60.5, 80.5, 50)
EACH = np.array([blob(45, 80, 22, x, 25) for x in (20, 60)])


@pytest.fixture
def load(tmp_path):
    def each_leds_light(keys, **files):
        for name, values in files.items():
            save(tmp_path / name.replace("_", "."), values)
        (tmp_path / "panel.toml").write_text(HEAD + keys)
        light = light_of(backlit.load_panel(tmp_path / "panel.toml"))
        return light.at_points(np.linspace(1, 89, 9), np.linspace(1, 159, 9))

    return each_leds_light


def save(path, values):
    if isinstance(values, str):
        path.write_text(values)
    elif path.suffix == ".png":
        write_png(path, np.dstack([np.rint(values * 65535).astype(np.uint16)] * 3))
    elif path.suffix == ".npy":
        np.save(path, values)
    else:
        np.savetxt(path, values, delimiter=",")


def test_a_spread_reads_alike_from_every_kind_of_file(load):
    expected = load(TWO + 'spread_image = "s.npy"', s_npy=SPREAD)
    assert load(TWO + 'spread_image = "s.csv"', s_csv=SPREAD) == pytest.approx(expected, abs=1e-3)
    keys = 'positions = "p.csv"\nspread_image = "s.png"'
    got = load(keys, s_png=SPREAD, p_csv="led,y,x\n1,45,40\n2,45,120\n")
    assert got == pytest.approx(expected, abs=2e-3)


def test_pictures_come_as_a_stack_a_list_or_a_folder(load, tmp_path):
    expected = load('spread_images = "all.npy"', all_npy=EACH)
    listed = load('spread_images = ["a.csv", "b.npy"]', a_csv=EACH[0], b_npy=EACH[1])
    (tmp_path / "leds").mkdir()
    for number, picture in zip((9, 10), EACH, strict=True):
        save(tmp_path / "leds" / f"led{number}.npy", picture)
    assert listed == pytest.approx(expected) == load('spread_images = "leds"')


@pytest.mark.parametrize(
    ("keys", "files", "cause"),
    [
        ('spread_image = "s.npy"', {"s_npy": SPREAD - 0.1}, "s.npy holds negative light"),
        ('spread_image = "s.csv"', {"s_csv": SPREAD - 0.1}, "s.csv holds negative light"),
        ('spread_image = "s.png"', {"s_png": 0 * SPREAD}, "s.png is empty"),
        ('spread_image = "s.npy"', {"s_npy": np.empty((0, 4))}, "s.npy is empty"),
        ('spread_image = "s.csv"', {"s_csv": ""}, "s.csv: the file is empty"),
        ('spread_image = "s.npy"', {"s_npy": SPREAD * np.nan}, "s.npy holds values that are not"),
        ('spread_image = "s.npy"', {"s_npy": SPREAD[60]}, "s.npy is the wrong size"),
        (
            'spread_image = "s.npy"',
            {"s_npy": SPREAD[::9, ::9]},
            "s.npy is the wrong size: it spans",
        ),
        ('spread_image = "s.npy"', {"s_npy": EACH}, "give it as spread_images"),
        ('spread_image = "s.npy"', {}, "s.npy: no such file"),
        ('spread_images = "s.npy"', {"s_npy": EACH[:1]}, "wrong size: 1 pictures for 2 LEDs"),
        ('spread_images = "s.npy"', {"s_npy": EACH[..., :45]}, "s.npy is the wrong size: 45×45"),
        (
            'spread_images = ["a.npy", "b.npy"]',
            {"a_npy": EACH[0], "b_npy": SPREAD},
            "b.npy is the wrong size: 161×121, but a.npy is 80×45",
        ),
    ],
)
def test_a_bad_spread_is_named(load, keys, files, cause):
    with pytest.raises(backlit.BacklitError, match=cause):
        load(TWO + keys, **files)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("[[40, 45], [900, 45]]", "x = 900, y = 45 is off the 160×90 pixels"),
        ("[[0.25, 0.5], [0.75, 0.5]]", "should be in pixels"),
        ("[[40, 45], [120]]", r"list of \[x, y\] pairs"),
        ("[]", r"list of \[x, y\] pairs"),
    ],
)
def test_bad_positions(load, given, cause):
    with pytest.raises(backlit.BacklitError, match=cause):
        load(f"positions = {given}")


@pytest.mark.parametrize(
    ("headings", "cause"), [("x_mm,y_mm", "in pixels, not mm"), ("led,x", "has only x")]
)
def test_other_columns_are_not_taken_for_pixels(tmp_path, headings, cause):
    save(tmp_path / "p.csv", f"{headings}\n10,20\n30,40\n")
    with pytest.raises(backlit.BacklitError, match=cause):
        led_positions.read(tmp_path / "p.csv")


@pytest.mark.parametrize(
    "text",
    [
        "0.9,0.8,0.7\n0.6,0.5,0.4\n",
        ",0,1,2\n0,0.9,0.8,0.7\n1,0.6,0.5,0.4\n",
        "reading\n90%\n80%\n70%\n60%\n50%\n40%\n",
        "led;gain\n2;0,8\n1;0,9\n3;0,7\n4;0,6\n5;0,5\n6;0,4\n",
        "column,row,reading\n0,0,.9\n0,1,.6\n1,0,.8\n1,1,.5\n2,0,.7\n2,1,.4\n",
        "reading,reference\n900,1000\n1600,2000\n700,1000\n600,1000\n500,1000\n400,1000\n",
        "led,red,green,blue\n0,0.9,0.8,0.7\n1,0.6,0.5,0.4\n",
    ],
)
def test_sensor_readings_in_each_layout(tmp_path, text):
    save(tmp_path / "s.csv", text)
    assert sensors.read(tmp_path / "s.csv").ravel() == pytest.approx([0.9, 0.8, 0.7, 0.6, 0.5, 0.4])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("row,column,reading\n0,0,.9\n0,1,.6\n1,0,.8\n", "an LED is missing"),
        ("row,column\n0,0\n0,1\n", "has no column of readings"),
    ],
)
def test_missing_readings_are_refused(tmp_path, text, cause):
    save(tmp_path / "s.csv", text)
    with pytest.raises(backlit.BacklitError, match=cause):
        sensors.read(tmp_path / "s.csv")


def test_the_examples_load():
    paths = list((Path(__file__).parents[3] / "examples" / "backlights").glob("*.toml"))
    assert {backlit.load_panel(path).backlight.kind for path in paths} == {"edge", "measured"}
