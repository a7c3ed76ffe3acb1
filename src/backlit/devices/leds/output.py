"""What `play` needs of an LED output."""

from typing import Protocol, runtime_checkable

from backlit.base.arrays import Codes


@runtime_checkable
class LedOutput(Protocol):
    """A way to send levels to real LEDs. Give `play` any object with these members as `leds`.

    `play` does the rest: wiring, the power limit, the delay, retries and switching off. It never
    calls two methods at once, and calls `send` from a thread of its own.

    Attributes
    ----------
    bits : int
        The depth of each level that it carries. A panel with deeper LEDs is refused.

    Examples
    --------
    >>> class Printer:
    ...     bits = 8
    ...     def open(self, count, rate_hz): print(count, "LEDs")
    ...     def send(self, levels): print(levels.max())
    ...     def close(self): pass
    >>> isinstance(Printer(), backlit.LedOutput)
    True
    """

    bits: int

    def open(self, count: int, rate_hz: float) -> None:
        """Connect, for `count` LEDs at this frame rate, and light nothing.

        Raise `BacklitError` if that cannot be carried, and `OSError` if there is no connection.
        """

    def send(self, levels: Codes) -> None:
        """Show uint16 levels of `bits` bits: (count, 3), in the wiring's order of LEDs and colours.

        After an `OSError`, the output is closed and opened again until it works.
        """

    def close(self) -> None:
        """Disconnect, after what was sent has left."""
