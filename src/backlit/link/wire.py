"""A link as both ends see it: the carrier, its format and timing, and the lines that it carries."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.link.format import Format
from backlit.link.histograms import HistogramSpace
from backlit.link.lanes import MAPPINGS, colour_bits
from backlit.link.timing import Porches, Standard, VideoTiming, find_timing

CarrierName = Literal["blanking", "lvds", "pixels"]
Mapping = Literal["vesa", "jeida", "vesa-24", "vesa-30", "jeida-24", "jeida-30"]

# Each carrier's variants. The order is stored in .bkl files.
VARIANTS: dict[str, tuple[str, ...]] = {
    "blanking": ("",),
    "lvds": tuple(MAPPINGS),
    "pixels": ("edge", "robust", "watermark"),
}


def _six_numbers(porches: Any) -> Any:
    numbers = porches.replace(",", " ").split() if isinstance(porches, str) else porches
    if isinstance(numbers, list | tuple) and len(numbers) != 6:
        raise ValueError(
            "should be six numbers: front porch, sync and back porch across, then down"
        )
    return numbers


def _possible_porches(porches: Porches) -> Porches:
    if min(porches) < 0 or min(porches[1], porches[4]) < 1:
        raise ValueError("a porch should be 0 or more, and a sync 1 or more")
    return porches


GivenPorches = Annotated[Porches, BeforeValidator(_six_numbers), AfterValidator(_possible_porches)]

_CARRIERS_OF = {
    "mapping": ("lvds",),
    "channels": ("lvds",),
    "horizontal": ("blanking", "lvds"),
    "robust": ("pixels",),
    "watermark": ("pixels",),
    "move": ("pixels",),
}


class LinkSettings(Frozen):
    """How a sender puts drives on the link.

    Parameters
    ----------
    **keys
        Any of `carrier`, `timing`, `porches`, `hsync`, `vsync`, `horizontal`, `mapping`,
        `channels`, `robust`, `watermark`, `move`, `histogram`, `input_histogram`, `histogram_bins`.
        The reference describes each.

    Examples
    --------
    >>> link = backlit.LinkSettings(carrier="lvds", mapping="jeida", channels=2)
    >>> str(backlit.Sender(backlit.load_panel("mini-led"), link).wire)
    'lvds (jeida-30, dual-channel)'
    """

    carrier: CarrierName = "blanking"
    """Where the levels ride: on the RGB bus in blanking, on LVDS's spare bit, or in the picture."""
    timing: Standard = "auto"
    """The video timing; auto is CTA-861's where it has the mode, and otherwise cvt-rb2."""
    porches: GivenPorches | None = None
    """In place of a standard timing: front porch, sync and back porch across, then down, such as
    88,44,148,4,5,36."""
    hsync: Literal["positive", "negative"] | None = None
    """The polarity of horizontal sync: by default the standard's, or with porches positive."""
    vsync: Literal["positive", "negative"] | None = None
    """The same for vertical sync."""
    horizontal: bool = False
    """For blanking and lvds: send the levels in the top lines' horizontal blanking."""
    mapping: Mapping | None = None
    """For lvds: by default vesa, with 24 bits if they hold the LCD's codes, and else 30."""
    channels: Literal[1, 2] = 1
    """For lvds: 2 is dual-channel, with odd and even pixels side by side at half the clock."""
    robust: bool = False
    """For pixels: black and white cells that survive limited range, 4:2:0 and JPEG."""
    watermark: bool = False
    """For pixels: change scattered sub-pixels by up to one 8-bit step, and replace none."""
    move: bool = False
    """For pixels: start at another place in each frame."""
    histogram: bool = False
    """Send a histogram of the LCD codes with each frame."""
    input_histogram: HistogramSpace | None = None
    """Send a histogram of the input with each frame: of its signal, or of CIE x, y and light."""
    histogram_bins: int = Field(default=32, ge=2, le=256)
    """The bins for each channel of the input's histogram."""

    @model_validator(mode="after")
    def _for_this_carrier(self) -> Self:
        changed = self.model_dump(exclude_defaults=True)
        for name, carriers in _CARRIERS_OF.items():
            if name in changed and self.carrier not in carriers:
                listed = " or ".join(carriers)
                raise ValueError(f"{name} is for the {listed} carrier, not {self.carrier}")
        if self.robust and self.watermark:
            raise ValueError("a faint watermark cannot be robust; choose one of the two")
        if self.porches and "timing" in changed:
            raise ValueError("give either timing or porches")
        if "histogram_bins" in changed and not self.input_histogram:
            raise ValueError("histogram_bins is for input_histogram")
        return self


class Lines(NamedTuple):
    """One or more consecutive lines of a signal.

    `words` is uint16 RGB, (lines, width, 3), or for `lvds` uint8, (lines, clocks, lanes).
    With the levels in horizontal blanking, RGB lines have all their clocks too.
    """

    words: Codes
    active: bool
    """False in vertical blanking. On `lvds`, the receiver goes by DE in the words instead."""


@dataclass(frozen=True)
class Wire:
    """What a receiver must be set up for."""

    format: Format
    carrier: str
    variant: str
    timing: VideoTiming
    channels: int = 1
    horizontal: bool = False

    def __post_init__(self) -> None:
        if self.carrier == "lvds" and self.format.lcd_bits > colour_bits(self.variant):
            raise BacklitError(
                f"the LCD codes do not fit lvds ({self.variant}): {3 * self.format.lcd_bits} bits "
                f"a pixel are needed and there are {3 * colour_bits(self.variant)}"
            )
        across = (self.format.width, *self.timing[1:4])
        if any(clocks % self.channels for clocks in across):
            raise BacklitError(
                "dual-channel lvds needs an even width, front porch, sync and back porch, "
                "not {}, {}, {} and {}".format(*across)
            )

    @classmethod
    def of(cls, form: Format, settings: LinkSettings) -> Self:
        variant = ""
        if settings.carrier == "lvds":
            variant = settings.mapping or "vesa"
            if variant not in MAPPINGS:
                variant += "-24" if form.lcd_bits <= 8 else "-30"
        elif settings.carrier == "pixels":
            variant = "robust" if settings.robust else "watermark" if settings.watermark else "edge"
        mode = (form.width, form.height, form.refresh_hz)
        timing = find_timing(*mode, settings.timing, settings.porches)
        signs = {"h_positive": settings.hsync, "v_positive": settings.vsync}
        timing = timing._replace(**{k: sign == "positive" for k, sign in signs.items() if sign})
        return cls(form, settings.carrier, variant, timing, settings.channels, settings.horizontal)

    @property
    def line_clocks(self) -> int:
        """In pixel clocks, of which a dual-channel link sends two at once."""
        return self.format.width + self.timing.h_blank

    @property
    def line_shape(self) -> tuple[int, int]:
        if self.carrier == "lvds":
            return (self.line_clocks // self.channels, self.channels * len(MAPPINGS[self.variant]))
        return (self.line_clocks if self.horizontal else self.format.width, 3)

    @property
    def word_type(self) -> str:
        return "u1" if self.carrier == "lvds" else "<u2"

    @property
    def full_variant(self) -> str:
        """Such as "vesa-30, dual-channel"."""
        extras = ("dual-channel" * (self.channels == 2), "horizontal" * self.horizontal)
        return ", ".join(filter(None, (self.variant, *extras)))

    def __str__(self) -> str:
        return f"{self.carrier} ({self.full_variant})" if self.full_variant else self.carrier
