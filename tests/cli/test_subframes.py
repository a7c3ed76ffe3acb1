import json

import numpy as np
import pytest

import backlit
from backlit.formats.panel.panel_file import find_panel
from backlit.formats.tables.lut import FORMATS

VA = ("subframes", "--panel", "va-tv")


@pytest.fixture
def panel(tmp_path_factory):
    """Instant crystal and 8 bits."""
    path = tmp_path_factory.mktemp("panel") / "panel.toml"
    path.write_text(find_panel("mini-led").read_text().replace("bits = 10", "bits = 8"))
    return path


def test_the_table_has_the_fixed_form(cli, tmp_path, panel):
    table = tmp_path / "tables.csv"
    assert cli("subframes", "--panel", panel, "--split", "3:1", "-o", table).status == 0
    lines = table.read_text().splitlines()
    assert (lines[0], len(lines)) == ("level,sub1,sub2", 257)
    assert [lines[65], lines[129], lines[193]] == ["64,0,120", "128,0,240", "192,164,255"]
    assert "is an input" in cli("subframes", "--panel", panel, "--report", panel).err


@pytest.mark.parametrize("form", FORMATS.values(), ids=FORMATS)
def test_every_table_format_is_written(cli, tmp_path, panel, form):
    path = tmp_path / f"tables{form.suffixes[0]}"
    ran = cli("subframes", "--panel", panel, "--split", "3:1", "--overdrive", "-o", path, "--json")
    files = json.loads(ran.out)["files"]
    assert files[0] == str(path)
    assert len(files) == (3 if form.curves_only else 2)
    assert sorted(files) == sorted(str(p) for p in tmp_path.iterdir() if p.stat().st_size > 500)


def test_overdrive_timing_and_voltages(cli, tmp_path):
    cold = ("--split", "hold", "--overdrive", "--temperature", 5)
    cli(*VA, *cold, "-o", tmp_path / "t.csv", "--volts", tmp_path / "v.csv")
    rows = np.loadtxt(tmp_path / "t-overdrive.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(np.diag(rows[:, 1:]), rows[:, 0])
    assert rows[8, 17] > rows[16, 0] > rows[24, 17]
    volts = np.loadtxt(tmp_path / "v.csv", delimiter=",", skiprows=1)
    assert volts[[0, -1], 2].tolist() == [2.2, 7]
    for name in ("gates.csv", "gates.vcd"):
        assert cli(*VA, "--split", "3:1", "--timing", tmp_path / name).status == 0
    gates = np.genfromtxt(tmp_path / "gates.csv", delimiter=",", names=True)
    assert (len(gates), gates["dummy"].sum()) == (4320, 810)
    assert "$var wire 16" in (tmp_path / "gates.vcd").read_text()


def test_one_set_for_each_temperature_range(cli, tmp_path):
    cli(*VA, "--split", "3:1", "--range-c", 13, "--all-temperatures", "-o", tmp_path / "t.csv")
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"t.csv", *(f"t-{c}C.csv" for c in range(0, 66, 13))}
    assert (tmp_path / "t.csv").read_text() == (tmp_path / "t-39C.csv").read_text()


def test_a_panel_without_angles_gets_a_noted_model(cli):
    figures = json.loads(cli("subframes", "--panel", "mini-led", "--angle", 45, "--json").out)
    assert 3 <= figures["shares"][0] / figures["shares"][1] <= 12
    assert figures["angle_deg"] == 45
    assert "VA cell is modelled" in figures["notes"][0]


def test_the_report_says_why_and_keeps_names_as_text(cli, tmp_path, open_page):
    panel, report = tmp_path / "panel.toml", tmp_path / "report.html"
    panel.write_text(find_panel("va-tv").read_text().replace('"va-tv"', '"<b>TV</b>"'))
    flags = ("--split", "3:1", "--temperature", 20, "--polarity", "subframe", "--overdrive")
    ran = cli("subframes", "--panel", panel, *flags, "--split-pixels", 2, "--report", report)
    assert ran.err.count("warning: ") == 2
    page = open_page(report)
    assert page.inner_text("h1") == "Sub-frames on <b>TV</b>"
    assert "the crystal is too slow" in page.inner_text("main")
    assert page.locator("#techniques tr").count() == 5
    assert page.locator("#polarity .fail").count() == 2
    assert page.evaluate("[...document.images].filter(i => i.naturalWidth).length") == 10


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--split", "three"), "malformed"),
        (("--split", "0:1"), "zero"),
        (("--split", "-1:2"), "negative"),
        (("--split", "100:1"), "shorter than the panel can scan"),
        (("--temperature", 80), "80 °C is outside"),
        (("--temperature", -20), "-20 °C is outside"),
        (("--angle", 95), "under 90°"),
        (("--timing", "gates.doc"), ".csv or .vcd"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(cli, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    ran = cli(*VA, *flags, "-o", "tables.csv")
    assert (ran.status, ran.err.count("\n"), cause in ran.err) == (2, 1, True)
    assert not list(tmp_path.iterdir())


def test_the_library_has_the_command_s_defaults(cli):
    made = backlit.subframe_tables("va-tv", settings={"temperature_c": 30.2}, angle_deg=45)
    ran = cli(*VA, "--temperature-c", 30.2, "--angle", 45, "--json")
    assert made.split == json.loads(ran.out)["split"] != "hold"
    assert made.serves_c == (29, 31)
    assert ran.err.startswith("note: The best split for 45°")
    assert "above 0°" in cli(*VA, "--angle", 0).err
