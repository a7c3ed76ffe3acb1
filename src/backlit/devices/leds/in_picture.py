"""The `pixels` carrier, for a display that has its own receiver: the levels ride in the picture."""

from backlit.link.sender import Sender
from backlit.link.wire import LinkSettings
from backlit.panel.model import Panel


class InPicture:
    """It needs no connection, no wiring and no delay, and carries LEDs of any depth."""

    bits = 16

    def __init__(self, form: str = "") -> None:
        if form not in ("", "robust", "watermark"):
            raise ValueError(f"the pixels carrier has no form {form!r:.40}")
        self._settings = LinkSettings.parse({"carrier": "pixels"} | ({form: True} if form else {}))

    def sender(self, panel: Panel) -> Sender:
        """It refuses a panel whose levels do not fit."""
        return Sender(panel, self._settings)

    def __str__(self) -> str:
        return "pixels"
