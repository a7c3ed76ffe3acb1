"""The core for one panel: what it cannot serve, its parameters, and the contents of its ROMs."""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.control.fixed import levels, points, solver
from backlit.control.fixed.controller import FixedController
from backlit.control.fixed.logarithm import FRACTION
from backlit.control.fixed.settings import FixedPoint
from backlit.control.fixed.spread import Bands, SeparableBlur
from backlit.jobs.rtl.options import CoreOptions
from backlit.jobs.rtl.schedule import Schedule, schedule_of
from backlit.panel.model import Panel

MAX_CORE_ZONES = 32_767
"""Zones in a core that `rtl` writes."""
MAX_CORE_WORDS = 65_535
"""Words in any one of the core's memories or tables."""
MAX_CORE_WEIGHT_BITS = 18
"""The word length of the PSF's weights in the core: that of an FPGA's multipliers."""
_MOST_TERMS = 64
"""Separable terms of the PSF: their number has 6 bits in the table of taps."""
_HIGHEST_GAIN = 15
"""A blur's sums have four bits above the panel's peak."""

Parameters = dict[str, int | str]


class Rom(NamedTuple):
    """The contents of one `backlit_rom`."""

    words: Indices
    bits: int


class CoreDesign(NamedTuple):
    """All that the templates need."""

    schedule: Schedule
    parameters: dict[str, Parameters]
    """For each instance in the top module, those that are not plain from the panel."""
    roms: dict[str, Rom]
    """All but the input's table."""


def check_servable(panel: Panel, fixed: FixedPoint) -> None:
    """Refuse, before any table is made, what the core's structure rules out."""
    backlight, instead = panel.backlight, f"{spell('model_only', True)} writes the model's vectors"
    if backlight.kind not in ("direct", "global"):
        raise BacklitError(f'the core is for a direct backlight, not "{backlight.kind}"; {instead}')
    if backlight.rgb:
        raise BacklitError(f"the core drives 1 colour of LED, and this backlight has 3; {instead}")
    if any(backlight.shift):
        raise BacklitError(f"the core takes no backlight.shift, here {backlight.shift}; {instead}")
    if math.prod(backlight.shape) > MAX_CORE_ZONES:
        raise BacklitError(
            f"{backlight.columns}×{backlight.rows} zones are past the core's limit of "
            f"{MAX_CORE_ZONES:,}"
        )
    if fixed.latency not in (1, 2):
        raise BacklitError(
            f"the core has no frame store, so its latency is 1 or 2 frames, not {fixed.latency}"
        )
    for key in ("weight_bits", "solver_bits"):
        if (bits := getattr(fixed, key)) > MAX_CORE_WEIGHT_BITS:
            raise BacklitError(
                f"{spell(f'fixed.{key}', bits, flag=f'fixed_{key}')} is more than the "
                f"{MAX_CORE_WEIGHT_BITS} bits of the core's multipliers"
            )


def design_of(model: FixedController, options: CoreOptions) -> CoreDesign:
    """The core that matches this model."""
    panel, fixed, tables = model.panel, model.fixed, model.tables()
    blurs = [blur for blur in model.blurs if isinstance(blur, SeparableBlur)]
    schedule = schedule_of(model, blurs, options)
    chain = panel.wiring.chain(panel.backlight.shape)
    roms = {
        "solver_log": Rom(tables["solver_log"], FRACTION + 1),
        "solver_exp": Rom(tables["solver_exp"], 15),
        "solver_schedule": Rom(tables["solver_slopes"] << 16 | tables["solver_steps"], 32),
        "field_log": Rom(tables["field_log"], fixed.log_bits + 1),
        "led_order": Rom(chain[:: -1 if options.driver == "shift" else 1], _bits(len(chain) - 1)),
    }
    for colour, codes in zip(("red", "green", "blue"), tables["lcd"], strict=True):
        roms[f"lcd_{colour}"] = Rom(codes, panel.lcd.bits)
    parameters = _parameters(model, schedule)
    zones, across = panel.backlight.shape[1], len(model.layout.across.points)
    for name, blur, columns in zip(model.blurs._fields, blurs, (zones, across, zones), strict=True):
        parameters[name], more = _blur(name, blur, columns)
        roms |= more
    words = {f"table {name}": len(rom.words) for name, rom in roms.items()}
    words["memory of the solver's points"] = len(model.layout.down.points) * across
    words["memory of knots"] = 2 * len(model.layout.across.knots)
    for name, count in words.items():
        if count > MAX_CORE_WORDS:
            raise BacklitError(
                f"the core's {name} would hold {count:,} words, "
                f"past the limit of {MAX_CORE_WORDS:,}"
            )
    return CoreDesign(schedule, parameters, roms)


def _bits(highest: int) -> int:
    return max(int(highest).bit_length(), 1)


def _parameters(model: FixedController, schedule: Schedule) -> dict[str, Parameters]:
    statistics, driver = model.statistics, schedule.driver
    fall = levels.fall_of(model.panel, model.smoothing, model.panel.frame_ms)
    return {
        "statistics": {
            "COUNT_BITS": _bits(model.layout.cell_pixels[1]),
            "LOG_PIXELS": statistics.log_pixels,
            "DARK_LEVEL": statistics.dark_level,
            "DARK_SHIFT": statistics.dark_shift,
            "CHANGED": levels.CHANGED,
            "MOST_CHANGED": levels.most_changed(model.smoothing, math.prod(model.layout.cells)),
        },
        "points": {
            "WEIGHT": points.WEIGHT,
            "FILLED": points.FILLED,
            "CORNER_WEIGHT": model.points.corners.weight,
            "CORNER_FILLED": model.points.corners.filled,
            "SHADE": model.points.shade,
            "LIT_SHARE": points.LIT_SHARE,
            "MOST_RELIEF": points.MOST_RELIEF,
            "RELIEF_SHIFT": model.points.corners.relief_shift,
            "BLOOMING": model.points.blooming,
            "POWER_PRICE": points.POWER_PRICE,
        },
        "solver": {
            "ITERATIONS": model.fixed.iterations,
            "MARGIN": solver.MARGIN,
            "START_ABOVE": solver.START,
            "SHORT_SLOPE": solver.SHORT_SLOPE,
            "LOWEST_RATIO": f"-16'd{-solver.LOWEST_RATIO}",
            "HIGHEST_RATIO": solver.HIGHEST_RATIO,
        },
        "levels": {
            "BAND": fall.band,
            "FALL": fall.step,
            "FAINT": fall.faint,
            "OFF": levels.OFF,
            "BUDGET": levels.power_budget(model.panel),
        },
        "led_output": {
            "WORD_BITS": driver.word_bits,
            "HEADER_BITS": driver.header_bits,
            "HEADER": f"64'h{driver.header << 64 - driver.header_bits:x}",
            "HALF_PERIOD": driver.half_period,
        },
    }


def _blur(name: str, blur: SeparableBlur, columns: int) -> tuple[Parameters, dict[str, Rom]]:
    """See `backlit_blur.v`. Inputs lie row by row; the sums down, column by column."""
    down, across, terms = blur.down, blur.across, len(blur.down.taps)
    if terms > _MOST_TERMS:
        raise BacklitError(f"the PSF has {terms} separable terms, and the core takes {_MOST_TERMS}")
    if (gain := _gain(blur)) > _HIGHEST_GAIN:
        raise BacklitError(
            f"the PSF is {gain:.0f} times as bright at its peak as on average, "
            f"and the core's sums hold {_HIGHEST_GAIN} times"
        )
    firsts = np.append(down.firsts * columns, across.firsts * terms + np.arange(terms))
    along = np.append(_along(down) * columns, _along(across) * terms)
    place_bits = _bits(max(firsts.max(), along.max()))
    term = np.concatenate([np.repeat(np.arange(terms), bands.taps) for bands in (down, across)])
    ends = np.zeros_like(term)
    ends[[*np.cumsum(down.taps) - 1, -1]] = 1
    weights = np.append(down.weights, across.weights)
    roms = {
        f"{name}_taps": Rom((ends << 6 | term) << place_bits | along, 7 + place_bits),
        f"{name}_firsts": Rom(firsts, place_bits),
        f"{name}_weights": Rom(weights, _bits(weights.max())),
    }
    parameters: Parameters = {
        "IN_COLUMNS": columns,
        "OUT_ROWS": len(down.firsts),
        "OUT_COLUMNS": len(across.firsts),
        "TERMS": terms,
        "DOWN_TAPS": down.weights.shape[1],
        "ACROSS_TAPS": across.weights.shape[1],
        "PLACE_BITS": place_bits,
        "WEIGHT_BITS": _bits(weights.max()),
        "SHIFT": blur.shift,
    }
    return parameters | {key.split("_")[1].upper(): f'"rom/{key}.mem"' for key in roms}, roms


def _along(bands: Bands) -> Indices:
    return np.concatenate([np.arange(taps) for taps in bands.taps])


def _gain(blur: SeparableBlur) -> float:
    """The largest of a blur's sums, down or across, for inputs of 1."""
    down, across = (
        np.add.reduceat(bands.weights, np.cumsum(bands.taps) - bands.taps, axis=1).max(axis=0)
        / 2**blur.shift
        for bands in (blur.down, blur.across)
    )
    return float(max(down.max(), (down * across).sum()))
