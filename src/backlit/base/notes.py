"""Notes on a result, and options named in a message as its reader would type them."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, Self

Level = Literal["info", "warning"]
Spelling = Callable[[str, object], str]
"""From an option's keyword and its value, or None, to the words in a message."""

_LOG_LEVELS = {"info": logging.INFO, "warning": logging.WARNING}
_FLAGS = {"output": "-o", "ambient_nits": "--ambient", "angle_deg": "--angle"}
"""Flags whose usual spelling is not their keyword's."""


def as_keyword(name: str, value: object) -> str:
    """As a Python caller gives an option: `transfer="pq"`."""
    if value is None:
        return f"`{name}`"
    return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"


def as_flag(name: str, value: object) -> str:
    """As the command line takes it: `--transfer pq`."""
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    return flag if value is None or value is True else f"{flag} {value}"


_in_process: Spelling = as_keyword
_in_thread: ContextVar[Spelling | None] = ContextVar("spelling", default=None)


@contextmanager
def spelt(spelling: Spelling, *, every_thread: bool = False) -> Iterator[None]:
    """Within the block, this thread's messages name options in another way."""
    global _in_process
    earlier, token = _in_process, _in_thread.set(spelling)
    if every_thread:
        _in_process = spelling
    try:
        yield
    finally:
        _in_thread.reset(token)
        if every_thread:
            _in_process = earlier


def spell(name: str, value: object = None, *, flag: str | None = None) -> str:
    """An option, by its keyword in the library, for a message. `flag` is for one that differs."""
    spelling = _in_thread.get() or _in_process
    return spelling(flag if flag and spelling is as_flag else name, value)


class Note(str):
    """A guess, a choice or a shortfall that a result's reader should know of. It is a string.

    Parameters
    ----------
    fact : str
        What was assumed, or what fell short.
    level : {"info", "warning"}
        A warning says that the result may not be what was asked for.
    option : str, optional
        The keyword of the option that the note concerns.
    remedy : str, optional
        What to do about it. By default, that `option` changes it; empty for nothing.

    Attributes
    ----------
    fact, level, option
        As given.

    Examples
    --------
    >>> note = backlit.Note("Luminance was taken to be in cd/m².", option="luminance_unit")
    >>> note.level, note.option, "cd/m²" in note
    ('info', 'luminance_unit', True)
    """

    fact: str
    level: Level
    option: str | None

    def __new__(
        cls,
        fact: str,
        level: Level = "info",
        *,
        option: str | None = None,
        remedy: str | None = None,
    ) -> Self:
        if remedy is None:
            remedy = f"{spell(option)} changes that" if option else ""
        stop = "." if fact.endswith(".") else ""
        note = super().__new__(cls, f"{fact.removesuffix('.')}; {remedy}{stop}" if remedy else fact)
        note.fact, note.level, note.option = str(fact), level, option
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),), vars(self)

    def about(self, subject: str) -> "Note":
        """The same note, after the name of the file or case that it is about."""
        note = Note(f"{subject}: {self}", self.level, option=self.option, remedy="")
        note.fact = f"{subject}: {self.fact}"
        return note


def log_notes(
    notes: Iterable[Note], source: str | os.PathLike[str] = "", *, remedies: bool = True
) -> None:
    """Send notes to the logger `backlit`; the guesses about one `source` file go as one.

    A file that a panel or settings file names has no options, and so no `remedies` to offer.
    """
    notes = [n if remedies else Note(n.fact, n.level) for n in dict.fromkeys(notes)]
    guesses = [note for note in notes if note.level == "info"]
    if source and len(guesses) > 1:
        sentences = (guess[0].upper() + guess[1:].removesuffix(".") + "." for guess in guesses)
        notes = [Note(" ".join(sentences)), *(note for note in notes if note.level != "info")]
    prefix = f"{Path(source).name}: " if source else ""
    for note in notes:
        logging.getLogger("backlit").log(_LOG_LEVELS[note.level], "%s%s", prefix, note)
