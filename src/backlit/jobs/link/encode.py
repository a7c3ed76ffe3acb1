"""A picture or video, through the controller, onto a link."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.base.results import Result
from backlit.control.controller import Controller
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.signal import bkl, bkl_layers, bkl_signal
from backlit.formats.signal.pixels_carrier import picture_writer
from backlit.jobs.common.clip import Clip, ContentLike, Progress, clip_of
from backlit.jobs.common.disk import check_disk
from backlit.jobs.link.shared import LOSSLESS, PICTURES, check_bkl_name, counted, noted
from backlit.jobs.link.streams import read_description
from backlit.link.layers import LayerSettings, clip_extent, split_layers
from backlit.link.negotiation import CARRIERS, Description, check_names, choose_carrier
from backlit.link.pixels import EDGE_SHARE, pixel_share
from backlit.link.sender import Sender
from backlit.link.wire import LinkSettings
from backlit.panel.model import Panel
from backlit.picture.frame import Frame

Driven = Iterator[tuple[Drive, Frame]]


@dataclass(frozen=True, repr=False)
class Encoded(Result):
    """What `encode` put on the link.

    Attributes
    ----------
    carrier, variant : str
        Such as "lvds" and "vesa-30".
    frames, file_bytes : int
        The length of the stream.
    files : tuple of Path
        The one that was written.
    packet_bits, room_bits : int or None
        The largest frame's header, levels and other sections; what the carrier could hold.
    pixel_share : float or None
        For `pixels`, the share of them that carry the signal.
    notes : tuple of Note
        Guesses about the input, and what was not done as asked.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> sent = backlit.encode(np.full((72, 128, 3), 128, np.uint8), "grey.bkl", panel=panel)
    >>> sent.packet_bits, sent.room_bits
    (7336, 46080)
    """

    carrier: str
    frames: int
    files: tuple[Path, ...]
    file_bytes: int
    variant: str = ""
    packet_bits: int | None = None
    room_bits: int | None = None
    pixel_share: float | None = None
    notes: tuple[str, ...] = ()


def encode(
    source: ContentLike,
    output: PathLike,
    *,
    panel: Panel | PathLike | None = None,
    display: Description | PathLike | None = None,
    carrier: str | None = None,
    compress: bool = False,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Encoded:
    """Drive a panel with a picture or video, and write the signal on the wire.

    Parameters
    ----------
    source : path, array, Frame or iterable of them
        The content; also `"pattern:NAME"`.
    output : path
        A `.bkl` file; for `pixels` and `plain`, a `.png` or for video a `.mkv`.
    panel : Panel, preset or path, optional
        The panel to drive.
    display : Description or path, optional
        In place of `panel`: a display to negotiate the carrier with.
    carrier : {"blanking", "lvds", "pixels", "layers", "plain"}, optional
        By default `pixels` for a `.png` or `.mkv`, and otherwise `blanking`. `layers` is the
        stream for any display, and `plain` is video with no levels.
    compress : bool
        Compress a `.bkl` file, without loss.
    settings : Settings, optional
        The controller's.
    reading : ReadOptions, optional
        How to read the content.
    progress : callable, optional
        Told how many frames are done, and how many there are.
    **options
        Keys of `LinkSettings`, or for `layers` of `LayerSettings`.

    Returns
    -------
    Encoded
        The file, and the room that the levels took.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> fade = (np.full((72, 128, 3), code, np.uint8) for code in (200, 100, 0))
    >>> backlit.encode(fade, "fade.bkl", panel=panel, horizontal=True).frames
    3
    """
    output = Path(output)
    check_names([carrier] if carrier else [], (*CARRIERS, "layers", "plain"), "carrier")
    if carrier == "layers":
        unused = panel is not None or display is not None or settings not in (None, Settings())
        content = clip_of(source, None, reading, again=options.get("unit") == "clip")
        return _encode_layers(content, output, compress, options, unused, progress)
    if stray := sorted(set(options) & set(LayerSettings.model_fields)):
        raise BacklitError(f"{stray[0]} is for the layers carrier")
    panel, link, inputs, notes = _agree(panel, display, carrier, output, options)
    sender = Sender(panel, link) if link else None
    content = clip_of(source, panel, reading)
    if link is None and display is not None and output.suffix.lower() not in LOSSLESS:
        output = output.with_suffix(LOSSLESS[content.is_video])
    _check_name(output, link.carrier if link else "plain", content, compress)
    timings = sorted(options.keys() & {"timing", "porches", "hsync", "vsync"})
    if timings and output.suffix.lower() in LOSSLESS:
        raise BacklitError(
            f"{output}: is a picture, with no timing; {spell(timings[0])} is for .bkl"
        )
    if link is None and settings not in (None, Settings()):
        notes += noted(Note("plain video has a full backlight, so the settings were not used"))
    if sender and content.count and not (compress or output.suffix.lower() in LOSSLESS):
        lines = content.count * (bkl_signal.blank_lines(sender.wire) + panel.height)
        size = {output.name: lines * bkl_signal.line_bytes(sender.wire)}
        check_disk(
            output, size, advice=f"take fewer {spell('frames')}, or give {spell('compress', True)}"
        )
    controller = Controller(panel, settings=settings) if link else Controller(panel, "off")
    frames = counted(content.frames(), content.count, progress)
    drives = ((controller.drive(frame), frame) for frame in frames)
    with outputs(inputs=[*content.paths, *inputs]) as files:
        path = files.add(output)
        if sender and output.suffix.lower() not in LOSSLESS:
            count = _write_bkl(path, sender, drives, not content.is_video, compress)
        else:
            count = _write_pictures(path, panel, sender, drives)
    return _result(output, count, sender, (*content.notes, *notes, *controller.notes))


def _agree(
    panel: Panel | PathLike | None,
    display: Description | PathLike | None,
    carrier: str | None,
    output: Path,
    options: dict[str, Any],
) -> tuple[Panel, LinkSettings | None, list[Path], tuple[str, ...]]:
    """The panel, the link (None for plain video), the files that were read, and why."""
    picture = output.suffix.lower() in PICTURES
    if panel is not None and display is None:
        found, inputs = open_panel(panel)
        if carrier == "plain" and options:
            raise BacklitError(f"{min(options)} is not for plain video, which has no levels")
        chosen = {"carrier": carrier or ("pixels" if picture else "blanking"), **options}
        return found, None if carrier == "plain" else LinkSettings.parse(chosen), inputs, ()
    if display is None or panel is not None:
        raise BacklitError(f"give either {spell('panel')}, or {spell('display')} to negotiate with")
    inputs = [] if isinstance(display, Description) else [Path(display)]
    display = display if isinstance(display, Description) else read_description(display)
    offer = (carrier,) if carrier else ("pixels",) if picture else CARRIERS
    agreed = choose_carrier(display, carriers=() if carrier == "plain" else offer)
    notes = [Note(f"passed over {why}") for why in agreed.passed_over]
    if agreed.settings is None:
        notes.append(Note("no carrier in common, so this is plain video", "warning"))
    link = agreed.settings.replace(options) if agreed.settings else None
    return display.panel, link, inputs, noted(*notes)


def _check_name(output: Path, carrier: str, content: Clip, compress: bool) -> None:
    suffix = output.suffix.lower()
    if carrier not in ("pixels", "plain"):
        check_bkl_name(output, carrier)
    elif suffix == ".png" and content.is_video and content.count != 1:
        raise BacklitError(f"{output}: a PNG holds one frame; name a video .mkv")
    elif suffix not in LOSSLESS and (carrier, suffix) != ("pixels", ".bkl"):
        raise BacklitError(f"{output}: {carrier} is written losslessly, as .png or for video .mkv")
    elif compress and suffix in LOSSLESS:
        raise BacklitError(f"{output}: is compressed already; {spell('compress')} is for .bkl")


def _write_bkl(path: Path, sender: Sender, drives: Driven, still: bool, compress: bool) -> int:
    with path.open("wb") as file:
        writer = bkl.Writer(
            file, bkl_signal.describe(sender.wire, still=still, compressed=compress)
        )
        for drive, frame in drives:
            writer.write(bkl_signal.to_arrays(sender.wire, sender.send(drive, frame)))
        return writer.finish()


def _write_pictures(path: Path, panel: Panel, sender: Sender | None, drives: Driven) -> int:
    count = 0
    with picture_writer(path, bits=panel.lcd.bits, refresh_hz=panel.refresh_hz) as write:
        for count, (drive, frame) in enumerate(drives, 1):
            if count > 1 and path.suffix.lower() == ".png":
                raise BacklitError(f"{path.name}: a PNG holds one frame; name a video .mkv")
            write(sender.send(drive, frame)[-1].words if sender else drive.lcd, drive.duration_ms)
    return count


def _result(output: Path, count: int, sender: Sender | None, notes: tuple[str, ...]) -> Encoded:
    size = output.stat().st_size
    if sender is None:
        return Encoded("plain", count, (output,), size, notes=notes)
    wire, bits, share = sender.wire, sender.packet_bits, None
    if wire.carrier == "pixels":
        share = pixel_share(wire, bits)
        if wire.variant == "edge" and share >= EDGE_SHARE:
            notes += noted(
                Note(f"with so few pixels to a zone, the signal takes {share:.2%} of them")
            )
    room, variant = sender.room_bits, wire.full_variant
    return Encoded(wire.carrier, count, (output,), size, variant, bits, room, share, notes)


def _encode_layers(
    content: Clip,
    output: Path,
    compress: bool,
    options: dict[str, Any],
    unused: bool,
    progress: Progress | None,
) -> Encoded:
    if stray := sorted(set(options) & set(LinkSettings.model_fields)):
        raise BacklitError(f"{stray[0]} is not for the layers carrier")
    form = LayerSettings.parse(options)
    if "block" in options and form.unit != "block":
        raise BacklitError(f"block is for the unit block, not {form.unit}")
    _check_name(output, "layers", content, compress)
    clip = clip_extent(content.frames()) if form.unit == "clip" else None
    frames = counted(content.frames(), content.count, progress)
    with outputs(inputs=content.paths) as files:
        layers = (split_layers(frame, form, clip=clip) for frame in frames)
        count = bkl_layers.write(files.add(output), layers, not content.is_video, compress)
    notes = noted(
        *[Note("layers are for any display, so the panel and controller were not used")] * unused
    )
    size = output.stat().st_size
    return Encoded("layers", count, (output,), size, form.unit, notes=content.notes + notes)
