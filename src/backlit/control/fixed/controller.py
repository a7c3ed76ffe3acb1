"""The fixed controller's stages, in order, and what it remembers from frame to frame."""

from collections import deque

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.notes import Note
from backlit.control.dimming.smoothing import Smoothing
from backlit.control.fixed import levels
from backlit.control.fixed.compensation import FixedCompensator
from backlit.control.fixed.layout import layout_of
from backlit.control.fixed.levels import GAIN_BITS
from backlit.control.fixed.logarithm import EXP_TABLE, FRACTION, OCTAVES, PEAK, log2, log_table
from backlit.control.fixed.points import PointRule
from backlit.control.fixed.portable import rounded
from backlit.control.fixed.settings import FixedPoint
from backlit.control.fixed.solver import Solver
from backlit.control.fixed.spread import DenseBlur, SeparableBlur, blurs_of
from backlit.control.fixed.statistics import Statistics
from backlit.control.fixed.video import Video, VideoInput
from backlit.panel.model import Panel


class FixedController:
    """From pictures to LED and LCD codes, in integers. RGB LEDs are three backlights.

    For each frame: `video(picture)`, then `leds`, then if they are needed `lcd` and `stages`.
    """

    def __init__(self, panel: Panel, fixed: FixedPoint, smoothing: Smoothing) -> None:
        self.panel, self.fixed, self.smoothing = panel, fixed, smoothing
        self.layout = layout = layout_of(panel, fixed)
        self.blurs = blurs_of(panel, layout, fixed)
        self.video = VideoInput(panel, fixed.log_bits)
        self.statistics = Statistics(panel, layout, fixed.log_bits)
        self.points = PointRule(panel, layout, self.statistics.dark_shift)
        self.solver = Solver(self.blurs, fixed.iterations)
        self._compensate = FixedCompensator(panel.lcd, layout, fixed.log_bits)
        self._colours = (0, 1, 2) if panel.backlight.rgb else (None,)
        self.set_gains(np.ones((*panel.backlight.shape, len(self._colours))))
        self.notes: tuple[Note, ...] = ()
        if not self.blurs.in_integers:
            fact = (
                f"This {panel.backlight.kind} backlight's light is summed in floating point, so "
                "the codes of the method fixed may differ a little on another processor."
            )
            self.notes = (Note(fact),)
        self.reset()

    def reset(self) -> None:
        """Forget the frames so far. Until the first one's levels are due, every LED is full on."""
        self.was_cut = False
        self._stages: dict[str, Indices] = {}
        full = np.full(self._gains.shape, self.panel.backlight.max_code)
        self._shown = self._within_power(full)
        self._due = deque([self._shown] * self.fixed.latency)

    def set_gains(self, gains: Floats) -> None:
        """Each LED's light over its rated light, (rows, columns, 1 or 3), from its sensor."""
        self._gains = rounded(np.moveaxis(gains, 2, 0) * 2**GAIN_BITS).copy()
        self._ceilings = np.minimum(log2(self._gains << OCTAVES - GAIN_BITS), PEAK)

    def leds(self, video: Video, elapsed_ms: float) -> Codes:
        """The LED codes that are shown with this picture, which comes this long after the last."""
        cells = [self.statistics(video, colour) for colour in self._colours]
        points = [self.points(each) for each in cells]
        solved = [self.solver(*each) for each in zip(points, self._ceilings, strict=True)]
        before, self._stages = self._stages, {}
        for prefix, parts in (("cell_", cells), ("point_", points), ("", solved)):
            for name, values in zip(parts[0]._fields, zip(*parts, strict=True), strict=True):
                self._stages[prefix + name] = np.array(values)
        self.was_cut = not before or self._is_cut(before["cell_energy"])
        held = self._stages["levels"][:, -1]
        if not self.was_cut:
            fall = levels.fall_of(self.panel, self.smoothing, elapsed_ms)
            held = levels.smoothed(before["held"], held, fall)
        codes = levels.led_codes(held, self.panel.backlight.max_code, self._gains)
        self._stages |= {"cut": np.array([int(self.was_cut)]), "held": held, "codes": codes}
        self._due.append(self._within_power(codes))
        self._shown = self._due.popleft()
        return self._shown.copy()

    def lcd(self, video: Video, leds: Codes | None = None) -> Codes:
        """The LCD codes under these LED codes; by default, under the latest."""
        return self._compensate(video, self._knots(self._shown if leds is None else leds))

    def stages(self, video: Video) -> dict[str, Indices]:
        """Each stage's values for the latest picture. Most have a first axis of 1 or 3 colours."""
        knots = self._knots(self._shown)
        pixels = {"knots": knots, "field": self._compensate.field(knots)}
        return {"logs": video.logs[video.codes]} | self._stages | pixels

    def tables(self) -> dict[str, Indices]:
        """Every table but the input's, which is `Video.logs`."""
        tables = {
            "solver_log": log_table(FRACTION),
            "solver_exp": EXP_TABLE,
            "solver_slopes": self.solver.slopes,
            "solver_steps": self.solver.steps,
            "field_log": log_table(self.fixed.log_bits),
            "lcd": self._compensate.table,
        }
        for name, blur in self.blurs._asdict().items():
            if isinstance(blur, SeparableBlur | DenseBlur):
                tables |= blur.tables(name)
        return tables

    def _is_cut(self, before: Indices) -> bool:
        changed = np.count_nonzero(abs(self._stages["cell_energy"] - before) > levels.CHANGED)
        return bool(changed > levels.most_changed(self.smoothing, before.size))

    def _within_power(self, codes: Indices) -> Codes:
        """Codes by colour, as `Drive.leds`."""
        leds = np.moveaxis(codes, 0, 2) if self.panel.backlight.rgb else codes[0]
        return np.ascontiguousarray(
            levels.limited(leds, levels.power_budget(self.panel)), np.uint16
        )

    def _knots(self, leds: Codes) -> Indices:
        codes = np.atleast_3d(leds).transpose(2, 0, 1).astype(np.int64)
        light = np.minimum((codes << OCTAVES) // self.panel.backlight.max_code, 2**OCTAVES - 1)
        light = np.ascontiguousarray(light * self._gains >> GAIN_BITS, np.int32)
        return np.array([log2(self.blurs.field(each), self.fixed.log_bits) for each in light])
