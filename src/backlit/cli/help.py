"""How `--help` and `--help-all` look."""

from typing import TYPE_CHECKING

from cyclopts.help import DefaultFormatter, HelpPanel

if TYPE_CHECKING:
    from rich.console import Console, ConsoleOptions

_ALWAYS_SHOWN = ("Commands", "Arguments", "Parameters")


class Formatter(DefaultFormatter):
    """Shows `everything`, or only the flags that are in no group of their own."""

    everything = False

    def __call__(self, console: "Console", options: "ConsoleOptions", panel: HelpPanel) -> None:
        if self.everything or panel.title in _ALWAYS_SHOWN:
            # That a switch is off by default goes without saying.
            entries = [e.copy(default=None) if e.default == "False" else e for e in panel.entries]
            super().__call__(console, options, panel.copy(entries=entries))


class FullFormatter(Formatter):
    """For `--help-all`."""

    everything = True
