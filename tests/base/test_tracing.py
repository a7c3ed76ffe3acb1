"""Traced kernels against NumPy."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit.base.tracing import Variable, blocks, spans, steps, traced, when, widest
from backlit.base.vectors import (
    WIDTH,
    colours,
    constant,
    interleaved,
    maximum,
    minimum,
    sqrt,
    where,
)


@traced
def on_integers(a, b, out):
    x, y = a.load(0), b.load(0)
    results = x + y, 3 - x, x * y, x >> 2, 1 << (y & 3), x & ~y | 1, maximum(x, y, 9), minimum(x, y)
    for n, result in enumerate((*results, where(x >= y, x, 5), x.astype("i8").sum())):
        out[n].store(0, result)


@pytest.mark.parametrize("dtype", ["u1", "i2", "u4"])
def test_integers_keep_their_width_and_sign(dtype):
    limits = np.iinfo(dtype)
    x, y = np.random.default_rng(0).integers(limits.min, limits.max, (2, WIDTH), dtype)
    on_integers(x, y, out := np.zeros((10, WIDTH), np.int64))
    one, highest = x.dtype.type(1), np.maximum(np.maximum(x, y), 9)
    expected = x + y, 3 - x, x * y, x >> 2, one << (y & 3), x & ~y | 1, highest, np.minimum(x, y)
    assert (out[:9] == [*expected, np.where(x >= y, x, 5)]).all()
    assert out[9, 0] == x.astype("i8").sum()


class Scale(NamedTuple):
    factor: float
    table: np.ndarray

    def of(self, x):
        return sqrt(self.factor * x) / self.table.take(x.astype(np.int32)) - 0.5


@traced
def scaled(line, scale, offset, out):
    for x in blocks(line.shape[0]):
        value = scale.of(line.load(x))
        out.store(x, value if offset is None else value + offset)


@pytest.mark.parametrize("size", [16, 17, 47])
@pytest.mark.parametrize("offset", [None, np.float32(2)])
def test_blocks_cover_a_line_and_no_more(size, offset):
    line, table = np.linspace(0, 9, size, dtype="f4"), np.arange(1, 11, dtype="f4")
    out = np.full(size + 1, -7, np.float32)
    scaled(line, Scale(np.float32(3), table), offset, out[:-1])
    expected = np.sqrt(3 * line) / table[line.astype(int)] - 0.5 + (offset or 0)
    np.testing.assert_allclose(out, [*expected, -7], atol=1e-6)


@traced
def span_sum(line, left, right, out):
    total = Variable(constant(0, np.int64))
    for x, inside in spans(left, right, line.shape[0], line.dtype):
        total.value += (line.load(x, widest(line.dtype)) & inside).astype(np.int64).sum()
    with when(right > left):
        out[0] = total.value


@given(st.integers(64, 200), st.integers(0, 200), st.integers(0, 200), st.sampled_from("BHi"))
def test_spans_count_each_place_once(size, left, right, dtype):
    line, right = np.random.default_rng(size).integers(1, 255, size, dtype), min(right, size)
    span_sum(line, left, right, out := np.array([-1]))
    assert out[0] == (line[left:right].sum() if right > left else -1)


@traced
def swap_red_and_blue(pixels, out):
    for y in steps(0, pixels.shape[0]):
        red, green, blue = colours([pixels[y].load(n * WIDTH) for n in range(3)])
        for n, part in enumerate(interleaved(blue, green, red)):
            out[y].store(n * WIDTH, part)


def test_colours_are_parted_and_joined():
    pixels = np.arange(2 * WIDTH * 3, dtype=np.uint8).reshape(2, WIDTH, 3)
    swap_red_and_blue(pixels.reshape(2, -1), out := np.empty((2, 3 * WIDTH), np.uint16))
    assert (out.reshape(pixels.shape) == pixels[..., ::-1]).all()


@traced
def with_pythons_if(line):
    if line[0] > 0:
        line[0] = line[1]


def test_mistakes_are_refused_while_compiling():
    line = np.zeros(64, np.float32)
    with pytest.raises(TypeError, match="use `when`"):
        with_pythons_if(line)
    with pytest.raises(TypeError, match="contiguous"):
        with_pythons_if(line[::2])
    with pytest.raises(TypeError, match="types differ"):
        scaled(line, Scale(3.0, line), None, line.copy())


@pytest.mark.parametrize(("place", "printed"), [(3, "1.0"), (4, "IndexError"), (-1, "IndexError")])
def test_bounds_can_be_checked(tmp_path, place, printed):
    (tmp_path / "stray.py").write_text(
        "import sys, numpy as np\nfrom backlit.base.tracing import traced\n"
        "@traced\ndef copy(rows, y, out):\n    rows[y + 9].prefetch(0)\n    out[0] = rows[y, 0]\n"
        "copy(np.ones((4, 2)), int(sys.argv[1]), out := np.zeros(1))\nprint(out[0])\n"
    )
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, tmp_path / "stray.py", str(place)]
    ran = subprocess.run(command, env=checked, capture_output=True, text=True)
    assert (ran.stdout or ran.stderr).splitlines()[-1].startswith(printed)
