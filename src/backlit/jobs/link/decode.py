"""The receiver: a link's file in, and the files that `run` would have written out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.base.results import Result
from backlit.control.controller import Controller
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.formats.json_text import plain, to_json
from backlit.formats.output import Outputs, PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.signal.drive_files import DriveWriter
from backlit.formats.signal.pixels_carrier import picture_writer
from backlit.jobs.common.clip import Progress
from backlit.jobs.common.disk import check_disk, codes_video_bytes
from backlit.jobs.link.shared import Fault, FaultLog, counted, noted
from backlit.jobs.link.streams import Stream, open_stream
from backlit.link.format import Format
from backlit.link.histograms import InputHistogram
from backlit.link.layers import Layers
from backlit.link.receiver import Fallback, Received
from backlit.panel.model import Panel

LOG_VERSION = 1


@dataclass(frozen=True, repr=False)
class Decoded(Result):
    """What `decode` received. `link.json` holds the same.

    Attributes
    ----------
    carrier, variant : str
        Such as "lvds" and "vesa-30".
    format
        The sizes and depths of the two layers; None for layers that were multiplied out.
    frames : int
        How many were written.
    faults : tuple
        Each with its `frame`, counted from 0 in the order of arrival, and its `cause`.
    warnings, notes : tuple of Note
        About the whole file, such as that it is cut short.
    files : tuple of Path
        What was written.
    numbers : tuple
        The sender's number for each frame; None where the levels are the fallback.
    histograms, input_histograms : tuple
        For each frame, if any were sent.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> sent = backlit.encode(np.full((72, 128, 3), 128, np.uint8), "grey.png", panel=panel)
    >>> decoded = backlit.decode("grey.png", "out")
    >>> decoded.carrier, decoded.numbers, decoded.faults
    ('pixels', (0,), ())
    """

    carrier: str
    variant: str
    format: Format | None
    frames: int
    faults: tuple[Fault, ...]
    warnings: tuple[Note, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...]
    numbers: tuple[int | None, ...] = field(default=(), repr=False)
    histograms: tuple[list[int] | None, ...] = field(default=(), repr=False)
    input_histograms: tuple[InputHistogram | None, ...] = field(default=(), repr=False)


def receive(source: PathLike, *, fallback: Fallback = "even") -> Iterator[Received]:
    """The frames of a link's file, one at a time.

    Parameters
    ----------
    source : path
        A `.bkl` file, or a picture or video with levels in its pixels.
    fallback : {"even", "hold", "full"}
        The levels of a frame whose own are damaged, as for `Receiver`.

    Returns
    -------
    iterator of Received
        Each with its `number`, `faults` and `drive`.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> sent = backlit.encode(np.zeros((2, 72, 128, 3), np.uint8), "two.bkl", panel=panel)
    >>> [frame.number for frame in backlit.receive("two.bkl")]
    [0, 1]
    """
    with open_stream(source, fallback) as stream:
        if stream.wire is None:
            raise BacklitError(f"{source}: holds layers for any display; use read_layers")
        yield from stream.frames
        FaultLog(source).finish(stream.warnings)


def read_layers(source: PathLike) -> Iterator[Layers]:
    """The frames of a display-independent stream, one at a time.

    Parameters
    ----------
    source : path
        A `.bkl` file made with the carrier `layers`.

    Returns
    -------
    iterator of Layers
        A damaged frame is black, and is warned of.

    Examples
    --------
    >>> sent = backlit.encode(np.ones((36, 64, 3)), "any.bkl", carrier="layers")
    >>> [layers.values.shape for layers in backlit.read_layers("any.bkl")]
    [(36, 64, 3)]
    """
    with open_stream(source) as stream:
        if stream.wire is not None:
            raise BacklitError(f"{source}: holds drives for one panel, not layers")
        yield from _sound_or_black(stream, faults := FaultLog(source), None)
        faults.finish(stream.warnings)


def decode(
    source: PathLike,
    output: PathLike,
    *,
    panel: Panel | PathLike | None = None,
    fallback: Fallback = "even",
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Decoded:
    """Receive a link's file, and write `leds.npy`, `lcd.*` and `link.json` in a folder.

    Parameters
    ----------
    source : path
        A `.bkl` file, or a picture or video with levels in its pixels.
    output : path
        The folder.
    panel : Panel, preset or path, optional
        For a stream of layers: the panel to convert it for. Without one, it is multiplied out to
        `picture.*`, for an ordinary display.
    fallback : {"even", "hold", "full"}
        The levels of a frame whose own are damaged, as for `Receiver`.
    settings : Settings, optional
        For the controller that converts layers.
    progress : callable, optional
        Told how many frames are done, and how many there are.

    Returns
    -------
    Decoded
        The frames' numbers and faults, and the files.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> sent = backlit.encode(np.full((72, 128, 3), 128, np.uint8), "grey.bkl", panel=panel)
    >>> [file.name for file in backlit.decode("grey.bkl", "out").files]
    ['leds.npy', 'lcd.png', 'link.json']
    """
    folder, faults = Path(output), FaultLog(source)
    found, inputs = (None, []) if panel is None else open_panel(panel)
    with open_stream(source, fallback) as stream, outputs(inputs=[source, *inputs]) as files:
        if settings not in (None, Settings()) and (stream.wire or found is None):
            raise BacklitError(
                f"{source}: controller settings are for layers, with {spell('panel')}"
            )
        if stream.wire is None and fallback != "even":
            raise BacklitError(f"{source}: holds layers, which have no levels to fall back on")
        if stream.wire is None:
            layers = _sound_or_black(stream, faults, progress)
            result = _from_layers(layers, stream, files, folder, found, settings)
        elif found is not None and Format.of(found) != stream.wire.format:
            raise BacklitError(
                f"{source}: was driven for another panel ({stream.wire.format}); "
                f"only a stream made with {spell('carrier', 'layers')} can be converted"
            )
        else:
            result = _from_signal(stream, files, folder, faults, progress)
        faults.finish(stream.warnings)
        result = replace(
            result,
            faults=tuple(faults.found),
            warnings=tuple(stream.warnings),
            files=(*result.files, folder / "link.json"),
        )
        log = {"version": LOG_VERSION, **plain(result), "files": [f.name for f in result.files]}
        files.add(result.files[-1]).write_text(to_json(log) + "\n", "utf-8")
    return result


def _from_signal(
    stream: Stream, files: Outputs, folder: Path, faults: FaultLog, progress: Progress | None
) -> Decoded:
    assert stream.wire is not None
    wire, notes, last = stream.wire, dict.fromkeys(stream.notes), None
    numbers, histograms, of_inputs = [], [], []
    with _writer(files, folder, wire.format, stream) as writer:
        for place, frame in enumerate(counted(stream.frames, stream.count, progress)):
            faults.add(place, frame.faults)
            last = _in_step(frame.drive, last) if frame.faults and last else frame.drive
            writer.write(last)
            numbers.append(frame.number)
            histograms.append(None if frame.histogram is None else frame.histogram.tolist())
            of_inputs.append(frame.input_histogram)
            notes |= dict.fromkeys(frame.notes)
    if numbers[0]:
        late = f"starts at frame number {numbers[0]}; those before are missing"
        stream.warnings.append(Note(late, "warning"))
    facts = (wire.carrier, wire.full_variant, wire.format, writer.count, (), (), noted(*notes))
    return Decoded(
        *facts,
        files=tuple(writer.paths),
        numbers=tuple(numbers),
        histograms=tuple(histograms) if any(histograms) else (),
        input_histograms=tuple(of_inputs) if any(of_inputs) else (),
    )


def _in_step(drive: Drive, last: Drive) -> Drive:
    """Keep a damaged frame as long as the last, and hold its picture through each sub-frame."""
    subframes = drive.subframes
    if subframes is None and last.subframes is not None:
        held = np.broadcast_to(drive.lcd, last.subframes.codes.shape)
        subframes = replace(last.subframes, codes=held)
    return replace(drive, duration_ms=drive.duration_ms or last.duration_ms, subframes=subframes)


def _writer(files: Outputs, folder: Path, form: Format, stream: Stream) -> DriveWriter:
    if stream.is_video and stream.count:
        sizes = {
            "lcd.mkv": codes_video_bytes(stream.count * form.width * form.height, form.lcd_bits),
            "leds.npy": 2 * stream.count * form.rows * form.columns * form.led_colours,
        }
        check_disk(folder, sizes)
    return DriveWriter(
        files, folder, lcd_bits=form.lcd_bits, is_video=stream.is_video, refresh_hz=form.refresh_hz
    )


def _sound_or_black(
    stream: Stream, faults: FaultLog, progress: Progress | None
) -> Iterator[Layers]:
    for place, (layers, causes) in enumerate(counted(stream.layers, stream.count, progress)):
        faults.add(place, causes)
        yield layers


def _from_layers(
    frames: Iterator[Layers],
    stream: Stream,
    files: Outputs,
    folder: Path,
    panel: Panel | None,
    settings: Settings | None,
) -> Decoded:
    if panel is not None:
        controller, form = Controller(panel, settings=settings), Format.of(panel)
        with _writer(files, folder, form, stream) as writer:
            for layers in frames:
                writer.write(controller.drive(layers.frame()))
        return Decoded(
            "layers", "", form, writer.count, (), (), controller.notes, tuple(writer.paths)
        )
    path, count = folder / ("picture.mkv" if stream.is_video else "picture.png"), 0
    with picture_writer(files.add(path), bits=8) as write:
        for layers in frames:
            write(layers.srgb(), layers.duration_ms)
            count += 1
    note = Note("the layers were multiplied out to sRGB, limited at white", option="panel")
    return Decoded("layers", "", None, count, (), (), noted(note), (path,))
