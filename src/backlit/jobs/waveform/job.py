"""Make a backlight waveform, judge it, and write its table and report."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.control.waveform.settings import CUSTOM, Waveform, check_rate
from backlit.control.waveform.shapes import SHAPES
from backlit.formats.media.content import open_content
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import data_reader, open_panel
from backlit.jobs.waveform.figures import (
    Conditions,
    FollowedFrame,
    Judged,
    WaveformFigures,
    follow_clip,
    judge,
)
from backlit.jobs.waveform.files import signal_format, write_signal
from backlit.panel.model import Panel


@dataclass(frozen=True, eq=False)
class WaveformResult:
    """One waveform, judged."""

    figures: WaveformFigures
    light: Floats
    """Luminance over its mean, in equal steps through one refresh."""
    codes: Codes
    """The signal's codes for red, green and blue, (3, steps)."""
    frames: tuple[FollowedFrame, ...]
    """One for each frame of the clip, if there was one."""
    notes: tuple[str, ...]
    """Each guess, and all that was not done as asked."""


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
    """Blur, jerkiness and flicker of a waveform on a panel, or on a preset or panel file.

    `waveform` is a `Waveform` or its keys; among keys, `samples` may name a file.
    `rate_hz`, `emitter`, `peak_ratio` and `dac_bits` replace the panel's own. All zones are at
    `level`, by default full drive, and the eye is adapted to `mean_nits`, by default 100.
    `signal` is `dac`, `pwm` or `pam`; `output` gets it as a table or VCD, by its suffix or
    `format`. With a `clip` the waveform adapts to it; `figures` stay those of the whole shape.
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
    conditions = Conditions.parse(viewing | {"modulation": modulation})
    format = signal_format(output, format) if output else None
    if output and report and Path(output).resolve() == Path(report).resolve():
        raise BacklitError(f"{output}: cannot be both the table and the report")

    content = open_content(clip, reading) if clip else None
    waveform = waveform.replace({"adaptive": True}) if content else waveform
    judged = judge(panel, waveform, conditions)
    frames: tuple[FollowedFrame, ...] = ()
    warnings = judged.notes
    guesses: tuple[str, ...] = ()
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
        guesses = ("with no clip to follow, these are the figures for the fastest motion",)
    notes = tuple(dict.fromkeys((*map(Note, guesses), *warnings)))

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
                tuple(_every_shape(panel, waveform, conditions, judged)),
                temperature_c=temperature_c,
                clip=Path(clip or "").name,
                frames=frames,
                notes=notes,
            )
            place.write_text(page, encoding="utf-8")
    for note in notes:
        log_notes([note if isinstance(note, Note) else Note(note, "warning")])
    return WaveformResult(judged.figures, judged.light, judged.signal.codes, frames, notes)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _every_shape(
    panel: Panel, waveform: Waveform, conditions: Conditions, chosen: Judged
) -> Iterable[Judged]:
    for name in (*SHAPES, CUSTOM):
        if name == waveform.name:
            yield chosen
        elif name != CUSTOM:
            yield judge(panel, Waveform(shape=name, firing=waveform.firing), conditions)
