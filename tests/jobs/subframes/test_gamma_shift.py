import pytest

from backlit.control.subframes.settings import Subframes
from backlit.jobs.subframes.gamma_shift import judge, techniques
from tests.panel.va import instant, va


def test_an_even_split_halves_the_luminance_error():
    # The error of a split is e(2Y)/2, plus half of black's own, which is about 0.1% of white.
    panel = instant({"lcd.bits": 12})
    hold, even = (judge(panel, Subframes(split=s)).washout for s in ("hold", "1:1"))
    assert even.off_axis_error_percent / hold.off_axis_error_percent == pytest.approx(
        0.5, abs=0.005
    )


def test_both_techniques_at_least_halve_the_lightness_error_of_the_preset():
    hold, frames, pixels, both = (c.washout for c in techniques(va(), Subframes(split="best")))
    assert both.off_axis_error_lstar <= hold.off_axis_error_lstar / 2
    for alone in (frames, pixels):
        assert both.off_axis_error_lstar < alone.off_axis_error_lstar < hold.off_axis_error_lstar


@pytest.mark.parametrize("panel", [va(), va({"crystal.temperature_c": 20}), instant()])
def test_best_beats_the_usual_ratios_in_the_simulator(panel):
    best, *others = (
        judge(panel, Subframes(split=split)).washout.off_axis_error_lstar
        for split in ("best", "1:1", "2.5:1", "3:1", "1:5", "7:1", "15:1")
    )
    assert best <= min(others) + 0.02
