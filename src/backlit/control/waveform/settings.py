"""What the user asks of the light within a refresh."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.base.options import NO_FLAG, Flag
from backlit.base.schema import Frozen, suggest
from backlit.control.waveform.shapes import SHAPES, SizedShape
from backlit.control.waveform.traces import one_refresh
from backlit.panel.measured import FromFile, Measured

RATES_HZ = (24.0, 500.0)
MAX_STEPS = 8192
"""The most samples of a waveform in a refresh."""
CUSTOM = "custom"


class Waveform(Frozen):
    """How the light varies within each refresh, against motion blur (CN 1842840).

    Its fields are the keys of `[waveform]` in a settings file. The default is steady light.

    Parameters
    ----------
    **keys
        Any of `shape`, `duty`, `tau_ms`, `r_kohm`, `c_uf`, `samples`, `adaptive`, `change_ms`,
        `mesopic`, `firing`, `dac_steps`. The reference describes each.

    Examples
    --------
    >>> backlit.Waveform(tau_ms=5).name
    'decay'
    """

    shape: Annotated[str | None, Flag(common=True)] = None
    """hold, pulse, decay, plateau-decay, rise-plateau-decay, ramp-up or ramp-down; as a flag,
    also a CSV file. By default the one that the other keys imply, and otherwise hold."""
    duty: Annotated[float | None, Flag(common=True)] = None
    """The share of the refresh that a pulse, plateau or ramp takes; by default the shape's."""
    tau_ms: Annotated[float | None, Flag(common=True)] = Field(default=None, gt=0, le=1e6)
    """The time constant of a decay; by default the shape's."""
    r_kohm: float | None = Field(default=None, gt=0, le=1e6)
    """In place of `tau_ms`: the resistor of an RC circuit."""
    c_uf: float | None = Field(default=None, gt=0, le=1e6)
    """The capacitor of that RC circuit."""
    samples: Annotated[Annotated[Measured, FromFile("waveform")] | None, NO_FLAG] = None
    """In place of `shape`: light, in any unit, in equal steps that span the refresh; or a
    trace, as rows of evenly spaced ms and light. As numbers, or a file."""
    adaptive: bool = False
    """Follow the picture: a hold when it is still, the whole shape when it is fast and fine."""
    change_ms: float = Field(default=500.0, gt=0, le=60_000)
    """The time that a change from a hold to the whole shape takes."""
    mesopic: Literal["off", "frame", "instant"] = "off"
    """Correct red, green and blue for dim-light vision, at the frame's mean luminance or at
    that of each instant."""
    firing: Literal["scan", "flash", "sync"] = "scan"
    """Each row of zones when its crystal has settled; all together, timed for the middle of the
    screen; or all at vertical sync."""
    dac_steps: int | None = Field(default=None, ge=8, le=MAX_STEPS)
    """Samples in a refresh: by default 512, or more for a short shape."""

    @field_validator("shape")
    @classmethod
    def _known_shape(cls, shape: str | None) -> str | None:
        if shape is not None and shape not in SHAPES:
            raise ValueError(f'unknown shape "{shape}"; {suggest(shape, SHAPES)}')
        return shape

    @field_validator("duty")
    @classmethod
    def _a_share(cls, duty: float | None) -> float | None:
        if duty is not None and not 0 < duty <= 1:
            raise ValueError(
                f"is a share of the refresh, so it should be above 0 and at most 1, not {duty:g}"
            )
        return duty

    @field_validator("samples", mode="before")
    @classmethod
    def _as_array(cls, samples: Any) -> Any:
        return np.array(samples, dtype=float) if isinstance(samples, list | tuple) else samples

    @field_validator("samples")
    @classmethod
    def _is_light(cls, samples: Measured | None) -> Measured | None:
        if samples is None:
            return None
        light = samples.values
        if light.shape[1:] == (2,) and len(light) > 2 and (gaps := np.diff(light[:, 0])).min() > 0:
            light = light[:, 1] if np.ptp(gaps) < gaps.mean() / 2 else light
        if light.ndim != 1 or not np.isfinite(samples.values).all():
            raise ValueError("should be one row of finite numbers, or rows of even times and light")
        if (light < 0).any():
            first = int(np.argmax(light < 0))
            raise ValueError(f"sample {first + 1} is negative ({light[first]:g}); light cannot be")
        if not light.any():
            raise ValueError("has no light: every sample is 0")
        return samples

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.r_kohm is None) != (self.c_uf is None):
            raise ValueError("give both r_kohm and c_uf")
        if self.r_kohm and self.tau_ms:
            raise ValueError("give either tau_ms, or r_kohm and c_uf")
        if self.shape and self.samples:
            raise ValueError("give either shape or samples")
        if self.adaptive and self.shape == "hold":
            raise ValueError("a hold has nothing to adapt; choose another shape, such as decay")
        return self

    @property
    def name(self) -> str:
        """The shape that is meant: a key of `SHAPES`, or `CUSTOM`."""
        if self.samples:
            return CUSTOM
        if self.shape:
            return self.shape
        if self.duty:
            return "plateau-decay" if self.time_constant_ms else "pulse"
        return "decay" if self.time_constant_ms or self.adaptive else "hold"

    @property
    def time_constant_ms(self) -> float | None:
        return self.r_kohm * self.c_uf if self.r_kohm and self.c_uf else self.tau_ms

    @property
    def steady(self) -> bool:
        """Whether the light is left as it is."""
        return self.name == "hold" and self.mesopic == "off"


def form_of(settings: Waveform, frame_ms: float) -> SizedShape:
    """The shape with its numbers, for a refresh of this length."""
    if settings.samples:
        light = one_refresh(settings.samples.values, frame_ms)[0]
        return SizedShape(None, samples=light / light.max())
    shape, tau_ms = SHAPES[settings.name], settings.time_constant_ms
    duty = shape.duty and (settings.duty or shape.duty)
    return SizedShape(shape, duty, shape.tau and (tau_ms / frame_ms if tau_ms else shape.tau))


def notes_on(settings: Waveform, frame_ms: float) -> tuple[Note, ...]:
    """A note for each number that means nothing to the shape, or does not fit a refresh."""
    form, steps = form_of(settings, frame_ms), settings.dac_steps or MAX_STEPS
    given = (
        ("duty", settings.duty, form.duty),
        ("time constant", settings.time_constant_ms, form.tau),
    )
    notes = []
    for what, value, used in given:
        if value and not used:
            notes.append(f"the {settings.name} shape has no {what}, so the one given is not used")
        elif used and used * steps < 1:
            step_ms = frame_ms / steps
            notes.append(f"the {what} was lengthened to the DAC's step of {step_ms:.2g} ms")
    gradual = settings.adaptive or settings.mesopic != "off"
    if "change_ms" in settings.model_fields_set and not gradual:
        notes.append("the waveform is neither adaptive nor mesopic, so change_ms is not used")
    fitted = one_refresh(settings.samples.values, frame_ms)[1] if settings.samples else ()
    return (*fitted, *(Note(fact, "warning") for fact in notes))


def check_rate(rate_hz: float) -> None:
    """Refuse a refresh rate that waveforms are not made for."""
    low, high = RATES_HZ
    if not low <= rate_hz <= high:
        raise BacklitError(
            f"a refresh rate of {rate_hz:g} Hz is outside the range of waveforms, "
            f"{low:g} to {high:g} Hz"
        )
