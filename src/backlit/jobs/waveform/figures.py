"""One waveform, made by the controller and judged by the simulator; and a clip that steers one."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats
from backlit.base.notes import Note
from backlit.base.options import NO_FLAG, Flag
from backlit.base.results import Result
from backlit.base.schema import Frozen
from backlit.control.waveform import mesopic
from backlit.control.waveform.bank import bank_for
from backlit.control.waveform.settings import Waveform
from backlit.control.waveform.signal import PinModulation, Signal, modulate
from backlit.control.waveform.stage import WaveformStage
from backlit.formats.media.content import Content
from backlit.panel.backlight.line_light import light_at_lines
from backlit.panel.model import Panel
from backlit.simulator.eye import Eye
from backlit.simulator.flicker import judge_flicker

PLACES = (np.arange(61) + 0.5) / 61
"""The lines at which blur is followed down the screen; a prime, so that they miss no phase."""
_USUAL_NITS = 100.0
"""The luminance for which elaTCSF's figures are usually quoted."""


class WaveformConditions(Frozen):
    """What a waveform is judged under."""

    level: float | None = Field(default=None, gt=0, le=1)
    """The zones' level, from 0 to 1; a dimmed zone has room for a taller pulse. Default: 1."""
    mean_nits: float | None = Field(default=None, gt=0, le=100_000)
    """The luminance that the eye is adapted to, in cd/m². Default: 100."""
    temperature_c: Annotated[float | None, Flag("--temperature", "--temperature-c")] = None
    """The crystal's temperature in °C. Default: the panel's usual one."""
    blur_ms: Annotated[float | None, Flag(common=True)] = Field(default=None, gt=0, le=1000)
    """Make the shape as long as gives this blur edge time."""
    modulation: Annotated[PinModulation, NO_FLAG] = PinModulation()
    """The signal on the pin."""


@dataclass(frozen=True, repr=False)
class WaveformFigures(Result):
    """What a waveform does. Ratios are to the steady light that it replaces."""

    shape: str
    blur_edge_ms: float
    """On a line that is in step with its light."""
    peak_to_mean: float
    percent_flicker: float
    svm: float
    flicker_index: float
    ieee_1789: str
    visible_flicker: float
    """In multiples of the threshold, for a disc of 20° radius at `mean_nits`."""
    jerkiness_percent: float
    blur_on_screen_ms: dict[str, float]
    """At the `top`, `middle` and `bottom`, and the `mean` and `worst` of all lines, with scan-out
    and the light of neighbouring rows."""
    light_per_frame: float
    """After quantisation."""
    peak_drive: float
    """The most light of any colour at any instant, over that of full steady drive."""
    lengthened: bool
    tau_ms: float | None
    lag_ms: float
    """How long the light waits for the crystal."""
    firing: str
    row_delays_ms: tuple[float, ...]
    rgb_gains: tuple[float, ...]
    mesopic_nits: float
    mesopic_state: float
    """CIE 191's m: 0 for rods alone, 1 for cones alone."""
    lamp_passed: float | None
    """The share of a constant lamp's light that its shutter lets through."""
    rate_hz: float
    level: float
    mean_nits: float
    temperature_c: float


@dataclass(frozen=True, eq=False)
class Judged:
    """A waveform's figures, with the curves behind them."""

    figures: WaveformFigures
    signal: Signal
    light: Floats
    """Luminance over its mean through one refresh, from the writing of the line."""
    lines: Floats
    """The same at each of `PLACES`."""
    blur_by_line_ms: Floats
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class FollowedFrame:
    """What the adaptive mode measured in one frame, and what it chose."""

    time_ms: float
    motion_px: float
    """Since the frame before, in the clip's own pixels."""
    detail: float
    cut: bool
    peak_to_mean: float
    tau_ms: float | None
    blur_edge_ms: float
    light_per_frame: float


def judge(panel: Panel, settings: Waveform, conditions: WaveformConditions) -> Judged:
    """The whole shape, or as much of it as the peak limit allows, on a uniform screen."""
    nits = conditions.mean_nits or min(_USUAL_NITS, panel.peak_nits)
    level, notes = _level(panel, settings, conditions, nits)
    stage = WaveformStage(
        panel, settings, temperature_c=conditions.temperature_c, usual_level=level
    )
    drive = stage.whole(level, nits)
    signal = modulate(drive.samples[0], drive.scale[0], conditions.modulation, panel, level)
    colours = signal.light()
    light = mesopic.luminance_shares(panel) @ colours
    eye = Eye.watching(panel, conditions.temperature_c)
    delays = drive.delay_steps / drive.samples.shape[-1]
    lines = light_at_lines(panel, light, delays, PLACES)
    by_line = np.array([eye.blur_edge_ms(line) for line in lines])
    bank, entry = stage.bank, int(stage.chosen[0])
    seen, state = mesopic.white_seen(panel, nits)
    emitters = panel.emitters
    figures = WaveformFigures(
        shape=settings.name,
        blur_edge_ms=eye.blur_edge_ms(light),
        peak_to_mean=float(light.max() / light.mean()),
        **_flicker(light, panel, nits),
        jerkiness_percent=eye.jerkiness(light, nits),
        blur_on_screen_ms=_on_screen(by_line),
        light_per_frame=float(light.mean()),
        peak_drive=level * float(signal.full_scale.max() * signal.codes.max() / signal.top),
        lengthened=entry < len(bank.entries) - 1,
        tau_ms=bank.entries[entry].tau_ms,
        lag_ms=bank.entries[entry].lag_ms,
        firing=bank.firing,
        row_delays_ms=tuple((delays * panel.frame_ms).tolist()),
        rgb_gains=tuple(colours.mean(axis=1).tolist()),
        mesopic_nits=float(seen),
        mesopic_state=float(state),
        lamp_passed=level / emitters.ceiling if emitters.kind == "shutter" else None,
        rate_hz=panel.refresh_hz,
        level=level,
        mean_nits=nits,
        temperature_c=eye.response.temperature_c,
    )
    return Judged(figures, signal, light, lines, by_line, (*stage.notes, *notes))


def _flicker(light: Floats, panel: Panel, nits: float) -> dict[str, Any]:
    return asdict(judge_flicker(light, panel.refresh_hz, nits))


def _level(
    panel: Panel, settings: Waveform, conditions: WaveformConditions, nits: float
) -> tuple[float, tuple[Note, ...]]:
    """The level given, or else full drive; for a shutter, the most that leaves the shape whole."""
    if conditions.level or panel.emitters.kind != "shutter":
        return conditions.level or 1.0, ()
    peak = bank_for(panel, settings, conditions.temperature_c).dac_table(nits).peaks.max()
    level = panel.emitters.ceiling / float(peak)
    if level > 0.9999:
        return 1.0, ()
    fact = (
        f"a shutter can only take light away: with this shape white is at most "
        f"{level * panel.peak_nits:.0f} of the panel's {panel.peak_nits:g} cd/m²; "
        "a higher level lengthens the shape"
    )
    return level, (Note(fact, "warning", option="level", remedy=""),)


def _on_screen(by_line: Floats) -> dict[str, float]:
    top, middle, bottom = np.interp([0.1, 0.5, 0.9], PLACES, by_line).tolist()
    overall = {"mean": float(by_line.mean()), "worst": float(by_line.max())}
    return {"top": top, "middle": middle, "bottom": bottom} | overall


def follow_clip(
    panel: Panel,
    settings: Waveform,
    content: Content,
    *,
    level: float,
    temperature_c: float | None,
    progress: Callable[[int, int | None], None] | None = None,
) -> tuple[tuple[FollowedFrame, ...], tuple[Note, ...]]:
    """Each frame's waveform with all zones at one level, and the stage's notes."""
    stage = WaveformStage(panel, settings, temperature_c=temperature_c, usual_level=level)
    eye, entries = Eye.watching(panel, temperature_c), stage.bank.entries
    blurs = [eye.blur_edge_ms(entry.light) for entry in entries]
    levels, shares = np.full(panel.backlight.shape, level), mesopic.luminance_shares(panel)
    followed, time_ms = [], 0.0
    for count, frame in enumerate(content.frames(), 1):
        light = shares @ stage.follow(levels, frame).factors()[0]
        motion, entry = stage.motion, stage.chosen[0]
        measured = time_ms, motion.speed, motion.detail, motion.cut
        chosen = float(light.max() / light.mean()), entries[entry].tau_ms, blurs[entry]
        followed.append(FollowedFrame(*measured, *chosen, float(light.mean())))
        time_ms += frame.duration_ms or panel.frame_ms
        if progress:
            progress(count, content.count)
    return tuple(followed), stage.notes
