import json
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit import BacklitError, negotiate
from backlit.formats.panel.panel_file import presets
from backlit.link.negotiation import Description
from tests.link.drives import PRESET, panel_of

MEASURED = PRESET.replace(
    {
        "lcd.gamma": None,
        "lcd.readings": np.linspace(0.1, 1, 9) ** 2,
        "primaries": ((0.68, 0.32), (0.26, 0.69), (0.15, 0.06), (0.31, 0.33)),
    }
)


@pytest.mark.parametrize("name", [*presets(), "measured"])
def test_the_message_holds_the_whole_panel(name):
    panel = MEASURED if name == "measured" else backlit.load_panel(name)
    message = json.loads(json.dumps(Description(panel=panel).message()))
    assert message["version"] == 1 and "primaries" in message["panel"]
    assert Description.from_message(message).panel == panel


def test_the_senders_first_carrier_that_the_display_has_is_picked():
    display = Description(
        panel=PRESET, carriers=("fibre", "pixels", " LVDS"), mappings=("jeida-24", "jeida-30")
    )
    agreed = negotiate(display)
    assert (agreed.carrier, agreed.settings.mapping) == ("lvds", "jeida-30")
    assert agreed.passed_over == ("blanking: the display has only 'fibre', 'pixels', 'lvds'",)
    assert negotiate(display.replace({"lossy": True}), carriers=["pixels", "lvds"]).settings.robust


def test_a_display_gets_its_own_channels_and_porches():
    stored = Path(__file__).parent / "data" / "version-2-display.json"
    wire = backlit.Sender(PRESET, negotiate(stored).settings).wire
    assert str(wire) == "lvds (vesa-30, dual-channel, horizontal)"
    assert wire.timing[:7] == (2120 * 1100 * 60 // 1000, 80, 40, 80, 5, 5, 10)
    assert Description(panel=PRESET, channels=2).message()["version"] == 2


def test_with_nothing_in_common_that_fits_it_is_plain_video():
    agreed = negotiate(Description(panel=panel_of(lcd=12), carriers=("lvds",)))
    assert (agreed.carrier, agreed.settings) == ("plain", None)
    assert "36 bits a pixel are needed" in agreed.passed_over[1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3, "later": 1}, "message version 3 needs a newer backlit"),
        ({"format": "edid"}, "is not a display's description"),
        ({"panel": {"float64": [[1], []]}}, "not an array of numbers"),
        ({"carriers": 3}, "carriers"),
    ],
)
def test_a_bad_message_is_refused_by_name(change, cause):
    with pytest.raises(BacklitError, match=cause):
        Description.from_message(Description(panel=PRESET).message() | change)
