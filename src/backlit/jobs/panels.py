"""The panels that ship with backlit."""

from backlit.formats.panel.panel_file import load_panel, presets
from backlit.panel.model import Panel


def panels() -> dict[str, Panel]:
    """Every preset.

    Returns
    -------
    dict of str to Panel
        By the name that `load_panel` takes.

    Examples
    --------
    >>> backlit.panels()["viewpixx"].refresh_hz
    120.0
    """
    return {name: load_panel(name) for name in presets()}
