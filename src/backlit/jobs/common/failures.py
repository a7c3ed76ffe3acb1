"""Several methods in one job, where one that fails must not cost the others their results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from backlit.base.notes import Note
from backlit.control.methods import MethodLike, as_methods
from backlit.control.own_method import MethodError


def chosen_methods(methods: MethodLike | Iterable[MethodLike]) -> list[str]:
    """The checked methods, each once. A string may hold several names, parted by commas."""
    listed: list[MethodLike] = []
    for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
        is_names = type(method) is str and ".py" not in method.lower()
        listed += str(method).replace(",", " ").split() if is_names else [method]
    return as_methods(listed or [""])


@contextmanager
def noting_failure(method: str, failures: dict[str, str], content: str = "") -> Iterator[None]:
    """A fault of the method ends the block, and is kept under the method's name."""
    try:
        yield
    except MethodError as error:
        failures[str(method)] = f"{content}: {error}" if content else str(error)


def failure_notes(methods: Sequence[str], failures: Mapping[str, str]) -> tuple[Note, ...]:
    """A warning for each method that failed. If none is left, that is an error."""
    if len(failures) == len(methods):
        raise MethodError("; ".join(failures.values()))
    return tuple(Note(f"{cause}; it is left out", "warning") for cause in failures.values())
