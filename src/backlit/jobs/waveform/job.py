"""Make a backlight waveform, judge it, and write its table and report."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.base.results import Result
from backlit.control.waveform.settings import CUSTOM, Waveform, check_rate
from backlit.control.waveform.shapes import SHAPES
from backlit.formats.media.content import open_content
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import data_reader, open_panel
from backlit.jobs.waveform.equal_blur import with_blur
from backlit.jobs.waveform.figures import (
    FollowedFrame,
    Judged,
    WaveformConditions,
    WaveformFigures,
    follow_clip,
    judge,
)
from backlit.jobs.waveform.files import signal_format, write_signal
from backlit.panel.model import Panel
from backlit.simulator.eye import Eye

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAME_BLUR = 0.02
"""Shapes whose blur edge times are within this share count as equally sharp."""


@dataclass(frozen=True, eq=False, repr=False)
class WaveformResult(Result):
    """One waveform, judged.

    Attributes
    ----------
    figures : WaveformFigures
        `blur_edge_ms`, `jerkiness_percent`, `peak_to_mean`, `percent_flicker`, `svm`,
        `visible_flicker` and the rest of what `backlit waveform --json` prints.
    light : ndarray
        Luminance over its mean, in equal steps through one refresh.
    codes : ndarray
        The signal's codes for red, green and blue, (3, steps).
    frames : tuple
        What was measured and chosen for each frame of the clip, if there was one.
    notes : tuple of Note
        Each guess, and all that was not done as asked.
    at_equal_blur : tuple of WaveformFigures
        With `equal_blur` or a report: every shape that can have the same blur edge time.

    Examples
    --------
    >>> result = backlit.judge_waveform("mini-led", {"shape": "decay"})
    >>> len(result.plot().axes)
    1
    """

    figures: WaveformFigures
    light: Floats
    codes: Codes
    frames: tuple[FollowedFrame, ...]
    notes: tuple[Note, ...]
    at_equal_blur: tuple[WaveformFigures, ...]
    _judged: Judged
    _eye: Eye

    def plot(self) -> "Figure":
        """The light through two refreshes, with the crystal's response."""
        from backlit.jobs.waveform.plots import light_in_time

        return light_in_time(self._judged, self._eye)


def judge_waveform(
    panel: Panel | PathLike,
    waveform: Waveform | Mapping[str, Any],
    *,
    rate_hz: float | None = None,
    emitter: str | None = None,
    peak_ratio: float | None = None,
    dac_bits: int | None = None,
    level: float | None = None,
    mean_nits: float | None = None,
    temperature_c: float | None = None,
    blur_ms: float | None = None,
    equal_blur: bool = False,
    signal: str = "dac",
    carrier_hz: float | None = None,
    pwm_bits: int | None = None,
    clip: PathLike | None = None,
    reading: ReadOptions | None = None,
    output: PathLike | None = None,
    format: str | None = None,
    report: PathLike | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> WaveformResult:
    """Make a backlight waveform, and judge its blur, judder and flicker.

    Parameters
    ----------
    panel : Panel, str or path
        The display.
    waveform : Waveform or dict
        The settings, or their keys; among keys, `samples` may name a file.
    rate_hz, emitter, peak_ratio, dac_bits : optional
        They replace the panel's `refresh_hz` and its `[emitters]` keys.
    level : float, optional
        The level of all zones, by default full drive.
    mean_nits : float, optional
        The luminance that the eye is adapted to, by default 100.
    temperature_c : float, optional
        The crystal's temperature, by default its usual one.
    blur_ms : float, optional
        Make the shape as long as gives this blur edge time.
    equal_blur : bool
        Also judge every other shape at the same blur edge time.
    signal : {"dac", "pwm", "pam"}
        DAC samples, pulse widths or pulse heights.
    carrier_hz, pwm_bits : optional
        Pulses a second (30,000), and the depth of the PWM counter (10).
    clip : str or path, optional
        A video that the waveform adapts to; `figures` stay those of the whole shape.
    reading : ReadOptions, optional
        How the clip is read.
    output : str or path, optional
        Write the signal as a table or VCD, by its suffix or `format`.
    format : str, optional
        The output's format.
    report : str or path, optional
        Write an HTML report.
    progress : callable, optional
        Called with the frames done and their number.

    Returns
    -------
    WaveformResult

    Examples
    --------
    >>> result = backlit.judge_waveform("mini-led", {"shape": "pulse"}, blur_ms=5, equal_blur=True)
    >>> {f.shape: round(f.jerkiness_percent) for f in result.at_equal_blur[:2]}
    {'pulse': 20, 'decay': 20}
    """
    panel, inputs = open_panel(panel)
    if not isinstance(waveform, Waveform):
        waveform = Waveform.parse(waveform, context=data_reader(Path()))
    for given, used, cause in (
        (carrier_hz, signal != "dac", "a carrier is for the signals pwm and pam"),
        (pwm_bits, signal == "pwm", "PWM bits are for the signal pwm"),
        (format, output, "a format needs an output: give the table a name"),
        (reading and reading.model_fields_set, clip, "options for reading need a clip"),
    ):
        if given and not used:
            raise BacklitError(cause)
    inputs += [Path(waveform.samples.source)] if waveform.samples else []
    check_rate(panel.refresh_hz if rate_hz is None else rate_hz)
    hardware = {"kind": emitter, "peak_ratio": peak_ratio, "dac_bits": dac_bits}
    changes = {f"emitters.{key}": value for key, value in hardware.items()}
    panel = panel.replace(_given(changes | {"refresh_hz": rate_hz}))
    modulation = _given({"kind": signal, "carrier_hz": carrier_hz, "pwm_bits": pwm_bits})
    viewing = {"level": level, "mean_nits": mean_nits, "temperature_c": temperature_c}
    conditions = WaveformConditions.parse(viewing | {"modulation": modulation, "blur_ms": blur_ms})
    format = signal_format(output, format) if output else None
    if output and report and Path(output).resolve() == Path(report).resolve():
        raise BacklitError(f"{output}: cannot be both the table and the report")

    waveform = _stretched(panel, waveform, conditions)
    content = open_content(clip, reading) if clip else None
    waveform = waveform.replace({"adaptive": True}) if content else waveform
    judged = judge(panel, waveform, conditions)
    alike = (
        list(_at_equal_blur(panel, waveform, conditions, judged)) if equal_blur or report else []
    )
    frames: tuple[FollowedFrame, ...] = ()
    warnings = judged.notes
    guesses: tuple[Note, ...] = ()
    if content:
        frames, followed = follow_clip(
            panel,
            waveform,
            content,
            level=judged.figures.level,
            temperature_c=temperature_c,
            progress=progress,
        )
        guesses, warnings = content.notes, (*warnings, *followed)
        inputs += content.paths
    elif waveform.adaptive:
        guesses = (Note("with no clip to follow, these are the figures for the fastest motion"),)
    notes = tuple(dict.fromkeys((*guesses, *warnings)))

    with outputs(inputs=filter(None, inputs)) as files:
        if output and format:
            title = f"{waveform.name} waveform for {panel.name} at {panel.refresh_hz:g} Hz"
            delays = judged.figures.row_delays_ms
            write_signal(
                files.add(output), judged.signal, format=format, title=title, row_delays_ms=delays
            )
        if report:
            from backlit.jobs.waveform.report import waveform_report

            place = files.add(report)
            page = waveform_report(
                panel,
                judged,
                _for_report(panel, waveform, conditions, alike),
                temperature_c=temperature_c,
                clip=Path(clip or "").name,
                frames=frames,
                notes=notes,
            )
            place.write_text(page, encoding="utf-8")
    log_notes(notes)
    found = judged.figures, judged.light, judged.signal.codes, frames, notes
    others = tuple(each.figures for each in alike)
    return WaveformResult(*found, others, judged, Eye.watching(panel, temperature_c))


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _stretched(panel: Panel, waveform: Waveform, conditions: WaveformConditions) -> Waveform:
    if conditions.blur_ms is None:
        return waveform
    found = with_blur(panel, waveform, conditions.blur_ms, conditions.temperature_c)
    if found is None:
        raise BacklitError(
            f"{spell('blur_ms', conditions.blur_ms)}: no length of the {waveform.name} shape has "
            f"that blur edge time on {panel.name} at {panel.refresh_hz:g} Hz"
        )
    return found


def _at_equal_blur(
    panel: Panel, waveform: Waveform, conditions: WaveformConditions, chosen: Judged
) -> Iterable[Judged]:
    """The chosen shape among all that reach its blur within the peak limit."""
    blur_ms = chosen.figures.blur_edge_ms
    for name in (*SHAPES, CUSTOM):
        if name == waveform.name:
            yield chosen
        elif name != CUSTOM:
            shape = Waveform(shape=name, firing=waveform.firing)
            if matched := with_blur(panel, shape, blur_ms, conditions.temperature_c):
                judged = judge(panel, matched, conditions)
                if abs(judged.figures.blur_edge_ms / blur_ms - 1) <= _SAME_BLUR:
                    yield judged


def _for_report(
    panel: Panel, waveform: Waveform, conditions: WaveformConditions, alike: list[Judged]
) -> list[Judged]:
    """Every shape, a hold first: at equal blur or, if it cannot reach that, at its usual length."""
    found = {judged.figures.shape: judged for judged in alike}
    for name in SHAPES.keys() - found.keys():
        found[name] = judge(panel, Waveform(shape=name, firing=waveform.firing), conditions)
    return [found[name] for name in (*SHAPES, CUSTOM) if name in found]
