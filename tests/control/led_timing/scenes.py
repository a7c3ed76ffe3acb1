"""Something bright on a steady background, and how far the background strays from its light."""

import numpy as np

import backlit
from backlit.panel.crystal.response import refreshes_in


def appearing(top, left, height, width):
    """A box, in shares of the screen, that comes and goes."""
    return [None, *[(top, left, height, width)] * 5, *[None] * 4]


def moving(top, left, height, width, down, across):
    return [(top + down * t, left + across * t, height, width) for t in range(9)]


SCENES = {
    "a square that drifts": (10, 203, moving(0.46, 0.21, 0.056, 0.031, 0, 0.0104)),
    "a square that darts": (10, 800, moving(0.07, 0.04, 0.07, 0.04, 0.08, 0.06)),
    "a window": (10, 203, appearing(0.33, 0.33, 0.33, 0.33)),
    "a banner at the top": (5, 800, appearing(0.04, 0.2, 0.19, 0.42)),
    "a subtitle in the dark": (1, 800, appearing(0.81, 0.2, 0.08, 0.6)),
    "a door at night": (0.3, 800, appearing(0.37, 0.4, 0.22, 0.12)),
}
"""The background's and the box's cd/m², and the box in each frame."""


def frames_of(panel, scene, duration_ms=None):
    background, bright, boxes = SCENES[scene]
    for box in boxes:
        nits = np.full((panel.height, panel.width, 3), background, np.float32)
        if box:
            top, left, height, width = np.rint(np.multiply(box, nits.shape[:2] * 2)).astype(int)
            nits[top : top + height, left : left + width] = bright
        yield backlit.Frame(nits / 203, "linear", white_nits=203, duration_ms=duration_ms)


def background_range(panel, scene, *, duration_ms=None, led_lag_ms=0, stride=1, **settings):
    """The least and most light in any refresh, over the target, wherever the box never is."""
    controller = backlit.Controller(panel, **settings)
    temperature_c = controller.settings.subframes.temperature_c
    display = backlit.Stepper(
        panel, stride=stride, led_lag_ms=led_lag_ms, temperature_c=temperature_c
    )
    frames, background = list(frames_of(panel, scene, duration_ms)), SCENES[scene][0]
    steady = np.all([f.nits()[::stride, ::stride] < 1.01 * background for f in frames], axis=0)
    seen = []
    for frame in frames:
        display.advance(controller.drive(frame))
        seen.append(display.light()[steady])
        for _ in range(1, refreshes_in(panel, duration_ms)):
            display.repeat()
            seen.append(display.light()[steady])
    return float(np.min(seen) / background), float(np.max(seen) / background)
