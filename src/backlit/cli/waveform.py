"""`backlit waveform`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

from backlit.cli import console
from backlit.cli.control_flags import WaveformFlags
from backlit.cli.flags import Flags, flags_from
from backlit.cli.read_flags import ReadFlags

if TYPE_CHECKING:
    from backlit.jobs.waveform.job import WaveformResult

_HARDWARE = Parameter(group=Group("In place of the panel's own", sort_key=50))
_WRITING = Parameter(group=Group("Outputs", sort_key=70))

EXAMPLE = "--panel mini-led --shape decay --report waveform.html"


@flags_from("backlit.jobs.waveform.figures:WaveformConditions", "Conditions")
class ConditionFlags(Flags):
    """What the waveform is judged under."""


def command(
    clip: Path | None = None,
    *,
    panel: console.PanelName = "mini-led",
    waveform: WaveformFlags | None = None,
    rate_hz: float | None = None,
    emitter: Annotated[Literal["leds", "shutter", "emissive"] | None, _HARDWARE] = None,
    peak_ratio: Annotated[float | None, _HARDWARE] = None,
    dac_bits: Annotated[int | None, _HARDWARE] = None,
    conditions: ConditionFlags | None = None,
    equal_blur: bool = False,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    format: Annotated[str | None, _WRITING] = None,
    signal: Annotated[Literal["dac", "pwm", "pam"], _WRITING] = "dac",
    carrier_hz: Annotated[float | None, _WRITING] = None,
    pwm_bits: Annotated[int | None, _WRITING] = None,
    report: Path | None = None,
    reading: ReadFlags | None = None,
    json: console.Json = False,
) -> None:
    """Make and judge a backlight waveform against motion blur.

    Parameters
    ----------
    clip
        A video for the waveform to adapt to.
    rate_hz
        The refresh rate, from 24 to 500.
    emitter
        LEDs, a shutter in front of a constant lamp, or an emissive panel with no LCD.
    peak_ratio
        The most light at any instant, over that of full steady drive.
    dac_bits
        The depth of the converter.
    equal_blur
        Compare it with every other shape at the same blur edge time.
    output
        Write the signal: .csv, .h, .hex, .coe, .mif, .vcd or any other table format.
    format
        The output's format, if its name does not say.
    signal
        DAC samples, pulse widths or pulse heights.
    carrier_hz
        Pulses a second, for pwm and pam. Default: 30000.
    pwm_bits
        The depth of the PWM counter. Default: 10.
    report
        Write an HTML report, with plots and a pursuit-camera picture of each shape.
    """
    from dataclasses import asdict

    from backlit.jobs.waveform.job import judge_waveform

    with console.progress("Following the clip" if clip else "Judging") as progress:
        result = judge_waveform(
            panel,
            (waveform or WaveformFlags()).settings(),
            rate_hz=rate_hz,
            emitter=emitter,
            peak_ratio=peak_ratio,
            dac_bits=dac_bits,
            equal_blur=equal_blur,
            signal=signal,
            carrier_hz=carrier_hz,
            pwm_bits=pwm_bits,
            clip=clip,
            reading=reading.options() if reading else None,
            output=output,
            format=format,
            report=report,
            progress=progress,
            **(conditions or ConditionFlags()).given(),
        )
    if json:
        more = {"frames": result.frames, "at_equal_blur": result.at_equal_blur}
        console.print_json(asdict(result.figures) | more | {"notes": result.notes})
    else:
        console.print_table([*_rows(result), *_clip_rows(result)])
        if equal_blur:
            _print_equal_blur(result)
        console.print_written([output, report])


def _rows(result: "WaveformResult") -> list[tuple[str, str]]:
    f = result.figures
    details = f", time constant {f.tau_ms:.3g} ms" if f.tau_ms else ""
    details += ", lengthened" if f.lengthened else ""
    on_screen = ", ".join(f"{place} {ms:.2f}" for place, ms in f.blur_on_screen_ms.items())
    rows = [
        ("Shape", f"{f.shape} at {f.rate_hz:g} Hz{details}"),
        ("Blur edge time", f"{f.blur_edge_ms:.2f} ms"),
        ("  with scan-out", f"{on_screen} ms"),
        ("Judder", f"{f.jerkiness_percent:.1f}%"),
        ("Peak over mean", f"{f.peak_to_mean:.3f} ({f.peak_drive:.3g} times full drive)"),
        ("Light per frame", f"{f.light_per_frame:.2%} of steady light at level {f.level:.3g}"),
        ("Percent flicker", f"{f.percent_flicker:.1f}% (IEEE 1789: {f.ieee_1789})"),
        ("Flicker index", f"{f.flicker_index:.3f}"),
        ("SVM", f"{f.svm:.2f}"),
        (
            "Visible flicker",
            f"{f.visible_flicker:.2f} times the threshold at {f.mean_nits:g} cd/m²",
        ),
    ]
    if f.mesopic_state < 1:
        gains = ", ".join(f"{gain:.3f}" for gain in f.rgb_gains)
        rows.append(("Mesopic luminance", f"{f.mesopic_nits:.4g} cd/m²; RGB gains {gains}"))
    return rows


def _print_equal_blur(result: "WaveformResult") -> None:
    rows = [
        [
            f.shape,
            f"{f.blur_edge_ms:.2f} ms",
            f"{f.jerkiness_percent:.1f}%",
            f"{f.peak_to_mean:.2f}",
            f"{f.svm:.2f}",
            f"{f.visible_flicker:.1f}×",
        ]
        for f in result.at_equal_blur
    ]
    print()
    console.print_table(rows, header=["At equal blur", "Blur", "Judder", "Peak", "SVM", "Flicker"])


def _clip_rows(result: "WaveformResult") -> list[tuple[str, str]]:
    if not (frames := result.frames):
        return []
    peaks, cuts = [frame.peak_to_mean for frame in frames], sum(frame.cut for frame in frames)
    blur = sum(frame.blur_edge_ms for frame in frames) / len(frames)
    fastest = max(frame.motion_px for frame in frames)
    return [
        ("Clip", f"frames {len(frames)}, cuts {cuts}, motion up to {fastest:.1f} px a frame"),
        ("  chosen", f"peak {min(peaks):.2f} to {max(peaks):.2f}, mean blur {blur:.2f} ms"),
    ]
