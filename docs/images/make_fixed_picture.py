"""Draws fixed-review.png, and prints the review's figures for docs/method/fixed-results.md."""

from pathlib import Path

import backlit
from backlit.jobs.review.result import SECTIONS, readings_of

review = backlit.review(panel="mini-led", methods="fixed")
for test in SECTIONS:
    for name, figure in readings_of(review, test).items():
        known, wrong = (side["fixed"][name] for side in (review.figures, review.on_wrong_panel))
        print(f"| {figure.label} | {figure.show(known)} | {figure.show(wrong)} |")
review.plot().savefig(Path(__file__).with_name("fixed-review.png"), dpi=70)
