import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit import Controller, Frame, compensate, simulate
from backlit.control.dimming.inputs import BacklightModel, DimmingInput, even_grid
from backlit.control.dimming.shortfall import shortfall
from backlit.picture.transfer import nits_to_pq
from benchmarks.oracles import SPREADS, ExactLight, best_under
from tests.scenes import landscape

LARGE = {"width": 487, "height": 301}


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("method", ["optimal", "max"])
@pytest.mark.parametrize("white", [203, 1000])
def test_light_is_the_best_that_the_field_allows(make_panel, spread, method, white):
    panel = make_panel(LARGE | {"backlight.spread": SPREADS[spread]})
    frame = Frame(landscape(301, 487), white_nits=white)
    drive = Controller(panel, method, tolerance=0).drive(frame)
    limit = 1000 * ExactLight(panel).field(drive.leds / 4095)[..., None]
    best = best_under(limit, frame.nits(), 1 / 1000)
    assert abs(nits_to_pq(simulate(panel, drive)) - nits_to_pq(best)).max() * 1023 < 1.5


@pytest.mark.parametrize("bits", [6, 8, 10, 12, 16])
def test_codes_invert_the_lcds_formula(make_panel, bits):
    panel, frame = make_panel({"lcd.bits": bits}), Frame(landscape(), white_nits=1000)
    opening = np.maximum(frame.nits().astype(float) / 1000 - 0.001, 0) / 0.999
    exact = opening ** (1 / 2.2) * (2**bits - 1)
    error = abs(Controller(panel, "off").drive(frame).lcd - exact)
    assert error[opening > 0.001].max() < 0.65
    assert error[opening == 0].max() == 0


@pytest.mark.parametrize("size", [(301, 487), (150, 200)], ids=["as it is", "resized"])
def test_black_closes_the_lcd_over_dark_leds(make_panel, size):
    pixels = np.zeros((*size, 3), np.uint8)
    pixels[:4, :4] = 255
    panel = make_panel(LARGE | {"backlight.spread": [{"share": 1, "sigma": 0.3}]})
    drive = Controller(panel).drive(Frame(pixels))
    assert drive.leds[-1, -1] == 0
    assert not drive.lcd[20:].any()


@pytest.mark.parametrize("width", [3, 16, 513, 517, 1100])
@pytest.mark.parametrize("rgb", [False, True])
def test_every_pixel_of_a_line_is_compensated(make_panel, width, rgb):
    changes = {"width": width, "height": 20, "backlight.columns": 2, "backlight.rgb": rgb}
    panel = make_panel(changes)
    pixels = np.random.default_rng(0).integers(100, 256, (20, width, 3), np.uint8)
    frame = Frame(pixels // np.array([1, 2, 1], np.uint8))
    drive = Controller(panel, "lossless").drive(frame)
    np.testing.assert_allclose(simulate(panel, drive), frame.nits(), rtol=0.01)


def test_a_drive_outlives_later_frames(make_panel):
    controller = Controller(make_panel({"width": 640, "height": 360}))
    first = controller.drive(Frame(landscape(seed=1)))
    leds, lcd = first.leds.copy(), first.lcd.copy()
    for seed in range(2, 6):
        controller.drive(Frame(landscape(seed=seed)))
    assert (first.leds == leds).all()
    assert (first.lcd == lcd).all()


def by_cell(values, grid):
    rows = np.maximum.reduceat(values, grid.down[:-1], axis=0)
    return np.maximum.reduceat(rows, grid.across[:-1], axis=1)


@given(st.integers(1, 60), st.integers(1, 150), st.integers(1, 9), st.sampled_from([1, 3]))
def test_cell_maxima_equal_numpys(height, width, cells, depth):
    codes = np.random.default_rng(width).integers(0, 256, (height, width, depth), np.uint8)
    grid = even_grid(height, width, cells, cells + 2)
    highest = DimmingInput(codes, np.arange(256, dtype=np.float32), 1).highest_codes(grid)
    assert (highest == by_cell(codes.max(axis=2), grid)).all()


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("size", [(301, 487), (20, 9), (1080, 1920)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_shortfall_finds_every_cell_that_lacks_light(make_panel, depth, size, dtype):
    panel = make_panel({"height": size[0], "width": size[1]})
    model, codes = BacklightModel(panel), landscape(*size)[..., :depth].astype(dtype)
    levels = np.random.default_rng(0).random((5, 8), np.float32)
    table = np.arange(np.iinfo(dtype).max + 1, dtype=np.float32) / 255
    expected = by_cell(table[codes].max(axis=2) / ExactLight(panel).field(levels), model.cells)
    got = shortfall(model, image := DimmingInput(codes, table, 1), levels)
    np.testing.assert_allclose(got[expected > 1], expected[expected > 1], rtol=1e-3)
    assert (expected > 1).any()
    assert (got <= expected * 1.001).all()
    chosen = np.indices(got.shape).sum(axis=0) % 2 == 0
    assert (shortfall(model, image, levels, chosen) == got * chosen).all()


def test_no_code_passes_the_highest_on_an_lcd_that_hardly_closes(make_panel):
    panel = make_panel({"lcd.bits": 12, "lcd.contrast": 1.0001})
    white = Frame(np.full((117, 203, 3), 255, np.uint8), white_nits=1000)
    assert compensate(panel, white, np.arange(40).reshape(5, 8) * 100).lcd.max() == 4095
