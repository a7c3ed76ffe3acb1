"""Which method is meant: a built-in one, a user's own, or one that a package has registered.

A name alone never runs a file, so neither can a settings or study file. Only `load_method`, which
the command line calls, does.
"""

import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterable
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Self

from backlit.base.errors import BacklitError
from backlit.base.schema import suggest
from backlit.control.dimming.table import METHODS

FIXED = "fixed"
BUILT_IN = {name: method.summary for name, method in METHODS.items()} | {
    FIXED: "an all-integer controller, the same on every processor and in `backlit rtl`'s Verilog"
}
"""Each built-in method's summary. `fixed` is a whole controller, and so no row of the table."""
ENTRY_POINTS = "backlit.methods"

MethodLike = str | Callable[..., Any]
"""A method's name, or a function, object or class that is called as `(target, backlight)`."""


class OwnMethod(str):
    """A user's method. As a string it is its name, so it goes wherever a method's name does."""

    function: Callable[..., Any]
    file: Path | None

    def __new__(cls, name: str, function: Callable[..., Any], file: Path | None = None) -> Self:
        method = super().__new__(cls, name)
        method.function, method.file = function, file
        return method

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.function, self.file)

    def __deepcopy__(self, memo: object) -> Self:
        return self


def as_method(method: object) -> str:
    """The checked name of a method; an `OwnMethod` for a callable."""
    if isinstance(method, OwnMethod):
        return method
    if callable(method):
        return _named(method)
    if not isinstance(method, str):
        raise BacklitError(f"a method is a name or a function, not {type(method).__name__}")
    name = method.lower()
    if name in BUILT_IN or name in _registered():
        return name
    if _names_a_file(method):
        raise BacklitError(
            f'"{method}" names a file of code, which only the command line\'s own method flag '
            "runs; in Python give the function, and for a settings or study file register it "
            f"as an entry point of the group {ENTRY_POINTS}"
        )
    known = [*BUILT_IN, *_registered()]
    raise BacklitError(f'unknown dimming method "{method}"; choose from {", ".join(known)}')


def as_methods(methods: MethodLike | Iterable[MethodLike]) -> list[str]:
    """Several methods, each once. Different functions of one name are numbered."""
    listed = [methods] if isinstance(methods, str) or callable(methods) else methods
    found: dict[str, str] = {}
    for method in map(as_method, listed):
        if isinstance(method, OwnMethod):
            if any(getattr(other, "function", None) is method.function for other in found.values()):
                continue
            if method in found:
                names = (f"{method} {number}" for number in range(2, len(found) + 2))
                name = next(name for name in names if name not in found)
                method = OwnMethod(name, method.function, method.file)
        found.setdefault(method, method)
    return list(found.values())


def load_method(text: str) -> str:
    """A method as the command line names it, where `file.py:name` runs that file."""
    if not _names_a_file(text):
        return as_method(text)
    file, _, name = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
    path = Path(file).expanduser()
    names = _run_file(path)
    own = [
        key
        for key, value in names.items()
        if callable(value) and getattr(value, "__module__", None) == names["__name__"]
    ]
    if not callable(names.get(name)):
        cause = f'has no function "{name}"' if name else f"name a method in it, as {path}:NAME"
        raise BacklitError(f"{path}: {cause}" + (f"; {suggest(name, own)}" if own else ""))
    return _named(names[name], name, path)


def own_function(method: str) -> Callable[..., Any] | None:
    """The code of a user's or a package's method; None for a built-in one."""
    if isinstance(method, OwnMethod):
        return method.function
    if method in BUILT_IN:
        return None
    entry = _registered()[as_method(method)]
    try:
        return entry.load()
    except Exception as error:
        cause = f"{entry.value} cannot be loaded: {describe_fault(error)}"
        raise BacklitError(f'method "{method}": {cause}') from error


def describe_method(method: str) -> str:
    """One line on a method, for a report. A user's own is described by its docstring."""
    function = own_function(method)
    if function is None:
        return BUILT_IN[method]
    summary = inspect.cleandoc(function.__doc__ or "").partition("\n")[0]
    return summary.removesuffix(".") or "a method of your own"


def describe_fault(error: BaseException) -> str:
    """What a user's code raised, and where, in one line."""
    trace, place = error.__traceback__, ""
    while trace:
        file = Path(trace.tb_frame.f_code.co_filename)
        module = str(trace.tb_frame.f_globals.get("__name__"))
        if not place and module.partition(".")[0] not in ("backlit", "importlib"):
            place, first = f" ({file.name}, line {trace.tb_lineno})", file
        elif place and file == first:
            place = f" ({file.name}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {' '.join(str(error).split())}".removesuffix(": ") + place


def _named(function: Callable[..., Any], name: str = "", file: Path | None = None) -> OwnMethod:
    inner = getattr(function, "func", function)  # of a functools.partial
    name = name or getattr(inner, "__name__", type(inner).__name__).strip("<>")
    return OwnMethod(f"own {name}" if name.lower() in BUILT_IN else name, function, file)


def _names_a_file(text: str) -> bool:
    return text.lower().endswith(".py") or text.rpartition(":")[0].lower().endswith(".py")


def _registered() -> dict[str, EntryPoint]:
    return {entry.name.lower(): entry for entry in entry_points(group=ENTRY_POINTS)}


def _run_file(path: Path) -> dict[str, Any]:
    """The file's names. As for a script, it may import the modules beside it."""
    spec = importlib.util.spec_from_file_location(f"_backlit_method_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise BacklitError(f"{path}: no such file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise BacklitError(f"{path}: cannot be loaded: {describe_fault(error)}") from error
    return vars(module)
