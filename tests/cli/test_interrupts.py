import time
import weakref

import pytest

from backlit.cli.interrupts import heeding_ctrl_c
from backlit.formats.output import outputs


@pytest.mark.parametrize("work_s", [0, 5])
def test_a_ctrl_c_that_lands_in_a_finalizer_still_stops_the_job(tmp_path, work_s):
    def interrupt():
        raise KeyboardInterrupt

    (path := tmp_path / "a.txt").write_text("earlier")
    waits = list(range(100 * work_s))
    with pytest.raises(KeyboardInterrupt), outputs() as files, heeding_ctrl_c():
        files.add(path).write_text("later")
        weakref.finalize(set(), interrupt)
        while waits:
            time.sleep(0.01)
            waits.pop()
    assert path.read_text() == "earlier"
    assert bool(waits) == bool(work_s)
