"""Patterns for checking a display by eye, as PNG and as DICOM. They are of our own design."""

import io
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from backlit.base.errors import BacklitError, require
from backlit.base.limits import check_picture_size
from backlit.base.notes import Note, log_notes
from backlit.calibration.uniformity import usual_places
from backlit.formats.output import Outputs, PathLike, outputs

SMALLEST_SIDE = 256
_CONTRASTS = (4, 2, 1)
"""In codes. On a display that follows DICOM, a code is two or three JNDs."""
_SECONDARY_CAPTURE = "1.2.840.10008.5.1.4.1.1.7"
_Box = tuple[int, int, int, int]
"""Left, top, and one past the right and the bottom."""


def visual_patterns(
    output: PathLike | None = None, *, width: int = 1920, height: int = 1080
) -> dict[str, np.ndarray]:
    """Make the patterns for checking a display by eye.

    Parameters
    ----------
    output : path, optional
        A folder that gets each as PNG and, with the `dicom` extra, as DICOM.
    width, height : int
        Those of the screen, since the patterns are to be shown pixel for pixel.

    Returns
    -------
    dict
        8-bit grey codes of shape (height, width), by name: `steps`, `ends`, `ramp`,
        `uniformity-10`, `uniformity-50` and `uniformity-80`.

    Examples
    --------
    >>> patterns = backlit.visual_patterns("patterns", width=640, height=480)
    >>> int(patterns["uniformity-80"][240, 320])
    204
    """
    check_picture_size(width, height, "the patterns")
    if min(width, height) < SMALLEST_SIDE:
        raise BacklitError(f"the patterns need {SMALLEST_SIDE} pixels a side, not {width}×{height}")
    patterns = {}
    for name, paint in _PATTERNS.items():
        image = Image.new("L", (width, height))
        paint(ImageDraw.Draw(image), (0, 0, width, height))
        patterns[name] = np.asarray(image)
    if output is not None:
        with outputs() as files:
            write_patterns(files, Path(output), patterns)
    return patterns


def write_patterns(files: Outputs, folder: Path, patterns: dict[str, np.ndarray]) -> None:
    """Each as NAME.png, with no colour profile, and as NAME.dcm."""
    for name, codes in patterns.items():
        Image.fromarray(codes).save(files.add(folder / f"{name}.png"))
    try:
        for number, (name, codes) in enumerate(patterns.items(), 1):
            content = _dicom(name, number, codes)
            files.add(folder / f"{name}.dcm").write_bytes(content)
    except BacklitError as error:
        log_notes([Note(f"Only PNG was written: {error}.", "warning")])


def _cells(box: _Box, columns: int, rows: int) -> Iterator[_Box]:
    xs, ys = (np.linspace(box[n], box[n + 2], c + 1).round() for n, c in enumerate((columns, rows)))
    for row, column in np.ndindex(rows, columns):
        yield int(xs[column]), int(ys[row]), int(xs[column + 1]), int(ys[row + 1])


def _fill(draw: ImageDraw.ImageDraw, box: _Box, code: int, label: str = "") -> None:
    draw.rectangle((*box[:2], box[2] - 1, box[3] - 1), code)
    if label:
        size = max(min(draw.im.size) // 60, 9)
        ink = code + 56 if code < 128 else code - 56
        draw.text(
            (box[0] + size // 2, box[1] + size // 3), label, ink, ImageFont.load_default(size)
        )


def _square(box: _Box, share: float) -> _Box:
    half = round(share * min(box[2] - box[0], box[3] - box[1]) / 2)
    x, y = (box[0] + box[2]) // 2, (box[1] + box[3]) // 2
    return x - half, y - half, x + half, y + half


def _steps(draw: ImageDraw.ImageDraw, screen: _Box) -> None:
    """The 18 greys of the contrast test, each with three brighter discs over three darker ones."""
    grid = (6, 3) if screen[2] >= screen[3] else (3, 6)
    for code, cell in zip(range(0, 256, 15), _cells(screen, *grid), strict=True):
        _fill(draw, cell, code, str(code))
        changes = (sign * contrast for sign in (1, -1) for contrast in _CONTRASTS)
        for change, place in zip(changes, _cells(_square(cell, 0.8), 3, 2), strict=True):
            if 0 <= code + change <= 255:
                draw.ellipse(_square(place, 0.75), code + change)


def _ends(draw: ImageDraw.ImageDraw, screen: _Box) -> None:
    """5% on black and 95% on white, and under each the eight codes next to that end."""
    for end, sign, half in zip((0, 255), (1, -1), _cells(screen, 2, 1), strict=True):
        _fill(draw, half, end, "95% on 100%" if end else "5% on 0%")
        upper, lower = _cells(half, 1, 2)
        _fill(draw, _square(upper, 0.5), end + sign * 13)
        for step, cell in enumerate(_cells(lower, 4, 2), 1):
            _fill(draw, cell, end, str(end + sign * step))
            _fill(draw, _square(cell, 0.55), end + sign * step)


def _ramp(draw: ImageDraw.ImageDraw, screen: _Box) -> None:
    """Every code, for bands; then lines of one pixel, which any scaling spoils."""
    width, height = screen[2:]
    foot = height * 5 // 6
    for code, cell in enumerate(_cells((0, 0, width, foot), 256, 1)):
        _fill(draw, cell, code)
    _fill(draw, (0, foot, width, height), 0)
    for x in range(0, width // 2, 2):
        _fill(draw, (x, foot, x + 1, height), 255)
    for y in range(foot, height, 2):
        _fill(draw, (width // 2, y, width, y + 1), 255)


def _field(code: int, draw: ImageDraw.ImageDraw, screen: _Box) -> None:
    """One grey, with a ring at each of the nine places for a meter."""
    _fill(draw, screen, code)
    radius = min(screen[2:]) // 14
    for x, y in (usual_places(9) * screen[2:]).tolist():
        draw.circle((round(x), round(y)), radius, outline=code + (24 if code < 128 else -24))


_PATTERNS: dict[str, Callable[[ImageDraw.ImageDraw, _Box], None]] = {
    "steps": _steps,
    "ends": _ends,
    "ramp": _ramp,
    **{f"uniformity-{share}": partial(_field, (255 * share + 50) // 100) for share in (10, 50, 80)},
}


def _dicom(name: str, number: int, codes: np.ndarray) -> bytes:
    """A Secondary Capture image whose window passes each code through as a P-value."""
    pydicom = require("pydicom", extra="dicom", purpose="Writing DICOM")

    def uid(*parts: object) -> str:
        """Equal patterns are equal files; the root 2.25 is free for UUIDs."""
        return f"2.25.{uuid.uuid5(uuid.NAMESPACE_OID, repr(('backlit', *parts))).int}"

    data = pydicom.Dataset()
    data.set_pixel_data(codes, "MONOCHROME2", 8, generate_instance_uid=False)
    empty = "PatientBirthDate PatientSex StudyDate StudyTime ReferringPhysicianName StudyID"
    data.update(dict.fromkeys([*empty.split(), "AccessionNumber", "PatientOrientation"], ""))
    data.update(
        {
            "SOPClassUID": _SECONDARY_CAPTURE,
            "SOPInstanceUID": uid(name, codes.shape, hash(codes.sum())),
            "StudyInstanceUID": uid("study"),
            "SeriesInstanceUID": uid(codes.shape),
            "ImageType": ["DERIVED", "SECONDARY"],
            "Modality": "OT",
            "ConversionType": "SYN",
            "PatientName": "Test pattern^backlit",
            "PatientID": "BACKLIT-PATTERNS",
            "StudyDescription": "Display test patterns",
            "SeriesDescription": "{1}x{0}".format(*codes.shape),
            "SeriesNumber": 1,
            "InstanceNumber": number,
            "ImageComments": name,
            "WindowCenter": 128,
            "WindowWidth": 256,
        }
    )
    buffer = io.BytesIO()
    data.save_as(buffer, enforce_file_format=True)
    return buffer.getvalue()
