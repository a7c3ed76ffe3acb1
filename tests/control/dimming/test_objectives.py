"""The parts of `optimal`: its survey against NumPy, and its gradients against differences."""

import numpy as np
import pytest

from backlit import Settings
from backlit.control.dimming.descent import Descent
from backlit.control.dimming.footprint import Footprint
from backlit.control.dimming.inputs import BacklightModel, DimmingInput, even_grid
from backlit.control.dimming.robust import RobustObjective
from backlit.control.dimming.survey import Thresholds, survey
from tests.scenes import landscape


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("height", "width"), [(117, 3), (5, 40), (117, 203), (1300, 23)])
def test_a_survey_counts_every_sub_pixel(dtype, height, width):
    codes = np.random.default_rng(width).integers(0, 256, (height, width, 3)).astype(dtype)
    codes[::2] |= 0xF0  # so that tall cells would overflow a narrow sum
    grid = even_grid(height, width, 4, 3)
    table = np.arange(np.iinfo(dtype).max + 1, dtype=np.float32)
    levels = np.float32([0, 90, 160])
    thresholds = Thresholds(levels.astype(dtype), levels, levels, table, table**0.25)
    found = survey(image := DimmingInput(codes, table, 1), grid, thresholds)
    for i, j in np.ndindex(grid.shape):
        cell = codes[grid.down[i] : grid.down[i + 1], grid.across[j] : grid.across[j + 1]]
        down, across = ((np.s_[: (n + 1) // 2], np.s_[n // 2 :]) for n in cell.shape[:2])
        assert found.peaks[i, :, j].tolist() == [cell[y, x].max() for y in down for x in across]
        assert image.maxima(grid)[i, j] == cell.max()
        lack = [np.maximum(cell - level, 0).sum() * 12 / codes.size for level in levels]
        assert found.lack[i, :, j] == pytest.approx(lack, rel=1e-4)
        assert np.isin(np.rint(found.samples[i, :, j] ** 4), cell).all()


def test_the_gradient_is_that_of_the_cost(make_panel):
    model, rng = BacklightModel(make_panel()), np.random.default_rng(0)
    table = np.linspace(0, 1, 256, dtype=np.float32) ** 6
    image, objective = DimmingInput(landscape(), table, 0.2), RobustObjective(model, Settings())
    objective.look(image, np.zeros(model.cells.shape, np.float32))
    best = objective.cold_start(image, Descent(model), 30)
    for scale in (0.8, 1.3):  # where missing light leads the cost, and where the rest does
        roots = (best + 0.05) * np.float32(scale)
        for step in 1e-3 * rng.standard_normal((4, *roots.shape), np.float32):
            rise = (objective(roots + step)[0] - objective(roots - step)[0]) / 2
            terms = objective(roots)[1] * step
            assert rise == pytest.approx(terms.sum(), abs=0.01 * float(abs(terms).sum()))


def test_a_footprint_is_that_of_a_blurred_rectangle(make_panel):
    zones = {"backlight.columns": 15, "backlight.rows": 9}
    panel = make_panel(zones | {"backlight.spread": [{"share": 1, "sigma": 0.5}]})
    # A zone's middle gets erf(1/√2) of its light along each axis.
    assert Footprint.of(BacklightModel(panel)).overlap == pytest.approx(0.6827**-2, rel=0.04)
