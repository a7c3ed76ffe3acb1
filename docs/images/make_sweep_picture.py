"""Draws sweep.png from the example study. Its results are kept in out/zones."""

from pathlib import Path

import backlit
from backlit.jobs.common.plots import figure
from backlit.jobs.sweep.plots import draw_effect

ROOT = Path(__file__).parents[2]

if __name__ == "__main__":
    study = ROOT / "examples" / "studies" / "zones-against-contrast.toml"
    found = backlit.sweep(study, output=ROOT / "out" / "zones")
    with figure(11.2, 3.4) as drawn:
        for axes, name in zip(
            drawn.subplots(1, 2), ("halo_nits", "power_vs_undimmed"), strict=True
        ):
            draw_effect(axes, found._effects, found._effects[0], name, found._goal)
        drawn.savefig(Path(__file__).with_name("sweep.png"), dpi=100)
