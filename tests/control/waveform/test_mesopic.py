import numpy as np
import pytest

from backlit import Frame
from backlit.control.waveform import mesopic
from backlit.control.waveform.settings import Waveform
from backlit.control.waveform.stage import WaveformStage
from backlit.panel.backlight.emitters import Emitters
from tests.control.waveform.scenes import drive_at, zone_light


def flat(nits):
    return Frame(np.full((6, 6, 3), nits, np.float32), "linear", white_nits=1)


def light_of(panel, mode, nits, level=1.0):
    stage = WaveformStage(panel, Waveform(shape="decay", mesopic=mode))
    return zone_light(stage.apply(drive_at(panel, level), flat(nits)))[0, 0], stage.notes


def test_mesopic_luminance_has_the_worked_value_and_both_ends():
    assert mesopic.mesopic_luminance(0.1, 0.2) == pytest.approx((0.1310, 0.4727), abs=1e-4)
    assert mesopic.mesopic_luminance(6.0, 12.0) == pytest.approx((6, 1))
    assert mesopic.mesopic_luminance(0.001, 0.002) == pytest.approx((0.002, 0))


@pytest.mark.filterwarnings("ignore")
def test_scotopic_ratios_agree_with_colour_science():
    from colour.colorimetry import SDS_LEFS

    wavelengths = np.arange(380.0, 781.0)
    cones = SDS_LEFS["CIE 1924 Photopic Standard Observer"][wavelengths]
    rods = SDS_LEFS["CIE 1951 Scotopic Standard Observer"][wavelengths]
    power = Emitters().spectra_at(wavelengths)
    expected = 1699 * (power @ rods) / (683 * (power @ cones))
    measured = Emitters(spectra=np.column_stack([wavelengths, *(7 * power)])[::2])
    assert mesopic.scotopic_ratios(Emitters()) == pytest.approx(expected, rel=0.01)
    assert mesopic.scotopic_ratios(measured) == pytest.approx(expected, rel=0.01)


def test_in_dim_light_each_colour_keeps_its_share_of_white(make_panel):
    panel = make_panel({"backlight.rgb": True})
    light, notes = light_of(panel, "frame", 0.1)
    gains, shares = light.mean(axis=1), mesopic.luminance_shares(panel)
    m = mesopic.white_seen(panel, 0.1)[1]
    seen = gains * shares * (m + (1 - m) * 683 / 1699 * mesopic.scotopic_ratios(panel.emitters))
    assert seen / seen.sum() == pytest.approx(shares, rel=1e-3)
    assert gains[0] > 1 > gains[2] and shares @ gains == pytest.approx(1) and not notes


def test_nothing_changes_above_five_nits_unless_instant_by_instant(make_panel):
    panel = make_panel()
    light, notes = light_of(panel, "frame", 6)
    assert np.ptp(light, axis=0).max() == 0 and "white" in notes[0]
    red, _, blue = light_of(panel, "instant", 6)[0]
    assert red[0] == pytest.approx(blue[0], rel=1e-3) and red[-1] > 2 * blue[-1]


@pytest.mark.parametrize("mode", ["frame", "instant"])
@pytest.mark.parametrize("level", [0.1, 0.5, 1.0])
def test_the_gains_respect_the_peak_limit(make_panel, mode, level):
    panel = make_panel({"emitters.peak_ratio": 1.2, "backlight.rgb": True})
    light, notes = light_of(panel, mode, 0.05, level)
    assert level * light.max() <= 1.2001
    assert mesopic.luminance_shares(panel) @ light.mean(axis=1) == pytest.approx(1, rel=1e-5)
    assert any("no room" in note for note in notes) == (level == 1)
