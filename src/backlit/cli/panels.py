"""`backlit panels`."""

from typing import TYPE_CHECKING

from backlit.cli import console

if TYPE_CHECKING:
    from backlit.panel.model import Panel

_HEADER = ("name", "pixels", "Hz", "cd/m²", "contrast", "backlight", "description")

EXAMPLE = "mini-led > mine.toml"


def command(name: str | None = None, /, *, json: console.Json = False) -> None:
    """List the panel presets, or print one as a commented file.

    Args:
        name: A preset to print as a start for your own file, or a panel file to check and print.
    """
    from backlit.formats.panel.panel_file import load_panel, panel_text
    from backlit.jobs.panels import panels

    if json:
        console.print_json(list(panels().values()) if name is None else load_panel(name))
    elif name is None:
        console.print_table(map(_row, panels().values()), header=_HEADER)
    else:
        print(panel_text(name), end="")


def _row(panel: "Panel") -> tuple[str, ...]:
    rows, columns = panel.backlight.shape
    return (
        panel.name,
        f"{panel.width}×{panel.height}",
        f"{panel.refresh_hz:g}",
        f"{panel.peak_nits:g}",
        f"{1 / panel.lcd.leak:.0f}:1",
        f"{panel.backlight.kind} {columns}×{rows}",
        panel.description,
    )
