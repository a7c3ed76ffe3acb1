"""Every LED output. A new one is a file in this folder and a row here."""

from collections.abc import Callable
from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.devices.leds.adalight import Adalight
from backlit.devices.leds.ddp import Ddp
from backlit.devices.leds.in_picture import InPicture
from backlit.devices.leds.output import LedOutput


class OutputKind(NamedTuple):
    """A row of the table."""

    form: str
    parse: Callable[[str], LedOutput | InPicture]
    """Given what follows the scheme. It raises `ValueError` with the cause, and opens nothing."""


OUTPUTS = {
    "ddp": OutputKind("ddp://HOST:PORT", Ddp.parse),
    "adalight": OutputKind("adalight://DEVICE?baud=RATE", Adalight.parse),
    "pixels": OutputKind("pixels, pixels:robust or pixels:watermark", InPicture),
}


def find_output(address: str) -> LedOutput | InPicture:
    """The output that an address stands for."""
    scheme, _, rest = address.strip().partition(":")
    if scheme.lower() not in OUTPUTS:
        forms = "; ".join(kind.form for kind in OUTPUTS.values())
        raise BacklitError(f"{address!r:.80} is not an LED address; the forms are {forms}")
    kind = OUTPUTS[scheme.lower()]
    try:
        return kind.parse(rest.removeprefix("//"))
    except ValueError as error:
        raise BacklitError(f"{address!r:.80}: {error}; the form is {kind.form}") from None
