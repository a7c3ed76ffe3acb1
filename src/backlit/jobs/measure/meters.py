"""The meter that a user names, and its reading of room light."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.calibration.protocols import Meter
from backlit.devices.meter import CommandMeter, TypedMeter
from backlit.devices.meter_process import command_words
from backlit.devices.monitor_screen import Operator
from backlit.devices.spotread import Spotread
from backlit.jobs.measure.settings import MeasureSettings
from backlit.jobs.measure.steady import steady_reading

TYPED = ("typed", "manual")


@contextmanager
def opened(meter: str | Meter, operator: Operator, timeout_s: float) -> Iterator[Meter]:
    """`spotread` with any flags, `typed`, a command, or a `Meter`. No program is started yet."""
    if not isinstance(meter, str):
        if not callable(getattr(meter, "read", None)):
            raise BacklitError("meter: should be spotread, typed, a command, or have read()")
        yield meter
    elif meter.strip().lower() in TYPED:
        yield TypedMeter(operator)
    elif Path((words := command_words(meter, "meter"))[0]).stem.lower() == "spotread":
        with closing(Spotread(words, operator, timeout_s)) as spotread:
            yield spotread
    else:
        yield CommandMeter(words, operator, timeout_s)


def is_distant(meter: Meter, settings: MeasureSettings) -> bool:
    """Whether its readings hold the room light, as those of `spotread`'s telephoto mode do."""
    return settings.distant or (isinstance(meter, Spotread) and "-p" in meter.words)


def room_light(meter: Meter, operator: Operator, settings: MeasureSettings) -> tuple[float, Note]:
    """What the dark screen reflects, in cd/m², and a note on how that was found."""
    if isinstance(meter, Spotread) and not is_distant(meter, settings):
        meter.close()
        with closing(Spotread(meter.words, operator, settings.timeout_s, ambient=True)) as diffuser:
            diffuser.start()
            operator.confirm("Hold the meter at the screen, with its diffuser on, facing the room.")
            lux = float(steady_reading(diffuser, operator.wait, settings.settle_s).xyz[1])
        fact = f"The room gives {lux:.3g} lux, of which the screen was taken to reflect"
        note = Note(f"{fact} {settings.reflection:g} cd/m² a lux.", option="reflection")
        return lux * settings.reflection, note
    operator.confirm("Switch the display off, and aim the meter at it from where you would sit.")
    if isinstance(meter, TypedMeter):
        values = meter.read()
        nits = values[len(values) // 2]
    else:
        nits = float(steady_reading(meter, operator.wait, settings.settle_s).xyz[1])
    if operator.yes:
        return nits, Note(
            "Room light was read without waiting for the display to be off.", "warning"
        )
    return nits, Note("Room light was read from the dark screen, which can be switched on again.")
