import numpy as np
import pytest

from backlit.base import pieces
from backlit.control.compensation.nearest_code import inverse_of, to_codes

S_CURVE = 0.3 + 150 * (1 - np.cos(np.linspace(0, np.pi, 256))) ** 1.2
LCDS = [
    {"bits": 6, "contrast": 1e6, "gamma": 2.2},
    {"bits": 8, "contrast": 100, "gamma": 1.0},
    {"bits": 10, "contrast": 1000, "gamma": 2.2},
    {"bits": 10, "contrast": 5000, "gamma": 2.6},
    {"bits": 12, "contrast": 1000, "gamma": 2.2},
    {"bits": 10, "readings": S_CURVE},
]


@pytest.mark.parametrize("lcd", LCDS)
@pytest.mark.parametrize("table_only", [False, True])
def test_the_code_is_the_nearest_in_light(make_panel, lcd, table_only):
    lcd = make_panel({"lcd": lcd}).lcd
    inverse, response = inverse_of(lcd), lcd.transmittance()[0]
    if table_only:
        inverse = inverse._replace(pieces=pieces.NONE)
    needs = np.array([0, 1, 1e12, *np.geomspace(1e-8, 2, 3000)], np.float32)
    codes = np.empty(len(needs), np.uint16)
    to_codes(inverse, needs * inverse.scale - inverse.offset, codes)
    assert codes[:3].tolist() == [0, lcd.max_code, lcd.max_code]
    errors = abs(response - needs[3:, None])
    step = np.gradient(response)[codes[3:]]
    excess = errors[np.arange(3000), codes[3:]] - errors.min(axis=1)
    assert (excess <= np.maximum(0.2 * step, 5e-4 * needs[3:])).all()


@pytest.mark.skipif(not pieces.available(), reason="needs AVX-512")
def test_a_gamma_takes_the_quick_way(make_panel):
    assert len(inverse_of(make_panel().lcd).pieces)
