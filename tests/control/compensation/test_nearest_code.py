import numpy as np
import pytest

from backlit.base.tracing import steps, traced
from backlit.base.vectors import HAS_AVX_512, WIDTH, minimum
from backlit.control.compensation.nearest_code import as_pieces, as_power_law, as_ratio, as_table

S_CURVE = 0.3 + 150 * (1 - np.cos(np.linspace(0, np.pi, 256))) ** 1.2
LCDS = [
    {"bits": 6, "contrast": 1e6, "gamma": 2.2},
    {"bits": 8, "contrast": 100, "gamma": 1.0},
    {"bits": 10, "contrast": 1000, "gamma": 2.2},
    {"bits": 10, "contrast": 5000, "gamma": 2.6},
    {"bits": 12, "contrast": 1000, "gamma": 2.2},
    {"bits": 10, "readings": S_CURVE},
]


@traced
def to_codes(inverse, needs, out):
    for x in steps(0, needs.shape[0], 3 * WIDTH):
        for start in range(0, 3 * WIDTH, WIDTH):
            need = minimum(needs.load(x + start), 1) * inverse.scale - inverse.offset
            out.store(x + start, inverse.curve.codes(need, start % 3))


def check_nearest(inverse, lcd):
    near_black = lcd.leak + np.geomspace(1e-9, 0.01, 1000)
    wanted = np.array([0, 1, 1e12, *np.geomspace(1e-8, 2, 2069), *near_black], np.float32)
    needs = np.repeat(wanted, 3)
    codes = np.empty(len(needs), np.uint16)
    to_codes(inverse, needs, codes)
    for response, own in zip(lcd.transmittance(), codes.reshape(-1, 3).T, strict=True):
        assert own[:3].tolist() == [0, lcd.max_code, lcd.max_code]
        errors = abs(response - wanted[3:, None])
        excess = errors[np.arange(len(errors)), own[3:]] - errors.min(axis=1)
        assert (excess <= np.maximum(0.2 * np.gradient(response)[own[3:]], 5e-4 * wanted[3:])).all()


@pytest.mark.parametrize("lcd", LCDS)
def test_the_code_is_the_nearest_in_light_in_every_form_that_fits(make_panel, lcd):
    lcd = make_panel({"lcd": lcd}).lcd
    for inverse in filter(
        None, (form(lcd) for form in (as_table, as_ratio, as_pieces, as_power_law))
    ):
        check_nearest(inverse, lcd)


@pytest.mark.parametrize("bits", [6, 8, 10])
@pytest.mark.parametrize("gamma", [1.8, 2.2, 2.4, 2.6])
def test_a_gamma_needs_no_table(make_panel, bits, gamma):
    lcd = make_panel({"lcd.bits": bits, "lcd.gamma": gamma}).lcd
    check_nearest(as_ratio(lcd), lcd)
    assert (as_pieces(lcd) is not None) == HAS_AVX_512
    if quickest := as_power_law(lcd):
        check_nearest(quickest, lcd)
    assert quickest or not HAS_AVX_512 or gamma > 2.4


def test_a_rough_response_is_not_smoothed(make_panel):
    readings = 0.3 + np.random.default_rng(0).random(256).cumsum()
    lcd = make_panel({"lcd": {"bits": 8, "readings": readings}}).lcd
    assert as_ratio(lcd) is as_pieces(lcd) is None
    check_nearest(as_table(lcd), lcd)
