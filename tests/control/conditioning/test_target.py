"""Calibration in the controller. The judge is the simulated light."""

import json
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit import BacklitError
from backlit.picture.primaries import rgb_to_xyz
from tests.calibration.displays import colour, write_readings

PROFILE = Path(__file__).parents[2] / "calibration" / "data" / "profile_v1.json"
CODES = np.rint(np.linspace(0, 255, 203)).astype(np.uint8)
SIGNAL = CODES / 255
RAMP = backlit.Frame(np.broadcast_to(CODES[:, None], (117, 203, 3)), white_nits=300)
LIT = SIGNAL > 0.25


def shown(panel, frame=RAMP, **settings):
    controller = backlit.Controller(panel, "off", **settings)
    return backlit.simulate(controller.panel, controller.drive(frame))[60]


@pytest.mark.parametrize(
    ("target", "nits"),
    [
        ("lstar", 3 * colour.luminance(100 * SIGNAL)),
        ("Gamma: 0,8", 300 * SIGNAL**0.8),
        ("ST 2084", np.minimum(colour.models.eotf_ST2084(SIGNAL), 1000)),
    ],
)
def test_the_targets_of_calibrate(make_panel, target, nits):
    assert shown(make_panel(), target=target)[LIT, 1] == pytest.approx(nits[LIT], rel=0.02)


@pytest.mark.parametrize(("black", "white", "top"), [(0, 1, 300), (2, 250, 250)])
def test_a_curve_file_as_a_shape_or_in_nits(make_panel, tmp_path, black, white, top):
    levels = np.arange(0, 256, 15)
    path = write_readings(tmp_path / "c.csv", levels, black + (white - black) * (levels / 255) ** 2)
    expected = (black + (top - black) * SIGNAL**2)[LIT]
    for frame in (RAMP, backlit.Frame(RAMP.pixels / 255, white_nits=300)):
        assert shown(make_panel(), frame, target=path)[LIT, 1] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("kelvin", [5000, 12500])
def test_a_colour_temperature_keeps_the_luminance_until_a_channel_runs_out(make_panel, kelvin):
    panel, aim = make_panel(), colour.temperature.CCT_to_xy_CIE_D(kelvin)
    xyz = shown(panel, target=2.2, temperature_k=kelvin) @ rgb_to_xyz("bt709").T
    assert xyz[LIT, 1] == pytest.approx(300 * SIGNAL[LIT] ** 2.2, rel=0.01)
    assert np.abs(colour.XYZ_to_xy(xyz[LIT]) - aim).max() < 0.002
    bright = shown(panel, backlit.Frame(RAMP.pixels, "pq"), temperature_k=kelvin)[-1]
    assert bright.max() == pytest.approx(1000, rel=0.002)
    assert colour.XYZ_to_xy(rgb_to_xyz("bt709") @ bright) == pytest.approx(aim, abs=0.001)


@pytest.mark.parametrize("given", [str, backlit.load_profile])
def test_a_profile_drives_the_monitor_that_it_was_measured_on(make_panel, given):
    settings = {"target": 2.4, "profile": given(PROFILE), "temperature_k": 7500}
    drive = backlit.Controller(make_panel(), "off", **settings).drive(RAMP)
    monitor = backlit.SimulatedMonitor(cold_loss_percent=0)
    monitor.load_table(drive.lcd[60])
    xyz = monitor.true_xyz()[LIT]
    assert xyz[:, 1] == pytest.approx(300 * SIGNAL[LIT] ** 2.4, rel=0.015)
    assert np.abs(colour.XYZ_to_xy(xyz) - colour.temperature.CCT_to_xy_CIE_D(7500)).max() < 0.003


def test_run_takes_all_three(cli, tmp_path):
    curve = write_readings(tmp_path / "curve.csv", [0, 128, 255], [0, 0.2, 1])
    np.save(tmp_path / "ramp.npy", RAMP.pixels)
    panel = Path(__file__).parents[3] / "examples" / "calibration" / "panel.toml"
    flags = ("--target", curve, "--profile", PROFILE, "--temperature-k", 9300, "--method", "off")
    ran = cli("run", tmp_path / "ramp.npy", "--panel", panel, *flags, "--no-report", "-o", tmp_path)
    text = (tmp_path / "metrics.json").read_text()
    assert ran.status == 0 and "curve.csv" in text
    peak = json.loads(text)["conditions"]["panel"]["peak_nits"]
    assert peak == pytest.approx(backlit.load_profile(PROFILE).brightest_nits, rel=0.005)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"target": "lstra"}, 'did you mean "lstar"'),
        ({"target": "absent.csv"}, "absent.csv: no such file"),
        ({"profile": 3}, "should be a monitor's profile"),
        ({"temperature_k": 1000}, "outside the panel's gamut"),
    ],
)
def test_bad_settings(make_panel, settings, cause):
    with pytest.raises(BacklitError, match=cause):
        shown(make_panel(), **settings)
