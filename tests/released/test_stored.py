"""What commit 3909d1c wrote or read still opens, and means the same. Never regenerate these.

Stored `.bkl` streams are in `tests/link/data`, and a monitor's profile in `tests/calibration/data`.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit.jobs.sweep.store import load_result
from backlit.jobs.sweep.study_file import read_study

STORED = Path(__file__).parent / "data" / "version-1"
SIGNALS = np.load(STORED / "signals.npz")


def test_a_panel_file_gives_the_same_light():
    drive = backlit.Drive(SIGNALS["leds"], SIGNALS["pixels"])
    light = backlit.simulate(backlit.load_panel(STORED / "panel.toml"), drive)
    np.testing.assert_allclose(light[::8, ::8], SIGNALS["light"], rtol=1e-3, atol=1e-5)


def test_a_settings_file_still_drives(cli, tmp_path):
    panel, settings = STORED / "panel.toml", STORED / "settings.toml"
    words = ("--panel", panel, "--settings", settings, "--no-report", "-o", tmp_path)
    assert cli("run", STORED / "picture.png", *words).status == 0
    used = json.loads((tmp_path / "metrics.json").read_text())["conditions"]["settings"]
    assert (used["method"], used["gain"], used["target"]) == ("max", 1.2, "gamma2.4")
    assert (used["subframes"]["split"], used["waveform"]["duty"]) == ("1:1", 0.5)


@pytest.mark.parametrize("name", ["pixels", "pixels-watermark"])
def test_a_pixels_picture_gives_the_same_drive(name):
    [received] = backlit.receive(STORED / f"{name}.png")
    np.testing.assert_array_equal(received.drive.leds, SIGNALS["leds"])
    np.testing.assert_array_equal(received.drive.lcd, SIGNALS[name])


def test_a_display_description_still_negotiates():
    assert backlit.negotiate(STORED / "display.json", carriers=["lvds"]).carrier == "lvds"


def test_a_study_file_opens():
    assert read_study(STORED / "study.toml").name == "Stored study"


@pytest.mark.parametrize("path", sorted((STORED / "sweep-results").iterdir()), ids=lambda p: p.stem)
def test_a_sweep_result_opens_whole(path):
    stored, result = json.loads(path.read_text()), load_result(path.parent, path.stem)
    assert {name: getattr(result.metrics, name) for name in stored["metrics"]} == stored["metrics"]
    assert list(result.notes) == stored["notes"]
