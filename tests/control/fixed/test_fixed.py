"""The method `fixed` against the simulator, the exact optimum, and its own page."""

import hashlib
import itertools
import math

import numpy as np
import pytest

import backlit
from backlit.control.fixed import portable
from backlit.control.fixed.video import MATRIX_BITS
from backlit.picture.primaries import PRIMARIES, conversion
from backlit.picture.transfer import nits_to_pq
from backlit.simulator.settled import backlight_field
from benchmarks.fixed import best_under, dimmest_corner
from benchmarks.oracles import SPREADS, ExactCost
from tests.control.backlights import BACKLIGHTS, HEIGHT, WIDTH, night
from tests.control.fixed.page_twin import twin
from tests.scenes import landscape, square

DEEP = (night(2) * 200.0).astype(np.uint16)
FRAMES = [
    backlit.Frame(night(0)),
    backlit.Frame(night(1), "bt1886", white_nits=1500),
    backlit.Frame(DEEP, "pq", primaries="bt2020"),
    backlit.Frame(DEEP, "hlg", primaries="bt2020"),
]
OTHERS = {
    "absorbing walls": {"backlight.wall_reflectance": 0.3},
    "exponential": {"backlight.spread": [{"share": 1, "decay": 0.7, "point": True}]},
    "measured response": {
        "lcd": {"bits": 10, "readings": 1 + np.arange(9.0)[:, None] ** (3, 3.2, 3.3)}
    },
}


def flat(code, **keys):
    return backlit.Frame(np.full((HEIGHT, WIDTH, 3), code, np.uint8), **keys)


def drives(panel, frames, **settings):
    controller = backlit.Controller(panel, "fixed", **settings)
    return [controller.drive(frame) for frame in frames]


@pytest.mark.parametrize("kind", BACKLIGHTS | OTHERS)
def test_every_backlight_is_compensated_within_two_pq_codes(make_panel, kind):
    panel = make_panel((BACKLIGHTS | OTHERS)[kind])
    backlight, controller = panel.backlight, backlit.Controller(panel, "fixed")
    for frame in [*FRAMES, backlit.Frame(landscape(50, 70) / 255)]:
        drive = controller.drive(frame)
        assert drive.leds.shape == backlight.shape + (3,) * backlight.rgb
        assert drive.leds.dtype == drive.lcd.dtype == np.uint16
        assert drive.leds.mean() <= backlight.power_limit * backlight.max_code
        best = best_under(panel, frame, backlight_field(panel, drive.leds))
        error = abs(nits_to_pq(backlit.simulate(panel, drive)) - nits_to_pq(best))
        assert 1023 * np.quantile(error, 0.999) < 2
    controller.reset()
    assert not controller.drive(flat(0)).leds.any()
    assert np.median(backlit.simulate(panel, controller.drive(flat(255)))) >= 0.9 * 203
    assert bool(controller.notes) == (backlight.kind == "measured")


@pytest.mark.parametrize("kind", ["direct", "edge", "measured"])
def test_the_smallest_panels(make_panel, kind):
    tiny = {"width": 3, "height": 2, "backlight.columns": 2, "backlight.rows": 1}
    panel = make_panel(tiny | {"backlight.kind": kind})
    (drive,) = drives(panel, [backlit.Frame(np.full((2, 3, 3), 255, np.uint8))])
    assert backlit.simulate(panel, drive).max() == pytest.approx(203, rel=0.1)


@pytest.mark.parametrize(
    ("changes", "fixed"),
    [
        ({"backlight.power_limit": 0.1}, {"latency": 1}),
        ({"backlight.spread": SPREADS["wide"], "lcd.bits": 8}, {"log_bits": 10, "weight_bits": 14}),
        ({"backlight.spread": [{"share": 1, "sigma": 0}], "backlight.bits": 5}, {"iterations": 5}),
    ],
)
def test_a_twin_written_from_the_page_gives_the_same_codes(make_panel, changes, fixed):
    size = {"width": 61, "height": 38, "backlight.columns": 5, "backlight.rows": 3}
    panel, lamp = make_panel(size | changes), night(0, 38, 61)
    pictures = [lamp, np.roll(lamp, 3, axis=1), lamp // 8 * 7, landscape(38, 61), lamp * 0]
    settings = backlit.Settings(fixed=fixed)
    ours = drives(panel, map(backlit.Frame, pictures), settings=settings)
    for drive, (leds, lcd) in zip(ours, twin(panel, settings, pictures), strict=True):
        assert drive.leds.tolist() == leds and drive.lcd.tolist() == lcd


def test_codes_are_the_same_on_every_processor_and_thread_count(make_panel, monkeypatch):
    """The digest changes only with the specification."""
    y, x, c = np.indices((HEIGHT, WIDTH, 3))
    deep = ((y * y * 3 + x * (c + 2) * 67) % 60_000 * ((x // 30 + y // 20) % 3 > 0)).astype(
        np.uint16
    )
    frames = [backlit.Frame((deep >> 8).astype(np.uint8))]
    frames += [backlit.Frame(deep, name, primaries="bt2020") for name in ("pq", "hlg")]
    for threads in (1, 3):
        monkeypatch.setattr("backlit.base.jit.threads", lambda threads=threads: threads)
        digest = hashlib.sha256()
        for kind in ("direct", "wide", "rgb", "edge"):
            for drive in drives(make_panel(BACKLIGHTS[kind]), frames):
                digest.update(
                    drive.leds.astype("<u2").tobytes() + drive.lcd.astype("<u2").tobytes()
                )
        assert digest.hexdigest()[:16] == "e7e656ba3eeeba73"


def test_portable_functions_agree_with_the_c_library():
    x = np.linspace(-9, 9, 181)
    assert portable.exp2(3 * x) == pytest.approx([2 ** (3 * v) for v in x], rel=1e-15)
    assert portable.log2(10**x) == pytest.approx([math.log2(10**v) for v in x], abs=1e-14)
    normal = [math.erfc(-v / math.sqrt(2)) / 2 for v in x]
    assert portable.normal_cdf(x) == pytest.approx(normal, abs=1e-14)


def test_no_matrix_between_named_primaries_is_near_a_tie():
    """So the last bits of LAPACK's inverse cannot change its integers."""
    for source, target in itertools.product(PRIMARIES, repeat=2):
        sums = np.cumsum(conversion(source, target), axis=1) * 2**MATRIX_BITS
        assert abs(sums % 1 - 0.5).min() > 1e-4


def test_cost_is_near_the_exact_optimum_under_both_spreads(make_panel):
    """On 40 zones, where stars cost more. benchmarks/fixed.py holds the target, on photographs."""
    ratios = []
    for spread, pixels in itertools.product(SPREADS.values(), (night(3), landscape(seed=4))):
        panel, frame = make_panel({"backlight.spread": spread}), backlit.Frame(pixels)
        cost, levels = ExactCost(panel, frame.nits()), drives(panel, [frame])[0].leds / 4095
        ratios.append(cost(levels) / cost.least(levels, 100))
    assert math.prod(ratios) ** (1 / 4) < 1.5


@pytest.mark.parametrize("spread", SPREADS)
def test_no_corner_of_a_window_is_under_four_fifths(make_panel, spread):
    zones = {"backlight.columns": 16, "backlight.rows": 9, "backlight.spread": SPREADS[spread]}
    assert dimmest_corner(make_panel(zones), windows=40, seed=7, smallest=1.2) >= 0.8


def test_flat_fields_get_their_light_and_little_more(make_panel):
    controller = backlit.Controller(make_panel(), "fixed")
    for nits in np.geomspace(0.005, 1000, 40):
        controller.reset()
        code = nits / 1000 * 4095
        leds = controller.drive(flat(255, white_nits=nits)).leds
        assert 0.99 * code <= leds.min() and leds.max() <= 1.2 * code + 1


def test_a_pixel_that_is_short_of_light_keeps_its_hue(make_panel):
    panel, pixels = make_panel(), np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    pixels[50, 90] = (255, 150, 60)
    frame = backlit.Frame(pixels, white_nits=1000)
    shown, asked = backlit.simulate(panel, drives(panel, [frame])[0])[50, 90], frame.nits()[50, 90]
    assert shown[0] < 0.5 * asked[0]
    assert shown / shown[0] == pytest.approx(asked / asked[0], abs=0.002)


def test_latency_delays_the_leds_and_the_lcd_follows_them(make_panel):
    panel, frames = make_panel(), [FRAMES[0], flat(90), FRAMES[0], flat(90)]
    prompt, late = drives(panel, frames), drives(panel, frames, fixed={"latency": 2})
    assert (late[0].leds == 4095).all() and (late[1].leds == 4095).all()
    assert np.array_equal([d.leds for d in late[2:]], [d.leds for d in prompt[:2]])
    assert backlit.simulate(panel, late[1]) == pytest.approx(flat(90).nits(), rel=0.01)


def test_levels_fall_with_their_time_constant_and_at_once_at_a_cut(make_panel):
    controller = backlit.Controller(make_panel(), "fixed", smoothing={"fall_ms": 50})
    lit = controller.drive(backlit.Frame(square(HEIGHT, WIDTH, 40, 60, 30))).leds
    fallen = controller.drive(flat(0, duration_ms=50)).leds
    assert not controller.was_cut and fallen.max() == pytest.approx(lit.max() / math.e, rel=0.01)
    controller.drive(flat(255))
    assert not controller.drive(flat(0)).leds.any() and controller.was_cut


def test_sensed_gains_are_made_up_for(make_panel):
    panel, gains = make_panel(), np.random.default_rng(0).uniform(0.6, 1.1, (5, 8))
    gains[2, 3] = 0
    (drive,) = drives(panel, [flat(128)], sensors=gains)
    lit = backlit.Drive(np.rint(drive.leds * gains).astype(np.uint16), drive.lcd)
    assert not drive.leds[2, 3]
    assert np.median(backlit.simulate(panel, lit)) == pytest.approx(43.8, rel=0.005)
