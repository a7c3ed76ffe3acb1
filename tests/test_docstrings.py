"""Each public function and class has a NumPy-style docstring, whose example runs."""

import contextlib
import doctest
import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import backlit

EXAMPLES = Path(__file__).parents[1] / "examples"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("name", backlit.__all__)
def test_it_describes_its_parameters_and_its_result(name):
    item = getattr(backlit, name)
    text = inspect.getdoc(item)
    assert ">>>" in text
    if inspect.isfunction(item):
        assert re.search("^(Returns|Yields)$", text, re.MULTILINE)
        assert not set(inspect.signature(item).parameters) - set(re.findall(r"\w+", text))
    elif not issubclass(item, Exception):
        assert re.search("^(Parameters|Attributes)$", text, re.MULTILINE)


@pytest.mark.parametrize("name", backlit.__all__)
def test_the_example_runs(name, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    text = inspect.getdoc(getattr(backlit, name))
    example = doctest.DocTestParser().get_doctest(
        text, {"backlit": backlit, "np": np}, name, None, None
    )
    with contextlib.chdir(tmp_path):
        assert doctest.DocTestRunner(optionflags=FLAGS).run(example).failed == 0
