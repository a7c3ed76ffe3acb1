"""How many clocks each part of the core takes, and a video timing that leaves it enough."""

import math
from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.control.fixed.controller import FixedController
from backlit.control.fixed.spread import SeparableBlur
from backlit.jobs.rtl.options import CoreOptions
from backlit.link.timing import VideoTiming, find_timing
from backlit.panel.model import Panel

PLACED_MHZ = 148.5
"""The pixel clock of 1080p60, which the core reaches on an ECP5 of grade 8."""
VIDEO_CLOCKS = 21
"""From a pixel at the core's input to its codes at the output."""
_ROW_CLOCKS = 12
"""What a blur loses in each row: it waits for its sums, and for leave to go on."""
_POINT_CLOCKS = 16
"""Each of the solver's points reads this many cells, before the next frame replaces them."""
_WORD_CLOCKS = 9
"""What the LED output loses in fetching each word."""
_PIPELINE_CLOCKS = 100
"""More than any pass takes to drain its pipeline and hand over to the next."""
_SLOWEST_DIVIDER = 2**16 - 1
"""The LED clock's divider has 16 bits."""


class Driver(NamedTuple):
    """What goes down the LED driver's wires."""

    word_bits: int
    header: int
    header_bits: int
    half_period: int
    """Of its clock, in pixel clocks."""

    def clocks(self, leds: int) -> int:
        """To send one set of codes."""
        bits = self.header_bits + leds * self.word_bits
        return (2 * bits + 1) * self.half_period + (leds + 1) * _WORD_CLOCKS + _PIPELINE_CLOCKS


class Schedule(NamedTuple):
    """A timing in which the core keeps up, and the clocks that it needs."""

    timing: VideoTiming
    driver: Driver
    solver_clocks: int
    send_clocks: int
    knot_row_clocks: int
    line_clocks: int
    frame_clocks: int
    notes: tuple[Note, ...]


def schedule_of(
    model: FixedController, blurs: list[SeparableBlur], options: CoreOptions
) -> Schedule:
    """The mode's standard timing; or, within the fastest clock, one with longer blanking."""
    panel, latency = model.panel, model.fixed.latency
    standard = find_timing(panel.width, panel.height, panel.refresh_hz)
    mode = f"{panel.width}×{panel.height} at {panel.refresh_hz:g} Hz"
    fastest_khz = round(1000 * (options.clock_mhz or max(PLACED_MHZ, standard.clock_khz / 1000)))
    if standard.clock_khz > fastest_khz:
        raise BacklitError(
            f"{mode} needs a pixel clock of {standard.clock_khz / 1000:g} MHz, "
            f"above {spell('clock_mhz', options.clock_mhz)}"
        )
    leds, points = math.prod(panel.backlight.shape), math.prod(len(a.points) for a in model.layout)
    forward, backward, field = blurs
    row = _row_clocks(field, panel.backlight.shape[1])
    solver = _solver_clocks(model, forward, backward) + (_POINT_CLOCKS + 1) * points + leds
    ready = max(2 * row, _POINT_CLOCKS * points if latency == 2 else 0) + 2 * _PIPELINE_CLOCKS
    band = 1 << model.layout.down.knot_shift
    line = max(panel.width + standard.h_blank, -(-(row + _PIPELINE_CLOCKS) // band))

    timing = standard
    while True:  # a faster clock needs a longer divider for the LEDs, and so more clocks
        driver = _driver(panel, options, timing.clock_khz)
        send = driver.clocks(leds)
        blanking = ready + (solver + send if latency == 1 else 0)
        frame = max(solver, ready + driver.half_period) + send
        lines = max(standard.v_blank, -(-blanking // line), -(-frame // line) - panel.height)
        across = standard.h_front + line - panel.width - standard.h_blank
        longer = standard._replace(
            h_front=across, v_back=standard.v_back + lines - standard.v_blank
        )
        if longer != standard:
            khz = math.ceil(line * (panel.height + lines) * panel.refresh_hz / 1000)
            longer = longer._replace(clock_khz=khz)
        if longer == timing or longer.clock_khz > fastest_khz:
            break
        timing = longer

    if longer.clock_khz > fastest_khz:
        clocks = int(1000 * fastest_khz / panel.refresh_hz)
        given = f"{mode} and {fastest_khz / 1000:g} MHz"
        longest_line = clocks // (panel.height + standard.v_blank)
        if line > max(longest_line, panel.width + standard.h_blank):
            raise BacklitError(
                f"the field needs {row + _PIPELINE_CLOCKS:,} clocks for each row of knots, but "
                f"at {given} the {band} line{'s' * (band > 1)} between two rows "
                f"last {band * longest_line:,}; "
                f"raise {spell('fixed.knot_px', flag='fixed_knot_px')}"
            )
        work = f"the solver needs {solver:,} clocks and the LED driver {send:,}"
        fewer = spell("fixed.iterations", flag="fixed_iterations")
        remedy = f"lower {fewer} or {spell('fixed.cells', flag='fixed_cells')}"
        if send > solver:
            remedy = f"raise {spell('led_clock_mhz')}"
        if frame > clocks - line:
            raise BacklitError(f"{work}, but a frame of {given} has {clocks:,}; {remedy}")
        if latency == 1:
            remedy += f", or give {spell('fixed.latency', 2, flag='latency')}"
        raise BacklitError(
            f"at a latency of {latency} the core needs {blanking:,} clocks between frames "
            f"({work}), but {given} leave {clocks - line * panel.height:,}; {remedy}"
        )
    notes = _notes(standard, timing, mode)
    return Schedule(timing, driver, solver, send, row, line, line * (panel.height + lines), notes)


def _row_clocks(blur: SeparableBlur, columns: int) -> int:
    return int(columns * blur.down.taps.sum() + blur.across.weights.size + _ROW_CLOCKS)


def _solver_clocks(model: FixedController, forward: SeparableBlur, backward: SeparableBlur) -> int:
    """Each iteration is a blur each way; the price and the start are two more back."""
    out = _row_clocks(forward, len(backward.across.firsts)) * len(forward.down.firsts)
    back = _row_clocks(backward, len(forward.across.firsts)) * len(backward.down.firsts)
    steps = model.fixed.iterations
    return steps * out + (steps + 2) * back + (2 * steps + 6) * _PIPELINE_CLOCKS


def _driver(panel: Panel, options: CoreOptions, clock_khz: int) -> Driver:
    bits = panel.backlight.bits
    word_bits = options.word_bits or (whole_bytes(bits) if options.driver == "spi" else bits)
    if word_bits < bits:
        raise BacklitError(f"{spell('word_bits', word_bits)} cannot hold LED codes of {bits} bits")
    half_period = math.ceil(clock_khz / (2000 * options.led_clock_mhz))
    if half_period > _SLOWEST_DIVIDER:
        raise BacklitError(
            f"{spell('led_clock_mhz', options.led_clock_mhz)} needs a divider of "
            f"{2 * half_period:,}, and the core's longest is {2 * _SLOWEST_DIVIDER:,}"
        )
    header = options.spi_header
    return Driver(word_bits, int(header or "0", 16), 4 * len(header), half_period)


def whole_bytes(bits: int) -> int:
    """Bits, rounded up to a multiple of 8."""
    return -(-bits // 8) * 8


def _notes(standard: VideoTiming, timing: VideoTiming, mode: str) -> tuple[Note, ...]:
    notes = []
    if timing != standard:
        fact = (
            f"The standard timing of {mode} leaves the core too few clocks. It needs blanking of "
            f"{timing.h_blank:,} pixels and {timing.v_blank:,} lines, not {standard.h_blank} and "
            f"{standard.v_blank}: a pixel clock of {timing.clock_khz / 1000:g} MHz."
        )
        notes.append(Note(fact, "warning"))
    if timing.clock_khz > 1000 * PLACED_MHZ:
        fact = (
            f"One pixel a clock is {timing.clock_khz / 1000:g} MHz here, and the core has been "
            f"placed only for {PLACED_MHZ} MHz."
        )
        notes.append(Note(fact, "warning"))
    return tuple(notes)
