"""DICOM pictures. Grey ones go through the pipeline of PS3.3 C.11 to P-values, for the GSDF."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError, require
from backlit.base.limits import check_picture_size
from backlit.formats.media.decoded import Colour, Picture, Source
from backlit.formats.media.decoders import codecs
from backlit.formats.media.decoders.process import isolated
from backlit.formats.media.icc import with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.window import as_codes, windowed

_PIXEL_KEYS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_JPEG_EXTENDED = "1.2.840.10008.1.2.4.51"
_CODECS = {
    **{f"1.2.840.10008.1.2.4.{number}": "jpeg2k" for number in (201, 202, 203)},
    **{f"1.2.840.10008.1.2.4.{number}": "jpegxl" for number in (110, 111, 112)},
}
"""High-throughput JPEG 2000 and JPEG XL, which GDCM lacks, as it does lossy JPEG of 12 bits."""


def open_dicom(path: Path, options: ReadOptions) -> Source:
    """One DICOM file, with one frame or several."""
    pydicom = require("pydicom", extra="dicom", purpose="reading DICOM")
    with _plain_errors():
        data = pydicom.dcmread(path, force=True, defer_size="1 MB")
        if not any(key in data for key in _PIXEL_KEYS):
            raise BacklitError("the DICOM file holds no picture, or is cut short")
        check_picture_size(data.Columns, data.Rows, str(path))
        if "TransferSyntaxUID" not in data.file_meta:
            implicit, little = data.original_encoding
            uid = "1.2.840.10008.1.2" + ("" if implicit else ".1" if little else ".2")
            data.file_meta.TransferSyntaxUID = uid
        count = max(int(data.get("NumberOfFrames") or 1), 1)
        kind = f"{data.get('BitsStored') or data.BitsAllocated}-bit DICOM"

    @cache
    def extremes() -> tuple[float, float]:
        """Over all frames, so that a clip with no window keeps one scale."""
        frames = (_values(pydicom, data, index) for index in range(count))
        ends = [(np.nanmin(values), np.nanmax(values)) for values in frames]
        return float(np.min(ends)), float(np.max(ends))

    def pictures(start: int) -> Iterator[Picture]:
        for index in range(start, count):
            with _plain_errors():
                if data.PhotometricInterpretation.startswith("MONOCHROME"):
                    values = _values(pydicom, data, index)
                    voi = _section(data, index, "FrameVOILUTSequence")
                    picture = _grey(data, *_through_window(values, voi, options, extremes))
                else:
                    picture = _colour(pydicom, data, index, options)
                picture = replace(picture, pixel_aspect=_pixel_aspect(data, index))
                if count > 1:
                    picture = _timed(picture, data, index)
            yield picture

    return Source(kind, pictures, count, is_video=count > 1)


@contextmanager
def _plain_errors() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"):
        try:
            yield
        except (BacklitError, MemoryError):
            raise
        except Exception as error:  # pydicom parses lazily, and a bad value can raise anything
            detail = str(error).partition("\n")[0][:100]
            raise BacklitError(f"the DICOM file is cut short or damaged ({detail})") from None


def _stored(pydicom: Any, data: Any, index: int) -> np.ndarray:
    """Packed pixels are unpacked in another process: GDCM aborts on a damaged JPEG header."""
    syntax = data.file_meta.TransferSyntaxUID
    if codec := _CODECS.get(syntax) or (
        syntax == _JPEG_EXTENDED and data.BitsStored > 8 and "jpeg8"
    ):
        codecs.require_stills(f"DICOM in {syntax.name}")
        count = int(data.get("NumberOfFrames") or 1)
        packed = pydicom.encaps.get_frame(data.PixelData, index, number_of_frames=count)
        return _as_declared(isolated(codecs.with_imagecodecs, codec, packed), data)
    if not syntax.is_transfer_syntax or not syntax.is_compressed:
        return pydicom.pixels.pixel_array(data, index=index)
    if (stored := isolated(codecs.dicom_frame, Path(data.filename).absolute(), index)) is None:
        raise BacklitError(
            f"its pixels ({syntax.name}) are damaged, or have no decoder here; "
            "DCMTK's dcmdjpeg or GDCM's gdcmconv --raw may unpack them"
        )
    return stored


def _as_declared(values: np.ndarray, data: Any) -> np.ndarray:
    """A codestream's values with the shape and the sign that the data set gives them."""
    if values.shape != (data.Rows, data.Columns, data.SamplesPerPixel):
        raise BacklitError("the DICOM file is damaged: its pixels are not of the size that it says")
    if data.PixelRepresentation and values.dtype.kind == "u":
        sign = 1 << data.BitsStored - 1
        values = (values.astype(np.int32) ^ sign) - sign
    return values[..., 0] if data.SamplesPerPixel == 1 else values


def _section(data: Any, index: int, name: str) -> Any:
    """Enhanced files keep a frame's settings in groups; others keep them at the top."""
    own = data.get("PerFrameFunctionalGroupsSequence") or []
    for group in (*own[index : index + 1], *(data.get("SharedFunctionalGroupsSequence") or [])):
        if group.get(name):
            return group.get(name)[0]
    return data


def _values(pydicom: Any, data: Any, index: int) -> np.ndarray:
    rescale = _section(data, index, "PixelValueTransformationSequence")
    return pydicom.pixels.apply_modality_lut(_stored(pydicom, data, index), rescale)


def _grey(data: Any, shown: Floats, guess: str) -> Picture:
    # INVERSE is how a MONOCHROME1 file restates its polarity; the two do not cancel.
    if (
        data.PhotometricInterpretation == "MONOCHROME1"
        or data.get("PresentationLUTShape") == "INVERSE"
    ):
        shown = 1 - shown
    return Picture(as_codes(shown)[..., None], Colour("gsdf"), guesses={"window": guess})


def _through_window(
    values: np.ndarray, voi: Any, options: ReadOptions, extremes: Callable[[], tuple[float, float]]
) -> tuple[Floats, str]:
    function = voi.get("VOILUTFunction") or "LINEAR"
    centre, width = options.window or (_first(voi, "WindowCenter"), _first(voi, "WindowWidth"))
    if centre is not None and width is not None and width > 0:
        guess = f"shown through the file's window, centre {centre:g} and width {width:g}"
        if function == "SIGMOID":
            return 0.5 + 0.5 * np.tanh(2 * (values - centre) / width), guess
        if function == "LINEAR" and width >= 1:
            centre, width = centre - 0.5, width - 1
            if width == 0:
                return (values > centre).astype(np.float64), guess
        return windowed(values, centre, width), guess
    if voi.get("VOILUTSequence"):
        return _through_table(values, voi.VOILUTSequence[0]), "shown through the file's VOI table"
    low, high = extremes()
    guess = "the file has no window; its values are shown from the lowest to the highest"
    return windowed(values, (low + high) / 2, high - low), guess


def _through_table(values: np.ndarray, item: Any) -> Floats:
    length, first, bits = item.LUTDescriptor
    table = item.LUTData
    if isinstance(table, bytes):
        order = ">" if item.original_encoding[1] is False else "<"
        table = np.frombuffer(table, "u1" if len(table) == length else f"{order}u2")
    table = np.atleast_1d(table)
    return np.interp(values, first + np.arange(len(table)), np.minimum(table / (2**bits - 1), 1))


def _first(data: Any, name: str) -> float | None:
    value = data.get(name)
    return None if value in (None, "") else float(np.ravel(value)[0])


def _colour(pydicom: Any, data: Any, index: int, options: ReadOptions) -> Picture:
    stored = _stored(pydicom, data, index)
    if data.PhotometricInterpretation == "PALETTE COLOR":
        stored = _through_palette(pydicom, stored, data)
    elif stored.dtype != np.uint8 or data.BitsStored != 8:
        stored = as_codes(np.clip(stored / (2**data.BitsStored - 1), 0, 1))
    return with_profile(Picture(stored), data.get("ICCProfile"), options)


def _through_palette(pydicom: Any, stored: np.ndarray, data: Any) -> np.ndarray:
    table = pydicom.pixels.apply_color_lut(np.arange(2 ** min(data.BitsStored, 16)), data)[:, :3]
    # pydicom takes a plain table in the machine's byte order, whatever the file's.
    if data.original_encoding[1] is False and "RedPaletteColorLookupTableData" in data:
        table = table.byteswap()
    # Some writers put 8-bit colours in entries of 16 bits, in one byte or the other.
    if not (table & 255).any():
        table = table >> 8
    return (table.astype(np.uint8) if table.max() < 256 else table).take(stored, 0, mode="clip")


def _pixel_aspect(data: Any, index: int) -> float:
    spacing = _section(data, index, "PixelMeasuresSequence").get("PixelSpacing")
    for pair in (data.get("PixelAspectRatio"), spacing, data.get("ImagerPixelSpacing")):
        if np.size(pair) == 2 and float(pair[0]) > 0:
            return float(pair[1]) / float(pair[0])
    return 1.0


def _timed(picture: Picture, data: Any, index: int) -> Picture:
    steps = np.ravel(data.get("FrameTimeVector") or [0])
    rate = _first(data, "RecommendedDisplayFrameRate") or _first(data, "CineRate")
    duration = _first(data, "FrameTime") or float(steps[min(index + 1, len(steps) - 1)])
    duration = duration or (1000 / rate if rate else 0)
    return replace(picture, duration_ms=duration) if duration > 0 else picture.untimed("the file")
