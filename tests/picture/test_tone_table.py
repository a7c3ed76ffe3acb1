import numpy as np
import pytest

from backlit import Frame
from backlit.base.tracing import blocks, traced
from backlit.base.vectors import HAS_AVX_512
from backlit.picture.frame import TRANSFERS
from backlit.picture.target_image import light_table
from backlit.picture.tone_table import TonePieces, tone_table


@traced
def to_light(table, codes, out):
    for x in blocks(codes.shape[0]):
        out.store(x, table.light(codes, x))


def applied(table, codes):
    out = np.full(len(codes) + 1, -1, np.float32)
    to_light(table, codes, out[:-1])
    assert out[-1] == -1
    return out[:-1]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("transfer", TRANSFERS)
@pytest.mark.parametrize("length", [16, 70_001])
def test_a_line_gets_its_tables_light(transfer, dtype, length):
    values = Frame(np.zeros((1, 1, 3), dtype), transfer).decoded()[1]
    codes = (np.arange(length) * 251 % len(values)).astype(dtype)
    light = applied(tone_table(values), codes)
    np.testing.assert_allclose(light, values[codes], rtol=2.5e-4, atol=values[-1] / 2**32)
    assert light[0] == values[0]
    assert (applied(tone_table(values, exact=True), codes) == values[codes]).all()


def test_an_irregular_table_is_not_smoothed():
    values = np.random.default_rng(0).random(256, np.float32).cumsum()
    assert (applied(tone_table(values), np.arange(256, dtype=np.uint8)) == values).all()


def test_light_codes_give_their_table():
    values = light_table(600.0)
    light = applied(tone_table(values), np.arange(2**16, dtype=np.uint16))
    np.testing.assert_allclose(light, values, rtol=1e-6, atol=601 / 2**32)
    assert light[0] == 0


@pytest.mark.skipif(not HAS_AVX_512, reason="needs AVX-512")
@pytest.mark.parametrize(
    ("transfer", "dtype"), [("srgb", np.uint8), ("bt1886", np.uint8), ("pq", np.uint16)]
)
def test_the_usual_transfers_take_the_quick_way(transfer, dtype):
    table = tone_table(Frame(np.zeros((1, 1, 3), dtype), transfer).decoded()[1])
    assert isinstance(table, TonePieces)
