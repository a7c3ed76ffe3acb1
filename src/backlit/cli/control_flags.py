"""The controller's flags, shared by every command that drives a panel."""

import logging
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

from backlit.base.errors import BacklitError
from backlit.cli.subframe_flags import SubframeFlags
from backlit.cli.waveform_flags import WaveformFlags

if TYPE_CHECKING:
    from backlit.control.settings import Settings

CONTROLLER = Group("Controller", sort_key=30)
_REGIONS = Parameter(group=Group("The regions method", sort_key=95))
_NOISE = Parameter(group=Group("Noise rejection (levels are 255ths of white)", sort_key=96))
_PICTURE = Parameter(group=Group("Gradation and corrections", sort_key=97))
_SWITCH = Parameter(negative=(), show_default=False)
_Mixing = Literal["both", "horizontal", "vertical", "none"]
_Statistic = Literal["maximum", "histogram"]

_KEYS = {
    "fall_ms": "smoothing.fall_ms",
    "regions_mixing": "regions.mixing",
    "regions_centre": "regions.centre",
    "regions_overlap": "regions.overlap",
    "regions_statistic": "regions.statistic",
    "regions_drop_percent": "regions.drop_percent",
    "regions_margin": "regions.margin",
    "reject_isolated": "noise.isolated_levels",
    "reject_tail_percent": "noise.tail_percent",
    "reject_colour_percent": "noise.colour_percent",
    "reject_detail_px": "noise.detail_px",
    "smooth_steps": "gradation.step_levels",
    "smooth_contours": "gradation.contours",
    "sharpen": "gradation.sharpen",
}
"""The key in `Settings` of each flag that does not set the key of its own name."""


@Parameter(name="*", group=CONTROLLER)
@dataclass(frozen=True, kw_only=True)
class ControlFlags:
    """Use as `control: ControlFlags | None = None` among a command's keyword parameters."""

    method: str | None = None
    """optimal (the default), lossless, scan, regions, max, mean, sqrt, cho, global or off."""
    highlight_weight: float | None = None
    """For optimal: how many times worse missing light is than surplus light. Default: 30."""
    power_weight: float | None = None
    """For optimal: the cost of the mean LED level. Default: 3e-5."""
    gain: float | None = None
    """For max, mean, sqrt and cho: a factor on the LED levels. Default: 1."""
    fall_ms: float | None = None
    """The time in which an LED's level may fall to 1/e. Default: 100."""
    roll_off: float | None = None
    """The top share of the light in which highlights bend to the limit. Default: 0, which cuts."""
    target: str | None = None
    """Calibrate to this curve, in place of the content's own: gsdf (DICOM), srgb, bt1886, or a
    gamma such as gamma2.4. The panel file's lcd.readings give the measured response."""
    settings_file: Annotated[Path | None, Parameter(name="--settings")] = None
    """A TOML file of controller settings; flags override it."""
    changes: Annotated[tuple[str, ...] | None, Parameter(name="--set", negative=())] = None
    """Any setting as KEY=VALUE, such as smoothing.cut_threshold=0.5. May be repeated."""

    regions_mixing: Annotated[_Mixing | None, _REGIONS] = None
    """Which mixed regions there are. Default: both, which includes the four-way ones."""
    regions_centre: Annotated[bool | None, _REGIONS, _SWITCH] = None
    """Join the mixed regions on the centre line into one."""
    regions_overlap: Annotated[float | None, _REGIONS] = None
    """How far a source's own region reaches into the mixed ones, from 0 to 1."""
    regions_statistic: Annotated[_Statistic | None, _REGIONS] = None
    """What stands for a region. Default: maximum."""
    regions_drop_percent: Annotated[float | None, _REGIONS] = None
    """With the histogram, the share of brightest pixels to leave out. Default: 5."""
    regions_margin: Annotated[float | None, _REGIONS] = None
    """With the histogram, a factor on the predicted light; less is safer. Default: 1."""
    reject_isolated: Annotated[float | None, _NOISE] = None
    """Do not light for a pixel that is this many levels above all around it."""
    reject_tail_percent: Annotated[float | None, _NOISE] = None
    """Do not light for this share of each zone's brightest pixels."""
    reject_colour_percent: Annotated[float | None, _NOISE] = None
    """Do not light for a colour that less than this share of the picture has."""
    reject_detail_px: Annotated[int | None, _NOISE] = None
    """Light only for the mean within this many pixels."""
    smooth_steps: Annotated[float | None, _PICTURE] = None
    """Smooth steps of up to this many levels; 1.5 suits 8-bit input."""
    smooth_contours: Annotated[float | None, _PICTURE] = None
    """Smooth edges along their direction, from 0 to 1."""
    sharpen: Annotated[float | None, _PICTURE] = None
    """The gain added to fine detail, from 0 to 4."""
    reflected_nits: Annotated[float | None, _PICTURE] = None
    """Room light that the screen reflects, to take off what it emits."""
    sensors: Annotated[str | None, _PICTURE] = None
    """A file of each LED's measured light over its rated light, to correct for."""
    simulate_sensors: Annotated[bool | None, _PICTURE, _SWITCH] = None
    """Correct for the panel file's drift, as its sensors would read it."""

    subframes: SubframeFlags | None = None
    waveform: WaveformFlags | None = None

    def settings(self, angle_deg: float | None = None, *, any_method: bool = False) -> "Settings":
        """The settings file, if any, with these flags on top; `best` is chosen for the angle.

        Unless they are for `any_method`, a flag that the method does not read gets a warning.
        """
        from backlit.control.settings import Settings
        from backlit.formats.panel.panel_file import data_reader
        from backlit.formats.toml_file import read_toml

        base = Settings()
        if path := self.settings_file:
            data = read_toml(path, Settings)
            base = Settings.parse(data, source=str(path), context=data_reader(path.parent))
        flags = {flag.name: getattr(self, flag.name) for flag in fields(ControlFlags)}
        del flags["settings_file"], flags["changes"], flags["subframes"], flags["waveform"]
        given = {_KEYS.get(name, name): value for name, value in flags.items() if value is not None}
        sections = {
            "subframes": (self.subframes or SubframeFlags()).given(angle_deg),
            "waveform": self.waveform.changes() if self.waveform else {},
        }
        for section, keys in sections.items():
            given |= {f"{section}.{key}": value for key, value in keys.items()}
        given |= dict(map(_key_and_value, self.changes or ()))
        settings = base.replace(given, context=data_reader(Path()))
        for name, value in flags.items():
            if value is not None and not any_method and _is_idle(name, settings.method):
                logging.getLogger("backlit").warning(
                    "--%s has no effect on the method %s", name.replace("_", "-"), settings.method
                )
        return settings


def _is_idle(flag: str, method: str) -> bool:
    from backlit.control.dimming.table import find_method

    if flag == "gain":
        return not find_method(method).takes_gain
    if flag.startswith("regions_"):
        return method != "regions"
    return flag in ("highlight_weight", "power_weight") and method != "optimal"


def _key_and_value(change: str) -> tuple[str, Any]:
    """The value is read as in TOML, but text needs no quotes."""
    key, _, value = (part.strip() for part in change.partition("="))
    if not key or not value:
        raise BacklitError(f'--set takes KEY=VALUE, such as roll_off=0.2, not "{change}"')
    try:
        return key.replace("-", "_"), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.replace("-", "_"), value
