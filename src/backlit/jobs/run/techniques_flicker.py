"""The flicker of flat grey and white, as a controller really drives them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from backlit.control.controller import Controller
from backlit.drive import Drive
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.primaries import rgb_to_xyz
from backlit.simulator.flicker import Flicker, judge_flicker
from backlit.simulator.stepping import Stepper

_STEPS = 128
"""Steps of a refresh: 64 harmonics, past SVM's 2 kHz from 32 Hz up."""
_GREY, _WHITE = 128, 255


class FlatFlicker(NamedTuple):
    """The worst of each measure, and the visible flicker of each grey."""

    percent_flicker: float = 0.0
    svm: float = 0.0
    visible_flicker: float = 0.0
    visible_flicker_grey: float = 0.0
    visible_flicker_white: float = 0.0


def flat_flicker(
    controller: Controller, shown_on: Panel, white_nits: float, temperature_c: float
) -> FlatFlicker:
    """In the middle of a white screen, of a mid-grey one, and of mid-grey lit as for white.

    Dimming opens the LCD on a flat field, so only the last shows what sub-frames add.
    """
    if not controller.settings.in_time:
        return FlatFlicker()
    size = (shown_on.height, shown_on.width, 3)
    grey, white = (
        Frame(np.full(size, code, np.uint8), "gamma2.2", white_nits=white_nits)
        for code in (_GREY, _WHITE)
    )

    def judge(drive: Drive) -> Flicker:
        controller.reset()
        return _flicker(shown_on, drive, temperature_c)

    controller.reset()
    drive = controller.drive(white)
    leds, of_white = drive.leds, judge(drive)
    greys = judge(controller.drive(grey)), judge(controller.compensate(grey, leds))
    return FlatFlicker(
        percent_flicker=max(each.percent_flicker for each in (of_white, *greys)),
        svm=max(each.svm for each in (of_white, *greys)),
        visible_flicker=max(each.visible_flicker for each in (of_white, *greys)),
        visible_flicker_grey=max(each.visible_flicker for each in greys),
        visible_flicker_white=of_white.visible_flicker,
    )


def _flicker(panel: Panel, drive: Drive, temperature_c: float) -> Flicker:
    stride = max(min(panel.height, panel.width) // 2 - 1, 0) | 1
    stepper = Stepper(panel, temperature_c=temperature_c, stride=stride)
    stepper.advance(drive)
    middle = tuple(int(side / 2 / stride + 0.49) for side in (panel.height, panel.width))
    times = pairwise(np.linspace(0, panel.frame_ms, _STEPS + 1))
    light = np.array([stepper.light(from_ms=begin, to_ms=end)[middle] for begin, end in times])
    nits = light @ rgb_to_xyz(panel.primaries)[1]
    shape = (nits / nits.mean()).round(4) if nits.any() else np.ones(_STEPS)
    return judge_flicker(shape, panel.refresh_hz, float(nits.mean()))
