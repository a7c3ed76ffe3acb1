"""What a set of figures was measured under, and what its reader should be warned of."""

from typing import Any

from backlit.base.notes import Note, spell
from backlit.formats.json_text import plain
from backlit.jobs.common.simulation import Setup, Simulation
from backlit.simulator.metrics import Scores


def conditions(setup: Setup) -> dict[str, Any]:
    """The panel and the settings in full, as plain values. Long tables give only their size."""
    keys = ("panel", *Simulation.model_fields, "settings")
    return {key: _brief(plain(getattr(setup, key))) for key in keys}


def _brief(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _brief(item) for key, item in value.items()}
    if isinstance(value, list) and len(value) > 16:
        return f"a table of {len(value)} rows"
    return [_brief(item) for item in value] if isinstance(value, list) else value


def out_of_reach(setup: Setup, scores: Scores) -> tuple[Note, ...]:
    """A warning on pictures that the display cannot show in full, if there are any."""
    shares = scores.columns["unreachable_share"]
    if not shares.any():
        return ()
    panel = setup.shown_on
    percent = f"{100 * shares.max():.2g}%" if shares.max() < 0.1 else f"{shares.max():.0%}"
    percent = "under 0.01%" if shares.max() < 1e-4 else percent
    where = f"{percent} of the pixels want"
    if len(scores) > 1:
        where = f"in {(shares > 0).sum()} of {len(scores)} frames, pixels ({percent} at most) want"
    limit = panel.backlight.power_limit
    cause = f"its peak is {panel.peak_nits:g} cd/m²"
    cause += f" and its power limit {limit:.0%}" if limit < 1 else ""
    fact = (
        f"{where} more light than the backlight can reach ({cause}); "
        "they are limited to what it can give"
    )
    if not scores.over_peak:
        return (Note(fact, "warning"),)
    if setup.settings.tone_map == "clip":
        remedy = f"{spell('tone_map', 'bt2390')} rolls highlights off instead"
        return (Note(fact, "warning", option="tone_map", remedy=remedy),)
    remedy = f"they pass the content's stated peak, which {spell('content_peak_nits')} sets"
    return (Note(fact, "warning", option="content_peak_nits", remedy=remedy),)
