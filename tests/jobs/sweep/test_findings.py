"""The Pareto front, and saved results."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.jobs.sweep.findings import pareto_front
from backlit.jobs.sweep.store import Saved, load_result, save_result
from backlit.simulator.metrics import NAMES, Metrics


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=20))
def test_the_front_agrees_with_comparing_every_pair(pairs):
    def beaten(a):
        return any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs)

    assert pareto_front(dict(enumerate(pairs))) == {n for n, a in enumerate(pairs) if not beaten(a)}


def test_a_result_comes_back_exactly_unless_damaged_or_newer(tmp_path):
    result = Saved(
        Metrics(*(1 / (n + 3) for n in range(len(NAMES)))), (Note("夜"),), "x86_64 znver4"
    )
    save_result(tmp_path, "key", result, {})
    assert load_result(tmp_path, "key") == result
    path = tmp_path / "key.json"
    text = path.read_text()
    for damaged in (text[:50], "", "[]", '{"version": 1}'):
        path.write_text(damaged)
        assert load_result(tmp_path, "key") is None
    path.write_text(json.dumps(json.loads(text) | {"version": 2}))
    with pytest.raises(BacklitError, match=r"key\.json: version 2 needs"):
        load_result(tmp_path, "key")
