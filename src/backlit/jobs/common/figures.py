"""How each metric is named and printed, on the terminal and in reports."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from backlit.simulator.metrics import BLACKEST_NITS, Metrics, known


def rounded(value: float, digits: int = 3) -> str:
    """A number to about this many digits, never in exponent form above 0.0001."""
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if abs(short) >= 10 ** (digits - 1) else f"{short:g}"


def percent(share: float) -> str:
    return "<0.01%" if 0 < share < 1e-4 else f"{rounded(100 * share, 2 if share < 0.1 else 3)}%"


def share(value: float) -> str:
    """A percentage whose hundredths are noise."""
    return f"{value:.1%}" if value < 0.0995 else f"{value:.0%}"


def times(factor: float) -> str:
    return f"{factor:.2f}×" if factor < 10 else f"{rounded(factor)}×"


def uv(distance: float) -> str:
    return f"{distance:.4f}"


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
    needs_video: bool = False


FIGURES = {
    "power_vs_undimmed": Figure(
        "Power", percent, "of an undimmed backlight that just reaches the content's white"
    ),
    "power_in_picture": Figure("Power in picture", percent, "the same, without any black bars"),
    "power_mean_led": Figure("Mean LED level", percent, "of every LED at full drive"),
    "power_watts": Figure("LED power", lambda v: f"{rounded(v)} W", "by the panel's watts an LED"),
    "contrast": Figure(
        "Contrast", lambda v: f"{rounded(v)}:1", "the brightest light over black", True
    ),
    "halo_nits": Figure("Halo", nits, "blooming: surplus light in the dark parts"),
    "clipped_share": Figure("Clipped", percent, "of the pixels are over 0.5% short of light"),
    "psnr_pq_db": Figure("PSNR in PQ", "{:.1f} dB".format, "likeness to the picture", True),
    "delta_e_itp": Figure("ΔE ITP", "{:.2f}".format, "mean colour error; about 1 can just be seen"),
    "flicker": Figure(
        "Flicker", "{:.2f}".format, "unasked change between frames, in PQ codes", needs_video=True
    ),
    "cost": Figure("Cost", "{:.2e}".format, "clipping, halo and power in one sum"),
    "highlight_light": Figure(
        "Highlights", share, "of their light reaches small bright things", True
    ),
    "highlight_variation": Figure(
        "Twinkle", share, "RMS variation of each highlight's light in time", needs_video=True
    ),
    "colour_shift": Figure("Colour shift", uv, "mean Δu′v′; about 0.004 can just be seen"),
    "highlight_colour_shift": Figure("Highlight colour", uv, "the same, of highlights alone"),
    "model_error": Figure(
        "Model error", "{:.2f}".format, "PQ codes of change if the real PSF is 10% off"
    ),
    "transient": Figure(
        "Transient", times, "the largest flash or dip of a steady pixel", needs_video=True
    ),
}
VIEWER_FIGURES = tuple(FIGURES)[tuple(FIGURES).index("highlight_light") :]
"""Those on faults that a mean over pixels hides. Wide tables give them apart."""


def shown(metrics: Metrics, *, is_video: bool = True) -> dict[str, str]:
    """The text of each figure that applies, by its name."""
    values = known(metrics)
    names = (n for n in FIGURES if n in values and (is_video or not FIGURES[n].needs_video))
    return {name: FIGURES[name].show(values[name]) for name in names}


def in_two_tables(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Figures' names, parted for a table with a column for each."""
    names = list(names)
    return [n for n in names if n not in VIEWER_FIGURES], [n for n in names if n in VIEWER_FIGURES]
