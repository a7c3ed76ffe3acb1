from dataclasses import replace

import numpy as np
import pytest

import backlit
from backlit.simulator.transient import Transient, TransientMeter, has_transients
from tests.control.led_timing.scenes import frames_of
from tests.panel.va import instant, lit, va


def test_a_step_at_vertical_sync_has_its_closed_form():
    """Line y is lit four times too much until it is written, and later a quarter."""
    panel = instant({"width": 2, "height": 10, "lcd.bits": 12, "lcd.gamma": 1, "lcd.contrast": 1e9})
    dim, bright = (
        replace(lit(panel, lcd), leds=np.array([[leds]])) for lcd, leds in ((4000, 50), (1000, 200))
    )
    meter = TransientMeter(panel)
    found = [meter.add(drive) for drive in (dim, bright, bright, dim)]
    assert found[0] == Transient()
    assert found[1].flash == pytest.approx(0.9 * 4 + 0.1, rel=1e-3)
    assert found[2].largest == pytest.approx(1, abs=1e-3)
    assert found[3].dip == pytest.approx(0.9 / 4 + 0.1, rel=1e-3) == 1 / found[3].largest


@pytest.mark.parametrize("duration_ms", [None, 1000 / 24])
def test_it_ranks_timed_leds_above_untimed_and_ignores_the_moving_object(duration_ms):
    panel = backlit.load_panel("va-tv").replace({"width": 192, "height": 108})

    def largest(**settings):
        controller, meter = backlit.Controller(panel, **settings), TransientMeter(panel)
        frames = frames_of(panel, "a square that darts", duration_ms)
        return max(meter.add(controller.drive(frame)).largest for frame in frames)

    assert largest(method="off") < 1.02
    assert largest() < 2 < 3 < largest(timing={"mode": "vsync"})


def test_only_slow_crystal_or_a_lag_counts():
    assert has_transients(va()) and has_transients(instant(), 1) and not has_transients(instant())
