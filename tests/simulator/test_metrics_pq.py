import colour
import numpy as np

from backlit.base.tracing import steps, traced
from backlit.base.vectors import WIDTH
from backlit.simulator.metrics_pq import to_pq


@traced
def convert(line):
    for start in steps(0, line.shape[0], 2 * WIDTH):
        for n, pq in enumerate(to_pq([line.load(start), line.load(start + WIDTH)])):
            line.store(start + n * WIDTH, pq)


def test_the_quick_curve_is_st_2084_from_no_light_to_beyond_its_top():
    nits = np.r_[-1, 0, np.geomspace(1e-12, 1e5, 400 * WIDTH - 2)].astype(np.float32)
    expected = colour.models.eotf_inverse_ST2084(nits.clip(0).astype(float))
    convert(nits)
    assert abs(nits - expected).max() < 2e-5
