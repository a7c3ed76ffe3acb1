"""The error for bad input, and the import of optional packages."""

import importlib
from types import ModuleType

# The hint names an extra's packages, because that works however backlit itself was installed.
EXTRAS = {
    "devices": "pygame-ce pyserial",
    "dicom": "pydicom python-gdcm",
    "mat": "h5py",
    "stills": "imagecodecs pillow-heif",
    "sweep": "dask distributed",
    "vcd": "pyvcd",
    "xlsx": "openpyxl",
}


class BacklitError(ValueError):
    """Bad input. The message is one line that names the file or setting, and the cause.

    Examples
    --------
    >>> try:
    ...     backlit.Frame(np.zeros((4, 4)))
    ... except backlit.BacklitError as error:
    ...     print(error)
    a frame has the shape (height, width, 3), not (4, 4)
    """


def check_version(version: int, newest: int, what: str = "") -> None:
    """Refuse, by name, a format's version that is later than this release reads."""
    if version > newest:
        cause = f"version {version} needs a newer backlit; this one reads up to {newest}"
        raise BacklitError(f"{what} {cause}".lstrip())


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional package, or say which extra supplies it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise BacklitError(
            f'{purpose} needs the "{extra}" extra (backlit[{extra}]): '
            f"run `pip install {EXTRAS[extra]}`"
        ) from error


def check_kind(value: object, kind: type, advice: str) -> None:
    """Refuse an argument of the wrong class, and say how to get the right one."""
    if not isinstance(value, kind):
        raise BacklitError(f"expected a {kind.__name__}, not {type(value).__name__}; {advice}")
