"""What all commands share: their help, and how they end."""

import importlib
import os
import re
import shlex
import subprocess
import sys

import pytest

from backlit.cli.app import _app
from backlit.cli.overview import COMMANDS
from tests.released.surface import flags


def every_command():
    for name in COMMANDS:
        inner = [word for word in _app()[name] if not word.startswith("-")]
        yield from [f"{name} {word}" for word in inner] or [name]


@pytest.mark.parametrize("command", list(every_command()))
def test_help_fits_a_screen_and_help_all_has_every_flag(command, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    short, full = (cli(*command.split(), flag).out for flag in ("--help", "--help-all"))
    assert len(short.splitlines()) <= 45
    assert "default: False" not in full
    assert not re.search(r"Default:[\s│]+\.", full)
    assert not set(flags(*command.split())) - set(re.findall(r"--?[\w-]+", full))


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "link"])
def test_help_ends_with_an_example_that_the_command_takes(command, cli):
    assert f"Example: backlit {command}" in cli(command, "--help").out[-300:]
    example = importlib.import_module(f"backlit.cli.{command.replace('-', '_')}").EXAMPLE
    _app().parse_args([command, *shlex.split(example.partition(">")[0])], exit_on_error=False)


def test_a_missing_argument_is_named(cli):
    ran = cli("run", "a.png", "-o", "out")
    assert (ran.status, ran.err) == (2, "backlit: run needs --panel; see `backlit run --help`\n")
    assert "--panel requires an argument" in cli("run", "a.png", "-o", "out", "--panel").err
    assert "instead of --pannel" in cli("run", "a.png", "-o", "out", "--pannel", "x").err


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "backlit", "panels", "mini-led"]
    ran = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (141, b"")
