"""A monitor's brightness over DDC/CI, through `ddcutil`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.devices.meter_process import command_words, one_line, run

_BRIGHTNESS = "10"
"""The feature's code in VESA's MCCS, in hexadecimal."""
_TRIES = 2
"""DDC/CI loses a message now and then."""


class Brightness:
    """The control of one monitor, by its number from 1 or by its I²C bus. It is read at once."""

    def __init__(self, display: int | None, bus: int | None, timeout_s: float) -> None:
        if display is not None and bus is not None:
            raise BacklitError(f"give either {spell('display')} or {spell('bus')}")
        which = ["--display", str(display or 1)] if bus is None else ["--bus", str(bus)]
        self._words = [*command_words("ddcutil", "the monitor's brightness"), *which]
        self._timeout_s = timeout_s
        out = self._call("read", "getvcp", _BRIGHTNESS, "--terse")
        found = re.search(rf"(?m)^VCP {_BRIGHTNESS} C (\d{{1,5}}) (\d{{1,5}})\s*$", out)
        if not found or not int(found[2]):
            raise BacklitError(f"ddcutil: the monitor gives no brightness: {one_line(out)!r}")
        self.original, self.maximum = int(found[1]), int(found[2])
        self.value: int | None = self.original
        """None after a write that may or may not have taken."""

    def set(self, value: int) -> None:
        """Monitors keep it in memory that wears out, so only a change is written."""
        if value != self.value:
            self.value = None
            self._call("set", "setvcp", _BRIGHTNESS, str(value), "--verify")
            self.value = value

    @contextmanager
    def restored_on_failure(self) -> Iterator[None]:
        """A block that fails, or is interrupted, leaves the brightness as it was."""
        try:
            yield
        except BaseException:
            try:
                self.set(self.original)
            except BacklitError:
                if not self._is_at(self.original):
                    fact = f"The brightness could not be put back to {self.original}."
                    log_notes([Note(fact, "warning")])
            raise

    def _is_at(self, value: int) -> bool:
        try:
            return f" C {value} " in self._call("read", "getvcp", _BRIGHTNESS, "--terse")
        except BacklitError:
            return False

    def _call(self, verb: str, *arguments: str) -> str:
        for _ in range(_TRIES):
            status, out, err = run([*self._words, *arguments], self._timeout_s)
            if status == 0:
                return out
        said = one_line((err.strip() or out.strip()).partition("\n")[0]).rstrip(".")
        raise BacklitError(
            f"ddcutil: cannot {verb} the brightness ({said or f'status {status}'}); "
            "is DDC/CI switched on in the monitor's menu?"
        )
