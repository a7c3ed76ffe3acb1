"""Tables for displays whose true curve is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit import BacklitError
from backlit.calibration.readings import Readings
from backlit.jobs.calibrate.job import calibrate
from tests.calibration.displays import (
    colour,
    dicom,
    gamma_readings,
    jnd,
    power_law,
    write_readings,
)

SIGNAL = np.linspace(0, 1, 256)
LSTAR_BLACK = colour.colorimetry.lightness_CIE1976(0.1)
CURVES = {
    "gsdf": dicom(256, 0.4, 400),
    "1.8": power_law(SIGNAL, gamma=1.8),
    "gamma2.2": power_law(SIGNAL, gamma=2.2),
    "Gamma:2.6": power_law(SIGNAL, gamma=2.6),
    "srgb": 0.4 + 399.6 * colour.models.eotf_sRGB(SIGNAL),
    "bt1886": colour.models.eotf_BT1886(SIGNAL, L_B=0.4, L_W=400),
    "lstar": 4 * colour.colorimetry.luminance_CIE1976(LSTAR_BLACK + (100 - LSTAR_BLACK) * SIGNAL),
    "pq": np.clip(colour.models.eotf_ST2084(SIGNAL), 0.4, 400),
}


def true_light(table, **display):
    return power_law(table.codes[:, 0] / (2**table.out_bits - 1), **display)


@pytest.mark.parametrize("target", CURVES)
@pytest.mark.parametrize("count", [18, 256])
def test_the_display_follows_each_target_as_colour_science_gives_it(target, count):
    table = calibrate(gamma_readings(count), target=target, out_bits=16)
    assert true_light(table) == pytest.approx(CURVES[target], rel=1e-3)


@pytest.mark.parametrize(("white", "level"), [(600, 203), (300, 196)])
def test_the_patents_example(white, level):
    """JP 3974630, ¶13: where 40% of white falls, with black at 1 cd/m²."""
    table = calibrate(gamma_readings(), target="gsdf", backlight_nits=white, ratio=white)
    assert table.target_nits[0] == pytest.approx(1, rel=1e-3)
    assert np.abs(table.target_nits - 0.4 * white).argmin() == level


def test_nearest_above_and_below_agree_with_a_search_of_every_code():
    light = power_law(SIGNAL)
    misses = light[None, :] - CURVES["srgb"][:, None]
    expected = {
        "nearest": np.abs(misses).argmin(axis=1),
        "above": np.where(misses > -1e-9, misses, np.inf).argmin(axis=1),
        "below": np.where(misses < 1e-9, misses, -np.inf).argmax(axis=1),
    }
    for rounding, codes in expected.items():
        table = calibrate(gamma_readings(), target="srgb", rounding=rounding)
        assert table.codes[:, 0].tolist() == codes.tolist()


def test_even_rounding_takes_a_neighbouring_code_and_evens_irregular_steps():
    drives = np.sort(np.r_[0, 1, np.random.default_rng(0).random(1022)])
    readings = Readings(np.linspace(0, 1, 1024), power_law(drives), bits=10)
    tables = {
        rounding: calibrate(readings, target="gsdf", rounding=rounding)
        for rounding in ("even", "nearest", "above", "below")
    }
    even = tables["even"].codes
    assert ((even == tables["above"].codes) | (even == tables["below"].codes)).all()
    spread = {name: np.diff(jnd(table.nits)).std() for name, table in tables.items()}
    assert spread["even"] < 0.9 * spread["nearest"]


@pytest.mark.parametrize(("in_bits", "out_bits"), [(8, 8), (10, 12), (16, 16), (12, 8)])
def test_a_display_that_is_on_target_gets_the_identity(in_bits, out_bits):
    table = calibrate(gamma_readings(), target=2.4, in_bits=in_bits, out_bits=out_bits)
    exact = np.linspace(0, 2**out_bits - 1, 2**in_bits)
    # Near black a 16-bit code changes the light by less than a part in 10⁹.
    assert np.abs(table.codes[:, 0] - exact)[2**in_bits // 100 :].max() <= 0.6


def test_the_codes_have_the_readings_depth_by_default():
    table = calibrate(Readings(SIGNAL, power_law(SIGNAL), bits=10), target="gsdf")
    assert (table.codes.shape, table.codes[-1, 0]) == ((256, 1), 1023)


def test_the_ends_include_room_light():
    ends = {"ambient_nits": 0.3, "white_nits": 300, "ratio": 250}
    table = calibrate(gamma_readings(), target="gsdf", out_bits=16, **ends)
    assert true_light(table) + 0.3 == pytest.approx(dicom(256, 1.2, 300), rel=1e-3)
    assert not table.warnings


def test_ends_out_of_reach_give_the_true_ones_and_warnings(caplog):
    table = calibrate(gamma_readings(), target="gsdf", white_nits=500, ratio=5000)
    assert table.codes[[0, -1], 0].tolist() == [0, 255]
    assert "white of 500" in caplog.text and "true black, 0.4 cd/m²" in caplog.text


def test_a_files_room_light_counts_unless_another_is_given():
    readings = Readings(SIGNAL, power_law(SIGNAL), ambient_nits=1.0)
    assert calibrate(readings, target="gsdf").nits[0] == pytest.approx(1.4)
    assert calibrate(readings, target="gsdf", ambient_nits=0).nits[0] == pytest.approx(0.4)


def test_a_new_backlight_rescales_the_response_but_not_the_room():
    sensor = [(250, 100), (850, 400)]
    settings = {"backlight_nits": 200, "ambient_nits": 0.5, "out_bits": 16}
    table = calibrate(gamma_readings(), target="gsdf", sensor=sensor, **settings)
    assert true_light(table) / 2 + 0.5 == pytest.approx(dicom(256, 0.7, 200.5), rel=1e-3)
    assert table.sensor_setpoint == pytest.approx(450)  # formula 4
    assert table.backlight_scale == pytest.approx(0.5)


@pytest.mark.parametrize("count", [52, 256])
def test_smoothing_gets_nearer_to_the_true_curve_despite_noise_and_strays(count):
    signal = np.linspace(0, 1, count)
    noisy = power_law(signal) * np.random.default_rng(1).normal(1, 0.02, count)
    noisy[count // 3] *= 1.5

    def error(smooth):
        table = calibrate(Readings(signal, noisy), target="gsdf", out_bits=12, smooth=smooth)
        return np.diff(jnd(true_light(table))).std()

    assert error(True) < 0.25 * error(False)


def test_smoothing_leaves_clean_sparse_readings_alone():
    table = calibrate(gamma_readings(18), target="gsdf", out_bits=16, smooth=True)
    assert true_light(table) == pytest.approx(CURVES["gsdf"], rel=0.01)


def test_faults_are_used_counted_and_kept_out_of_the_table():
    light = power_law(SIGNAL)
    light[:10], light[240:], light[100], light[150] = light[0], light[240], 300, light[140]
    table = calibrate(Readings(SIGNAL, light), target="gsdf")
    assert vars(table.faults) == {"falling_steps": 2, "flat_steps": 24, "clipped_from": 240}
    assert len(table.warnings) == 3
    assert not {100, 150} & set(table.codes[:, 0])
    assert table.codes[[0, -1], 0].tolist() == [0, 240]
    assert table.predicted.contrast_error_percent < 10


@given(st.integers(0, 10**6), st.floats(0, 0.2), st.sampled_from(list(CURVES)), st.booleans())
def test_neither_codes_nor_measured_light_ever_fall(seed, noise, target, even):
    light = power_law(SIGNAL) * np.random.default_rng(seed).lognormal(0, noise, 256)
    rounding = "even" if even else "nearest"
    codes = calibrate(Readings(SIGNAL, light), target=target, rounding=rounding).codes[:, 0]
    assert (np.diff(codes.astype(int)) >= 0).all() and (np.diff(light[codes]) >= 0).all()


def test_repeats_in_any_order_are_averaged():
    light = np.r_[power_law(SIGNAL) * 1.1, power_law(SIGNAL) * 0.9]
    order = np.random.default_rng(0).permutation(512)
    table = calibrate(Readings(np.tile(SIGNAL, 2)[order], light[order]), target="gsdf")
    assert (table.codes == calibrate(gamma_readings(), target="gsdf").codes).all()


def test_channels_measured_alone_stand_in_for_greys():
    ramp = np.linspace(0, 1, 18)
    rgb = np.concatenate([np.outer(ramp, channel) for channel in np.eye(3)])
    readings = Readings(rgb, power_law(rgb) @ (0.2, 0.7, 0.1))
    table = calibrate(readings, target="gsdf", out_bits=16)
    assert true_light(table) == pytest.approx(CURVES["gsdf"], rel=1e-3)


@pytest.mark.parametrize(("black", "white", "ends"), [(0, 400, (0.05, 400)), (5, 6000, (5, 4000))])
def test_light_beyond_the_dicom_function_is_left_unused(black, white, ends):
    table = calibrate(gamma_readings(black=black, white=white), target="gsdf", out_bits=16)
    assert true_light(table, black=black, white=white)[[0, -1]] == pytest.approx(ends, rel=2e-3)
    assert "0.05 to 4000" in table.warnings[0]


@pytest.mark.parametrize(("black", "white"), [(0, 1), (2, 300)])
def test_the_users_curve_as_a_shape_and_in_nits(tmp_path, black, white):
    levels = np.arange(0, 256, 15)
    own = write_readings(tmp_path / "own.csv", levels, power_law(levels / 255, black, white, 2))
    own.write_text(own.read_text().replace("luminance (cd/m2)", "wanted"))
    table = calibrate(gamma_readings(), target=own, out_bits=16)
    ends = (black, white) if black else (0.4, 400)
    assert true_light(table) == pytest.approx(power_law(SIGNAL, *ends, 2), rel=1e-3)


@pytest.mark.parametrize(
    ("readings", "settings", "cause"),
    [
        (gamma_readings(4), {}, "too few readings: 4"),
        (Readings(SIGNAL[8:], power_law(SIGNAL[8:])), {}, "black is missing.*level 8"),
        (Readings(SIGNAL[:241], power_law(SIGNAL[:241])), {}, "white is missing.*level 240"),
        (Readings(SIGNAL, power_law(SIGNAL)[::-1]), {}, "does not rise"),
        (Readings(SIGNAL, 0 * SIGNAL), {}, "does not rise"),
        (gamma_readings(black=0, white=0.04), {}, "outside the DICOM function's 0.05 to 4000"),
        (gamma_readings(black=5e3, white=1e5), {}, "outside the DICOM function's 0.05 to 4000"),
        (gamma_readings(), {"white_nits": 0.3}, "no brighter than the display's black"),
        (gamma_readings(), {"temperature_k": 7500}, "needs the colour of each grey"),
        (gamma_readings(), {"out_bits": 17}, "out_bits"),
        (gamma_readings(), {"ambient_nits": float("nan")}, "ambient_nits"),
        (gamma_readings(), {"ration": 350}, 'did you mean "ratio"'),
        (gamma_readings(), {"target": "gsfd"}, 'did you mean "gsdf"'),
        (gamma_readings(), {"target": "gamma0"}, "gamma should be"),
        (gamma_readings(), {"target": "absent.csv"}, "absent.csv: no such file"),
        (gamma_readings(), {"sensor": [(9, 1), (5, 2)]}, "should rise"),
    ],
)
def test_bad_input_names_its_cause(readings, settings, cause):
    with pytest.raises(BacklitError, match=cause):
        calibrate(readings, **{"target": "gsdf", **settings})
