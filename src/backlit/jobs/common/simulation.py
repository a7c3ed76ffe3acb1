"""What a job simulates: a controller, the display that it drives, and how that is seen."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import ValidationError

from backlit.base.errors import BacklitError, check_kind
from backlit.base.options import Flag
from backlit.base.schema import Frozen, explain
from backlit.control.conditioning.target_display import profiled
from backlit.control.methods import MethodLike
from backlit.control.settings import Settings
from backlit.formats.output import PathLike
from backlit.formats.panel.panel_file import find_panel, load_panel
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.simulator.lag import LedLag


class Simulation(Frozen):
    """How the simulated display differs from what its controller takes it to be."""

    actual_panel: Panel | None = None
    """The panel to simulate, where it differs from the one that the controller knows."""
    led_lag_ms: float = 0.0
    """How long after the LCD the LEDs change; it need not be whole frames."""
    angle_deg: Annotated[float, Flag("--angle", common=True)] = 0.0
    """See and judge the picture from this many degrees to the side."""


class Setup(Simulation):
    """A simulation with its controller. `panel` is the panel as the controller knows it."""

    panel: Panel
    settings: Settings

    def __init__(
        self, panel: Panel, settings: Settings, actual_panel: Panel | None = None, **options: Any
    ) -> None:
        check_kind(panel, Panel, 'backlit.load_panel("mini-led") gives one')
        panel = profiled(panel, settings)
        values = {"panel": panel, "settings": settings, "actual_panel": actual_panel, **options}
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise BacklitError(explain(error, Simulation)) from None
        LedLag(self.led_lag_ms)
        transmittance_at(self.shown_on, np.ones(1), self.angle_deg)
        ours, theirs = _wiring(self.panel), _wiring(self.shown_on)
        for what in ours:
            if ours[what] != theirs[what]:
                raise BacklitError(
                    f'the actual panel "{self.shown_on.name}" cannot take the signals for '
                    f'"{self.panel.name}": it has {theirs[what]} {what}, not {ours[what]}'
                )

    @property
    def beyond_dimming(self) -> bool:
        """Whether time or a viewing angle comes into it."""
        return self.settings.in_time or self.angle_deg != 0

    @property
    def shown_on(self) -> Panel:
        return self.actual_panel or self.panel

    def but(self, **changes: Any) -> "Setup":
        """The same, with other values for some fields."""
        return Setup(**dict(self) | changes)

    def with_method(self, method: MethodLike, **changes: Any) -> "Setup":
        """The same, with another dimming method and any other settings."""
        return self.but(settings=self.settings.replace({"method": method, **changes}))


def _wiring(panel: Panel) -> dict[str, object]:
    rows, columns = panel.backlight.shape
    return {
        "pixels": f"{panel.width}×{panel.height}",
        "LEDs": f"{columns}×{rows} {'RGB' if panel.backlight.rgb else 'white'}",
        "LCD bits": panel.lcd.bits,
        "LED bits": panel.backlight.bits,
    }


def set_up(
    panel: Panel | PathLike,
    method: MethodLike | None,
    settings: Settings | None,
    actual_panel: Panel | PathLike | None = None,
    **options: Any,
) -> tuple[Setup, list[Path]]:
    """The checked setup, and the files that it came from. `options` are `Simulation`'s."""
    paths = [find_panel(p) for p in (panel, actual_panel) if not isinstance(p, Panel | None)]
    settings = Settings() if settings is None else settings
    check_kind(settings, Settings, "backlit.Settings(key=value) gives one")
    settings = settings.replace({} if method is None else {"method": method})
    actual = None if actual_panel is None else _panel(actual_panel)
    return Setup(_panel(panel), settings, actual, **options), paths + settings.calibration_files


def _panel(panel: Panel | PathLike) -> Panel:
    return panel if isinstance(panel, Panel) else load_panel(panel)
