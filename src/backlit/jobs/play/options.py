"""How content is played."""

from typing import Annotated

from pydantic import Field

from backlit.base.options import Flag
from backlit.base.schema import Frozen

MAX_LED_DELAY_MS = 500
"""The longest time by which `play` holds back the LEDs or the picture."""
MAX_EXPOSURE = 10
"""The most stops, either way, by which `play` brightens or darkens the simulated display."""

_COMMON = Flag(common=True)


class PlayOptions(Frozen):
    """How content is played. `play` takes these keys as keywords.

    Parameters
    ----------
    **keys
        Any of `led_delay_ms`, `screen`, `loop`, `live`, `seconds`, `windowed`, `exposure`. The
        reference describes each.

    Examples
    --------
    >>> backlit.PlayOptions(led_delay_ms=30, screen=1).loop
    False
    """

    led_delay_ms: Annotated[float, _COMMON] = Field(0.0, ge=-MAX_LED_DELAY_MS, le=MAX_LED_DELAY_MS)
    """Send the levels so long after their picture; below 0, the picture waits."""
    screen: Annotated[int, _COMMON] = Field(0, ge=0)
    """Which screen, counted from 0."""
    loop: Annotated[bool, _COMMON] = False
    """Start a clip again at its end."""
    live: Annotated[bool, _COMMON] = False
    """For a capture on a pipe: show the newest frame at once, whatever its time."""
    seconds: Annotated[float | None, _COMMON] = Field(None, gt=0)
    """Stop after so long. A still otherwise stays until q is pressed."""
    windowed: bool = False
    """With LEDs: show the codes in a window of the panel's size, and not full screen."""
    exposure: float = Field(0.0, ge=-MAX_EXPOSURE, le=MAX_EXPOSURE)
    """Without LEDs: the stops by which the simulated display is brightened."""
