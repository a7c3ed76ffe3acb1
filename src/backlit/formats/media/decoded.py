"""What every picture reader hands over, and the one place where it becomes a `Frame`.

Overrides, gain maps, alpha, orientation, bad values and the wording of guesses are settled here.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.notes import Note, spell
from backlit.formats.media.gain_map import GainMap, rendered
from backlit.formats.media.orientation import MOVES, ORIENTATION_OF_TURN
from backlit.formats.media.read_options import ReadOptions
from backlit.picture.frame import REFERENCE_WHITE_NITS, TRANSFERS, Frame
from backlit.picture.primaries import Primaries
from backlit.picture.transfer import HLG_SYSTEM_GAMMA, hlg_to_scene, scene_to_hlg

Curve = Callable[[Floats], Floats]
"""Signal from 0 to 1 to light relative to white."""

GUESSED_FPS = 25.0

_HALF_MAX = 65504.0
_HDR = ("pq", "hlg")
_ABSOLUTE = (*_HDR, "gsdf")
_OPEN = (*_HDR, "linear")
_DIMMEST_MASTER_NITS = 48.0
"""A cinema's white. Some phones tag a peak far below it, by mistaking the unit."""


@dataclass(frozen=True)
class Colour:
    """What a file says its values mean. None is something that it does not say."""

    transfer: str | tuple[Curve, Curve, Curve] | None = None
    primaries: str | Primaries | None = None
    guesses: Mapping[str, str] = field(default_factory=dict)
    """What was assumed, in words, under the name of the option that overrides it."""
    notes: tuple[Note, ...] = ()
    untagged: Mapping[str, str] = field(default_factory=dict)
    """The value that stands in for each missing tag, under the name of its option."""


class LightLevels(NamedTuple):
    """HDR10's static metadata, in cd/m². 0 is unknown."""

    max_cll: float = 0.0
    mastering_peak: float = 0.0


@dataclass(frozen=True, eq=False)
class Picture:
    """Samples as they are stored, with the file's account of them."""

    samples: np.ndarray
    """(height, width, 3), or (height, width, 1) for grey: uint8, uint16 or float."""
    colour: Colour = field(default_factory=Colour)
    _: KW_ONLY
    alpha: np.ndarray | None = None
    """Coverage that the samples have not yet been multiplied by, (height, width)."""
    limited: bool | None = False
    """Whether integer samples have video's limited range; None if that is already dealt with."""
    orientation: int = 1
    """As in EXIF."""
    pixel_aspect: float = 1.0
    white_nits: float | None = None
    levels: LightLevels = field(default_factory=LightLevels)
    gain_map: GainMap | None = None
    duration_ms: float | None = None
    guesses: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def noting(self, *facts: str, **guesses: str) -> "Picture":
        """The same picture with more notes, and guesses under the options that override them."""
        notes = (*self.notes, *map(Note, facts))
        return replace(self, notes=notes, guesses={**self.guesses, **guesses})

    def warning(self, fact: str) -> "Picture":
        """The same picture, with a warning that it may not be what its file means."""
        return replace(self, notes=(*self.notes, Note(fact, "warning")))

    def untimed(self, what: str) -> "Picture":
        """The same picture as one frame of `what`, which has no frame rate."""
        guess = f"{what} has no frame rate; taken as {GUESSED_FPS:g} a second"
        return replace(self, duration_ms=1000 / GUESSED_FPS).noting(fps=guess)


@dataclass(frozen=True)
class Source:
    """An opened input."""

    kind: str
    """Such as "16-bit PNG"."""
    pictures: Callable[[int], Iterator[Picture]]
    """Its pictures, from the one with this index."""
    count: int | None = 1
    is_video: bool = False
    paths: tuple[Path, ...] = ()
    """The files inside it, if it is a folder."""


def to_frame(picture: Picture, options: ReadOptions) -> Frame:
    """Apply the user's options and the file's tags to its samples."""
    picture = _upright(_finite(_full_range(_with_depth(picture), options)), options)
    samples, colour = picture.samples, completed_colour(picture, options)
    picture = replace(picture, colour=colour)
    transfer = options.transfer or colour.transfer
    if samples.shape[2] == 1:
        samples = np.repeat(samples, 3, axis=2)
    if isinstance(transfer, tuple):
        samples, transfer = _through_curves(samples, transfer), "linear"
    assert transfer is not None
    max_cll, mastering_peak = picture.levels
    frame = Frame(
        samples,
        transfer,
        white_nits=options.white_nits or picture.white_nits,
        black_nits=options.black_nits,
        primaries=options.primaries or colour.primaries or "bt709",
        duration_ms=1000 / options.fps if options.fps else picture.duration_ms,
        pixel_aspect=picture.pixel_aspect,
        max_cll_nits=max_cll or None,
        mastering_peak_nits=mastering_peak if mastering_peak >= _DIMMEST_MASTER_NITS else None,
        notes=_notes(picture, options),
    )
    if picture.gain_map is not None:
        frame = rendered(frame, picture.gain_map, sdr=options.sdr_base)
    if picture.alpha is not None:
        frame = _over_black(frame, picture.alpha)
    return _with_peak(frame, picture, is_sdr=(options.transfer or colour.transfer) not in _OPEN)


def completed_colour(picture: Picture, options: ReadOptions) -> Colour:
    """The picture's colour with the usual values for missing tags, less what the user gave."""
    colour, untagged = picture.colour, {}
    if colour.transfer is None:
        untagged["transfer"] = "linear" if picture.samples.dtype.kind == "f" else "srgb"
        colour = replace(colour, transfer=untagged["transfer"])
    if colour.primaries is None:
        usual = "bt2020" if (options.transfer or colour.transfer) in _HDR else "bt709"
        colour = replace(colour, primaries=usual)
        untagged |= {"primaries": usual} if picture.samples.shape[2] == 3 else {}
    untagged |= colour.untagged
    left = [o for o in ReadOptions.model_fields if o in untagged and getattr(options, o) is None]
    return replace(colour, untagged={option: untagged[option] for option in left})


def unit_values(samples: np.ndarray) -> Floats:
    """Samples as float32, with 1 for the top code."""
    if samples.dtype.kind == "f":
        return samples.astype(np.float32, copy=False)
    return samples / np.float32(np.iinfo(samples.dtype).max)


def _notes(picture: Picture, options: ReadOptions) -> tuple[Note, ...]:
    colour = picture.colour
    transfer = options.transfer or colour.transfer
    guesses = {**colour.guesses, **picture.guesses}
    notes = [*colour.notes, *picture.notes]
    if colour.untagged:
        values = ", ".join(spell(option, value) for option, value in colour.untagged.items())
        fact = f"tags are missing, so it is read as if given {values}"
        notes.append(Note(fact, option=next(iter(colour.untagged)), remedy=""))
    if transfer in ("linear", "gsdf") and picture.white_nits is None:
        what = "a value of 1" if transfer == "linear" else "white"
        guesses["white_nits"] = (
            f"no luminance is tagged; {what} is taken as {REFERENCE_WHITE_NITS:g} cd/m², "
            "or the panel's peak if that is lower"
        )
    if transfer == "gsdf":
        guesses["black_nits"] = "black is taken as a 350th of white"
    notes += [Note(guess, option=o) for o, guess in guesses.items() if getattr(options, o) is None]
    return (*notes, *_idle_options(picture, options))


def _idle_options(picture: Picture, options: ReadOptions) -> Iterator[Note]:
    """These are not refused, since one set of options may serve several inputs."""
    transfer = options.transfer or picture.colour.transfer
    if picture.limited is None:
        idle = {"window": "on video"}
    else:
        idle = dict.fromkeys(("matrix", "chroma_siting", "field_order"), "except on video")
    if "raw_format" not in picture.guesses:
        idle |= dict.fromkeys(("raw_size", "raw_format"), "except on raw frames")
    if picture.gain_map is None:
        idle["sdr_base"] = "without a gain map"
    if picture.samples.dtype.kind == "f":
        idle["range"] = "on floating-point values"
    if transfer in _HDR:
        idle["white_nits"] = f"on {transfer}, which has its own scale"
    if transfer != "gsdf":
        idle["black_nits"] = "except with the transfer gsdf"
    for option, where in idle.items():
        if getattr(options, option):
            yield Note(f"{spell(option)} has no effect {where}", option=option, remedy="")


def _with_depth(picture: Picture) -> Picture:
    """A camera may save 10 or 12 bits unscaled. A file that states its transfer is just dark."""
    is_bare = picture.colour.transfer is None and picture.limited is not None
    if is_bare and picture.samples.dtype == np.uint16 and 0 < picture.samples.max() < 4096:
        return picture.noting(window="white is taken as 65535, though no value needs over 12 bits")
    return picture


def _full_range(picture: Picture, options: ReadOptions) -> Picture:
    limited = options.range == "limited" if options.range else picture.limited
    if picture.limited is None or not limited or picture.samples.dtype.kind == "f":
        return picture
    codes = np.arange(256**picture.samples.itemsize) / 256 ** (picture.samples.itemsize - 1)
    table = np.rint(np.clip((codes - 16) / 219, 0, 1) * 65535).astype(np.uint16)
    return replace(picture, samples=table[picture.samples])


def _finite(picture: Picture) -> Picture:
    if picture.samples.dtype.kind != "f":
        return picture
    with np.errstate(over="ignore"):
        samples = picture.samples.astype(np.float32, copy=False)
    notes = []
    finite = np.isfinite(samples)
    if not finite.all():
        if np.isnan(samples).any():
            notes.append("values that are not a number (NaN) are taken as 0")
        if np.isinf(samples).any():
            notes.append("infinite values are taken as the brightest light, or as 0 if negative")
        brightest = float(samples.max(initial=_HALF_MAX, where=finite))
        samples = np.nan_to_num(samples, nan=0.0, posinf=brightest, neginf=0.0)
    if samples.min() < 0:
        notes.append("some values are negative; what stays so in the panel's primaries is cut to 0")
    return replace(picture, samples=samples).noting(*notes)


def _upright(picture: Picture, options: ReadOptions) -> Picture:
    aspect = options.pixel_aspect or picture.pixel_aspect
    if not 0.01 <= aspect <= 100:
        guess = f"the tagged pixel aspect of {aspect:g} is impossible; taken as 1"
        picture, aspect = picture.noting(pixel_aspect=guess), 1.0
    elif aspect != 1:
        picture = picture.noting(pixel_aspect=f"pixels are tagged {aspect:.4g} as wide as high")
    turn = options.rotate
    move = MOVES.get(picture.orientation if turn is None else ORIENTATION_OF_TURN[turn])
    if move is None:
        return replace(picture, pixel_aspect=aspect)
    samples, gain_map = picture.samples, picture.gain_map
    return replace(
        picture,
        gain_map=gain_map and replace(gain_map, samples=move.view(gain_map.samples)),
        samples=move.copy(samples) if samples.shape[2] == 3 else move.view(samples),
        alpha=None if picture.alpha is None else move.view(picture.alpha),
        pixel_aspect=1 / aspect if move.transpose else aspect,
    ).noting(rotate=f"{move.words}, as the file asks")


def _through_curves(samples: np.ndarray, curves: tuple[Curve, ...]) -> Floats:
    light = np.empty(samples.shape, np.float32)
    for channel, curve in enumerate(curves):
        values = samples[..., channel]
        if samples.dtype.kind == "f":
            light[..., channel] = curve(np.maximum(values, 0))
        else:
            light[..., channel] = curve(np.linspace(0, 1, 256**samples.itemsize))[values]
    return light


def _over_black(frame: Frame, alpha: np.ndarray) -> Frame:
    cover = np.clip(np.nan_to_num(unit_values(alpha)), 0, 1)[..., None]
    if cover.min() == 1:
        return frame
    note = "transparent parts are laid over black, in linear light"
    note += "; the whole picture is transparent" * bool(cover.max() == 0)
    frame = replace(frame, notes=(*frame.notes, Note(note)))
    if frame.transfer == "hlg":  # stays so, since its light depends on the panel
        scene = hlg_to_scene(unit_values(frame.pixels)) * cover ** (1 / HLG_SYSTEM_GAMMA)
        return replace(frame, pixels=scene_to_hlg(scene))
    if frame.transfer in _ABSOLUTE:
        light, white = frame.nits() / REFERENCE_WHITE_NITS, REFERENCE_WHITE_NITS
    elif frame.pixels.dtype.kind == "f":
        light, white = TRANSFERS[frame.transfer](np.maximum(frame.pixels, 0), 1, 0), None
    else:
        light, white = replace(frame, white_nits=1.0).nits(), None
    return replace(
        frame, pixels=light * cover, transfer="linear", white_nits=white or frame.white_nits
    )


def _with_peak(frame: Frame, picture: Picture, *, is_sdr: bool) -> Frame:
    """Linear light has no top of its own to tone-map from, so it is given one if that is known.

    A still's is measured. A clip's is not, since a peak that changed would flicker.
    """
    if frame.transfer != "linear" or frame.max_cll_nits:
        return frame
    if picture.duration_ms is None:
        top = float(frame.pixels.max())
    elif is_sdr and picture.gain_map is None:
        top = 1.0
    else:
        return frame
    return replace(frame, max_cll_nits=top * frame.ends()[1]) if top > 0 else frame
