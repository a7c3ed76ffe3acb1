"""Verdicts on readings whose faults are known."""

import numpy as np
import pytest

from backlit import BacklitError
from backlit.calibration.readings import Readings
from backlit.jobs.calibrate.check import check
from tests.calibration.displays import (
    colour,
    dicom,
    gamma_readings,
    jnd,
    tinted_readings,
    tinted_xyz,
)


def as_readings(light):
    return Readings(np.linspace(0, 1, len(light)), light)


def failures(result):
    return {finding.figure for finding in result.findings if finding.outcome == "fail"}


@pytest.mark.parametrize("count", [18, 52, 256])
def test_a_true_dicom_display_passes_and_a_gamma_display_fails(count):
    result = check(as_readings(dicom(count, 1, 400) - 0.2), target="gsdf", ambient_nits=0.2)
    figures = result.measured
    assert result.passed and figures.contrast_error_percent < 0.1
    assert (figures.ratio, figures.ambient_ratio) == pytest.approx((400, 0.25), rel=1e-3)
    assert figures.jnds_per_level == pytest.approx((jnd(400) - jnd(1)) / 255, rel=1e-3)
    assert not check(gamma_readings(count), target="gsdf").passed
    assert check(gamma_readings(count), target=2.4).passed


def test_the_error_is_that_of_the_contrast_formula():
    target = dicom(18, 1, 400)
    light = target.copy()
    light[9] *= 1.03
    expected = (light[9] - light[8]) / (light[9] + light[8])
    expected /= (target[9] - target[8]) / (target[9] + target[8])
    result = check(as_readings(light), target="gsdf")
    assert result.measured.contrast_errors_percent[8] == pytest.approx(
        100 * expected - 100, abs=0.1
    )
    assert 10 < result.measured.contrast_error_percent < 15 and not result.passed
    assert check(as_readings(light), target="gsdf", limits="din-ct").passed
    assert check(as_readings(light), target="gsdf", tolerance_percent=20).passed


def test_one_bad_level_between_the_18_points_is_found():
    light = dicom(256, 1, 400)
    light[100] = light[103]
    lenient = check(as_readings(light), target="gsdf")
    assert lenient.passed and "Single steps" in lenient.warnings[-1]
    assert not check(as_readings(light), target="gsdf", points=256).passed
    assert failures(check(as_readings(light), target="gsdf", limits="tg18-primary")) == {
        "jnd_error"
    }


@pytest.mark.parametrize(
    ("limits", "black", "white", "ambient", "failed"),
    [
        ("din-radiography", 0.9, 260, 0, set()),
        ("din-mammography", 0.9, 240, 0, {"white_nits"}),
        ("din-radiography", 1.2, 260, 0, {"ratio"}),
        ("din-fluoroscopy", 1.5, 160, 0, set()),
        ("tg270-diagnostic", 1, 350, 0.5, {"ambient_ratio"}),
    ],
)
def test_named_limits(limits, black, white, ambient, failed):
    readings = as_readings(dicom(18, black, white) - ambient)
    result = check(readings, target="gsdf", limits=limits, ambient_nits=ambient)
    assert failures(result) == failed and result.passed == (not failed)


def test_a_limit_on_what_was_not_measured_is_said_to_be_untested():
    result = check(as_readings(dicom(18, 1, 400)), target="gsdf", limits="tg270-diagnostic")
    untested = {f.figure for f in result.findings if f.outcome == "not measured"}
    assert untested == {"ambient_ratio", "grey_drift", "white_error", "median_deviation_percent"}
    assert [warning.split(",")[0] for warning in result.warnings] == ["Not measured"]


def test_limits_from_a_file(tmp_path):
    own = tmp_path / "ward.toml"
    own.write_text('name = "ward"\nmin_white_nits = 500\n')
    assert failures(check(gamma_readings(), target=2.4, limits=own)) == {"white_nits"}
    own.write_text("min_white = 500\n")
    with pytest.raises(BacklitError, match=r'ward\.toml: min_white: .* "min_white_nits"'):
        check(gamma_readings(), target=2.4, limits=own)
    with pytest.raises(BacklitError, match='did you mean "din-ct"'):
        check(gamma_readings(), target=2.4, limits="dinct")


def test_the_drift_of_grey_agrees_with_colour_science():
    xyz = tinted_xyz(np.linspace(0, 1, 52)[:, None])
    points = colour.xy_to_Luv_uv(colour.XYZ_to_xy(xyz[xyz[:, 1] >= 5]))
    result = check(tinted_readings(), target=2.2, max_grey_drift=0.01)
    assert result.measured.grey_drift == pytest.approx(np.hypot(*(points - points[-1]).T).max())
    assert "grey_drift" in failures(result)


def test_a_curve_with_flat_parts_can_pass():
    light = np.clip(colour.models.eotf_ST2084(np.linspace(0, 1, 52)), 0.1, 600)
    assert check(as_readings(light), target="pq").passed
    assert not check(gamma_readings(52), target="pq").passed


def test_a_black_of_nothing_is_named_and_gives_no_nan():
    result = check(gamma_readings(black=0), target="gsdf", ambient_nits=0)
    assert "0.05 to 4000" in result.warnings[0] and result.measured.ratio == np.inf
    assert np.isfinite(result.measured.contrast_errors_percent).all()
