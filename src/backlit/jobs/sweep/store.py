"""A sweep's finished results: one JSON file each, named by a digest of all that it depends on."""

import hashlib
import inspect
import json
import platform
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite.binding import get_host_cpu_name
from numba.core import config

from backlit import __version__
from backlit.base.errors import BacklitError, check_version
from backlit.base.notes import Note
from backlit.control.methods import own_function
from backlit.formats.output import outputs
from backlit.simulator.metrics import NAMES, Metrics

STORE_VERSION = 1
_LAYERS_WITHOUT_EFFECT = ("cli", "devices")


class Saved(NamedTuple):
    """What one design scored on one content."""

    metrics: Metrics
    notes: tuple[Note, ...]
    processor: str | None = None
    """What it was computed on, if that was recorded."""


def load_result(folder: Path, key: str) -> Saved | None:
    """The result, or None where it is missing or damaged and so has to be made."""
    path = folder / f"{key}.json"
    try:
        data = json.loads(path.read_bytes())
        check_version(data["version"], STORE_VERSION, f"{path}:")
        figures = {name: value for name, value in data["metrics"].items() if name in NAMES}
        metrics = Metrics(**{n: float(v) for n, v in figures.items() if v is not None})
        levels = data.get("note_levels", ["warning"] * len(data["notes"]))
        notes = (Note(str(n), level) for n, level in zip(data["notes"], levels, strict=True))
        return Saved(metrics, tuple(notes), data.get("processor"))
    except BacklitError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def save_result(folder: Path, key: str, result: Saved, about: dict[str, Any]) -> None:
    """Write a result whole or not at all. `about` is for people; it is not read back."""
    data = {"version": STORE_VERSION, "backlit": __version__, **about}
    data |= {"metrics": vars(result.metrics), "notes": result.notes}
    data |= {"note_levels": [note.level for note in result.notes], "processor": result.processor}
    with outputs(tidy=False) as files:
        text = json.dumps(data, indent=2, default=str)
        files.add(folder / f"{key}.json").write_text(text, encoding="ascii")


def processor() -> str:
    """The processor that kernels are compiled for, on which floating-point results depend."""
    return f"{platform.machine()} {config.CPU_NAME or get_host_cpu_name()}"


def method_digest(method: str) -> str:
    """A name for the code of a package's method, which may be edited too."""
    module = inspect.getmodule(own_function(method))
    file = getattr(module, "__file__", None)
    return files_digest([Path(file)]) if file else ""


def digest(*parts: str) -> str:
    """A name for exactly these parts."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def files_digest(paths: Iterable[Path]) -> str:
    """A name for these files' bytes, in this order."""
    stats = ((path, path.stat()) for path in paths)
    return digest(*(_file_digest(p, (s.st_size, s.st_mtime_ns, s.st_ctime_ns)) for p, s in stats))


@lru_cache(maxsize=2**16)
def _file_digest(path: Path, _stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def program_digest() -> str:
    """The version, and the code that computes: who edits a method must not get stale results."""
    package = Path(__file__).parents[2]
    sources = sorted(package.rglob("*.py"))
    used = (p for p in sources if p.relative_to(package).parts[0] not in _LAYERS_WITHOUT_EFFECT)
    return digest(__version__, files_digest(used))
