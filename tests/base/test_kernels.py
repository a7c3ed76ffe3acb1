import gc
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit.base import jit
from backlit.base.banded import Left, Right
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.simd import exp2, log2


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 70), st.integers(0, 9))
def test_banded_products_equal_numpys(rows, terms, columns, band):
    rng = np.random.default_rng(rows)
    a, b = rng.random((rows, terms)), rng.random((terms, columns))
    narrow_a, narrow_b = (np.triu(np.tril(m, band), -band) for m in (a, b))
    np.testing.assert_allclose(Left(narrow_a)(b), narrow_a @ b, rtol=1e-5)
    np.testing.assert_allclose(Right(narrow_b)(a), a @ narrow_b, rtol=1e-5)


def test_quick_logarithm_and_power():
    both = numba.njit(lambda values: [(log2(v), exp2(log2(v))) for v in values])
    values = np.geomspace(1e-12, 1e6, 2000, dtype=np.float32)
    logs, back = np.array(both(values)).T
    np.testing.assert_allclose(logs, np.log2(values.astype(float)), atol=5e-6)
    np.testing.assert_allclose(back, values, rtol=5e-6)


def test_memory_is_reused_only_when_no_view_of_it_is_left():
    first = recycled((1031, 1033), np.uint8)
    address, corner = first.ctypes.data, first[5:7].T
    corner[:] = 7
    del first
    gc.collect()
    recycled((1031, 1033), np.uint8)[:] = 0
    assert (corner == 7).all()
    del corner
    assert recycled((1031, 1033), np.uint8).ctypes.data == address


def test_bands_cover_the_range_once_from_several_threads():
    def cover(count):
        seen = np.zeros(count, int)
        in_bands(lambda first, last: np.add.at(seen, np.arange(first, last), 1), count)
        return (seen == 1).all()

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(cover, range(1, 400, 7)))


def test_a_fault_in_any_band_is_raised():
    def fail_last(first, last):
        if last == 1000:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        in_bands(fail_last, 1000)


def test_a_cache_that_names_a_class_of_an_earlier_release_is_rebuilt(tmp_path):
    source = """
from typing import NamedTuple
from backlit.base.jit import kernel
class {name}(NamedTuple):
    value: int
@kernel
def double(box):
    return 2 * box.value
print(double({name}(21)))
"""
    for name in ("Box", "Crate"):
        (tmp_path / "release.py").write_text(source.format(name=name))
        command = [sys.executable, "-B", "-c", "import release"]
        assert subprocess.check_output(command, cwd=tmp_path, text=True) == "42\n"


@pytest.mark.parametrize(
    "taking",
    ["from backlit.base.inner import GAIN", "from backlit.base import inner\nGAIN = inner.GAIN"],
)
def test_a_kernel_is_compiled_again_when_a_helper_in_another_file_is_edited(tmp_path, taking):
    package = tmp_path / "backlit"
    shutil.copytree(Path(jit.__file__).parent, package / "base", ignore=lambda *_: ["__pycache__"])
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(
        f"from backlit.base.jit import kernel\n{taking}\n"
        "@kernel\ndef scaled(x):\n    return GAIN * x\n"
    )
    script = (
        "from backlit.outer import scaled as s; print(s(7), len(s.compiled().stats.cache_hits))"
    )

    def result_and_cache_hits(gain):
        (package / "base" / "inner.py").write_text(f"GAIN = {gain}\n")
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [result_and_cache_hits(g) for g in (2, 2, 3)] == [["14", "0"], ["14", "1"], ["21", "0"]]


def test_a_numba_whose_cache_cannot_be_stamped_is_refused(monkeypatch):
    monkeypatch.setattr(numba, "njit", lambda **_: lambda function: function)
    with pytest.raises(ImportError, match="stale kernels"):
        jit.kernel(lambda: 0)()
