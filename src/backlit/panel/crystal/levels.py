"""The crystal's transmission for each LCD code and grey level."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.lcd import Lcd

GREEN = 1


def code_transmissions(lcd: Lcd) -> Floats:
    """From 0 to 1, by channel and code: shape (3, 2**bits)."""
    return np.clip((lcd.transmittance() - lcd.leak) / (1 - lcd.leak), 0.0, 1.0)


def level_transmissions(lcd: Lcd, levels: Floats, channel: int = GREEN) -> Floats:
    """For grey levels from 0 to 1, which may fall between codes."""
    gamma = lcd.gamma or 2.2
    straightened = code_transmissions(lcd)[channel] ** (1 / gamma)
    return np.interp(levels * lcd.max_code, np.arange(2**lcd.bits), straightened) ** gamma
