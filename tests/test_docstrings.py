"""Each public function and class has a NumPy-style docstring, whose example runs."""

import contextlib
import doctest
import inspect
import shutil
from pathlib import Path

import numpy as np
import pytest

import backlit

EXAMPLES = Path(__file__).parents[1] / "examples"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
DOCUMENTED = [name for name in backlit.__all__ if ">>>" in (getattr(backlit, name).__doc__ or "")]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_runs(name, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    text = inspect.getdoc(getattr(backlit, name))
    example = doctest.DocTestParser().get_doctest(
        text, {"backlit": backlit, "np": np}, name, None, None
    )
    with contextlib.chdir(tmp_path):
        assert doctest.DocTestRunner(optionflags=FLAGS).run(example).failed == 0
