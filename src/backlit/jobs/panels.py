"""The panels that ship with backlit."""

from backlit.formats.panel.panel_file import load_panel, presets
from backlit.panel.model import Panel


def panels() -> dict[str, Panel]:
    """Every preset, by the name that `load_panel` takes."""
    return {name: load_panel(name) for name in presets()}
