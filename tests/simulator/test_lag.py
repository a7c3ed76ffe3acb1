import numpy as np
import pytest

import backlit
from backlit.simulator.lag import LedLag, simulate_clip


@pytest.mark.parametrize("lag_ms", [0, 3, 10, 12.5, 47, 500])
def test_the_mean_levels_are_those_of_a_shifted_timeline(lag_ms):
    random = np.random.default_rng(0)
    levels, durations = random.random((12, 2, 3, 1)), random.integers(1, 30, 12)
    ticks = np.repeat(levels, 2 * durations, axis=0)  # half a millisecond each
    late = ticks[np.maximum(np.arange(len(ticks)) - int(2 * lag_ms), 0)]
    expected = [part.mean(axis=0) for part in np.split(late, 2 * np.cumsum(durations)[:-1])]
    lag = LedLag(lag_ms)
    np.testing.assert_allclose(list(map(lag, levels, durations)), expected, atol=1e-6)


def test_a_light_that_comes_on_is_short_of_light_for_the_lag(make_panel):
    panel = make_panel()
    lcd = np.full((117, 203, 3), 1023, np.uint16)
    drives = [backlit.Drive(np.full((5, 8), code, np.uint16), lcd) for code in (0, 4095, 4095, 0)]
    lights = simulate_clip(panel, drives, led_lag_ms=1.25 * panel.frame_ms)
    assert [light.mean() for light in lights] == pytest.approx([0, 0, 750, 1000], abs=0.01)


def test_too_much_lead_lights_the_frame_before(make_panel):
    panel, early = make_panel(), backlit.LedTiming(*np.zeros((2, 5), np.uint8), lead=32)
    leds = np.full((5, 8), 4095, np.uint16)
    lcds = (np.full((117, 203, 3), code, np.uint16) for code in (1023, 0, 0))
    lights = simulate_clip(panel, [backlit.Drive(leds, lcd, timing=early) for lcd in lcds])
    assert [light.mean() for light in lights] == pytest.approx([1000, 250.75, 1], abs=0.01)


@pytest.mark.parametrize("lag_ms", [-1, float("nan"), 1e9])
def test_an_impossible_lag_is_refused(make_panel, lag_ms):
    with pytest.raises(backlit.BacklitError, match="lag should be 0 to"):
        simulate_clip(make_panel(), [], led_lag_ms=lag_ms)
