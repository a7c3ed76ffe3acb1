"""Colour temperature, judged on a display whose three channels are known in closed form."""

import numpy as np
import pytest

from backlit import BacklitError
from backlit.jobs.calibrate.job import calibrate
from backlit.picture.white_point import white_point
from tests.calibration.displays import colour, dicom, tinted_readings, tinted_xyz


@pytest.mark.parametrize("kelvin", [4000, 6504, 7500, 12500, 25000])
def test_daylight_agrees_with_colour_science(kelvin):
    assert white_point(kelvin) == pytest.approx(colour.temperature.CCT_to_xy_CIE_D(kelvin))


def test_a_warm_white_is_a_black_body():
    assert white_point(2856) == pytest.approx((0.44757, 0.40745), abs=5e-4)  # CIE illuminant A


@pytest.mark.parametrize("kelvin", [3000, 7500, 12500])
@pytest.mark.parametrize("primaries", [True, False])
def test_every_grey_has_the_colour_and_the_dicom_luminance(kelvin, primaries):
    table = calibrate(tinted_readings(primaries), target="gsdf", temperature_k=kelvin, out_bits=14)
    xyz = tinted_xyz(table.codes / 16383)
    assert table.codes[-1].max() == 16383
    assert xyz[:, 1] == pytest.approx(dicom(256, 0.3, xyz[-1, 1]), rel=3e-3)
    assert np.abs(colour.XYZ_to_xy(xyz[xyz[:, 1] > 3]) - white_point(kelvin)).max() < 5e-4
    assert any("BT.709" in note for note in table.notes) != primaries


@pytest.mark.parametrize(("rounding", "side"), [("nearest", 0), ("above", 1), ("below", -1)])
def test_at_8_bits_the_light_never_falls_and_keeps_its_side(rounding, side):
    table = calibrate(tinted_readings(), target=2.2, temperature_k=7500, rounding=rounding)
    light = tinted_xyz(table.codes / 255)[:, 1]
    assert (np.diff(light) >= 0).all()
    assert (side * (light / table.target_nits - 1) > -1e-3).all()


def test_the_backlight_makes_up_for_the_channels_that_are_turned_down():
    table = calibrate(tinted_readings(), target="gsdf", temperature_k=12500, backlight_nits=300)
    white = tinted_xyz(table.codes[-1] / 255)[1]
    assert white < 250
    assert white * table.backlight_scale == pytest.approx(300, rel=5e-3)


def test_a_white_outside_the_gamut_is_refused():
    with pytest.raises(BacklitError, match="1000 K is outside the display's gamut"):
        calibrate(tinted_readings(), target="gsdf", temperature_k=1000)
