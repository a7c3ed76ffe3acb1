"""Study files: content, a base panel and settings, and the values to try."""

import glob
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Versioned, suggest
from backlit.control.settings import Settings
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.output import PathLike
from backlit.formats.panel.panel_file import data_reader, find_panel, open_panel, presets
from backlit.formats.toml_file import read_toml
from backlit.jobs.sweep.axes import PANEL, SweepAxis, read_axes
from backlit.panel.model import Panel
from backlit.picture.patterns import PREFIX
from backlit.simulator.metrics import NAMES

STUDY_VERSION = 1
DEMO = "demo"

Quality = Literal[
    "psnr_pq_db",
    "halo_nits",
    "delta_e_itp",
    "contrast",
    "clipped_share",
    "flicker",
    "cost",
    "model_error",
    "colour_shift",
]


class StudyFile(Versioned):
    """The keys of a study file."""

    version: int = Field(default=STUDY_VERSION, ge=1)
    """The format's version; a newer one is refused."""
    name: str = Field(default="", max_length=200)
    """The report's title; by default, the file's name."""
    content: tuple[str, ...] = Field(min_length=1)
    """Pictures, videos, folders, globs such as `night/*.png`, `pattern:NAME` or `demo`."""
    panel: str | None = None
    """The base panel: a preset or a file. It may be left out where it is swept."""
    quality: Quality = "psnr_pq_db"
    """The metric that is weighed against power."""
    reading: ReadOptions = ReadOptions()
    """The reading options for all the content."""
    settings: Settings = Settings()
    """The controller's base settings."""
    sweep: dict[str, Any]
    """The values to try, for any key of a panel or settings file."""
    goal: dict[str, float] = Field(default_factory=dict)
    """The worst value that will do, for any of the metrics."""

    @field_validator("content", mode="before")
    @classmethod
    def _one_or_many(cls, content: Any) -> Any:
        if not content or not isinstance(content, str | list):
            raise ValueError(f'should name files, or "{DEMO}"')
        return [content] if isinstance(content, str) else content

    @field_validator("goal")
    @classmethod
    def _known_metrics(cls, goal: dict[str, float]) -> dict[str, float]:
        for name in goal:
            if name not in NAMES:
                raise ValueError(f'unknown metric "{name}"; {suggest(name, NAMES)}')
        return goal


@dataclass(frozen=True, eq=False)
class Study:
    """A study file, with what it names found."""

    path: Path
    given: StudyFile
    axes: tuple[SweepAxis, ...]
    contents: dict[str, Path | None]
    """Each content's file or folder, by the name that results give it. None if it is generated."""
    panels: dict[str, Panel]
    read_data: Callable[[str, str], Floats]
    """The context in which swept keys name data files."""
    inputs: list[Path]
    """The settings and data files read so far, which must not be replaced."""

    @property
    def name(self) -> str:
        return self.given.name or self.path.stem


def read_study(path: PathLike) -> Study:
    """Read a study and its panels. Paths in it are relative to its folder."""
    path = Path(path)
    folder, inputs = path.parent, [path]

    @cache
    def read_data(kind: str, name: str) -> Floats:
        inputs.append(folder / name)
        return data_reader(folder)(kind, name)

    data = read_toml(path, StudyFile)
    if not data:
        raise BacklitError(f"{path}: holds no keys; `backlit sweep --example` prints a whole file")
    given = StudyFile.parse(data, source=str(path), context=read_data)
    place = "sweep"
    try:
        axes = read_axes(given.sweep)
        place = "content"
        contents = {name: file for text in given.content for name, file in _found(folder, text)}
        place = PANEL
        opened = {name: open_panel(_panel_file(folder, name)) for name in _panel_names(given, axes)}
    except ValueError as error:
        raise BacklitError(f"{path}: {place}: {error}") from None
    inputs += [file for _, files in opened.values() for file in files]
    panels = {name: panel for name, (panel, _) in opened.items()}
    return Study(path, given, axes, contents, panels, read_data, inputs)


def _found(folder: Path, text: str) -> list[tuple[str, Path | None]]:
    if text.lower() == DEMO:
        return [(DEMO, None)]
    if text.startswith(PREFIX):
        return [(text, None)]
    pattern = os.path.expanduser(text)  # noqa: PTH111
    if text and os.path.lexists(folder / pattern):
        return [(text, folder / pattern)]
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    if not names:
        raise BacklitError(f'no file matches "{text}" in {folder.resolve()}')
    return [(name, folder / name) for name in names]


def _panel_names(given: StudyFile, axes: tuple[SweepAxis, ...]) -> list[str]:
    steps = next((axis.steps for axis in axes if PANEL in axis.keys), ({},))
    names: list[Any] = [step.get(PANEL, given.panel) for step in steps]
    if None in names:
        raise BacklitError('this key is missing; name a preset, such as "mini-led", or a file')
    return list(dict.fromkeys(names))


def _panel_file(folder: Path, name: str) -> Path:
    if name not in presets() and name and os.path.lexists(folder / name):
        return folder / name
    if name.lower() not in presets():
        known = suggest(name, presets())
        raise BacklitError(f'"{name}" is no preset, and no file in {folder.resolve()}; {known}')
    return find_panel(name.lower())
