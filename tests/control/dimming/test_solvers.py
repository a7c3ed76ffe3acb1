"""`lossless` and `optimal` against SciPy's solvers, which see every pixel."""

import numpy as np
import pytest

import backlit
from backlit import Controller, Frame
from backlit.control.controller import target_image
from backlit.control.dimming.inputs import DimmingInput, even_grid
from backlit.control.dimming.summary import BANDS, PER_PQ, SAMPLES, Scale, summarise
from benchmarks.oracles import SPREADS, ExactCost, ExactLight, least_power
from tests.scenes import landscape, square

PHOTOGRAPHS = ["neon_street_night.png", "dark_portrait.png", "kodim20_plane.png", "tulips.png"]


@pytest.fixture(params=SPREADS)
def panel(request, make_panel):
    zones = {"backlight.columns": 16, "backlight.rows": 9}
    return make_panel(
        zones | {"width": 325, "height": 187, "backlight.spread": SPREADS[request.param]}
    )


def generated():
    return [Frame(landscape(187, 325, seed)) for seed in range(3)]


def real(shared, names):
    return [next(iter(backlit.read(shared / "pictures" / name))) for name in names]


def worst_shortage(panel, frame, drive):
    light = 1000 * ExactLight(panel).field(drive.leds / 4095)
    return (target_image(panel, frame).nits().max(axis=2) / np.maximum(light, 1e-20)).max() - 1


def power_excess(panel, frame):
    drive = Controller(panel, "lossless").drive(frame)
    assert worst_shortage(panel, frame, drive) < 0.005
    return drive.leds.mean() / 4095 / least_power(panel, target_image(panel, frame).nits()) - 1


def cost_excess(panel, frame, **weights):
    cost = ExactCost(panel, target_image(panel, frame).nits(), **weights)
    levels = Controller(panel, tolerance=0, **weights).drive(frame).leds / 4095
    return cost(levels) / min(cost.least(start, 120) for start in (levels, levels * 0 + 0.2)) - 1


def test_lossless_is_near_the_linear_programme(panel):
    assert max(power_excess(panel, frame) for frame in generated()) < 0.03


def test_lossless_is_near_the_linear_programme_on_photographs(panel, shared):
    excess = [power_excess(panel, frame) for frame in real(shared, PHOTOGRAPHS)]
    assert np.mean(excess) < 0.03
    assert max(excess) < 0.06


@pytest.mark.parametrize("white", [203, 1000])
def test_lossless_never_clips_in_video(panel, white):
    controller, picture = Controller(panel, "lossless"), landscape(187, 325)
    for step in range(10):
        pixels = np.roll(picture // 2, 7 * step, axis=1)
        pixels[17 * step, 31 * step] = 255 * (step % 3 == 1)
        frame = Frame(pixels, white_nits=white)
        assert worst_shortage(panel, frame, controller.drive(frame)) < 0.005


def test_optimal_is_near_lbfgsb(panel):
    frames = [Frame(landscape(187, 325)), Frame(square(187, 325, 60, 90, 9), white_nits=1000)]
    assert max(cost_excess(panel, frame) for frame in frames) < 0.03


def test_optimal_is_near_lbfgsb_on_real_pictures(panel, shared):
    frames = real(shared, ["neon_street_night.png", "CandleGlass.exr", "GoldenGate.exr"])
    excess = [cost_excess(panel, frame) for frame in frames]
    assert max(excess) < 0.03


def test_optimal_rounds_well_where_leds_are_a_few_codes_above_off(panel):
    assert cost_excess(panel, Frame(landscape(187, 325), white_nits=4)) < 0.1


@pytest.mark.parametrize("weights", [{"highlight_weight": 1}, {"power_weight": 1e-3}])
def test_optimal_follows_its_weights(panel, weights):
    assert cost_excess(panel, Frame(landscape(187, 325)), **weights) < 0.03


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("width", [9, 203])
def test_a_summary_accounts_for_every_sub_pixel(dtype, width):
    codes, grid = landscape(117, width).astype(dtype), even_grid(117, width, 4, 3)
    scale = Scale.of(np.minimum(np.arange(np.iinfo(dtype).max + 1) / 255, 1))
    summary = summarise(
        DimmingInput(codes, scale.values, 1), grid, scale, np.zeros(grid.shape, np.float32)
    )
    for i, j in np.ndindex(grid.shape):
        cell = codes[grid.down[i] : grid.down[i + 1], grid.across[j] : grid.across[j + 1]]
        values, counts = np.rint(summary.values[i, :, j] / PER_PQ * 255), summary.counts[i, :, j]
        assert values[SAMPLES + BANDS] == cell.max()
        assert 1 + counts[1:].sum() == max((cell > values[:SAMPLES].max()).sum(), 1)
        assert 1 + counts[1:].sum() + SAMPLES * counts[0] == pytest.approx(cell.size)
