"""How a field of a settings class appears on the command line and in the reference.

An option is declared once, as a field with a docstring. `make generate` derives its flag, its help
and its row in the reference from that.
"""

from dataclasses import dataclass


class Flag:
    """Marks a field whose flag is not the plain one: `Annotated[float, Flag("--sharpen")]`.

    A `common` flag is in `--help`, and the others only in `--help-all`. `methods` are the only
    dimming methods that read the field. `group` puts it under a heading of its own.
    """

    def __init__(
        self,
        *names: str,
        common: bool = False,
        methods: tuple[str, ...] = (),
        group: str | None = None,
        offered: bool = True,
    ) -> None:
        self.names, self.common, self.methods = names, common, methods
        self.group, self.offered = group, offered


NO_FLAG = Flag(offered=False)
"""Marks a field that only a file, `--set` or a keyword gives."""


@dataclass(frozen=True)
class Section:
    """Marks a field that is a table of settings: the heading and the prefix of its flags."""

    group: str
    prefix: str = ""
    methods: tuple[str, ...] = ()
