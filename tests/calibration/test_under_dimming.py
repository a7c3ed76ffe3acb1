"""DICOM greyscale through the controller, on a panel whose LCD is given by readings."""

import numpy as np
import pytest

import backlit
from backlit.formats.panel.lcd_response import read
from tests.calibration.displays import dicom, write_readings

PANEL = """
name = "measured"
width = 288
height = 96
refresh_hz = 60
peak_nits = 600
[lcd]
bits = 10
readings = "lcd.csv"
[backlight]
kind = "direct"
columns = 12
rows = 4
bits = 12
spread = [{ share = 0.85, sigma = 0.55 }, { share = 0.15, sigma = 1.8 }]
"""


def s_curve(signal):
    """Far from any gamma, with a contrast of 1000."""
    return 0.001 + 0.999 * np.sin(np.pi / 2 * 0.95 * signal) ** 3 / np.sin(np.pi / 2 * 0.95) ** 3


@pytest.fixture
def panel(tmp_path):
    levels = np.arange(0, 256, 5)
    write_readings(tmp_path / "lcd.csv", levels, 250 * s_curve(levels / 255))
    (tmp_path / "panel.toml").write_text(PANEL)
    return backlit.load_panel(tmp_path / "panel.toml")


def test_the_panel_has_the_measured_curve_between_the_readings_too(panel):
    assert panel.lcd.transmittance()[1] == pytest.approx(s_curve(np.linspace(0, 1, 1024)), rel=2e-3)


def test_faulty_readings_give_a_response_that_never_falls(tmp_path, caplog):
    light = 250 * s_curve(np.linspace(0, 1, 256))
    light[[60, 200]] = 200, 5
    response = read(write_readings(tmp_path / "lcd.csv", range(256), light))
    assert (np.diff(response) >= 0).all() and "falling in 2" in caplog.text
    true = 250 * s_curve(np.linspace(0, 1, len(response)))
    assert response == pytest.approx(true, rel=1e-3)


@pytest.mark.parametrize("method", ["off", "lossless", "optimal"])
def test_dicom_greyscale_holds(panel, method):
    levels = np.repeat(np.arange(0, 256, 15, dtype=np.uint8), 16)
    pixels = np.broadcast_to(levels[None, :, None], (96, 288, 3))
    frame = backlit.Frame(pixels, transfer="gsdf", white_nits=400, black_nits=1)
    drive = backlit.Controller(panel, method=method).drive(frame)
    assert (drive.leds.mean() < 0.5 * 4095) == (method != "off")
    light = backlit.simulate(panel, drive)[:, :, 1].reshape(96, 18, 16).mean(axis=(0, 2))
    seen, wanted = (np.diff(v) / (v[1:] + v[:-1]) for v in (light, dicom(18, 1, 400)))
    assert np.abs(seen / wanted - 1).max() < 0.1


def test_each_channel_keeps_its_own_curve(tmp_path):
    signal, gammas = np.linspace(0, 1, 18)[:, None], np.array([1.8, 2.2, 2.6])
    rows = np.hstack([255 * signal, 0.25 + 249.75 * signal**gammas * [0.2, 0.7, 0.1]])
    np.savetxt(tmp_path / "lcd.csv", rows, delimiter=",", header="level,R,G,B", comments="")
    (tmp_path / "panel.toml").write_text(PANEL)
    panel = backlit.load_panel(tmp_path / "panel.toml")
    true = 0.001 + 0.999 * np.linspace(0, 1, 1024) ** gammas[:, None]
    assert panel.lcd.transmittance() == pytest.approx(true, rel=2e-3)
    frame = backlit.Frame(np.full((96, 288, 3), 0.25, np.float32), "linear", white_nits=400)
    drive = backlit.Controller(panel, method="off").drive(frame)
    assert backlit.simulate(panel, drive)[48, 144] == pytest.approx([100] * 3, rel=0.01)
