"""Every design of a study, built and checked."""

import itertools
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from backlit.base.errors import BacklitError
from backlit.control.conditioning.corrections import sensed_gains
from backlit.control.settings import Settings
from backlit.control.subframes.scheme import scheme_for
from backlit.control.waveform.settings import check_rate
from backlit.formats.json_text import plain
from backlit.jobs.common.simulation import Setup
from backlit.jobs.sweep.axes import CONDITIONS, PANEL, is_setting
from backlit.jobs.sweep.store import digest, method_digest
from backlit.jobs.sweep.study_file import Study
from backlit.panel.model import Panel


class Point(NamedTuple):
    """One place in the grid."""

    steps: tuple[int, ...]
    """The step taken on each axis."""
    values: dict[str, Any]
    setup: Setup
    digest: str


def grid(study: Study) -> list[Point]:
    """All designs, with the last axis changing fastest. One that cannot exist is refused."""
    parts, points = _Parts(study), []
    keys = [key for axis in study.axes for key in axis.keys]
    for steps in itertools.product(*(range(len(axis.steps)) for axis in study.axes)):
        taken = (axis.steps[step] for axis, step in zip(study.axes, steps, strict=True))
        changes = {key: value for step in taken for key, value in step.items()}
        try:
            setup, name = parts.setup(changes)
        except BacklitError as error:
            raise BacklitError(f"{study.path}: with {in_words(changes)}: {error}") from None
        values = {key: changes[key] if key in changes else parts.base(setup, key) for key in keys}
        points.append(Point(steps, values, setup, name))
    return points


def in_words(values: Mapping[str, Any]) -> str:
    """Such as `lcd.contrast = 2000, method = max`."""
    return ", ".join(f"{key} = {as_text(value):.60}" for key, value in values.items())


def as_text(value: Any) -> str:
    """A key's value, much as a study file has it."""
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def _check_together(panel: Panel, settings: Settings) -> None:
    """What a controller would refuse, as far as that is quick to find."""
    if settings.sensors:
        sensed_gains(panel, settings.sensors.values, settings.sensors.source)
    panel.crystal.temperature(settings.subframes.temperature_c)
    if settings.subframes.on:
        split = settings.subframes.split
        scheme_for(panel, settings.subframes, "hold" if split == "best" else split)
    if not settings.waveform.steady:
        check_rate(panel.refresh_hz)


class _Parts:
    """Panels and settings, each made once however many designs share it."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._made: dict[tuple[str | None, str], tuple[Any, str]] = {}

    def setup(self, changes: dict[str, Any]) -> tuple[Setup, str]:
        ours = {key: value for key, value in changes.items() if is_setting(key)}
        theirs = {key: value for key, value in changes.items() if key not in ours}
        conditions: dict[str, Any] = {key: float(theirs.pop(key, 0)) for key in CONDITIONS}
        panel, panel_digest = self._make(theirs.pop(PANEL, self._study.given.panel), theirs)
        settings, settings_digest = self._make(None, ours)
        _check_together(panel, settings)
        return Setup(panel, settings, **conditions), f"{panel_digest}{settings_digest}{conditions}"

    def base(self, setup: Setup, key: str) -> Any:
        """The value of a key that other designs set, and this one leaves alone."""
        if key == PANEL:
            return self._study.given.panel
        if key in CONDITIONS:
            return 0
        value = plain(setup.settings if is_setting(key) else setup.panel)
        for name in key.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        return value

    def _make(self, panel: str | None, changes: dict[str, Any]) -> tuple[Any, str]:
        name = panel, repr(changes)
        if name not in self._made:
            base = self._study.given.settings if panel is None else self._study.panels[panel]
            made = base.replace(changes, context=self._study.read_data)
            code = method_digest(made.method) if isinstance(made, Settings) else ""
            keys = made.model_dump_json(exclude={"name", "description"})
            self._made[name] = made, digest(keys, code)
        return self._made[name]
