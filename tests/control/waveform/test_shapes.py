import numpy as np
import pytest

from backlit import BacklitError
from backlit.control.waveform.bank import to_codes
from backlit.control.waveform.settings import Waveform, form_of
from backlit.control.waveform.shapes import SHAPES
from backlit.control.waveform.signal import PinModulation, modulate
from backlit.control.waveform.stage import WaveformStage

EVERY = [Waveform(shape=name) for name in SHAPES] + [Waveform(samples=[0, 5, 0, 2, 1, 0, 0])]


def test_the_rc_circuit_gives_the_patents_voltages(make_panel):
    drive = WaveformStage(make_panel(), Waveform(r_kohm=5, c_uf=1)).whole(1, 100)
    codes = drive.samples[0, 0]
    times = (np.arange(len(codes)) + 0.5) * (1000 / 60 / len(codes))
    volts = np.interp([2, 4, 6, 8, 10], times, 5 * (codes / 4095))
    assert volts == pytest.approx([3.35, 2.25, 1.51, 1.01, 0.68], rel=0.01)  # CN 1842840, fig. 9


def test_rise_plateau_and_decay_take_a_third_each():
    rise, plateau, decay = (
        form_of(Waveform(shape="rise-plateau-decay"), 10).sampled(300).reshape(3, -1)
    )
    assert (np.diff(rise) > 0).all() and np.ptp(plateau) < 1e-9 and (np.diff(decay) < 0).all()
    assert max(rise[0], decay[-1]) < 0.03 * plateau[0]


def test_ramps_are_straight_and_mirror_each_other():
    up, down = (form_of(Waveform(shape=name), 10).sampled(100) for name in ("ramp-up", "ramp-down"))
    assert up == pytest.approx((np.arange(100) + 0.5) / 50)
    assert down == pytest.approx(up[::-1])


@pytest.mark.parametrize("settings", EVERY[1:], ids=lambda s: s.name)
def test_lengthening_reaches_any_peak_down_to_a_hold(settings):
    form = form_of(settings, 10)
    for peak in np.linspace(1, form.sampled(256).max(), 5):
        waveform = form.sampled(256, form.ease_for(peak, 256))
        assert waveform.mean() == pytest.approx(1)
        assert peak * 0.999 <= waveform.max() <= peak


def test_a_lengthened_pulse_is_a_longer_pulse():
    form = form_of(Waveform(duty=0.1), 10)
    assert form.sampled(100, form.ease_for(2.5, 100)) == pytest.approx(
        [2.5] * 40 + [0] * 60, abs=1e-4
    )


@pytest.mark.parametrize("settings", EVERY, ids=lambda s: s.name)
@pytest.mark.parametrize(("rate", "bits"), [(24, 12), (60, 4), (500, 8)])
@pytest.mark.parametrize("kind", ["dac", "pwm", "pam"])
def test_every_signal_keeps_the_light_and_the_limit(make_panel, settings, rate, bits, kind):
    panel = make_panel({"refresh_hz": rate, "emitters.dac_bits": bits, "emitters.peak_ratio": 3})
    drive = WaveformStage(panel, settings).whole(1, 100)
    signal = modulate(
        drive.samples[0], drive.scale[0], PinModulation(kind=kind, pwm_bits=bits), panel, 1
    )
    heights, widths = signal.pulses()
    assert (heights * widths).mean(axis=1) == pytest.approx(1, rel=1e-5)
    assert heights.max() <= 3 * (1 + 1e-5)
    assert signal.codes.max() <= 2**bits - 1
    # The codes alone hold the light too, without the trim of the gain.
    assert signal.full_scale * signal.width == pytest.approx((heights * widths).max(), rel=0.005)
    if kind != "dac":
        assert np.ptp(heights if kind == "pwm" else widths) == 0


def test_rounding_keeps_the_sum_and_a_decay_falling():
    exact = 15 * np.exp(-np.arange(512) / 40)
    codes = to_codes(exact).astype(int)
    assert 0 <= codes.sum() - exact.sum() < 1
    assert np.abs(codes - exact).max() < 1 and (np.diff(codes) <= 0).all()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"duty": 1.5}, "duty: .* at most 1, not 1.5"),
        ({"duty": 0}, "above 0"),
        ({"samples": [1, -2]}, "sample 2 is negative"),
        ({"samples": [0, 0]}, "no light"),
        ({"shape": "puls"}, 'did you mean "pulse"'),
        ({"r_kohm": 5}, "both"),
        ({"tau_ms": 1, "r_kohm": 5, "c_uf": 1}, "either"),
        ({"shape": "hold", "adaptive": True}, "nothing to adapt"),
    ],
)
def test_bad_settings_name_the_cause(given, cause):
    with pytest.raises(BacklitError, match=cause):
        Waveform.parse(given)
