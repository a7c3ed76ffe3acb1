"""`hold` on stand-ins for `ddcutil` and a meter. The judge is the stand-in's own light."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit import BacklitError
from backlit.jobs.calibrate.hold_monitor import hold_monitor
from tests.calibration.displays import dicom, write_readings

QUICK = ("--period-s", 0, "--duration-s", 0, "--settle-s", 0, "--yes")
SENSED = {"sensor": "white-sensor", "period_s": 0, "white_nits": 120}


def through_table(full_nits):
    """The 18 greys of the stand-in's display, through the table that was loaded."""
    rows = Path("bench/loaded.cal").read_text().split("BEGIN_DATA\n")[1].splitlines()[:-1]
    light = (1 + 399 * np.loadtxt(rows)[::15, 1:] ** 2.2) @ (0.2126, 0.7152, 0.0722)
    return full_nits * light / 400


@pytest.mark.parametrize("maximum", [100, 50, 255])
def test_it_settles_on_one_step_and_the_table_makes_up_the_rest(cli, bench, maximum):
    bench.set(brightness=f"{maximum // 2} {maximum}")
    levels = np.arange(0, 256, 5)
    write_readings(Path("greys.csv"), levels, 1 + 399 * (levels / 255) ** 2.2)
    flags = ("--sensor", "white-sensor", "--profile", "greys.csv", "--loader", "load-table")
    ran = cli("hold", "--white-nits", 120, *flags, "--bus", 4, "-o", "held", "--json", *QUICK)
    full = float(subprocess.check_output("white-sensor"))
    assert ran.status == 0 and json.loads(ran.out)["maximum"] == maximum
    assert 120 <= full < 120 + 1.01 * 720 / maximum
    light = through_table(full)
    seen, aim = (np.diff(v) / (v[1:] + v[:-1]) for v in (light, dicom(18, *light[[0, -1]])))
    assert light[-1] == pytest.approx(120, rel=0.008) and np.abs(seen / aim - 1).max() < 0.1
    assert bench.get("calls").count("--bus 4 setvcp 10 ") <= 3  # the two ends, and the step


def test_it_follows_the_lamp_waits_out_a_dark_screen_and_stays_at_ctrl_c(bench, caplog):
    lamps = iter([*[1] * 4, *np.linspace(1, 0.8, 20), 0.8, 0.8])

    def watch(status, brightness):
        if (lamp := next(lamps, None)) is None:
            raise KeyboardInterrupt
        bench.set(lamp=lamp)

    dozing = """sh -c 'echo >> n; [ $(wc -l < n) = 25 ] && echo 0 || white-sensor'"""
    held = hold_monitor(**SENSED | {"sensor": dozing}, watch=watch, output="held")
    assert (np.diff(held.history[:, 2]) >= 0).all() and held.brightness == bench.brightness == 10
    assert np.abs(held.history[1:, 1] / 120 - 1).max() < 0.02
    assert caplog.text.count("The loop waits") == 1 and "greys were not measured" in caplog.text
    assert len(Path("held/luminance.csv").read_text().split()) == len(held.history) + 1
    assert held.plot().axes and len(repr(held)) < 300


def test_a_meter_measures_the_greys_and_then_sees_white_through_the_table(cli, bench, screen):
    flags = ("--meter", "spotread", "--loader", "load-table", "--white-nits", 121, "-o", "held")
    assert cli("hold", *flags, "--points", 18, *QUICK).status == 0
    assert bench.brightness == 23 and not bench.meter_is_running
    assert through_table(400 * (0.1 + 0.9 * 0.23))[-1] == pytest.approx(121, rel=0.006)
    assert backlit.load_profile("held/profile.json").colour_sensor
    bench.set(lamp=0.8)
    again = ("--profile", "held/profile.json", "--temperature-k", 7500, "--json")
    assert json.loads(cli("hold", *flags, *again, *QUICK).out)["status"]["in_reach"]
    full = 0.8 * 400 * (0.1 + 0.9 * bench.brightness / 100)
    assert through_table(full)[-1] == pytest.approx(121, rel=0.008)


def test_a_sensor_in_its_own_units_is_measured_once(cli, bench, screen, monkeypatch):
    monkeypatch.setattr("backlit.devices.monitor.DdcMonitor.sensor_samples", 1)
    flags = ("hold", "--sensor", "rgb-sensor", "--white-nits", 200, *QUICK)
    assert "measured once, with --meter" in cli(*flags).err and bench.brightness == 100
    assert cli(*flags, "--meter", "spotread", "--points", 6, "-o", "held").status == 0
    lines = backlit.load_profile("held/profile.json").colour_sensor
    assert [line.per_nit for line in lines] == pytest.approx([2.25, 2.5, 2.75], rel=1e-3)
    bench.set(lamp=0.8)
    monkeypatch.delenv("DISPLAY")
    assert cli(*flags, "--profile", "held/profile.json").status == 0
    assert bench.brightness in (58, 59)  # 0.8 × 400 × (0.1 + 0.9 × 0.583) is 200


@pytest.mark.parametrize(
    ("fault", "flags", "cause"),
    [
        ("absent", (), "No displays implementing DDC/CI found"),
        ("unsupported", (), "VCP 10 ERR"),
        ("stall", ("--timeout-s", 0.5), "ddcutil: gave no answer within 0.5 s"),
        ("top", (), "Verification failed"),
        ("", ("--loader", "false", "-o", "held"), "false: did not load the table"),
        ("", ("--sensor", "echo 7"), "read 7 at the lowest brightness and 7 at the highest"),
        ("", ("--sensor", "true"), "printed no reading"),
        ("", ("--sensor", "sh -c 'echo >> n; [ $(wc -l < n) -lt 9 ] && white-sensor'"), "failed"),
        ("", ("--white-nits", -1), "white_nits"),
        ("", ("--seed", 1), "--seed is for the simulated monitor"),
    ],
)
def test_a_failure_gives_one_line_and_leaves_the_brightness(
    cli, bench, monkeypatch, fault, flags, cause
):
    bench.set(brightness="37 80")
    monkeypatch.setenv("DDC_FAULT", fault)
    sensor = () if "--sensor" in flags else ("--sensor", "white-sensor")
    ran = cli("hold", *sensor, *flags, *QUICK)
    assert ran.status == 2 and cause in ran.err and ran.err.count("\n") == 1
    assert bench.brightness == 37


def test_a_failure_says_that_its_table_is_still_loaded(bench):
    failing = "sh -c '[ ! -e bench/loaded.cal ] && white-sensor'"
    with pytest.raises(BacklitError, match="last table is still loaded"):
        hold_monitor(**SENSED | {"sensor": failing}, loader="load-table", output="held")
    assert bench.brightness == 100


def test_ctrl_c_before_it_has_settled_puts_the_brightness_back(bench):
    def interrupt(status, brightness):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hold_monitor(**SENSED, watch=interrupt)
    assert bench.brightness == 100


def test_without_ddcutil(bench, monkeypatch):
    (bench.folder / "ddcutil").unlink()
    monkeypatch.setenv("PATH", str(bench.folder))
    with pytest.raises(BacklitError, match='no program "ddcutil"'):
        hold_monitor(**SENSED)
