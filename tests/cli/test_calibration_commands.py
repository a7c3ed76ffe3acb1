"""`calibrate`, `check` and `hold` as a user runs them, and their files in other tools."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from backlit.calibration.limits import LIMITS
from backlit.calibration.readings import Readings
from backlit.cli.calibration_flags import LimitsName
from backlit.formats.tables.lut.reading import read_curves
from backlit.jobs.calibrate.job import calibrate
from tests.calibration.displays import colour

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "calibration"
GREYS, COLOURS, AFTER = (EXAMPLES / name for name in ("greys.csv", "colours.csv", "after.csv"))


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


def cal_rows(path):
    body = Path(path).read_text().split("BEGIN_DATA\n")[1].split("END_DATA")[0]
    return np.loadtxt(body.splitlines())


def test_every_spelling_of_a_gamma_gives_one_table(cli):
    tables = set()
    for target in ("2.2", "gamma2.2", "gamma:2.2"):
        assert cli("calibrate", GREYS, "--target", target, "-o", "t.csv").status == 0
        tables.add(Path("t.csv").read_text())
    (table,) = tables
    assert table.startswith("level,code\n0,0\n") and table.endswith("255,255\n")


def test_argyll_and_gcc_accept_a_colour_table(cli, tool):
    names = [
        f"t.{suffix}" for suffix in ["csv", "cal", "icc", "cube", "txt", "h", "hex", "coe", "mif"]
    ]
    outputs = [word for name in names for word in ("-o", name)]
    ran = cli("calibrate", COLOURS, "--target", "gsdf", "--temperature-k", 7500, *outputs)
    assert ran.status == 0 and all(Path(name).stat().st_size for name in names)
    assert cal_rows("t.cal") * 255 == pytest.approx(rows("t.csv"), abs=1.01)
    dump = subprocess.run([tool("iccdump"), "-v3", "t.icc"], capture_output=True, text=True)
    assert dump.returncode == 0 and "VideoCardGamma" in dump.stdout
    subprocess.run([tool("applycal"), "t.cal", "t.icc", "out.icc"], check=True)
    subprocess.run([tool("gcc"), "-std=c99", "-Werror", "-fsyntax-only", "t.h"], check=True)


def test_a_table_for_the_card_takes_in_the_one_that_was_loaded():
    signal = np.linspace(0, 1, 256)
    loaded = signal[:, None] ** (1.1, 1.0, 0.9)
    readings = Readings(signal, 0.2 + 200 * signal**2.2, loaded_curves=loaded)
    calibrate(readings, target=2.2, output=["t.csv", "t.cal"])
    assert (rows("t.csv")[:, 1] == np.arange(256)).all()
    assert cal_rows("t.cal")[:, 1:] == pytest.approx(loaded, abs=1e-4)


def test_the_set_point_is_printed(cli):
    common = ("calibrate", GREYS, "--target", "gsdf", "--backlight-nits", 200)
    assert "× its reading" in cli(*common).out
    ran = cli(*common, "--sensor", 250, 100, "--sensor", 850, 400, "--json")
    assert json.loads(ran.out)["sensor_setpoint"] == pytest.approx(450)


def test_a_warning_goes_to_stderr_and_json_stays_alone(cli):
    ran = cli("calibrate", GREYS, "--target", "gsdf", "--ratio", 5000, "--json")
    assert ran.status == 0 and "true black" in ran.err
    assert json.loads(ran.out)["ratio"] == pytest.approx(1060, rel=0.02)


def test_bad_input_leaves_no_file_and_replaces_no_input(cli):
    shutil.copy(GREYS, "mine.csv")
    for flags in (("-o", "mine.csv"), ("-o", "t.doc"), ("-o", "t.txt", "--out-bits", 10)):
        ran = cli("calibrate", "mine.csv", "--target", "gsdf", "-o", "good.csv", *flags)
        assert ran.status == 2 and len(ran.err.splitlines()) == 1
    assert [path.name for path in Path().iterdir()] == ["mine.csv"]
    assert Path("mine.csv").read_bytes() == GREYS.read_bytes()


def test_checks_exit_status(cli):
    after = ("check", AFTER, "--target", "gsdf", "--ambient", 0.1)
    assert cli(*after, "--limits", "din-radiography").status == 0
    assert cli(*after, "--min-white-nits", 500).status == 1
    failed = cli("check", GREYS, "--target", "gsdf")
    assert failed.status == 1 and "FAIL" in failed.out
    assert cli("check", "absent.csv", "--target", "gsdf").status == 2


def test_the_help_names_every_set_of_limits():
    assert all(name in LimitsName.__metadata__[0].help for name in LIMITS)


def test_hold_measures_once_and_then_works_from_the_profile(cli):
    assert cli("hold", "-o", "first").status == 0
    ran = cli("hold", "--profile", "first/profile.json", "--white-nits", 700, "--json")
    assert "out of reach" in ran.err and json.loads(ran.out)["out_of_reach_from_hours"] > 0
    again = ("first/profile.json", "--target", "gsdf", "--backlight-nits", 400, "-o", "t.csv")
    assert cli("calibrate", *again).status == 0
    assert (rows("t.csv") == rows("first/table.csv")).all()
    assert cli("hold", "--white-nits", -1).status == 2


def test_the_reports_in_a_browser(cli, open_page):
    name = "<img src=x onerror=alert(1)>.csv"
    shutil.copy(COLOURS, name)
    cli("check", name, "--target", "gsdf", "--report", "check.html")
    cli("calibrate", name, "--target", "gsdf", "--temperature-k", 7500, "--report", "table.html")
    cli("hold", "-o", ".")
    expected = {
        "check.html": (8, [name, "FAIL", "not a certification", "Drift of grey"]),
        "table.html": (9, ["Predicted to PASS", "measure again"]),
        "report.html": (4, ["with the loop", "modelled"]),
    }
    for file, (plots, phrases) in expected.items():
        page = open_page(file)
        drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
        assert drawn == [True] * plots
        assert all(phrase in page.inner_text("main") for phrase in phrases)


@pytest.mark.parametrize(
    ("command", "flags", "cause"),
    [
        ("calibrate", ["--format", "c"], "give -o"),
        ("check", ["-o", "report.pdf"], "report.pdf: the report is HTML"),
    ],
)
def test_a_flag_that_could_not_be_obeyed_is_refused(cli, command, flags, cause):
    ran = cli(command, GREYS, "--target", "gsdf", *flags)
    assert ran.status == 2 and cause in ran.err


def test_guesses_go_to_stderr_also_under_json(cli):
    Path("l.json").write_text(json.dumps([0.4 + 300 * (n / 17) ** 2.2 for n in range(18)]))
    for command in ("calibrate", "check"):
        ran = cli(command, "l.json", "--target", "2.2", "--ambient-nits", "0.1", "--json")
        assert ran.status == 0 and ran.err.count("note: l.json: ") == 1
        assert "There are no levels" in ran.err
        assert json.loads(ran.out)["white_nits"] == pytest.approx(300.5)


@pytest.mark.parametrize(("second", "warns"), [(1.02, False), (1.25, True)])
def test_two_displays_in_one_file_draw_a_warning(second, warns):
    signal = np.linspace(0, 1, 18)
    nits = np.outer([1, second], 0.4 + 300 * signal**2.2).ravel()
    table = calibrate(Readings(np.tile(signal, 2), nits), target="gsdf")
    assert any("differ by about 20%" in warning for warning in table.warnings) == warns


@pytest.mark.parametrize(("white", "end"), [(5000, "brightest"), (5, "dimmest"), (300, None)])
def test_a_profile_knows_which_whites_are_out_of_reach(white, end):
    profile = Path(__file__).parents[1] / "calibration" / "data" / "profile_v1.json"
    warnings = calibrate(profile, target="2.2", backlight_nits=white).warnings
    assert [f"at its {end}" in w for w in warnings if "out of reach" in w] == [True] * bool(end)


def test_the_terminal_says_that_a_table_will_fail(cli):
    ran = cli("calibrate", GREYS, "--target", "gsdf", "--ratio", 100, "--limits", "din-mammography")
    assert ran.status == 0 and "FAIL" in ran.out and "Luminance ratio 10" in ran.err


def test_an_icc_profile_gets_16_bits_from_8_bit_readings():
    signal = np.linspace(0, 1, 256)
    table = calibrate(
        Readings(signal[::5], 0.1 + 99 * signal[::5] ** 2.2), target=2.4, output="t.icc"
    )
    assert read_curves("t.icc")[:, 1] == pytest.approx(signal ** (2.4 / 2.2), abs=2e-5)
    assert table.out_bits == 16 and len(repr(table)) < 250 and len(table.plot().axes) == 6


def test_a_3d_cube_shows_bt709_colours_on_a_wide_gamut_display():
    wide, narrow = (colour.RGB_COLOURSPACES[n].matrix_RGB_to_XYZ for n in ("Display P3", "sRGB"))
    rgb = np.vstack([np.linspace(0, 1, 52)[:, None] * (1, 1, 1), np.eye(3)])
    xyz = 200 * rgb**2.2 @ wide.T
    calibrate(Readings(rgb, xyz[:, 1], xyz=xyz), target=2.4, output="t.3d.cube", cube_points=9)
    cube = colour.read_LUT("t.3d.cube")
    colours = np.array([(1, 0, 0), (0, 0.5, 0), (0.25, 0.5, 1), (0.5, 0.5, 0.5)])
    assert cube.size == 9
    assert cube.apply(colours) ** 2.2 @ wide.T == pytest.approx(colours**2.4 @ narrow.T, abs=5e-4)


def test_the_report_has_what_a_file_needs_on_its_first_page(cli, open_page, tool):
    details = {"tester": "<b>T", "place": "Room 3", "display": "M-21", "meter": "LM 5"}
    flags = [word for key, value in details.items() for word in (f"--{key}", value)]
    flags += ["--date", "2026-01-31", "--limits", "acr-diagnostic", "--baseline", AFTER]
    cli("check", AFTER, "--target", "gsdf", "--ambient", 0.1, *flags, "--report", "r.html")
    page = open_page("r.html")
    for paper in ("A4", "Letter"):
        page.pdf(path="r.pdf", format=paper)
        text = subprocess.check_output([tool("pdftotext"), "r.pdf", "-"], text=True)
        first, *rest = text.split("\f")[:-1]
        needed = [*details.values(), "2026-01-31", "second-hand", "Signature", "Page 1 of"]
        assert [phrase for phrase in needed if phrase not in first] == [] and len(rest) <= 2
