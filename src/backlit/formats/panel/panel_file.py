"""Panel files, and the presets that ship as such files."""

import importlib
import os
from collections.abc import Callable
from pathlib import Path

import backlit.panel
from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import suggest
from backlit.formats.output import PathLike
from backlit.formats.tables.matlab import split_variable
from backlit.formats.text import read_text
from backlit.formats.toml_file import read_toml
from backlit.panel.model import Panel

_PRESETS = Path(backlit.panel.__file__).parent / "presets"


def presets() -> dict[str, Path]:
    """The file of each preset, by name."""
    return {path.stem: path for path in sorted(_PRESETS.glob("*.toml"), key=lambda p: p.stem)}


def find_panel(name: PathLike) -> Path:
    """The file that a preset's name or a path stands for."""
    known = presets()
    if isinstance(name, str) and name in known:
        return known[name]
    # Unlike Path.exists, this also copes with a name that no file could have.
    if os.fspath(name) and os.path.lexists(name):
        return Path(name)
    if str(name).lower() in known:
        return known[str(name).lower()]
    raise BacklitError(f"{name}: no such panel file or preset; {suggest(str(name), known)}")


def data_reader(folder: Path) -> Callable[[str, str], Floats]:
    """The `context` with which a panel's keys may name files, relative to `folder`."""

    def read(kind: str, name: str) -> Floats:
        return importlib.import_module(f"backlit.formats.panel.{kind}").read(folder / name)

    return read


def load_panel(name: PathLike) -> Panel:
    """Read a panel: a preset by its name, or a panel file by its path.

    Parameters
    ----------
    name : str or path
        One of the names that `panels` gives, or a TOML file.

    Returns
    -------
    Panel

    Examples
    --------
    >>> panel = backlit.load_panel("sim2-hdr47")
    >>> panel.backlight.shape, panel.peak_nits
    ((1, 2202), 4250.0)
    """
    return open_panel(name)[0]


def open_panel(panel: Panel | PathLike) -> tuple[Panel, list[Path]]:
    """A panel, and every file that it was read from, which no output may replace."""
    if isinstance(panel, Panel):
        return panel, []
    path = find_panel(panel)
    data, paths = read_toml(path, Panel), [path]
    if not data:
        raise BacklitError(f"{panel}: holds no keys; `backlit panels mini-led` prints a whole file")

    def read(kind: str, name: str) -> Floats:
        paths.append(split_variable(path.parent / name)[0])
        return data_reader(path.parent)(kind, name)

    return Panel.parse(data, source=str(panel), context=read), paths


def panel_text(name: PathLike) -> str:
    """A preset or panel file as it is written, with its comments, once it is known to load."""
    load_panel(name)
    return read_text(find_panel(name)).text
