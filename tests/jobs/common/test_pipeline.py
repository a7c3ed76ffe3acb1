import itertools
import threading

import pytest

from backlit.jobs.common.pipeline import ahead


def test_stages_work_at_the_same_time():
    second_begun = threading.Event()

    def items():
        yield 1
        second_begun.set()
        yield 2

    with ahead(items()) as taken:
        assert next(taken) == 1
        assert second_begun.wait(30)
        assert list(taken) == [2]


def test_endless_stages_stay_near_and_end_when_left():
    made = itertools.count()
    with ahead(made) as first, ahead(2 * n for n in first) as second:
        assert list(itertools.islice(second, 5)) == [0, 2, 4, 6, 8]
    assert next(made) < 12
    assert "backlit-stage" not in [thread.name for thread in threading.enumerate()]


def test_a_fault_arrives_in_its_turn():
    with ahead(1 / n for n in (1, 0)) as first, ahead(first) as second:
        assert next(second) == 1
        with pytest.raises(ZeroDivisionError):
            next(second)
