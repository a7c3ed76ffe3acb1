"""The controller's flags, shared by every command that drives a panel."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.cli.flags import Flags, flags_from

if TYPE_CHECKING:
    from backlit.control.settings import Settings
    from backlit.control.waveform.settings import Waveform

SETTINGS = "backlit.control.settings:Settings"
CONTROLLER = "Controller"
SettingsFile = Annotated[
    Path | None,
    Parameter(name="--settings", help="A TOML file of controller settings; flags override it."),
]
Changes = Annotated[
    tuple[str, ...] | None,
    Parameter(
        name="--set",
        group=CONTROLLER,
        help="Any setting as KEY=VALUE, such as smoothing.cut_threshold=0.5. May be repeated.",
    ),
]


class SettingsFlags(Flags):
    """The base of each command's choice among the controller's flags."""

    settings_file: Path | None
    changes: tuple[str, ...] | None

    def settings(self, angle_deg: float | None = None, *, any_method: bool = False) -> "Settings":
        """The settings file, if any, with these flags on top; `best` is chosen for the angle.

        Unless they are for `any_method`, a flag that the method does not read gets a warning.
        """
        from backlit.control.methods import load_method
        from backlit.control.settings import Settings
        from backlit.formats.panel.panel_file import data_reader
        from backlit.formats.toml_file import read_toml

        base = Settings()
        if path := self.settings_file:
            data = read_toml(path, Settings)
            base = Settings.parse(data, source=str(path), context=data_reader(path.parent))
        given = _with_waveform(self.given(), "waveform.")
        if "method" in given:
            given["method"] = load_method(given["method"])
        if angle_deg:
            if not abs(angle_deg) < 90:
                raise BacklitError(f"--angle should be under 90°, not {angle_deg:g}°")
            given["subframes.best_angle_deg"] = angle_deg
        given |= dict(map(_key_and_value, self.changes or ()))
        settings = base.replace(given, context=data_reader(Path()))
        if not any_method:
            log_notes(self._idle(settings.method))
        return settings

    def _idle(self, method: str) -> list[Note]:
        rows = (self.rows[key] for key in self.given())
        idle = (row["flags"][0] for row in rows if method not in row.get("methods", [method]))
        return [Note(f"{flag} has no effect on the method {method}", "warning") for flag in idle]


@flags_from(SETTINGS, CONTROLLER)
class ControlFlags(SettingsFlags):
    """Use as `control: ControlFlags | None = None` among a command's keyword parameters."""

    settings_file: SettingsFile = None
    changes: Changes = None


@flags_from(SETTINGS, CONTROLLER, without=("method", "subframes", "waveform"))
class DimmingFlags(SettingsFlags):
    """For a command that ranks several methods, which the stages after dimming do not do."""

    settings_file: SettingsFile = None
    changes: Changes = None


@flags_from("backlit.control.subframes.settings:Subframes", "Sub-frames")
class SubframeFlags(Flags):
    """The sub-frame stage's flags alone."""


@flags_from("backlit.control.waveform.settings:Waveform", "Backlight waveform")
class WaveformFlags(Flags):
    """The waveform stage's flags alone."""

    def settings(self) -> "Waveform":
        """The checked settings that these flags stand for."""
        from backlit.control.waveform.settings import Waveform

        return Waveform.parse(_with_waveform(self.given(), ""))


def _with_waveform(given: dict[str, Any], table: str) -> dict[str, Any]:
    """A flag replaces a settings file's other way of saying the same; a shape may be a file."""
    from backlit.control.waveform.shapes import SHAPES

    shape, samples, tau, r, c = (
        table + k for k in ("shape", "samples", "tau_ms", "r_kohm", "c_uf")
    )
    if given.keys() & {tau, r, c}:
        given = dict.fromkeys((r, c) if tau in given else (tau,)) | given
    if (name := given.get(shape)) in SHAPES:
        return given | {samples: None}
    if name and (Path(name).suffix or Path(name).is_file()):
        from backlit.formats.panel.waveform import read
        from backlit.panel.measured import Measured

        return given | {shape: None, samples: Measured(read(Path(name)), name)}
    return given


def _key_and_value(change: str) -> tuple[str, Any]:
    """The value is read as in TOML, but text needs no quotes."""
    key, _, value = (part.strip() for part in change.partition("="))
    if not key or not value:
        raise BacklitError(f'--set takes KEY=VALUE, such as roll_off=0.2, not "{change}"')
    try:
        return key.replace("-", "_"), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.replace("-", "_"), value
