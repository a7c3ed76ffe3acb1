"""What is asked of the LEDs' timing."""

from typing import Annotated, Literal

from pydantic import Field

from backlit.base.options import NO_FLAG, Flag
from backlit.base.schema import Frozen
from backlit.panel.crystal.response import response_of
from backlit.panel.model import Panel

MAX_LEAD_MS = 250
"""The longest lag of the LEDs that is made up for. The picture waits that long."""


class Timing(Frozen):
    """When the LEDs take up each frame's levels. The keys of `[timing]` in a settings file.

    Parameters
    ----------
    **keys
        Any of `mode`, `lead_ms`, `slew_limit`. The reference describes each.

    Examples
    --------
    >>> panel = backlit.load_panel("va-tv").replace({"width": 64, "height": 36})
    >>> controller = backlit.Controller(panel, timing=backlit.Timing(lead_ms=25))
    >>> controller.drive(backlit.Frame(np.zeros((36, 64, 3), np.uint8))).timing.lead
    192
    """

    mode: Annotated[Literal["auto", "scan", "vsync"], Flag("--led-timing")] = "auto"
    """`scan` changes each row of LEDs in step with scan-out and the crystal, and `vsync` all at
    vertical sync. `auto` is `scan` unless the crystal is instant and there is no lead."""
    lead_ms: Annotated[float, Flag("--led-lead-ms")] = Field(default=0.0, ge=0, le=MAX_LEAD_MS)
    """For LEDs that are known to lag by this time: they are sent each frame that much sooner."""
    slew_limit: Annotated[bool, NO_FLAG] = True
    """Spread a step of the LEDs over frames where no timing can keep the background steady."""

    def scans(self, panel: Panel) -> bool:
        """Whether the LEDs follow scan-out on this panel."""
        if self.mode == "auto":
            return self.lead_ms > 0 or not (panel.crystal.instant or response_of(panel).instant)
        return self.mode == "scan"

    def is_on(self, panel: Panel) -> bool:
        """Whether drives for this panel have a timing."""
        return self.lead_ms > 0 or self.scans(panel)
