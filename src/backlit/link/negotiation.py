"""The display describes itself, and the sender picks a carrier that both ends have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, field_validator

from backlit.base.errors import BacklitError, check_version
from backlit.base.results import Result
from backlit.base.schema import Frozen, suggest
from backlit.link.lanes import MAPPINGS
from backlit.link.sender import Sender
from backlit.link.wire import VARIANTS, GivenPorches, LinkSettings
from backlit.panel.measured import Measured
from backlit.panel.model import Panel

MESSAGE_KIND, MESSAGE_VERSION = "backlit-display", 2
_SINCE_VERSION_2 = ("channels", "horizontal", "porches")
CARRIERS = tuple(VARIANTS)


class Description(Frozen):
    """What a display tells a sender. A sender passes over carriers that it does not know.

    Parameters
    ----------
    **keys
        Any of `carriers`, `mappings`, `lossy`, `channels`, `horizontal`, `porches`, `panel`. The
        reference describes each.

    Examples
    --------
    >>> display = backlit.describe_display("mini-led", carriers=["lvds"])
    >>> display.carriers, display.message()["format"]
    (('lvds',), 'backlit-display')
    """

    carriers: tuple[str, ...] = CARRIERS
    """Those that the display can receive."""
    mappings: tuple[str, ...] = tuple(MAPPINGS)
    """For `lvds`, the preferred one first."""
    lossy: bool = False
    """Video may be converted on its way, so `pixels` has to be robust."""
    channels: Literal[1, 2] = 1
    """Its `lvds` input's channels."""
    horizontal: bool = False
    """It takes the levels from horizontal blanking."""
    porches: GivenPorches | None = None
    """Its own video timing, if it has no standard one."""
    panel: Panel
    """Zones, light spread, bits, primaries and all else that its panel file holds."""

    @field_validator("carriers", "mappings")
    @classmethod
    def _any_case(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name.strip().lower() for name in names)

    def message(self) -> dict[str, Any]:
        """As plain values for JSON. Measured tables go along, so it refers to no file."""
        fields = {name: _plain(getattr(self, name)) for name in type(self).model_fields}
        fields["panel"]["primaries"] = _plain(self.panel.primaries)
        for name in _SINCE_VERSION_2:
            if fields[name] == type(self).model_fields[name].default:
                del fields[name]
        version = 2 if fields.keys() & _SINCE_VERSION_2 else 1
        return {"format": MESSAGE_KIND, "version": version, **fields}

    @classmethod
    def from_message(cls, message: Any, *, source: str = "display") -> Self:
        """The description that `message` gave; `source` names it in an error."""
        if not isinstance(message, dict) or message.get("format") != MESSAGE_KIND:
            raise BacklitError(
                f"{source}: is not a display's description, as `backlit link describe` writes"
            )
        fields = {key: value for key, value in message.items() if key != "format"}
        version = fields.pop("version", None)
        if not isinstance(version, int) or version < 1:
            raise BacklitError(f"{source}: version should be a whole number, not {version!r:.40}")
        check_version(version, MESSAGE_VERSION, f"{source}: message")
        try:
            fields = _with_arrays(fields)
        except (ValueError, TypeError, OverflowError, RecursionError):
            raise BacklitError(f"{source}: a measured table is not an array of numbers") from None
        return cls.parse(fields, source=source)


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        given = (name for name in type(value).model_fields if name in value.model_fields_set)
        return {name: _plain(getattr(value, name)) for name in given}
    if isinstance(value, Measured):
        return {"float32" if value.values.dtype == np.float32 else "float64": value.values.tolist()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _with_arrays(value: Any) -> Any:
    if isinstance(value, dict) and set(value) in ({"float32"}, {"float64"}):
        ((kind, numbers),) = value.items()
        return np.asarray_chkfinite(numbers, kind)
    if isinstance(value, dict):
        return {key: _with_arrays(item) for key, item in value.items()}
    return [_with_arrays(item) for item in value] if isinstance(value, list) else value


@dataclass(frozen=True, repr=False)
class Agreement(Result):
    """What a sender chose for a display.

    Attributes
    ----------
    carrier : str
        `plain` is ordinary video under a full backlight, for when there is nothing in common.
    settings : LinkSettings or None
        For a `Sender`; None for plain video.
    passed_over : tuple of str
        Why each carrier that the sender would rather have used was not.

    Examples
    --------
    >>> backlit.negotiate(backlit.describe_display("mini-led", carriers=["lvds"])).passed_over
    ("blanking: the display has only 'lvds'",)
    """

    carrier: str
    settings: LinkSettings | None
    passed_over: tuple[str, ...]


def check_names(names: Sequence[str], known: Sequence[str], what: str) -> None:
    for name in names:
        if name not in known:
            raise BacklitError(f'unknown {what} "{name}"; {suggest(name, known)}')


def choose_carrier(display: Description, *, carriers: Sequence[str] = CARRIERS) -> Agreement:
    """The first of the sender's `carriers` that the display has and that holds its levels."""
    check_names(carriers, CARRIERS, "carrier")
    reasons: list[str] = []
    for carrier in carriers:
        reason = f"the display has {_listed(display, carrier)}"
        for settings in _candidates(display, carrier):
            try:
                Sender(display.panel, settings)
            except BacklitError as error:
                reason = str(error)
            else:
                return Agreement(carrier, settings, tuple(reasons))
        reasons.append(f"{carrier}: {reason}")
    return Agreement("plain", None, tuple(reasons))


def _listed(display: Description, carrier: str) -> str:
    names = display.mappings if carrier in display.carriers else display.carriers
    return "only " + ", ".join(f"{name!r:.40}" for name in names[:8]) if names else "none"


def _candidates(display: Description, carrier: str) -> list[LinkSettings]:
    if carrier not in display.carriers:
        return []
    link: dict[str, Any] = {"carrier": carrier, "porches": display.porches}
    if carrier == "pixels":
        return [LinkSettings.parse(link | {"robust": display.lossy})]
    link["horizontal"] = display.horizontal
    if carrier == "blanking":
        return [LinkSettings.parse(link)]
    link["channels"] = display.channels
    return [LinkSettings.parse(link | {"mapping": m}) for m in display.mappings if m in MAPPINGS]
