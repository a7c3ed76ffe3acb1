"""The flags that replace guesses about a table, for every command that reads one."""

from typing import Any

from backlit.cli.flags import Flags, flags_from


@flags_from("backlit.formats.tables.sheet:SheetOptions", "Reading the table")
class SheetFlags(Flags):
    """Each is detected unless it is given."""

    def options(self) -> dict[str, Any]:
        """The flags that were given, as keywords for the library."""
        return self.given()


@flags_from("backlit.formats.tables.readings.options:ReadingsOptions", "Reading the table")
class ReadingsFlags(Flags):
    """Use as `read_readings(path, **flags.given())`."""
