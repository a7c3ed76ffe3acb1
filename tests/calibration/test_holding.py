"""Both of the patent's procedures. The judge is the simulated monitor's true light."""

import json
from pathlib import Path

import numpy as np
import pytest

from backlit import BacklitError
from backlit.calibration.measuring import measure_profile
from backlit.calibration.simulated import SimulatedMonitor
from backlit.formats.panel.monitor_profile import load_profile, save_profile
from backlit.jobs.calibrate.hold import Holder, hold
from backlit.jobs.calibrate.job import calibrate
from backlit.picture.white_point import white_point
from tests.calibration.displays import colour, dicom

STORED = Path(__file__).parent / "data" / "profile_v1.json"
LIFE_S = 30_000 * 3600


@pytest.fixture(scope="module")
def profile():
    monitor = SimulatedMonitor(seed=5)
    return measure_profile(monitor, monitor.meter, temperatures_k=[7500, 12500])


def contrast_error(monitor):
    light = monitor.true_xyz()[::15, 1]
    seen, wanted = (np.diff(v) / (v[1:] + v[:-1]) for v in (light, dicom(18, *light[[0, -1]])))
    return np.abs(seen / wanted - 1).max()


def test_the_cell_is_gamma_2_2_and_d65_only_with_its_designed_gap():
    signal = np.round(np.linspace(0, 1023, 256)) / 1023
    designed = SimulatedMonitor(gap_error_percent=0, cold_loss_percent=0).true_xyz()
    assert designed[:, 1] == pytest.approx(0.8 + 799.2 * signal**2.2)
    assert colour.XYZ_to_xy(designed[-1]) == pytest.approx((0.3127, 0.3290))
    wide = SimulatedMonitor(cold_loss_percent=0).true_xyz()
    assert wide[128, 1] / wide[-1, 1] > 1.04 * designed[128, 1] / 800


@pytest.mark.parametrize("white", [100, 500])
def test_white_holds_within_1_percent_while_the_lamp_loses_30(profile, white):
    result = hold(white_nits=white, profile=profile)
    history = result.history
    assert np.abs(history.held_nits / white - 1).max() < 0.01
    assert history.unheld_nits[[0, -1]] / white == pytest.approx((0.8, 0.7), abs=0.01)
    assert result.out_of_reach_from_hours is None


def test_every_white_passes_from_one_profile_on_an_aged_lamp(profile):
    monitor = SimulatedMonitor()
    monitor.wait(LIFE_S)
    holder = Holder(monitor, profile, white_nits=300)
    for white in range(100, 501, 25):
        holder.set_white(white)
        status = holder.settle()
        truth = monitor.true_xyz(-1)[1]
        assert truth == pytest.approx(white, rel=0.01)
        assert status.in_reach and status.white_nits == pytest.approx(truth, rel=0.01)
        assert contrast_error(monitor) < 0.1


@pytest.mark.parametrize("kelvin", [7500, 9300, 12500])
def test_stored_and_other_colour_temperatures(profile, kelvin):
    monitor = SimulatedMonitor()
    Holder(monitor, profile, white_nits=300, temperature_k=kelvin).settle()
    xyz = monitor.true_xyz()
    assert xyz[-1, 1] == pytest.approx(300, rel=0.01)
    assert np.abs(colour.XYZ_to_xy(xyz[60:]) - white_point(kelvin)).max() < 0.003
    assert contrast_error(monitor) < 0.1


@pytest.mark.parametrize(("white", "end"), [(800, "brightest"), (20, "dimmest")])
def test_a_white_out_of_reach_warns_once_and_the_table_follows(profile, caplog, white, end):
    monitor = SimulatedMonitor()
    monitor.wait(LIFE_S)
    holder = Holder(monitor, profile, white_nits=white)
    status = holder.settle()
    truth = monitor.true_xyz(-1)[1]
    assert not status.in_reach and status.white_nits == pytest.approx(truth, rel=0.01)
    assert holder.table.nits[-1] == pytest.approx(truth, rel=0.025)
    assert caplog.text.count(f"out of reach: the backlight at its {end}") == 1


def test_a_white_comes_back_into_reach_as_the_lamp_warms(profile):
    monitor = SimulatedMonitor()
    holder = Holder(monitor, profile, white_nits=780)
    assert not holder.settle().in_reach
    monitor.wait(1800)
    assert holder.settle().in_reach and holder.table.nits[-1] == pytest.approx(780)


def test_the_hour_at_which_the_white_is_lost(profile):
    expected = 30_000 * np.log(0.99 * 700 / profile.brightest_nits) / np.log(0.7)
    lost = hold(white_nits=700, profile=profile).out_of_reach_from_hours
    assert lost == pytest.approx(expected, rel=0.03)


def test_a_photometer_on_a_lamp_that_is_still_warming():
    monitor = SimulatedMonitor()

    class Photometer:
        def read(self):
            return monitor.meter.read()[1]

    measured = measure_profile(monitor, Photometer(), levels=52, backlights=2, warm_up_s=0)
    assert measured.colour is None
    Holder(monitor, measured, white_nits=250).settle()
    assert monitor.true_xyz(-1)[1] == pytest.approx(250, rel=0.01)
    assert contrast_error(monitor) < 0.05
    with pytest.raises(BacklitError, match="needs a meter that gives XYZ"):
        measure_profile(monitor, Photometer(), temperatures_k=[7500])


def test_a_dead_sensor_and_another_lcd_are_refused(profile):
    monitor = SimulatedMonitor(bits=8)
    with pytest.raises(BacklitError, match="for a 10-bit LCD"):
        Holder(monitor, profile, white_nits=300)
    monitor.read_sensor = lambda: 7.0
    with pytest.raises(BacklitError, match="sensor: its reading should rise"):
        measure_profile(monitor, monitor.meter)


def stepped(steps, **model):
    """A monitor whose backlight has few steps, and does not say so."""
    monitor = SimulatedMonitor(backlight_steps=steps, **model)
    del monitor.backlight_steps
    return monitor


@pytest.mark.parametrize("white", [120, 123, 126, 300])
@pytest.mark.parametrize("steps", [100, 20])
@pytest.mark.parametrize("says_so", [True, False])
def test_a_coarse_backlight_rests_on_one_step(profile, says_so, steps, white):
    model = {"cold_loss_percent": 0, "seed": white}
    monitor = (
        SimulatedMonitor(backlight_steps=steps, **model) if says_so else stepped(steps, **model)
    )
    holder = Holder(monitor, profile, white_nits=white)
    holder.settle()
    lamps, whites = set(), []
    for _ in range(60):
        monitor.wait(1)
        status = holder.step()
        whites.append(monitor.true_xyz(-1)[1])
        lamps.add(round(status.backlight * steps))
    assert len(lamps) == 1 and np.abs(np.array(whites) / white - 1).max() < 0.01
    assert status.white_nits == pytest.approx(whites[-1], rel=0.005)
    assert 1 / status.table_share < 1 + 1.5 * 900 / steps / white and contrast_error(monitor) < 0.1


def test_a_coarse_backlight_only_climbs_as_its_lamp_ages(profile):
    result = hold(white_nits=120, profile=profile, monitor={"backlight_steps": 100})
    aged = result.history.hours > 0.5
    assert (np.diff(result.history.backlight[aged]) >= 0).all() and result.backlight_changes < 12
    assert result.held_error_percent < 1 and len(repr(result)) < 250


@pytest.mark.parametrize("kelvin", [None, 7500])
def test_an_rgb_sensor_holds_the_white_point_of_a_yellowing_lamp(kelvin):
    def white_after_life(profile, **sensor):
        monitor = SimulatedMonitor(blue_loss_percent=20, **sensor)
        monitor.wait(LIFE_S)
        Holder(monitor, profile, white_nits=300, temperature_k=kelvin).settle()
        assert monitor.true_xyz(-1)[1] == pytest.approx(300, rel=0.01)
        assert contrast_error(monitor) < 0.1
        return colour.XYZ_to_xy(monitor.true_xyz(-1))

    aim = white_point(kelvin) if kelvin else colour.XYZ_to_xy(SimulatedMonitor().true_xyz(-1))
    held = white_after_life(STORED.with_name("profile_v2.json"), rgb_sensor=True)
    assert np.abs(held - aim).max() < 0.004 < 0.02 < np.abs(white_after_life(STORED) - aim).max()


def test_a_profile_comes_back_from_its_file(profile, tmp_path):
    named = profile.replace({"name": 'Süd [\n1, 2] "3"'})
    save_profile(named, tmp_path / "p.json")
    assert load_profile(tmp_path / "p.json") == named


def test_a_stored_version_1_profile_still_works():
    monitor = SimulatedMonitor()
    status = Holder(monitor, STORED, white_nits=400, temperature_k=7500).settle()
    assert monitor.true_xyz(-1)[1] == pytest.approx(400, rel=0.01)
    assert contrast_error(monitor) < 0.05
    line = json.loads(STORED.read_text())["whites"][0]["sensor"]
    table = calibrate(STORED, target="gsdf", backlight_nits=400, temperature_k=7500)
    assert table.sensor_setpoint == status.setpoint == line["dark"] + 400 * line["per_nit"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3, "new": 1}, "version 3 needs a newer backlit"),
        ({"format": "other"}, "is not a monitor profile"),
        ({"response": [0, 1]}, "each response should have 18 values"),
        ({"bits": 8}, "codes should rise from 0 to 255"),
        ({"sensor": {"per_nit": 0}}, "sensor.per_nit"),
    ],
)
def test_a_bad_profile_names_its_fault(tmp_path, change, cause):
    (tmp_path / "p.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(BacklitError, match=f"p.json: {cause}"):
        load_profile(tmp_path / "p.json")
