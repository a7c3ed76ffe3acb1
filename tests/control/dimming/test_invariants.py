"""What every method in the table has to do, on every kind of backlight."""

import numpy as np
import pytest

import backlit
from backlit.control.dimming.table import METHODS
from backlit.simulator.settled import backlight_field
from tests.control.backlights import BACKLIGHTS, HEIGHT, WIDTH, night, short_of_reach, wanted_nits

SDR = backlit.Frame(night(0))
AT_PEAK = backlit.Frame(night(1), white_nits=1000)
HDR = backlit.Frame((night(2) * 200.0).astype(np.uint16), transfer="pq", primaries="bt2020")


def flat(code):
    return backlit.Frame(np.full((HEIGHT, WIDTH, 3), code, np.uint8))


@pytest.fixture(scope="module", params=BACKLIGHTS)
def panel(request, make_panel):
    return make_panel(BACKLIGHTS[request.param])


@pytest.mark.parametrize("method", METHODS)
def test_invariants(panel, method):
    controller = backlit.Controller(panel, method)
    never_clips = METHODS[method].never_clips and panel.backlight.power_limit == 1
    drives = []
    moving = [backlit.Frame(np.roll(night(1), 7 * n, axis=1), white_nits=1000) for n in (1, 2)]
    for frame in (SDR, HDR, AT_PEAK, *moving):
        drives.append(controller.drive(frame))
        codes_fit_the_hardware(panel, drives[-1])
        check = (
            lcd_only_holds_highlights if method == "optimal" else lcd_makes_the_best_of_the_field
        )
        check(panel, frame, drives[-1])
        if never_clips:
            assert short_of_reach(panel, frame, drives[-1].leds) <= 0.005
    reset_forgets_and_drives_stay_valid(controller, drives[0])
    black_is_dark_and_white_is_lit(controller, method)


def codes_fit_the_hardware(panel, drive):
    backlight = panel.backlight
    assert drive.leds.shape == backlight.shape + ((3,) if backlight.rgb else ())
    assert drive.lcd.shape == (HEIGHT, WIDTH, 3)
    assert drive.leds.dtype == drive.lcd.dtype == np.uint16
    assert drive.leds.max() <= backlight.max_code and drive.lcd.max() <= panel.lcd.max_code
    assert drive.leds.mean() <= backlight.power_limit * backlight.max_code


def lcd_makes_the_best_of_the_field(panel, frame, drive):
    """Within a code of design's formula, inverted under the simulator's own field, once pixels
    that are short of light have been scaled down as a whole."""
    field = panel.peak_nits * backlight_field(panel, drive.leds).astype(float) + 1e-9
    leak, nits = panel.lcd.leak, wanted_nits(panel, frame)
    slack = 0.01 * nits.max(axis=2, keepdims=True) * panel.backlight.rgb
    nits = nits / np.maximum(((nits - slack) / field).max(axis=2, keepdims=True), 1)
    open_share = (nits / field - leak) / (1 - leak)
    ideal = panel.lcd.max_code * np.clip(open_share, 0, 1) ** (1 / panel.lcd.gamma)
    visible = (field.min(axis=2, keepdims=True) > 0.01) & (ideal > 16)
    assert abs(drive.lcd - ideal)[visible].max(initial=0) <= 1.1


def lcd_only_holds_highlights(panel, frame, drive):
    """`optimal` shows less than its field allows only in highlights, which keep √(knee × light)."""
    free = backlit.compensate(panel, frame, drive.leds)
    lcd_makes_the_best_of_the_field(panel, frame, free)
    held, allowed = (backlit.simulate(panel, each).max(axis=2) for each in (drive, free))
    floor = np.sqrt(30 * wanted_nits(panel, frame).max(axis=2))
    assert (drive.lcd <= free.lcd + 1).all()
    lowered = (drive.lcd + 1 < free.lcd).any(axis=2)
    assert (held >= 0.99 * np.minimum(allowed, floor))[lowered].all()


def reset_forgets_and_drives_stay_valid(controller, first):
    controller.reset()
    again = controller.drive(SDR)
    assert np.array_equal(again.leds, first.leds) and np.array_equal(again.lcd, first.lcd)


def black_is_dark_and_white_is_lit(controller, method):
    panel = controller.panel
    controller.reset()
    assert method == "off" or not controller.drive(flat(0)).leds.any()
    controller.reset()
    drive = controller.drive(flat(255))
    assert np.median(backlit.simulate(panel, drive)) >= 0.9 * 203
    controller.reset()
    if method != "off" and panel.backlight.bits > 1:
        assert controller.drive(flat(40)).leds.mean() < 0.7 * panel.backlight.max_code


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["direct", "edge", "measured"])
def test_the_smallest_panels(make_panel, method, kind):
    tiny = {"width": 3, "height": 2, "backlight.columns": 2, "backlight.rows": 1}
    panel = make_panel(tiny | {"backlight.kind": kind})
    light = backlit.simulate(panel, backlit.Controller(panel, method).drive(flat(255)))
    assert light.max() == pytest.approx(203, rel=0.1)


def test_an_unknown_method_lists_the_known_ones(make_panel):
    with pytest.raises(backlit.BacklitError, match=", ".join(METHODS)):
        backlit.Controller(make_panel(), "best")
