"""The `backlit` program: its commands, and how it ends."""

import atexit
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import backlit
from backlit.base.errors import BacklitError
from backlit.base.notes import as_flag, spelt
from backlit.cli.interrupts import heeding_ctrl_c
from backlit.cli.overview import COMMANDS, SUMMARY, print_overview

if TYPE_CHECKING:
    from cyclopts import App


def _app(words: Sequence[str] = ()) -> "App":
    """The parser. Only the command that `words` start with is imported."""
    from cyclopts import App, Parameter

    from backlit.cli.help import Formatter, FullFormatter

    everything = "--help-all" in words
    app = App(
        name="backlit",
        help=SUMMARY,
        help_format="markdown",
        help_formatter=FullFormatter() if everything else Formatter(),
        version=lambda: backlit.__version__,
        suppress_keyboard_interrupt=False,
        default_parameter=Parameter(negative=()),
    )
    for place, (name, summary) in enumerate(COMMANDS.items()):
        module = f"backlit.cli.{name.replace('-', '_')}"
        if name in words[:1]:
            # The end of a page is what stays on the screen, so the usual call goes there.
            example = getattr(importlib.import_module(module), "EXAMPLE", None)
            lines = [] if everything else ["`--help-all` lists every flag."]
            lines += [f"Example: `backlit {name} {example}`"] if example else []
            app.help_epilogue = "  \n".join(lines)
        app.command(f"{module}:command", name=name, help=summary, sort_key=place)
    return app


class _ToStderr(logging.Handler):
    """Looks `sys.stderr` up each time, because a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else "note: "
        print(prefix + record.getMessage(), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a failed check, 2 for bad input, 130 for Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console can print cd/m²
    if arguments is None:
        atexit.register(_leave_garbage)
    log, handler = logging.getLogger("backlit"), _ToStderr()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with heeding_ctrl_c(), spelt(as_flag, every_thread=True):
            status = _perform(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("backlit: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        cause = _cause(error)
        if cause is None:
            raise
        print("backlit: " + " ".join(cause.splitlines()), file=sys.stderr)
        return 2
    finally:
        log.removeHandler(handler)
    return status if isinstance(status, int) else 0


def _leave_garbage() -> None:
    """The last collections take half a second. Without them OpenImageIO would list its leaks."""
    if "OpenImageIO" not in sys.modules:
        gc.freeze()


def _perform(arguments: Sequence[str]) -> object:
    if set(arguments) <= {"--help", "--help-all", "-h"}:
        print_overview()
        return 0
    words = ["--help" if word == "--help-all" else word for word in arguments]
    return _app(arguments)(
        words, exit_on_error=False, print_error=False, result_action="return_value"
    )


def _cause(error: Exception) -> str | None:
    """What to tell the user, or None where the fault is the program's own."""
    from cyclopts import CycloptsError, MissingArgumentError

    if type(error) is MissingArgumentError and error.argument and not error.keyword:
        if error.unused_tokens:  # perhaps the flag is there, misspelt
            return str(error)
        command = " ".join(error.command_chain or ())
        return f"{command} needs {error.argument.name}; see `backlit {command} --help`"
    if isinstance(error, BacklitError | CycloptsError):
        return str(error)

    from pydantic import ValidationError

    from backlit.base.schema import explain

    if isinstance(error, ValidationError):
        return explain(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "not enough memory for this job"
    return None
