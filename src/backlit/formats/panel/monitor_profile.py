"""A monitor's profile as a JSON file."""

import json
import re
from pathlib import Path

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import log_notes
from backlit.calibration.profile import MonitorProfile
from backlit.formats.output import PathLike, outputs
from backlit.formats.text import read_text

_FORMAT = "backlit monitor profile"


def is_profile(path: PathLike) -> bool:
    """Whether a file says that it is a profile, or is a JSON object and so cannot be readings."""
    file = Path(path)
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        start = stream.read(200)
    return _FORMAT.encode() in start or (file.suffix.lower() == ".json" and b"{" in start)


def read(path: Path) -> Floats:
    """What the controller needs of a profile, for `profile` in its settings."""
    return load_profile(path).channel_light()


def load_profile(path: PathLike) -> MonitorProfile:
    """Read a monitor's profile.

    Parameters
    ----------
    path : path
        A JSON file from `save_profile` or `hold`. One of a newer version is refused.

    Returns
    -------
    MonitorProfile

    Examples
    --------
    >>> profile = backlit.load_profile("examples/calibration/profile.json")
    >>> profile.bits, len(profile.codes)
    (10, 18)
    """
    text, notes = read_text(path)
    log_notes(notes, path, remedies=False)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BacklitError(f"{path}: is not a monitor profile: {error}") from None
    if not isinstance(data, dict) or data.pop("format", None) != _FORMAT:
        raise BacklitError(f'{path}: is not a monitor profile: "format" should be "{_FORMAT}"')
    return MonitorProfile.parse(data, source=str(path))


def save_profile(profile: MonitorProfile, path: PathLike) -> None:
    """Write a monitor's profile, whole or not at all.

    Parameters
    ----------
    profile : MonitorProfile
        As `measure_profile` gives it.
    path : path
        The JSON file.

    Returns
    -------
    None

    Examples
    --------
    >>> profile = backlit.load_profile("examples/calibration/profile.json")
    >>> backlit.save_profile(profile.replace({"name": "Room 3"}), "room-3.json")
    >>> backlit.load_profile("room-3.json").name
    'Room 3'
    """
    with outputs() as files:
        files.add(path).write_text(profile_text(profile), encoding="ascii")


def profile_text(profile: MonitorProfile) -> str:
    """Indented JSON, with each list of numbers on one line."""
    text = json.dumps({"format": _FORMAT, **profile.model_dump(mode="json")}, indent=2)
    return re.sub(r"\[\n([-+\d.e,\s]+)\]", lambda m: f"[{' '.join(m[1].split())}]", text) + "\n"
