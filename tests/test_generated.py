"""The reference and the tables of flags are those that `make generate` would write."""

import pytest

from tools.flag_tables import flag_tables
from tools.reference import reference


@pytest.mark.parametrize("generate", [flag_tables, reference])
def test_generated_files_are_current(generate):
    stale = [path.name for path, text in generate().items() if path.read_text("utf-8") != text]
    assert not stale, "run `make generate`"
