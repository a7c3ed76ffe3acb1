"""The set-up patterns, judged by the simulator."""

from itertools import islice

import numpy as np
import pytest

import backlit
from backlit import BacklitError, Drive, simulate
from backlit.jobs.play.setup_patterns import setup_pattern

EIGHT_BITS = {"lcd.bits": 8, "backlight.bits": 8}


def test_the_wiring_check_walks_the_chain_and_marks_each_light(make_panel):
    panel = make_panel(EIGHT_BITS | {"wiring": {"direction": "columns", "serpentine": True}})
    drives = list(setup_pattern("pattern:wiring", panel).frames())
    assert [panel.wiring.arranged(drive.leds).argmax() for drive in drives] == list(range(40))
    for drive in drives:
        row, column = np.unravel_index(drive.leds.argmax(), (5, 8))
        dark = drive.lcd[..., 0] == 0
        assert abs(dark.sum(axis=1).argmax() - (row + 0.5) * 117 / 5) <= 1.5
        assert abs(dark.sum(axis=0).argmax() - (column + 0.5) * 203 / 8) <= 1.5


def test_rgb_leds_show_their_colours_first(make_panel):
    drives = setup_pattern("pattern:wiring", make_panel({"backlight.rgb": True})).frames()
    assert [(d.leds[0, 0] > 0).tolist() for d in islice(drives, 3)] == np.eye(3).tolist()


@pytest.mark.parametrize("limit", [1, 0.3])
def test_the_delay_pattern_is_steady_in_step_and_flashes_out_of_step(make_panel, limit):
    panel = make_panel(EIGHT_BITS | {"backlight.power_limit": limit})
    a, b = islice(setup_pattern("pattern:delay", panel).frames(), 2)
    steady = simulate(panel, a).mean()
    assert simulate(panel, b).mean() == pytest.approx(steady, rel=0.01)
    assert simulate(panel, Drive(a.leds, b.lcd)).mean() > 3.5 * steady


def test_one_zone_gives_fit_spread_the_panels_own_spread(make_panel, tmp_path):
    spread = [{"share": 1, "sigma": 0.6}]
    panel = make_panel({"width": 240, "height": 150, "backlight.spread": spread})
    (drive,) = setup_pattern("pattern:zone-2-3", panel).frames()
    assert np.argwhere(drive.leds).tolist() == [[2, 3]]
    np.save(tmp_path / "zone.npy", simulate(panel, drive)[..., 1])
    fit = backlit.fit_spread(tmp_path / "zone.npy", panel=panel)
    assert max(fit.spread, key=lambda part: part.share).sigma == pytest.approx(0.6, rel=0.05)
    with pytest.raises(BacklitError, match="rows 0 to 4 and columns 0 to 7"):
        setup_pattern("pattern:zone-5-0", panel)
