"""How each metric is named and printed, on the terminal and in reports."""

from collections.abc import Callable
from typing import NamedTuple

from backlit.simulator.metrics import BLACKEST_NITS, Metrics


def rounded(value: float, digits: int = 3) -> str:
    """A number to about this many digits, never in exponent form above 0.0001."""
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if abs(short) >= 10 ** (digits - 1) else f"{short:g}"


def percent(share: float) -> str:
    return "<0.01%" if 0 < share < 1e-4 else f"{rounded(100 * share, 2 if share < 0.1 else 3)}%"


def nits(light: float) -> str:
    return (
        f"<{BLACKEST_NITS:g} cd/m²" if 0 < light < BLACKEST_NITS else f"{rounded(light, 2)} cd/m²"
    )


class Figure(NamedTuple):
    """One metric, as people read it."""

    label: str
    show: Callable[[float], str]
    meaning: str
    higher_is_better: bool = False


FIGURES = {
    "power_vs_undimmed": Figure(
        "Power", percent, "of an undimmed backlight that just reaches the content's white"
    ),
    "power_mean_led": Figure("Mean LED level", percent, "of every LED at full drive"),
    "contrast": Figure(
        "Contrast", lambda v: f"{rounded(v)}:1", "the brightest light over black", True
    ),
    "halo_nits": Figure("Halo", nits, "surplus light in the dark parts"),
    "clipped_share": Figure("Clipped", percent, "of the pixels are over 0.5% short of light"),
    "psnr_pq_db": Figure("PSNR in PQ", "{:.1f} dB".format, "likeness to the picture", True),
    "delta_e_itp": Figure("ΔE ITP", "{:.2f}".format, "mean colour error; about 1 can just be seen"),
    "flicker": Figure("Flicker", "{:.2f}".format, "unasked change between frames, in PQ codes"),
    "cost": Figure("Cost", "{:.2e}".format, "clipping, halo and power in one sum"),
}


def shown(metrics: Metrics, *, is_video: bool = True) -> dict[str, str]:
    """The text of each figure, by its name. A still has no flicker."""
    names = [name for name in FIGURES if is_video or name != "flicker"]
    return {name: FIGURES[name].show(getattr(metrics, name)) for name in names}
