"""The display seen from the side, where greys wash out and black leaks more."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.drive import Drive
from backlit.panel.crystal.levels import code_transmissions
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.simulator.settled import backlight_field, through_lcd
from backlit.simulator.stepping import simulate_in_time


def simulate_from_side(
    panel: Panel, drive: Drive, angle_deg: float, *, temperature_c: float | None = None
) -> Floats:
    """The settled light of a drive, with every pixel seen from one angle.

    Under sub-frames the crystal never settles, so their light is averaged through time.

    Parameters
    ----------
    panel : Panel
        The display.
    drive : Drive
        The frame's signals.
    angle_deg : float
        How far to the side the viewer sits; negative is to the left.
    temperature_c : float, optional
        The crystal's temperature, by default its usual one.

    Returns
    -------
    ndarray
        cd/m², (height, width, 3).

    Examples
    --------
    >>> panel = backlit.load_panel("va-tv").replace({"width": 64, "height": 36})
    >>> grey = backlit.Frame(np.full((36, 64, 3), 20.0), "linear", white_nits=1)
    >>> drive = backlit.Controller(panel, "off").drive(grey)
    >>> bool(backlit.simulate_from_side(panel, drive, 60).mean() > 2 * 20)  # gamma shift
    True
    """
    if drive.subframes is not None:
        return simulate_in_time(panel, drive, angle_deg=angle_deg, temperature_c=temperature_c)
    curves = transmittance_at(panel, code_transmissions(panel.lcd), angle_deg)
    return through_lcd(panel, drive.lcd, backlight_field(panel, drive.leds), curves)


def white_from_side(panel: Panel, angle_deg: float) -> float:
    """White at this angle over white face on: what a viewer there adapts to."""
    return float(transmittance_at(panel, np.ones(1), angle_deg)[0])
