"""Panel files as people type them, and `backlit panels`."""

import json

import pytest

import backlit
from backlit.formats.panel.panel_file import panel_text, presets

TEXT = """name = "a"
width = 192
height = 108
refresh_hz = 60
peak_nits = 1000
[lcd]
bits = 10
contrast = 1000
gamma = 2.2
[backlight]
kind = "direct"
columns = 8
rows = 4
bits = 12
spread = [{ share = 0.85, sigma = 0.55 }, { share = 0.15, sigma = 1.8 }]
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "panel.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return backlit.load_panel(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        ("# 1000 cd/m²\n" + TEXT).encode("cp1252"),
        TEXT.upper().replace('"A"', '"a"'),
        TEXT.replace(".", ","),
        TEXT.replace('"direct"', "“Direct”").replace("rows ", "rows\xa0"),
        TEXT.replace("peak_nits", "peak-nits"),
    ],
)
def test_ways_of_saving(load, content):
    assert load(content) == load(TEXT)


def test_a_mended_slip_is_reported_and_strings_are_left_alone(load, caplog):
    caplog.set_level("INFO", "backlit")
    assert load(TEXT.replace("2.2", "2,2").replace('"a"', '"x = 1,5"')).name == "x = 1,5"
    assert "decimal comma" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("columns", "colums", 'backlight.colums: unknown key; did you mean "columns"?'),
        ("bits = 10", "bits = 20", "lcd.bits: should be less than or equal to 16, not 20"),
        ("rows = 4", "rows = true", "backlight.rows: should be a number, not true"),
        (
            "sigma = 1.8",
            "sigma = false",
            "backlight.spread[1].sigma: should be a number, not false",
        ),
        ("gamma = 2.2", "gamma = nan", "lcd.gamma: should be a finite number"),
        ("width = 192\n", "", "width: this key is missing"),
        ("rows = 4", "rows = 4\nROWS = 5", "backlight.rows: is given twice"),
        ("rows = 4", "rows = 4\nrows = 5", "line 14: 'rows = 5': this is given twice"),
        ("contrast = 1000", "contrast = 1,000", "line 8: 'contrast = 1,000': write numbers"),
        ("= 60", "= 60 Hz", "line 4: 'refresh_hz = 60 Hz': write the number alone"),
        ('"direct"', "direct", "line 11: 'kind = direct': text needs"),
        ("1.8 }]\n", "1", "cut short"),
        ("name", "version = 2\nname", "version 2 needs a newer backlit"),
        (TEXT, "", "is empty"),
        (TEXT, "# to do", "holds no keys"),
        (TEXT, "\x01\x02\x03", "is not a text file"),
        (TEXT, "a = " + "[" * 5000, "nested too deeply"),
        (TEXT, "#" * 2**20 + "\n", "past the limit of 1 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_the_file_the_key_and_the_cause(load, old, new, message):
    with pytest.raises(backlit.BacklitError, match=r"^\S*panel\.toml: .*$") as caught:
        load(TEXT.replace(old, new))
    assert message in str(caught.value)


def test_a_missing_panel_suggests_a_preset(cli, tmp_path):
    ran = cli("panels", "miniled")
    assert ran.status == 2
    assert 'did you mean "mini-led"' in ran.err
    assert "is a folder" in cli("panels", tmp_path).err


@pytest.mark.parametrize("name", presets())
def test_a_printed_preset_loads_unchanged(cli, load, name):
    printed = cli("panels", name).out
    assert printed == panel_text(name)
    assert "#" in printed
    assert load(printed) == backlit.load_panel(name)


def test_the_list_of_presets(cli):
    assert [line.split()[0] for line in cli("panels").out.splitlines()] == ["name", *presets()]
    assert [panel["name"] for panel in json.loads(cli("panels", "--json").out)] == list(presets())
    assert json.loads(cli("panels", "mini-led-4k", "--json").out)["backlight"]["columns"] == 64
