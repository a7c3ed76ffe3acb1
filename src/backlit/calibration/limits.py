"""The limits that a display can be judged against, by name, and where each comes from."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from backlit.base.options import NO_FLAG
from backlit.base.schema import Frozen, suggest
from backlit.picture.white_point import COLDEST_K, HOTTEST_K

OWN_SOURCE = "Your own limit"
_Bound = Annotated[float | None, Field(gt=0)]


class Limits(Frozen):
    """What a display has to meet. A limit of None is not tested."""

    name: Annotated[str, NO_FLAG] = Field(default="your own limits", max_length=200)
    """Shown in the verdict."""
    target: Annotated[Literal["gsdf"] | None, NO_FLAG] = None
    """`gsdf` if only the DICOM curve can pass."""
    tolerance_percent: _Bound = 10
    """How far any step's contrast may be from the target's."""
    min_white_nits: _Bound = None
    """The least white, room light included."""
    min_black_nits: _Bound = None
    """The least black, room light included."""
    min_ratio: _Bound = None
    """The least white over black, room light included."""
    max_ratio: _Bound = None
    """The most white over black, room light included."""
    max_ambient_ratio: _Bound = None
    """The most room light, over the display's own black."""
    max_jnds_per_level: _Bound = None
    """The largest mean step between 8-bit levels."""
    max_jnd_error: _Bound = None
    """Where single levels were measured: how far any step may be from the target's, in JNDs."""
    max_grey_drift: _Bound = None
    """The largest Δu′v′ between a grey and white."""
    max_white_error: _Bound = None
    """The largest Δu′v′ between white and the reference white."""
    temperature_k: float | None = Field(None, ge=COLDEST_K, le=HOTTEST_K)
    """The reference white's colour temperature, in place of D65."""
    max_unevenness_percent: _Bound = None
    """Across the screen, the most for 200 (max − min) / (max + min)."""
    max_median_deviation_percent: _Bound = None
    """Across the screen, the furthest that a place may be from the median (LUDM)."""
    max_colour_unevenness: _Bound = None
    """Across the screen, the largest Δu′v′ between two places."""
    max_pair_white_percent: _Bound = None
    """How far apart the whites of a pair of displays may be, over the dimmer one."""
    max_pair_colour: _Bound = None
    """The largest Δu′v′ between the whites of a pair."""
    max_white_change_percent: _Bound = None
    """How far white may have moved from the baseline's."""
    advisory: Annotated[tuple[str, ...], NO_FLAG] = ()
    """The keys of the limits that only warn."""
    source: Annotated[str, NO_FLAG] = Field(default=OWN_SOURCE, max_length=300)
    """Where the limits come from, for the report."""
    sources: Annotated[dict[str, str], NO_FLAG] = Field(default_factory=dict)
    """The same for single limits, by their keys."""

    @model_validator(mode="after")
    def _known_keys(self) -> Self:
        for key in (*self.advisory, *self.sources):
            if key not in Limits.model_fields:
                raise ValueError(f'"{key}" is no limit; {suggest(key, Limits.model_fields)}')
        return self

    def changed(self, changes: Mapping[str, Any], name: str) -> "Limits":
        """A copy with some limits replaced by the user's own, which bind."""
        own = {*changes, *["max_white_error"] * ("temperature_k" in changes)}
        known = own & Limits.model_fields.keys()
        advisory = tuple(key for key in self.advisory if key not in changes)
        sources = self.sources | dict.fromkeys(known, OWN_SOURCE)
        return self.replace({"advisory": advisory, "sources": sources, **changes, "name": name})


_TG18, _TG270 = "AAPM TG18 (2005)", "AAPM Report 270 (2019)"
_ACR = "ACR–AAPM–SIIM Technical Standard for Electronic Practice of Medical Imaging"
_DIN = "DIN 6868-157"
_RADICS = "second-hand, as in EIZO's RadiCS manual"
_SUMMARY = "second-hand, as in summaries of it"
_UNCONFIRMED = "second-hand, and not confirmed against any text"
_BORROWED = {
    "min_black_nits": 0.6,
    "max_ratio": 450,
    "max_white_error": 0.02,
    "max_white_change_percent": 10,
}
"""Report 270's widest limits, which warn in a class that has none of its own for the figure."""


def _medical(name: str, standard: str, checked: Mapping[str, str], **bounds: float) -> Limits:
    """`checked` says, for some keys, what they were compared with."""
    borrowed = {key: value for key, value in _BORROWED.items() if key not in bounds}
    sources = {key: f"{standard}; {how}" for key, how in checked.items()}
    sources |= dict.fromkeys(borrowed, f"Advice from {_TG270}, outside this class; {_UNCONFIRMED}")
    sources["target"] = sources.get("tolerance_percent", f"{standard}; {_SUMMARY}")
    about = {"name": name, "source": f"{standard}; {_UNCONFIRMED}", "sources": sources}
    return Limits.parse({**about, "target": "gsdf", "advisory": [*borrowed], **borrowed, **bounds})


def _scale(tolerance: float, white: float, ratio: float) -> dict[str, float]:
    return {"tolerance_percent": tolerance, "min_white_nits": white, "min_ratio": ratio}


_AAPM = {"max_ambient_ratio": 2 / 3, "max_pair_white_percent": 10, "max_white_change_percent": 10}
_ONE_COLOUR = {"max_colour_unevenness": 0.01, "max_pair_colour": 0.01}


def _tg18(use: str, tolerance: float, white: float, ratio: float, **more: float) -> Limits:
    checked = {"tolerance_percent": _RADICS} if tolerance == 10 else {}
    bounds = _scale(tolerance, white, ratio) | _AAPM | {"max_unevenness_percent": 30} | more
    return _medical(f"AAPM TG18, {use}", _TG18, checked, **bounds)


def _tg270(use: str, tolerance: float, white: float, black: float) -> Limits:
    bounds = _scale(tolerance, white, 250) | _AAPM | {"min_black_nits": black, "max_ratio": 450}
    bounds |= {"max_median_deviation_percent": 30, "max_white_error": 0.02}
    if tolerance == 10:
        bounds |= {"max_grey_drift": 0.01, "max_white_error": 0.01, "max_pair_colour": 0.01}
    return _medical(f"AAPM Report 270, {use}", _TG270, {}, **bounds)


def _acr(use: str, tolerance: float, white: float, black: float, **more: float) -> Limits:
    bounds = _scale(tolerance, white, 250) | {"min_black_nits": black, "max_ambient_ratio": 2 / 3}
    bounds |= {"max_unevenness_percent": 30, "max_pair_white_percent": 10, **more}
    checked = dict.fromkeys(("min_ratio", "max_ambient_ratio", "max_unevenness_percent"), _RADICS)
    checked["max_pair_white_percent"] = f"with the tolerance of {_TG18}; {_UNCONFIRMED}"
    if tolerance == 10:
        bounds |= _ONE_COLOUR | {"max_white_error": 0.01}
        checked |= dict.fromkeys(("tolerance_percent", *_ONE_COLOUR, *more), _RADICS)
        checked["min_white_nits"] = _SUMMARY
        checked["max_white_error"] = f"its D65, with the tolerance of Report 270; {_UNCONFIRMED}"
    return _medical(f"ACR, {use}", _ACR, checked, **bounds)


def _din(use: str, tolerance: float, white: float, ratio: float, pair: float = 20) -> Limits:
    bounds = _scale(tolerance, white, ratio) | {"max_unevenness_percent": 25}
    bounds["max_pair_white_percent"] = pair
    checked = dict.fromkeys(bounds, "second-hand, as in EIZO's table of classes (2018)")
    return _medical(f"{_DIN}, {use}", _DIN, checked, **bounds)


LIMITS = {
    "curve": Limits(name="the curve alone", source=f"The tolerance of {_TG18}; {_RADICS}"),
    "acr-diagnostic": _acr("diagnostic", 10, 350, 1.0),
    "acr-mammography": _acr("mammography", 10, 420, 1.2, max_ratio=650),
    "acr-other": _acr("other displays", 20, 250, 0.8),
    "tg18-primary": _tg18(
        "primary class", 10, 170, 250, max_jnds_per_level=3, max_jnd_error=2, **_ONE_COLOUR
    ),
    "tg18-secondary": _tg18("secondary class", 20, 100, 100),
    "tg270-diagnostic": _tg270("diagnostic", 10, 300, 0.8),
    "tg270-mammography": _tg270("mammography", 10, 350, 1.0),
    "tg270-clinical": _tg270("non-diagnostic", 20, 200, 0.6),
    "din-mammography": _din("mammography", 10, 250, 250, pair=10),
    "din-radiography": _din("projection radiography", 10, 250, 250),
    "din-fluoroscopy": _din("fluoroscopy", 15, 150, 100),
    "din-ct": _din("computed tomography", 15, 150, 100),
}
