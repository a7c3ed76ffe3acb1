"""Wirings, against chains written out in full for 3×2 LEDs:  0 1 2 / 3 4 5."""

import numpy as np
import pytest

from backlit import BacklitError
from backlit.panel.wiring import Wiring


@pytest.mark.parametrize(
    ("keys", "chain"),
    [
        ({}, "012345"),
        ({"serpentine": True}, "012543"),
        ({"first": "top-right"}, "210543"),
        ({"first": "bottom-left", "serpentine": True}, "345210"),
        ({"direction": "columns"}, "031425"),
        ({"first": "bottom-right", "direction": "columns", "serpentine": True}, "521430"),
        ({"order": [1, 5, 0, 2, 4, 3]}, "150243"),
    ],
)
def test_the_chain_visits_the_leds_in_order(keys, chain):
    leds = np.arange(6).reshape(2, 3)
    assert "".join(map(str, Wiring.parse(keys).arranged(leds))) == chain


def test_colours_are_sent_in_their_order():
    leds = np.array([[[1, 2, 3], [4, 5, 6]]])
    wiring = Wiring(first="top-right", colour_order="gbr")
    assert wiring.arranged(leds).tolist() == [[5, 6, 4], [2, 3, 1]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"order": [0, 1, 2, 3, 4]}, "misses LED 5"),
        ({"order": [0, 1, 2, 3, 3, 5]}, "repeats LED 3 and misses LED 4"),
        ({"order": []}, "misses LEDs 0, 1, 2, 3, 4 and 1 more"),
        ({"order": [1, 2, 3, 4, 5, 6]}, "no LED 6; .* numbered 0 to 5"),
        ({"order": [0, 1, 2, 3, 4, 5], "serpentine": True}, "either order or serpentine"),
    ],
)
def test_a_list_names_each_led_once(keys, cause):
    with pytest.raises(BacklitError, match=cause):
        Wiring.parse(keys).check_fits((2, 3))
