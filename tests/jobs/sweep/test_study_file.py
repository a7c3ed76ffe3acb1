"""Reading a study, and checking all of it before any work."""

import numpy as np
import pytest

from backlit.base.errors import BacklitError
from backlit.jobs.sweep.grid import grid
from backlit.jobs.sweep.study_file import read_study
from tests.jobs.inputs import PANEL, panel_file, still
from tests.jobs.sweep.studies import HEAD, study_file


def designs(folder, sweep, head=HEAD):
    return grid(read_study(study_file(folder, sweep, head)))


def test_every_combination_with_the_last_key_fastest(tmp_path):
    points = designs(
        tmp_path,
        "backlight = [{ columns = 4, rows = 2 }, { columns = 6, rows = 3 }]\n"
        'peak_nits = 600\nmethod = ["max", "mean"]',
        HEAD + "settings.gain = 2",
    )
    found = [(p.setup.panel.backlight.shape, p.setup.settings.method) for p in points]
    assert found == [((2, 4), "max"), ((2, 4), "mean"), ((3, 6), "max"), ((3, 6), "mean")]
    assert {(p.setup.panel.peak_nits, p.setup.settings.gain) for p in points} == {(600, 2)}


@pytest.mark.parametrize(
    "sweep",
    [
        '"lcd.contrast" = [2000, 5000]',
        "[sweep.lcd]\ncontrast = [2000.0, 5e3]",
        "panel.LCD.Contrast = [2000, 5000]",
        "lcd = [{ contrast = 2000 }, { contrast = 5000 }]",
        "mine = [{ lcd.contrast = 2000 }, { lcd.contrast = 5000 }]",
    ],
)
def test_spellings_give_the_same_designs(tmp_path, sweep):
    expected = [point.digest for point in designs(tmp_path, "lcd.contrast = [2000, 5000]")]
    assert len(set(expected)) == 2
    assert [point.digest for point in designs(tmp_path, sweep)] == expected


def test_a_key_that_one_step_leaves_alone_keeps_its_base_value(tmp_path):
    points = designs(tmp_path, 'pairs = [{ method = "max", backlight.bits = 8 }, { gain = 2 }]')
    assert [list(p.values.values()) for p in points] == [["max", 8, 1], ["optimal", 12, 2]]


def test_whole_panels_and_lists_can_be_swept(tmp_path):
    points = designs(
        tmp_path,
        'panel = ["small.toml", "Mini-LED"]\nbacklight.spread = [[{ share = 1, sigma = 0.7 }]]',
        'content = "demo"',
    )
    assert [point.setup.panel.width for point in points] == [203, 1920]
    assert {point.setup.panel.backlight.spread[0].sigma for point in points} == {0.7}


def test_the_angle_and_the_lag_are_part_of_a_design(tmp_path):
    points = designs(tmp_path, 'panel = "va-tv"\nangle_deg = [0, 45]\nled_lag_ms = [0, 8]')
    assert (points[-1].setup.angle_deg, points[-1].setup.led_lag_ms) == (45, 8)
    assert len({point.digest for point in points}) == 4


def test_a_study_saved_on_windows(tmp_path):
    path = study_file(tmp_path, 'Backlight.Kind = ["Direct", "GLOBAL"]\nroll-off = 0,25')
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert [list(point.values.values()) for point in grid(read_study(path))] == [
        ["direct", 0.25],
        ["global", 0.25],
    ]


def test_patterns_are_relative_to_the_study(tmp_path):
    folder = tmp_path / "夜 [1]"
    (folder / "more").mkdir(parents=True)
    for name in ("b.png", "a.png", "c[1].png"):
        still(folder / "more", name)
    head = 'content = ["more/c[1].png", "more/*.png", "demo"]\npanel = "mini-led"'
    contents = read_study(study_file(folder, "gain = [1]", head)).contents
    assert list(contents) == ["more/c[1].png", "more/a.png", "more/b.png", "demo"]
    assert contents["more/a.png"] == folder / "more" / "a.png"


def test_a_digest_follows_data_files_but_not_the_name(tmp_path):
    def digest(sensor, name):
        np.savetxt(tmp_path / "sensors.csv", np.full((5, 8), sensor), "%g", delimiter=",")
        panel_file(tmp_path, "other.toml", PANEL.replace('"small"', f'"{name}"'))
        return designs(tmp_path, 'sensors = ["sensors.csv"]\npanel = "other.toml"')[0].digest

    assert digest(0.9, "one") == digest(0.9, "two") != digest(0.8, "one")


HUNDRED = list(range(1, 101))


@pytest.mark.parametrize(
    ("head", "sweep", "said"),
    [
        (HEAD, "lcd.contrat = [1000]", 'lcd.contrat: unknown key; did you mean "lcd.contrast"?'),
        (HEAD, "columns = [4]", 'did you mean "backlight.columns"'),
        (HEAD, "zones = [100]", "backlight = [{ columns"),
        (HEAD, "lcd.contrast = []", "lcd.contrast: the list is empty"),
        (HEAD, "lcd.contrast = [1000, -5]", "with lcd.contrast = -5: lcd.contrast: should be"),
        (HEAD, "gain = [1, true]", "gain: should be a number"),
        (HEAD, "gain = [1, nan]", "finite"),
        (HEAD, 'method = ["max", "best"]', 'unknown dimming method "best"'),
        (HEAD, "width = [203, 50]\nbacklight.columns = [8, 60]", "60×5 zones are more than"),
        (HEAD, "gain = [1]\nx = [{ gain = 2 }]", "gain: is in two lists"),
        (HEAD, 'sensors = ["absent.csv"]', "absent.csv"),
        (HEAD, 'waveform.shape = "decay"\nrefresh_hz = [60, 2]', "2 Hz is outside the range"),
        (HEAD, "angle_deg = [0, 120]", "with angle_deg = 120"),
        (HEAD, "panel = [3]", "should be a preset"),
        (HEAD, "", "holds no list"),
        (HEAD, f"gain = {HUNDRED}\nwidth = {HUNDRED}\nheight = {HUNDRED}", "100,000 designs"),
        (HEAD + "version = 2", "gain = [1]", "version 2"),
        (HEAD + "goal.halo = 1", "gain = [1]", 'did you mean "halo_nits"'),
        ('content = "lamp.png"', "gain = [1]", "panel: this key is missing"),
        ('content = "lamp.png"\npanel = "mini-lde"', "gain = [1]", 'did you mean "mini-led"'),
        ('content = "*.exr"\npanel = "mini-led"', "gain = [1]", 'no file matches "*.exr"'),
        ('content = []\npanel = "mini-led"', "gain = [1]", "content: should name files"),
    ],
)
def test_a_bad_study_is_refused_by_name(tmp_path, head, sweep, said):
    with pytest.raises(BacklitError, match=r"study\.toml: ") as caught:
        designs(tmp_path, sweep, head)
    assert said in str(caught.value)
