"""Real monitors, against the DICOM standard's table, DCMTK and pacsDisplay."""

import json
import re
import subprocess

import numpy as np
import pytest

from backlit.formats.tables.readings import read_readings
from backlit.jobs.calibrate.check import check
from backlit.jobs.calibrate.job import calibrate
from tests.calibration.displays import jnd

USABLE = [
    "dcmtk_monitor.lut",
    "dicom_ps314_D1-1_measured.csv",
    "displaycal_Monitor.ti3",
    "displaycal_UP2516D.ti3",
    "hrl_max7full.csv",
    "pacsdisplay_cLR_DELL_2007WFP_HF7306BL1MUL.txt",
    "pacsdisplay_uLR_DELL_1901FP_ABL2.txt",
    "pacsdisplay_uLR_DELL_2007WFP_HF7306BL1MUL.txt",
    "pacsdisplay_uLR_EA234WMi_35101882TW.txt",
    "pacsdisplay_uLR_SHARP_LC65D64U_NA.txt",
    "psychopy_7T_projector.csv",
    "tg270_uln_52pt.txt",
]


@pytest.fixture
def folder(shared):
    return shared / "readings"


def test_table_d1_1_of_the_dicom_standard_gives_table_d1_2(folder):
    table = calibrate(folder / "dicom_ps314_D1-1_measured.csv", target="gsdf", out_bits=10)
    published = np.loadtxt(folder / "dicom_ps314_D1-2_lut.csv", delimiter=",", skiprows=1)
    assert np.abs(table.codes[:, 0] - published[:, 1]).max() <= 1


@pytest.mark.parametrize(("target", "flag"), [("gsdf", "+Og"), ("lstar", "+Oc")])
def test_targets_and_choices_agree_with_dcmdspfn(folder, tool, tmp_path, target, flag):
    monitor, curve = folder / "dcmtk_monitor.lut", tmp_path / "curve.txt"
    subprocess.run([tool("dcmdspfn"), "+Im", monitor, flag, curve], check=True)
    *_, wanted, chosen = np.loadtxt(curve, comments=("#", "DDL")).T
    table = calibrate(monitor, target=target)
    assert table.target_nits == pytest.approx(wanted, rel=1e-3)
    assert table.nits == pytest.approx(chosen, rel=1e-5)


@pytest.mark.parametrize(
    "name", ["DELL_1901FP_ABL2", "DELL_2007WFP_HF7306BL1MUL", "SHARP_LC65D64U_NA"]
)
def test_steps_are_as_even_as_those_of_pacsdisplays_own_tables(folder, name):
    (theirs,) = folder.glob(f"pacsdisplay_LUT_{name}_*")
    ambient, white, ratio = map(float, theirs.stem.split("_")[-3:])
    readings = read_readings(folder / f"pacsdisplay_uLR_{name}.txt")
    light = dict(zip(map(tuple, readings.codes.tolist()), readings.nits + ambient, strict=True))

    def spread(rows):
        return np.diff(jnd([light[tuple(map(int, row))] for row in rows])).std()

    bound = 1.03 * spread(re.findall(r"\d+: +(\d+) +(\d+) +(\d+)", theirs.read_text()))
    for more in ({}, {"white_nits": white}, {"white_nits": white, "rounding": "nearest"}):
        table = calibrate(readings, target="gsdf", ambient_nits=ambient, ratio=ratio, **more)
        assert spread(table.codes) <= bound


@pytest.mark.parametrize("name", USABLE)
def test_every_file_works_with_no_further_flags(folder, cli, tmp_path, name):
    readings = read_readings(folder / name)
    for target in ("gsdf", "2.2"):
        made = cli(
            "calibrate", folder / name, "--target", target, "-o", tmp_path / "t.csv", "--json"
        )
        assert made.status == 0 and len(json.loads(made.out)["codes"]) == 256
        heading, *rows = (tmp_path / "t.csv").read_text().split()
        assert heading == ("level,r,g,b" if "uLR" in name else "level,code")
        codes = np.array([row.split(",")[1:] for row in rows], dtype=int)
        seen = [readings.nits[(readings.codes == code).all(axis=1)] for code in codes]
        assert (np.diff([repeats.mean() for repeats in seen if len(repeats)]) >= 0).all()
    judged = cli("check", folder / name, "--target", "gsdf", "--json")
    assert judged.status == (0 if "cLR" in name else 1)
    assert json.loads(judged.out)["passed"] == ("cLR" in name)


def test_three_patches_are_too_few(folder, cli):
    ran = cli("calibrate", folder / "displaycal_issue129.ti3", "--target", "gsdf")
    assert ran.status == 2 and "issue129.ti3: too few readings" in ran.err


def test_a_clipped_top_is_reported_and_fails(folder):
    result = check(folder / "tg270_uln_52pt.txt", target="gsdf")
    assert result.faults.clipped_from == 230 and not result.passed


def test_near_greys_can_be_left_out_or_smoothed(folder):
    readings = read_readings(folder / "pacsdisplay_uLR_DELL_2007WFP_HF7306BL1MUL.txt")
    tinted = calibrate(readings, target="gsdf")
    grey = calibrate(readings, target="gsdf", grey_only=True)
    assert grey.codes.shape == (256, 1)
    assert tinted.predicted.jnd_step_rms < grey.predicted.jnd_step_rms / 2
    smoothed = calibrate(readings, target="gsdf", smooth=True)
    assert np.abs(smoothed.codes.mean(axis=1) - tinted.codes.mean(axis=1)).max() < 2
