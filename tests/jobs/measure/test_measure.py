"""`measure` on a virtual screen. The judge is what the X server itself holds."""

import doctest
import io
import json
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit import BacklitError
from backlit.devices import monitor_screen
from backlit.devices.monitor_screen import Operator
from backlit.jobs.calibrate.hold_monitor import MonitorHolding, hold_monitor
from backlit.jobs.measure.job import Measurement, measure
from backlit.jobs.measure.plan import plan
from backlit.jobs.measure.settings import MeasureSettings
from tests.calibration.displays import dicom

pytestmark = pytest.mark.usefixtures("screen")
QUICK = ("--settle-s", 0, "--yes")
FEW = ("measure", "--meter", "spotread", "--points", 6, "-o", "r.csv")
TRUE_NITS = 1 + 399 * np.linspace(0, 1, 6) ** 2.2


@pytest.fixture
def fault(monkeypatch):
    def plant(name, at=0):
        monkeypatch.setenv("FAULT", name)
        monkeypatch.setenv("FAULT_AT", str(at))

    return plant


class Eye:
    """A `Meter` that sees the virtual screen as `light` makes of its pixels."""

    def __init__(self, screen, light):
        self.read = lambda: light(screen.pixels())


def test_measure_calibrate_and_verify_are_three_commands(cli, screen, bench):
    assert cli("measure", "--meter", "spotread", "-o", "before.csv", *QUICK).status == 0
    assert cli("check", "before.csv", "--target", "gsdf").status == 1
    assert cli("calibrate", "before.csv", "--target", "gsdf", "-o", "table.csv").status == 0
    through = ("--table", "table.csv", "-o", "after.csv", "--tester", "=A. B, -x")
    assert cli("measure", "--meter", "spotread -y l", *through, *QUICK).status == 0
    assert cli("check", "after.csv", "--target", "gsdf", "--limits", "acr-diagnostic").status == 0
    after = backlit.read_readings("after.csv")
    seen, aim = (np.diff(v) / (v[1:] + v[:-1]) for v in (after.nits, dicom(18, 1, 400)))
    assert np.abs(seen / aim - 1).max() < 0.1
    assert (after.tester, after.meter) == ("=A. B, '-x", "spotread -y l") and after.date
    assert bench.get("started").endswith(" -e -y l") and not bench.meter_is_running


def test_every_set_of_patches_reaches_the_screen_exactly(screen):
    shown = []

    def light(pixels):
        shown.append(tuple(pixels[180, 240]))
        return 10 + float(pixels[180, 240] @ (0.2, 0.7, 0.1))

    sets = "near-greys,channels"
    taken = measure(meter=Eye(screen, light), patches=sets, points=18, yes=True, settle_s=0)
    assert len(taken.readings) == 1786 + 3 * 17 and len(taken.readings.greys) == 256
    assert shown[::2] == list(map(tuple, taken.readings.codes))
    assert backlit.calibrate(taken.readings, target="gsdf").codes.shape == (256, 3)
    assert len(repr(taken)) < 200 and taken.plot().axes


def test_a_patch_is_a_tenth_of_the_screen_on_a_dim_surround(screen):
    area = Eye(screen, lambda pixels: 100 * (pixels == 255).mean() + (pixels[0, 0, 0] == 124))
    assert measure(meter=area, points=5, yes=True, settle_s=0).nits[-1] == pytest.approx(11, 0.01)


def test_the_windows_give_fit_spread_the_psf(screen, make_panel):
    x, y = np.meshgrid(np.arange(480) - 239.5, np.arange(360) - 179.5)
    psf = np.exp(-(x**2 + y**2) / (2 * 30**2)) / (2 * np.pi * 30**2)

    def light(pixels):
        zones = np.kron(pixels[..., 1].reshape(12, 30, 16, 30).any(axis=(1, 3)), np.ones((30, 30)))
        return 1000 * (psf * zones).sum() * (1 if pixels[180, 240, 1] else 1e-3)

    taken = measure(
        meter=Eye(screen, light), patches="windows", yes=True, settle_s=0, output="w.csv"
    )
    panel = make_panel({"width": 480, "height": 360, "backlight.columns": 16, "backlight.rows": 12})
    assert taken.readings is None and not taken.nits[[0, -1]].any()
    assert np.ptp(taken.nits) == pytest.approx(1000, rel=1e-3)
    (gaussian,) = backlit.fit_spread("w.csv", panel=panel, gaussians=1).spread
    assert gaussian.sigma == pytest.approx(1, rel=0.03)


def test_uniformity_and_room_light_reach_the_verdict(screen, monkeypatch, capsys):
    places = 5

    def light(pixels):
        """The meter follows the outline, and the screen's right side is dimmer."""
        field = pixels[0, 0, 1]
        outline = np.argwhere(pixels[..., 1] != field)
        x = outline[:, 1].mean() / 480 if field != 124 and len(outline) else 0.5
        nits = 1 + 399 * (pixels[180, 240, 1] / 255) ** 2.2
        return nits * (1.25 - x / 2) if pixels.any() else 0.2

    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 12))
    sets = {"patches": "greys,uniformity,ambient", "places": places, "points": 18}
    measure(meter=Eye(screen, light), output="r.csv", settle_s=0, **sets)
    asked = capsys.readouterr().err
    assert asked.count("Move the meter") == places and "Switch the display off" in asked
    verdict = backlit.check("r.csv", target=2.2, max_unevenness_percent=30)
    assert verdict.measured.ambient_nits == 0.2 and verdict.uniformity.places == places
    assert verdict.uniformity.unevenness_percent == pytest.approx(40, abs=0.3) and not verdict


def test_spotread_reads_the_room_in_lux(cli):
    ran = cli(*FEW, *QUICK, "--patches", "greys,ambient", "--json")
    assert json.loads(ran.out)["ambient_nits"] == pytest.approx(30 * 0.005)


def test_a_distant_meters_room_light_is_not_added_twice(screen):
    eye = Eye(screen, lambda pixels: 0.5 + pixels.any() * (1.0 + pixels[180, 240, 1]))
    taken = measure(meter=eye, patches="greys,ambient", distant=True, yes=True, settle_s=0)
    assert backlit.check(taken.readings, target=1).measured.black_nits == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("misread-once", ""),
        ("dial-once", "wrong position (Diffuser is on)"),
        ("first-calibration", "Place cap on the instrument"),
        ("retried-calibration", "Calibration failed with 'Measurement misread' (Light leak)"),
        ("patch-calibration", "80% white test patch"),
        ("recalibration", "Put the meter back"),
    ],
)
def test_a_meter_that_recovers(cli, fault, monkeypatch, name, asked):
    fault(name, 5)
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 5))
    ran = cli(*FEW, "--settle-s", 0)
    assert ran.status == 0 and asked in ran.err
    assert backlit.read_readings("r.csv").nits == pytest.approx(TRUE_NITS, abs=1e-5)


def test_yes_asks_nothing_and_skips_what_it_can(cli, fault, bench):
    fault("optional-calibration")
    assert cli(*FEW, *QUICK).status == 0 and bench.get("keys").startswith("s ")
    assert bench.get("keys").endswith(" qq")
    fault("first-calibration")
    assert "calibrated as it lay" in cli(*FEW, *QUICK).err


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no-meter", "No instrument at port 1"),
        ("bad-flag", "Flag -Z not recognised"),
        ("no-link", "Failed to initialise communications"),
        ("no-start", "initialisation failed with 'Hardware Failure'"),
        ("failed-calibration", "Calibration failed"),
    ],
)
def test_a_meter_that_does_not_start_leaves_the_earlier_file(cli, fault, bench, name, cause):
    fault(name)
    Path("r.csv").write_text("precious")
    ran = cli(*FEW, *QUICK)
    assert ran.status == 2 and cause in ran.err.splitlines()[-1]
    assert len(ran.err.splitlines()) == 1 or name == "failed-calibration"
    assert Path("r.csv").read_text() == "precious" and not bench.meter_is_running


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("stall", "gave no answer within 2 s"),
        ("chatter", "keeps printing"),
        ("fatal", "Got fatal error 'Internal software error'"),
        ("silent", "ended with no reading"),
        ("misread", "misread (Light level too low)"),
        ("link-lost", "communication problem"),
        ("dial", "wrong position"),
    ],
)
def test_a_meter_that_fails_loses_no_reading_and_the_run_resumes(cli, fault, bench, name, cause):
    fault(name, 7)  # three readings of black, and two of each of the next two greys
    ran = cli(*FEW, *QUICK, "--timeout-s", 2)
    last = ran.err.splitlines()[-1]
    assert ran.status == 2 and cause in last and "r.csv holds 3 of 6 readings" in last
    assert (ran.err.count("\n") == 1 or name == "dial") and not bench.meter_is_running
    assert "stopped after 3 of 6" in backlit.read_readings("r.csv").notes[-1]
    with Path("r.csv").open("a") as file:
        file.write("grey,153,153,153,240,1")  # as a power cut would leave it
    fault("")
    figures = json.loads(cli(*FEW, *QUICK, "--json").out)
    assert (figures["resumed"], figures["taken"]) == (3, 6)
    assert backlit.read_readings("r.csv").nits == pytest.approx(TRUE_NITS, abs=1e-5)


def test_only_the_same_unfinished_run_resumes_and_other_files_are_kept(cli, fault, bench):
    cli(*FEW, *QUICK)
    bench.set(lamp=0.5)
    assert "kept as r.1.csv" in cli(*FEW, *QUICK).err
    whites = [backlit.read_readings(name).nits[-1] for name in ("r.1.csv", "r.csv")]
    assert whites == pytest.approx([400, 200])
    for other in (("--restart",), ("--surround", 0)):
        fault("silent", 7)
        cli(*FEW, *QUICK)
        fault("")
        assert json.loads(cli(*FEW, *QUICK, *other, "--json").out)["resumed"] == 0


def test_a_black_too_dark_to_read_is_0_and_never_passes(cli, fault):
    fault("oled")
    assert "could not read black" in cli(*FEW, *QUICK).err
    assert sorted(backlit.read_readings("r.csv").nits) == pytest.approx([0, *TRUE_NITS[1:]])
    assert "read as 0 cd/m²" in cli("check", "r.csv", "--target", "gsdf", "--ambient", 1).out


def test_any_command_will_do(cli):
    assert cli("measure", "--meter", "photometer", "--points", 6, "-o", "r.csv", *QUICK).status == 0
    readings = backlit.read_readings("r.csv")
    assert readings.nits == pytest.approx(TRUE_NITS, abs=1e-4) and readings.xyz is None


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--meter", "no-such-meter"), 'no program "no-such-meter"'),
        (("--meter", "true"), "true: printed no reading"),
        (("--meter", "sh -c 'echo port 3 is busy >&2; exit 4'"), "status 4: port 3 is busy"),
        (("--meter", "sleep 60", "--timeout-s", 0.2), "no answer within 0.2 s"),
        (("--meter", "true", "--screen", 3), "no screen 3"),
        (("--meter", "true", "--patches", "gray,unifromity"), 'did you mean "uniformity"'),
        (("--meter", "true", "--table", "bench/lamp"), "is not a calibration table"),
    ],
)
def test_bad_input_gets_one_line_in_good_time(cli, flags, cause):
    started = time.monotonic()
    ran = cli("measure", "-o", "r.csv", *QUICK, *flags)
    assert ran.status == 2 and cause in ran.err and ran.err.count("\n") == 1
    assert time.monotonic() - started < 30 and not Path("r.csv").exists()


def test_no_screen(cli, monkeypatch):
    for name in ("DISPLAY", "SDL_VIDEODRIVER", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    ran = cli(*FEW, *QUICK)
    assert ran.status == 2 and "no screen" in ran.err and not Path("bench/started").exists()


def test_numbers_typed_in(cli, monkeypatch):
    typed = ("measure", "--meter", "typed", "--points", 5, "-o", "r.csv")
    monkeypatch.setattr(sys, "stdin", io.StringIO("0,5\n10 fL\n9.5 10 10.9\n"))
    assert "holds 3 of 5" in cli(*typed).err
    monkeypatch.setattr(sys, "stdin", io.StringIO("150\n300\n"))
    assert "4 of 5, grey 191" in cli(*typed).err
    assert backlit.read_readings("r.csv").nits == pytest.approx([0.5, 34.26259, 10, 150, 300])


def test_the_window_takes_answers_where_it_covers_the_terminal(screen, tool, monkeypatch):
    tool("xdotool")
    answers = iter([("x", "Return"), ("1", "7", "BackSpace", "period", "5", "Return"), ("Escape",)])
    deadline, listen = time.monotonic() + 20, Operator._typed_in_window

    def type_and_listen(operator, question):
        screen.wait_for(lambda pixels: (pixels[-30:] == 0).all(axis=2).any())  # the caption's box
        screen.press(*next(answers))
        return listen(operator, question)

    def nothing_in_the_terminal():
        time.sleep(0.01)
        assert time.monotonic() < deadline, "the keys never arrived"

    monkeypatch.setattr(Operator, "_typed_in_window", type_and_listen)
    monkeypatch.setattr(monitor_screen, "_terminal_is_ready", nothing_in_the_terminal)
    monkeypatch.setattr(sys, "stdin", type("Terminal", (), {"isatty": lambda _: True})())
    with pytest.raises(KeyboardInterrupt):
        measure(meter="typed", points=5, output="r.csv")
    assert Path("r.csv").read_text().splitlines()[-1].split(",")[10] == "1.500000"


def test_the_table_is_never_replaced_by_the_readings():
    Path("t.csv").write_text("level,code\n" + "".join(f"{n},{n}\n" for n in range(256)))
    with pytest.raises(BacklitError, match="is an input"):
        measure(meter="spotread", table="t.csv", output="t.csv")


@pytest.mark.parametrize("thing", [measure, Measurement, hold_monitor, MonitorHolding])
def test_the_docstrings_examples_that_need_a_meter(thing, monkeypatch):
    monkeypatch.setattr(Operator, "wait", lambda *_: None)
    text = thing.__doc__.replace("# doctest: +SKIP", "")
    example = doctest.DocTestParser().get_doctest(text, {"backlit": backlit}, "example", None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("size", [(3840, 2160), (1536, 2048), (333, 201)])
@pytest.mark.parametrize("area", [10, 70, 100])
def test_every_patch_lies_on_the_screen(size, area):
    settings = MeasureSettings(patches="greys,windows,uniformity", area_percent=area)
    boxes = np.array([patch.box for patch in plan(settings, size, 18)])
    assert (boxes >= 0).all() and (boxes[:, :2] + boxes[:, 2:] <= size).all()
    assert boxes[0, 2:].prod() / np.prod(size) == pytest.approx(area / 100, rel=0.02)
