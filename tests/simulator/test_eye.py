import numpy as np
import pytest

from backlit.panel.backlight.line_light import light_at_lines
from backlit.simulator.eye import Eye, edge_width
from backlit.simulator.eye_pictures import PursuitCamera, still_retina

TIME = (np.arange(640) + 0.5) / 640
HOLD, PULSE, DECAY = np.ones(640), 4.0 * (TIME < 0.25), np.exp(-TIME / 0.3)
SLOW = {"crystal.rise_ms": 12, "crystal.fall_ms": 9}
FRAME_MS = 1000 / 60


def test_blur_has_its_closed_forms(make_panel):
    eye, kept = Eye.watching(make_panel()), 1 - np.exp(-FRAME_MS / 5)
    decay = 5 * np.log((1 - 0.1 * kept) / (1 - 0.9 * kept))
    found = [eye.blur_edge_ms(light) for light in (HOLD, PULSE, DECAY)]
    assert found == pytest.approx([0.8 * FRAME_MS, 0.2 * FRAME_MS, decay], rel=1e-4)


def test_slow_crystal_blurs_unless_the_panel_has_none(make_panel):
    # Two blurs in a row add about as their squares do.
    expected = np.hypot(0.8 * FRAME_MS, (12 + 9) / 2)
    assert Eye.watching(make_panel(SLOW)).blur_edge_ms(HOLD) == pytest.approx(expected, rel=0.05)
    emissive = Eye.watching(make_panel(SLOW | {"emitters.kind": "emissive"}))
    assert emissive.blur_edge_ms(HOLD) == pytest.approx(0.8 * FRAME_MS)


@pytest.mark.parametrize("light", [HOLD, DECAY, np.roll(PULSE, 400)])
@pytest.mark.parametrize("crystal", [{}, SLOW])
def test_a_camera_that_steps_every_pixel_sees_the_same_blur(make_panel, light, crystal):
    eye, speed = Eye.watching(make_panel(crystal)), 64
    bar = 1.0 * (np.abs(np.arange(1600) - 800) < 400)[None]
    seen = PursuitCamera(eye, bar, speed).picture(light)[0]
    widths = edge_width(seen[:800]), edge_width(1 - seen[800:])
    assert np.mean(widths) / speed * FRAME_MS == pytest.approx(eye.blur_edge_ms(light), rel=0.03)


def test_a_decay_trails_on_the_side_that_the_pattern_came_from(make_panel):
    line = 1.0 * (np.arange(100) == 50)[None]
    seen = PursuitCamera(Eye.watching(make_panel()), line, 32).picture(DECAY)[0]
    assert seen[62] > 5 * seen[38] > 0 and seen.sum() == pytest.approx(1)


def test_a_pulse_jerks_most_and_a_faster_refresh_less(make_panel):
    eye, fast = Eye.watching(make_panel()), Eye.watching(make_panel({"refresh_hz": 120}))
    hold, decay, pulse = (eye.jerkiness(light, 100) for light in (HOLD, DECAY, PULSE))
    assert fast.jerkiness(PULSE, 100) < hold < decay < pulse


def test_a_still_retina_gets_one_flash_at_each_place(make_panel):
    lit = still_retina(Eye.watching(make_panel()), PULSE, 3) > 0
    assert lit.argmax(axis=1).tolist() == [0, 64, 128] and lit.sum(axis=1).tolist() == [16] * 3


def test_scan_out_doubles_the_edge_where_a_flash_straddles_the_writing(make_panel):
    panel = make_panel()
    lines = light_at_lines(panel, PULSE, np.zeros(5), np.array([0.125, 0.5]))
    assert lines[1] == pytest.approx(np.roll(PULSE, 320), abs=1e-9)
    blurs = [Eye.watching(panel).blur_edge_ms(line) / FRAME_MS for line in lines]
    assert blurs == pytest.approx([0.95, 0.2], rel=1e-3)
