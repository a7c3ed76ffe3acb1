"""A whole display, as a panel file describes it."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from backlit.base.limits import check_picture_size
from backlit.base.schema import Versioned
from backlit.panel.backlight.emitters import Emitters
from backlit.panel.backlight.model import Backlight
from backlit.panel.crystal.model import Crystal
from backlit.panel.lcd import Lcd
from backlit.panel.wiring import Wiring
from backlit.picture.primaries import Primaries, find_primaries

PANEL_VERSION = 1


class Panel(Versioned):
    """The hardware, as a panel file describes it. Every optional key defaults to the ideal part.

    `load_panel` reads one. `Panel.parse` takes the same keys as a dictionary, and `replace` gives
    a checked copy with other values.

    Attributes
    ----------
    name, description, version, width, height, pixel_mm, refresh_hz, peak_nits, primaries
        The panel file's keys.
    lcd, backlight, crystal, emitters, wiring
        Its tables.
    frame_ms : float
        The length of one refresh.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"lcd.contrast": 3000})
    >>> panel.backlight.shape, panel.lcd.contrast
    ((18, 32), 3000.0)
    """

    version: int = Field(default=PANEL_VERSION, ge=1)
    """The format's version; a newer one is refused."""
    name: str = Field(max_length=200)
    """Shown in reports."""
    description: str = Field(default="", max_length=2000)
    """One line about it."""
    width: int = Field(ge=1)
    """In pixels."""
    height: int = Field(ge=1)
    """In pixels."""
    pixel_mm: float | None = Field(default=None, ge=1e-4, le=1000)
    """The side of a pixel, which gives the panel its physical size. A spread in mm needs it."""
    refresh_hz: float = Field(ge=1, le=2000)
    """Refreshes a second: 1 to 2000."""
    peak_nits: float = Field(ge=1, le=100_000)
    """White with every LED at full drive and the LCD fully open: 1 to 100,000."""
    primaries: str | Primaries = "bt709"
    """`bt709`, `bt2020`, `display-p3`, `dci-p3`, `adobe-rgb`, `bt601-525` or `bt601-625`; or CIE xy
    as `{ red = [x, y], green = …, blue = …, white = … }`, where white is D65 if left out."""
    lcd: Lcd
    """The liquid-crystal layer, face on and settled."""
    backlight: Backlight
    """The LEDs, and how their light spreads."""
    crystal: Crystal = Crystal()
    """The liquid crystal from the side, over time and by voltage."""
    emitters: Emitters = Emitters()
    """The light within a refresh, and its spectra."""
    wiring: Wiring = Wiring()
    """The order in which `play` and `rtl` send the LEDs' levels."""

    @field_validator("primaries")
    @classmethod
    def _known_primaries(cls, primaries: str | Primaries) -> str | Primaries:
        find_primaries(primaries)
        return primaries

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_picture_size(self.width, self.height, "width and height")
        rows, columns = self.backlight.shape
        if self.backlight.kind == "direct" and (columns > self.width or rows > self.height):
            raise ValueError(
                f"backlight: {columns}×{rows} zones are more than the "
                f"{self.width}×{self.height} pixels"
            )
        if self.pixel_mm is None and any(lobe.in_mm for lobe in self.backlight.spread):
            raise ValueError("backlight.spread: a width in mm needs pixel_mm, the side of a pixel")
        self.backlight.check_fits(self.width, self.height)
        self.wiring.check_fits(self.backlight.shape)
        return self

    @property
    def frame_ms(self) -> float:
        """The length of one refresh."""
        return 1000 / self.refresh_hz
