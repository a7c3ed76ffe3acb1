"""Verdicts on readings whose faults are known."""

import numpy as np
import pytest

from backlit import BacklitError
from backlit.calibration.limits import LIMITS
from backlit.calibration.readings import Readings
from backlit.jobs.calibrate.check import check
from backlit.jobs.calibrate.job import calibrate
from tests.calibration.displays import (
    colour,
    dicom,
    gamma_readings,
    jnd,
    tinted_readings,
    tinted_xyz,
    write_readings,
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


MEDICAL = [name for name in LIMITS if name != "curve"]


def coloured(light, xy=(0.3127, 0.3290)):
    return Readings(np.linspace(0, 1, len(light)), light, xyz=np.outer(light, colour.xy_to_XYZ(xy)))


def flagged(result):
    return {f.figure for f in result.findings if f.outcome in ("fail", "warn")}


@pytest.mark.parametrize("limits", MEDICAL)
def test_every_medical_class_catches_each_planted_fault(limits):
    def judged(readings, target="gsdf", ambient_nits=0.2):
        return check(readings, target=target, limits=limits, ambient_nits=ambient_nits)

    good = dicom(18, 1.25, 450) - 0.2
    sound = judged(coloured(good))
    assert sound and not flagged(sound)
    assert all("second-hand" in f.source for f in sound.findings if f.limit)
    assert failures(judged(gamma_readings(black=1.1, white=450), 2.4)) == {"target"}
    assert flagged(judged(as_readings(dicom(18, 0.1, 450)), ambient_nits=0)) == {
        "black_nits",
        "ratio",
    }
    assert flagged(judged(coloured(good, (0.3276, 0.3793)))) == {"white_error"}
    assert "black_nits" in failures(judged(as_readings(good - good[0]), ambient_nits=1.25))


def test_the_white_point_and_delta_e_agree_with_colour_science():
    readings = tinted_readings(primaries=False)
    found = check(readings, target=2.2, temperature_k=9300).measured
    white = colour.temperature.CCT_to_xy_CIE_D(9300)
    aim = colour.XYZ_to_Lab(np.outer(found.fine.target_nits / 300, colour.xy_to_XYZ(white)), white)
    expected = colour.delta_E(colour.XYZ_to_Lab(readings.xyz / 300, white), aim, "CIE 2000")
    assert found.colour.delta_e == pytest.approx(expected, abs=0.01)
    assert found.colour.white_temperature_k == pytest.approx(6504, abs=15)
    at_d65 = check(readings, target=2.2).measured.colour.balance_percent
    channels = 0.001 + 0.999 * (26 / 51) ** np.array([2.0, 2.2, 2.5])
    assert at_d65[26] == pytest.approx(30_000 * channels / readings.nits[26], rel=1e-3)


def test_uniformity_by_both_measures():
    field = [70, 100, 100, 100, 104, 100, 100, 100, 98]
    display = as_readings(dicom(18, 1, 400))
    result = check(display, target="gsdf", limits="tg270-diagnostic", uniformity=field)
    assert result.uniformity.unevenness_percent == pytest.approx(200 * 34 / 174)
    assert result.uniformity.median_deviation_percent == pytest.approx(30) and result
    assert failures(check(display, target="gsdf", limits="din-ct", uniformity=field)) == {
        "unevenness_percent"
    }


def test_a_pair_has_to_match_and_both_have_to_pass():
    def paired(other):
        ours = coloured(dicom(18, 1, 400))
        return failures(check(ours, target="gsdf", limits="tg270-diagnostic", pair=other))

    assert not paired(coloured(dicom(18, 1, 370)))
    assert paired(coloured(dicom(18, 1, 360))) == {"pair_white_percent"}
    assert paired(gamma_readings(black=1)) == {"pair_passed"}
    assert "pair_colour" in paired(coloured(dicom(18, 1, 400), (0.299, 0.315)))


@pytest.mark.parametrize("limits", sorted(set(LIMITS) - {"curve"}))
def test_every_medical_class_judges_a_pair_and_a_baseline(limits):
    ours, other = coloured(dicom(18, 1.3, 430)), coloured(dicom(18, 1.6, 560))
    assert "pair_white_percent" in failures(check(ours, target="gsdf", limits=limits, pair=other))
    found = check(ours, target="gsdf", limits=limits, baseline=other).findings
    assert [f.outcome for f in found if f.figure == "white_change_percent"] in (["fail"], ["warn"])
    with pytest.raises(BacklitError, match="a luminance for each place"):
        check(ours, target="gsdf", limits=limits, uniformity=["bright"] * 5)


def test_a_baseline_and_a_history(tmp_path):
    for month, white in ((3, 380), (1, 400), (6, 350)):
        path = write_readings(tmp_path / f"{white}.csv", range(0, 256, 15), dicom(18, 1, white))
        path.write_text(f"Date: 0{month}.0{month}.2025\nDisplay: M1\n" + path.read_text())
    (tmp_path / "notes.txt").write_text("Cleaned the screen.")
    keywords = {"target": "gsdf", "limits": "tg18-primary", "baseline": tmp_path / "400.csv"}
    result = check(tmp_path / "350.csv", history=tmp_path, **keywords)
    assert {f.value for f in result.findings if f.outcome == "fail"} == {"-12.5%"}
    assert [past.date for past in result.history] == ["2025-01-01", "2025-03-03", "2025-06-06"]
    assert "notes.txt" in result.warnings[-1] and len(repr(result)) < 250
    assert list(result.plot().axes[-3].lines[0].get_ydata()) == pytest.approx([400, 380, 350], 1e-3)
    assert check(tmp_path / "380.csv", **keywords)


@pytest.mark.parametrize("count", [21, 41, 64])
def test_hdr_readings_with_a_noisy_clipped_top(count):
    light = np.minimum(colour.models.eotf_ST2084(np.linspace(0, 1, count)), 700)
    noisy = light * np.random.default_rng(count).normal(1, 0.003, count)
    result = check(as_readings(noisy), target="pq")
    assert result and result.measured.white_nits == pytest.approx(700, rel=0.005)
    noisy[-2:] *= 0.8
    assert not check(as_readings(noisy), target="pq")


def test_hdr_readings_that_stop_part_of_the_way_up():
    signal = np.linspace(0, 0.7, 15)
    light = colour.models.eotf_ST2084(signal)
    result = check(Readings(signal, light), target="pq")
    assert result and "stop at 70%" in result.warnings[0]
    assert "luminance_error_percent" in failures(check(Readings(signal, 1.3 * light), target="pq"))
    table = calibrate(Readings(signal, light), target="pq", out_bits=10)
    assert table.codes[[128, 255], 0] == pytest.approx([514, 716], abs=1)
    with pytest.raises(BacklitError, match="white is missing"):
        check(Readings(signal, light), target=2.2)


def test_an_8_bit_table_keeps_dicoms_contrast_where_the_nearest_codes_would_not():
    display, aim = gamma_readings(52, black=1, gamma=2.2), dicom(18, 1, 400)

    def worst(**settings):
        codes = calibrate(display, target="gsdf", **settings).codes[:, 0]
        assert (np.diff(codes.astype(int)) >= 0).all()
        light = 1 + 399 * (codes[::15] / 255) ** 2.2
        seen, true = (np.diff(v) / (v[1:] + v[:-1]) for v in (light, aim))
        return np.abs(seen / true - 1).max()

    assert worst() < 0.09 < 0.1 < worst(rounding="nearest")


@pytest.mark.parametrize("count", [21, 41, 101])
@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_top_is_clipped_from_where_it_starts(count, seed):
    drives, noise = np.linspace(0, 1, count), np.random.default_rng(seed).normal(1, 0.004, count)
    light = 0.1 + 400 * drives**2.2
    clipped = check(Readings(drives, np.minimum(light, light[count * 3 // 5]) * noise), target=2.2)
    assert clipped.faults.clipped_from == pytest.approx(153, abs=3)
    assert check(Readings(drives, light * noise), target=2.2).faults.clipped_from is None
