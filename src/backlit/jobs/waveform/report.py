"""The report on a waveform: itself in detail, and beside every other shape."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.waveform.shapes import SHAPES
from backlit.formats.media.picture_out import encode_png
from backlit.jobs.common.page import data_uri, render
from backlit.jobs.common.plots import svg
from backlit.jobs.waveform import plots
from backlit.jobs.waveform.figures import PLACES, FollowedFrame, Judged
from backlit.jobs.waveform.pursuit import as_srgb, pattern
from backlit.panel.model import Panel
from backlit.simulator.eye import Eye
from backlit.simulator.eye_pictures import PursuitCamera, still_retina

_SPEED_PX_S = 960
"""The speed at which reviewers take pursuit-camera pictures."""


def waveform_report(
    panel: Panel,
    chosen: Judged,
    others: Sequence[Judged],
    *,
    temperature_c: float | None,
    clip: str,
    frames: Sequence[FollowedFrame],
    notes: Sequence[str],
) -> str:
    """The page. `others` are the shapes to compare, a hold first, with `chosen` among them."""
    eye = Eye.watching(panel, temperature_c)
    speed = max(round(_SPEED_PX_S / panel.refresh_hz), 1)
    still = pattern()
    camera = PursuitCamera(eye, still, speed)
    places = {"Top": 0.1, "Middle": 0.5, "Bottom": 0.9}
    return render(
        "waveform.html",
        panel=panel,
        chosen=chosen.figures,
        summary=_summary(chosen),
        hold=others[0].figures,
        signal=chosen.signal,
        notes=notes,
        speed=speed,
        still=_png(still),
        shapes=[_shape(judged, judged is chosen, eye, camera) for judged in others],
        on_screen={
            name: _png(camera.picture(chosen.lines[np.abs(PLACES - place).argmin()]))
            for name, place in places.items()
        },
        plots={
            "light": svg(plots.light_in_time(chosen, eye)),
            "edge": plots.edge(chosen, others[0], eye),
            "scan": plots.scan(chosen, eye),
            "down": plots.down_the_screen(chosen, others[0]),
            "trade": plots.trade(others),
            "harmonics": plots.flicker(chosen),
            "clip": plots.clip(frames) if frames else "",
        },
        clip=clip,
    )


def _summary(judged: Judged) -> str:
    shape = SHAPES.get(judged.figures.shape)
    return shape.summary if shape else "your own samples"


def _shape(judged: Judged, chosen: bool, eye: Eye, camera: PursuitCamera) -> dict[str, Any]:
    retina = still_retina(eye, judged.light).T
    return {
        "figures": judged.figures,
        "chosen": chosen,
        "light": plots.thumbnail(judged),
        "tracking": _png(camera.picture(judged.light)),
        "still": _png(retina / retina.max()),
    }


def _png(light: Floats) -> str:
    return data_uri(encode_png(as_srgb(light)), "image/png")
