import json

import numpy as np
import pytest

import backlit
from backlit.simulator.metrics import known
from tests.jobs import inputs


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A clip and a panel, and what `max` made of them."""
    folder = tmp_path_factory.mktemp("made")
    video, panel = inputs.clip(folder), inputs.panel_file(folder)
    theirs = backlit.run(video, panel=panel, output=folder / "max", method="max", report=False)
    return video, panel, folder / "max", theirs


def test_a_run_s_own_signals_score_as_it_did_beside_optimal(cli, tmp_path, made, open_page):
    video, panel, signals, theirs = made
    ran = cli("score", video, "--panel", panel, "--leds", signals / "leds.npy", "-o", tmp_path)
    assert ran.status == 0
    assert ran.out.split()[:2] == ["leds.npy", "optimal"]
    saved = json.loads((tmp_path / "metrics.json").read_text())
    assert saved["clip"] == pytest.approx(known(theirs.clip))
    assert saved["reference"] == pytest.approx(known(backlit.run(video, panel=panel).clip))
    for name in ("leds.npy", "lcd.mkv", "seen.mp4"):
        assert (tmp_path / name).read_bytes() == (signals / name).read_bytes()
    page = open_page(tmp_path / "report.html")
    page.wait_for_selector("body[data-frame]")
    assert "optimal" in page.inner_text(".left .tag:visible")
    beside = page.eval_on_selector("#undimmed", "canvas => canvas.toDataURL()")
    page.select_option("#left", "undimmed")
    assert "Undimmed" in page.inner_text(".left .tag:visible")
    assert page.eval_on_selector("#undimmed", "canvas => canvas.toDataURL()") != beside


def test_given_lcd_codes_are_shown_as_they_are(cli, made):
    video, panel, signals, theirs = made
    dumps = ("--leds", signals / "leds.npy", "--lcd", signals / "lcd.mkv")
    printed = json.loads(cli("score", video, "--panel", panel, *dumps, "--json").out)
    assert printed["clip"] == pytest.approx(known(theirs.clip))
    leds, lcd = np.ones((5, 8)), np.full((117, 203, 3), 1023)
    wide_open = backlit.score_signals(inputs.lamp(), panel=panel, leds=leds, lcd=lcd, beside="off")
    assert wide_open.clip.black_nits == pytest.approx(1000, rel=1e-4)
    assert wide_open.reference.clip().black_nits == pytest.approx(1, rel=1e-4)


def test_scoring_into_the_dump_s_own_folder_keeps_the_dump(cli, tmp_path, made):
    video, panel, signals, _ = made
    levels = np.load(signals / "leds.npy") / 4095
    np.save(tmp_path / "leds.npy", levels)
    dump = ("--leds", tmp_path / "leds.npy", "--no-report")
    assert cli("score", video, "--panel", panel, *dump, "-o", tmp_path).status == 0
    np.testing.assert_array_equal(np.load(tmp_path / "leds.npy"), levels)


@pytest.mark.parametrize("count", [1, 5, 7])
def test_a_dump_of_the_wrong_length_says_what_was_expected(cli, tmp_path, made, count):
    video, panel, *_ = made
    np.save(dump := tmp_path / "mine.npy", np.ones((count, 5, 8)))
    ran = cli("score", video, "--panel", panel, "--leds", dump, "-o", tmp_path / "out")
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    assert f"mine.npy: holds {count} frame" in ran.err and "the content has 6" in ran.err
    assert not (tmp_path / "out").exists()
    with pytest.raises(backlit.BacklitError, match=f"holds {count} frame"):
        backlit.score_signals(backlit.read(video), panel=panel, leds=dump)


def test_signals_past_the_power_limit_get_a_warning(make_panel):
    panel = make_panel({"backlight.power_limit": 0.5})
    found = backlit.score_signals(inputs.lamp(), panel=panel, leds=np.full((5, 8), 0.9))
    assert found.power_mean_led == pytest.approx(0.9, abs=1e-3)
    assert any("power limit of 50%" in note and note.level == "warning" for note in found.notes)
