"""Every dimming method. A new one is a file in this folder and a row here."""

from collections.abc import Callable
from typing import NamedTuple

from backlit.control.dimming import classic, uniform
from backlit.control.dimming.inputs import BacklightModel, Dimmer
from backlit.control.dimming.lossless import Lossless
from backlit.control.dimming.optimal import Optimal
from backlit.control.dimming.regions import RegionDimmer
from backlit.control.dimming.scan import Scan
from backlit.control.dimming.settings import DimmingSettings


class Method(NamedTuple):
    """A row of the table."""

    summary: str
    build: Callable[[BacklightModel, DimmingSettings], Dimmer]
    never_clips: bool = False
    takes_gain: bool = False


def _classic(summary: str, rule: classic.Rule) -> Method:
    return Method(summary, lambda model, s: classic.Classic(model, rule, s.gain), takes_gain=True)


METHODS = {
    "optimal": Method(
        "the least sum of clipped highlights, halo and power",
        Optimal,
    ),
    "lossless": Method(
        "the least power that leaves no pixel short of light",
        lambda model, _: Lossless(model),
        never_clips=True,
    ),
    "scan": Method(
        "greedy allocation per cell; each LED takes the largest request (JP 5116208)",
        lambda model, _: Scan(model),
        never_clips=True,
    ),
    "regions": Method(
        "each source lights its own region, and is raised for mixed ones (CN 101661725)",
        lambda model, s: RegionDimmer(model, s.regions),
    ),
    "max": _classic("each zone's maximum", classic.maximum),
    "mean": _classic("each zone's mean", classic.mean),
    "sqrt": _classic("the square root of each zone's mean", classic.root),
    "cho": _classic("each zone's mean, raised towards its maximum (Cho and Kwon)", classic.cho),
    "global": Method(
        "one level for all LEDs, that just reaches the brightest pixel",
        lambda model, _: uniform.just_enough(model),
        never_clips=True,
    ),
    "off": Method(
        "every LED at full drive", lambda model, _: uniform.full(model), never_clips=True
    ),
}
