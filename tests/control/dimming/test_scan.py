import numpy as np
import pytest

import backlit
from backlit.control.dimming import sources
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.scan import Scan
from tests.control.backlights import BACKLIGHTS, HEIGHT, WIDTH, levels, night, short_of_reach


def patent_requests(model, needs):
    """¶132-154, place by place."""
    ys, xs = (each.ravel() for each in np.meshgrid(*model.cells.centres(), indexing="ij"))
    light = model.light.at_points(ys, xs)
    order = np.argsort(-light.astype(np.float32), axis=1, kind="stable")  # hexagons have ties
    ranked = np.take_along_axis(light, order, axis=1)
    left = needs.reshape(-1, 1) - (np.cumsum(ranked, axis=1) - ranked)
    asked = np.zeros(light.shape[1])
    np.maximum.at(asked, order, np.clip(left / np.maximum(ranked, 1e-12), 0, 1))
    return asked.reshape(model.light.shape)


@pytest.mark.parametrize("kind", ["direct", "wide", "edge", "hexagons"])
def test_the_first_pass_is_the_patents(make_panel, kind):
    model = BacklightModel(make_panel(BACKLIGHTS[kind]))
    image = DimmingInput(night(), np.linspace(0, 0.7, 256, dtype=np.float32) ** 2, 0.2)
    expected = patent_requests(model, image.maxima(model.cells))
    assert Scan(model).requests(image) == pytest.approx(expected, abs=0.02)


def test_a_star_lights_its_nearest_led_alone(make_panel):
    pixels = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    pixels[58, 88] = 255
    assert np.argwhere(levels(make_panel(), backlit.Frame(pixels), "scan")).tolist() == [[2, 3]]


def test_a_table_that_is_cut_short_still_never_clips(make_panel, monkeypatch):
    monkeypatch.setattr(sources, "_MOST_ENTRIES", 1)
    panel = make_panel(BACKLIGHTS["wide"] | {"backlight.columns": 11})
    assert sources.sources_of(BacklightModel(panel)).leds.shape[1] == 16
    frame = backlit.Frame(night(), white_nits=1000)
    assert short_of_reach(panel, frame, backlit.Controller(panel, "scan").drive(frame).leds) < 0.005
