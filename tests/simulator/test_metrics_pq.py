import colour
import numpy as np

from backlit.base.jit import lean
from backlit.simulator.metrics_pq import AT_ONCE, to_pq


@lean
def convert(line):
    for start in range(0, len(line), AT_ONCE):
        to_pq(line, start)


def test_the_quick_curve_is_st_2084_from_no_light_to_beyond_its_top():
    nits = np.r_[-1, 0, np.geomspace(1e-12, 1e5, 100 * AT_ONCE - 2)].astype(np.float32)
    expected = colour.models.eotf_inverse_ST2084(nits.clip(0).astype(float))
    convert(nits)
    assert abs(nits - expected).max() < 2e-5
