"""The page of a review."""

from collections.abc import Mapping, Sequence
from typing import Any

from backlit.base.arrays import Codes
from backlit.control.methods import describe_method
from backlit.formats.media.picture_out import encode_jpeg
from backlit.jobs.common.about import describe_panel, every_setting
from backlit.jobs.common.page import data_uri, render
from backlit.jobs.common.simulation import Setup
from backlit.jobs.review.plots import colour_of, plot_picture
from backlit.jobs.review.result import SECTIONS, Review, plots_of, readings_of
from backlit.jobs.review.sections import ReviewFigure

Pictures = Mapping[str, Mapping[str, list[Codes]]]
"""For each method and picture: the target, and the light on each of the two panels."""
_QUALITY = 93
"""High enough for a halo to stay free of blocks."""


def review_page(
    setup: Setup, wrong: str, methods: Sequence[str], review: Review, pictures: Pictures
) -> str:
    """The whole page. `wrong` says how the wrong panel differs."""
    names = list(review.figures)
    rows = [("Panel", describe_panel(setup.panel)), ("Wrong panel", wrong)]
    if setup.led_lag_ms:
        rows.append(("LED lag", f"{setup.led_lag_ms:g} ms behind the LCD, on both"))
    rows += [(f"Method {m}", describe_method(m)) for m in methods if m in names]
    rows.append(("Viewed", "face on, in a dark room, by a meter with no glare"))
    return render(
        "review.html",
        panel=setup.panel,
        wrong=wrong,
        colours={name: colour_of(place) for place, name in enumerate(names)},
        notes=review.notes,
        sections=[_section(t, review, pictures) for t in SECTIONS if readings_of(review, t)],
        rows=rows,
        settings=[row for row in every_setting(setup) if row[0] != "settings.method"],
    )


def _section(test: str, review: Review, pictures: Pictures) -> dict[str, Any]:
    section, shown = SECTIONS[test], []
    for name, caption in section.pictures.items():
        taken = {method: pictures[method][name] for method in review.figures}
        seen = {method: [_uri(one) for one in three[1:]] for method, three in taken.items()}
        shown.append(
            {"caption": caption, "target": _uri(next(iter(taken.values()))[0]), "seen": seen}
        )
    in_a_row = 3 if len(section.plots) == 3 else 2
    return {
        "in_a_row": in_a_row,
        "id": test,
        "title": section.title,
        "text": section.text,
        "rows": [_row(name, one, review) for name, one in readings_of(review, test).items()],
        "plots": [
            (plot.title, plot_picture(plot, curves, in_a_row))
            for plot, curves in plots_of(review, test)
        ],
        "pictures": shown,
    }


def _row(name: str, reading: ReviewFigure, review: Review) -> dict[str, Any]:
    """For each method and panel: the figure's text, and whether it beats another method's."""
    sides = []
    for figures in (review.figures, review.on_wrong_panel):
        values = [each[name] for each in figures.values()]
        texts = [reading.show(value) for value in values]
        best = reading.show(max(values) if reading.better == "higher" else min(values))
        sides.append([(text, text == best and len(set(texts)) > 1) for text in texts])
    cells = [cell for pair in zip(*sides, strict=True) for cell in pair]
    return {"name": name, "label": reading.label, "better": reading.better, "cells": cells}


def _uri(pixels: Codes) -> str:
    return data_uri(encode_jpeg(pixels, quality=_QUALITY), "image/jpeg")
