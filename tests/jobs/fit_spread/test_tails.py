"""A long tail on oblong zones comes back, from a picture or from a meter's readings."""

import json

import numpy as np
import pytest

import backlit
from backlit.formats.panel.windows import windows_in
from backlit.formats.tables.sheet import read_sheet
from tests.jobs.fit_spread.monitors import Monitor

MONITOR = Monitor()
PICTURE = MONITOR.picture() / MONITOR.picture().max()


def noisy(light, size):
    return light + 0.03 + np.random.default_rng(0).normal(0, size, light.shape)


def test_two_exponentials_come_back_from_a_noisy_picture():
    fit = backlit.fit_spread(noisy(PICTURE, 0.003), panel=MONITOR.panel(sized=True))
    assert [lobe.decay_mm for lobe in fit.spread] == pytest.approx([10.8, 32.4], rel=0.02)
    assert max(MONITOR.worst_error(fit.toml, side, sized=True) for side in (1, 4, 10)) < 0.1
    assert not fit.warnings
    assert len(repr(fit)) < 500 and len(fit.plot().axes) == 4


def test_a_power_law_with_a_smooth_top_gets_no_cusp():
    monitor = Monitor(psf=lambda mm: (1 + (mm / 15) ** 2) ** -2 / (np.pi * 15**2))
    picture = monitor.picture()
    fit = backlit.fit_spread(noisy(picture / picture.max(), 0.001), panel=monitor.panel())
    assert max(monitor.worst_error(fit.toml, side) for side in (1, 4, 10)) < 0.1
    assert not fit.warnings


@pytest.mark.parametrize(
    ("light", "remedy"),
    [
        (noisy(PICTURE[190:250, 350:430], 0.003), "measure out to"),
        (np.rint(60 * PICTURE), "more bits"),
    ],
)
def test_a_picture_that_hides_the_tail_says_what_to_measure(light, remedy):
    [warning] = backlit.fit_spread(light, pitch=16, pitch_down=9).warnings
    assert "tail is not determined" in warning and remedy in warning


@pytest.mark.parametrize(
    ("monitor", "note"),
    [
        ({}, "fully on"),
        ({"covered": True, "leak": 1}, "LCD open"),
        ({"limit": 0.3, "leak": 3e-4}, "power_limit = 0.3"),
    ],
)
def test_two_exponentials_come_back_from_readings_of_windows(monitor, note):
    fit = backlit.fit_spread(MONITOR.readings(**monitor), panel=MONITOR.panel())
    assert max(MONITOR.worst_error(fit.toml, side) for side in (1, 4, 10)) < 0.07
    leak = monitor.get("leak", 1e-3)
    assert fit.contrast == (None if leak == 1 else pytest.approx(1 / leak, rel=0.05))
    assert note in " ".join(fit.notes) and not fit.warnings


def test_readings_near_the_window_alone_say_what_to_measure(tmp_path, cli):
    columns = MONITOR.readings()
    rows = np.column_stack([*columns.values()])[[0, 2, 3, 4, 5, 12, 13, 14, 15]] * [5, 5, 5, 5, 1]
    np.savetxt(tmp_path / "w.csv", rows, "%.5f", ",", header=",".join(columns), comments="")
    ran = cli(
        "fit-spread",
        tmp_path / "w.csv",
        "--panel",
        "fald-2304",
        "--json",
        "--report",
        tmp_path / "r.html",
    )
    assert "tail is not determined" in ran.err and "read a black screen" in ran.err
    assert "_residuals" not in json.loads(ran.out)
    assert (tmp_path / "r.html").read_text().count("<figure>") == 3
    assert "need --panel" in cli("fit-spread", tmp_path / "w.csv").err


@pytest.mark.parametrize(
    "text",
    [
        "x,y,width,height,probe_x,probe_y,luminance\n1000,540,400,216,1920,1080,2.5",
        "left;top;right;bottom;Meter X;Meter Y (px);Lv [cd/m²]\n800;432;1200;648;1920;1080;2,5",
        "x0,y0,w,h,X,Y,Z\n800,432,400,216,2.4,2.5,2.6",
        "window_x_mm,window_y_mm,width_mm,height (%),cd/m2\n184.5,99.63,73.8,10,2.5",
        "# backlit readings, version 1\n# screen: 1920x1080\n"
        "kind,r,g,b,x_px,y_px,width_px,height_px,meter_x_px,meter_y_px,luminance (cd/m2),X,Z,time\n"
        "grey,128,128,128,960,540,300,300,960,540,50,,,2025-01-01T10:00:00\n"
        "window,255,255,255,500,270,200,108,960,540,2.4,,,2025-01-01T10:00:01\n"
        "window,255,255,255,500,270,200,108,960,540,2.6,,,2025-01-01T10:00:02",
    ],
)
def test_every_way_to_list_a_window(tmp_path, text):
    (tmp_path / "w.csv").write_text(text, encoding="utf-8")
    read = windows_in(read_sheet(tmp_path / "w.csv"), backlit.load_panel("fald-2304"))
    found = np.hstack([read.low, read.high, read.probes, read.nits[:, None]])
    np.testing.assert_allclose(found, [[432, 800, 648, 1200, 1080, 1920, 2.5]])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"probe_x": 5000}, "line 1: lies off the 1920×1080"),
        ({"width": [9, -9, 9]}, "line 2: a window's width is negative"),
        ({}, "has 3 usable readings"),
        ({"height": [1, 2]}, "of one length"),
    ],
)
def test_faulty_readings_are_named(changes, cause):
    columns = {"width": [100, 200, 300], "height": 100, "luminance": [1, 2, 3]} | changes
    with pytest.raises(backlit.BacklitError, match=cause):
        backlit.fit_spread(columns, panel="mini-led")
