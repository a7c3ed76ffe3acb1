"""The parts of `measure` that need no screen."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import backlit
from backlit import BacklitError
from backlit.devices.meter import parse_reading
from backlit.formats.tables.lut.reading import read_curves
from backlit.jobs.measure.steady import steady_reading
from backlit.jobs.measure.visual import visual_patterns
from tests.calibration.displays import tinted_readings


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("12.5\n", [12.5]),
        ("LS-110 v2.1\n1.25e+2 cd/m²\n", [125]),
        ("0,31 cd/m2", [0.31]),
        ("95.0, 100.0, 108.9", [95, 100, 108.9]),
        ("95,100,109", [95, 100, 109]),
        ("Y=100 X=95 Z=109 T=6504", [95, 100, 109]),
        ("Lv: 30 x: 0.3 y: 0.3", [30, 30, 40]),
        ("Yxy 30 0.3 0.3", [30, 30, 40]),
        (" Result is XYZ: 0.95 1.00 1.09, Yxy: 1.00 0.31 0.33\n", [0.95, 1, 1.09]),
        ("18.0 4.6 106.1", [18, 4.6, 106.1]),
        ("0.31 0.33 120", None),
        *((bad, None) for bad in ("", "Error 12", "ER10", "-1", "9.9e37", "1 2", "120 0.31 0.33")),
    ],
)
def test_what_meters_print(text, values):
    assert parse_reading(text) == (values and pytest.approx(values))


class Display:
    """Time passes only in `wait`."""

    def __init__(self, light):
        self.now = 0.0
        self.read = lambda: light(self.now)

    def wait(self, seconds):
        self.now += max(seconds, 0)


@pytest.mark.parametrize(
    "light",
    [lambda t: 100 - 60 * np.exp(-t / 0.5), lambda t: 100 if t > 0.4 else 80],
    ids=["a slow backlight", "a late picture"],
)
def test_a_reading_waits_for_the_display(light):
    display = Display(light)
    assert light(0.3) < 85
    assert steady_reading(display, display.wait, 0.3).xyz[1] == pytest.approx(100, rel=0.005)


def test_dark_noise_is_averaged_and_a_stray_reading_dropped():
    random = np.random.default_rng(0)
    display = Display(lambda _: 0.5 + random.normal(0, 0.02) + 3 * (random.random() < 0.05))
    means = np.array([steady_reading(display, display.wait, 0).xyz[1] for _ in range(200)])
    assert np.percentile(np.abs(means - 0.5), 95) < 0.02  # of single readings, 65% are
    steady = Display(lambda _: 200)
    assert steady_reading(steady, steady.wait, 0).taken == 2


@pytest.mark.parametrize("suffix", ["csv", "cal", "icc", "cube", "txt"])
def test_a_table_comes_back_from_each_format(tmp_path, suffix):
    path = tmp_path / f"t.{suffix}"
    settings = {"temperature_k": 7500, "out_bits": 8, "white_nits": 150}
    table = backlit.calibrate(tinted_readings(), target="gsdf", output=path, **settings)
    assert 255 * read_curves(path) == pytest.approx(table.codes, abs=1e-4)
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(BacklitError, match=f"t.{suffix}: "):
        read_curves(path)


def test_a_stored_version_1_file_still_means_what_it_did(tmp_path):
    stored = Path(__file__).parent / "data" / "readings_v1.csv"
    readings = backlit.read_readings(stored)
    assert readings.nits == pytest.approx(0.3 + 1200 * np.linspace(0, 1, 18) ** 2.2, abs=1e-6)
    assert (readings.ambient_nits, readings.display, len(readings.uniformity)) == (0.3, "M 1", 15)
    (tmp_path / "r.csv").write_text(stored.read_text().replace("grey,15,", "gery,15,"))
    with pytest.raises(BacklitError, match="line 8: 'gery' is no kind of patch"):
        backlit.read_readings(tmp_path / "r.csv")


def test_other_programs_tables(shared):
    for pattern in ("pacsdisplay_LUT_*", "*.cal", "*_lut.csv"):
        for path in (shared / "readings").glob(pattern):
            curves = read_curves(path)
            assert curves.shape == (256, 3) and curves[0].max() < 0.2 < 0.9 < curves[-1].max()


def test_dcmtk_shows_each_dicom_pattern_as_its_png(cli, tool, tmp_path):
    assert cli("measure", "--patterns", tmp_path, "--size", 641, 481).status == 0
    patterns = visual_patterns(width=641, height=481)
    assert len(patterns) == 6
    for name, codes in patterns.items():
        assert (np.asarray(Image.open(tmp_path / f"{name}.png")) == codes).all()
        shown = [tool("dcm2pnm"), "+Wi", "1", tmp_path / f"{name}.dcm", tmp_path / "shown.pgm"]
        assert not subprocess.run(shown, check=True, capture_output=True).stderr
        assert (np.asarray(Image.open(tmp_path / "shown.pgm")) == codes).all()


def test_the_patterns_hold_the_codes_that_they_are_named_for():
    patterns = visual_patterns(width=1200, height=600)
    assert patterns["ends"][150, [5, 300, 900, 1195]].tolist() == [0, 13, 242, 255]
    assert set(patterns["steps"][250:400, 400:600].ravel() - 120.0) == {0, 1, 2, 4, -1, -2, -4}
    assert set(patterns["ramp"][0]) == set(range(256))
    assert [np.median(patterns[f"uniformity-{n}"]) for n in (10, 50, 80)] == [26, 128, 204]


def test_without_pydicom_the_patterns_are_png(tmp_path, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "pydicom", None)
    visual_patterns(tmp_path, width=256, height=256)
    assert {path.suffix for path in tmp_path.iterdir()} == {".png"} and "dicom" in caplog.text
