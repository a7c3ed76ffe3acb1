"""A folder of stand-ins on PATH: a meter, `ddcutil` and a table loader."""

import os
import sys
from pathlib import Path

import pytest

METER = Path(__file__).with_name("stand_in_meter.py").read_text()
SCRIPTS = {
    "ddcutil": """
echo "$@" >> "$BENCH/calls"
read value maximum < "$BENCH/brightness"
case "$DDC_FAULT:$3" in
  absent:*) echo "No displays implementing DDC/CI found" >&2; exit 1;;
  unsupported:*) echo "VCP 10 ERR"; exit 1;;
  stall:*) exec sleep 60;;
  top:setvcp) if [ "$5" = "$maximum" ]; then
      echo "Verification failed for feature 10" >&2; echo "    Try errors: x" >&2; exit 1; fi;;
esac
if [ "$3" = getvcp ]; then echo "VCP 10 C $value $maximum"; exit; fi
[ "$5" -ge 0 ] && [ "$5" -le "$maximum" ] && echo "$5 $maximum" > "$BENCH/brightness"
""",
    "load-table": 'cp "$1" "$BENCH/loaded.cal"',
    "white-sensor": """
read value maximum < "$BENCH/brightness"
awk "BEGIN { print 800 * (0.1 + 0.9 * $value / $maximum) * $(cat "$BENCH/lamp") }"
""",
}


class Bench:
    """The stand-ins' state, which is in files."""

    def __init__(self, folder):
        self.folder = folder
        self.set(brightness="100 100", lamp="1")

    def set(self, **files):
        for name, text in files.items():
            (self.folder / name).write_text(f"{text}\n")

    def get(self, name):
        return (self.folder / name).read_text()

    @property
    def brightness(self):
        return int(self.get("brightness").split()[0])

    @property
    def meter_is_running(self):
        try:
            os.kill(int(self.get("started").split()[0]), 0)
        except ProcessLookupError:
            return False
        return True


@pytest.fixture
def bench(tmp_path, monkeypatch):
    folder = tmp_path / "bench"
    folder.mkdir()
    programs = {name: f"#!/bin/sh\n{script}" for name, script in SCRIPTS.items()}
    python = f"#!{sys.executable} -IS\n{METER}"
    for name, text in (
        programs | dict.fromkeys(("spotread", "photometer", "rgb-sensor"), python)
    ).items():
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("BENCH", str(folder))
    monkeypatch.chdir(tmp_path)
    return Bench(folder)


@pytest.fixture
def screen(xvfb, bench, monkeypatch):
    """A virtual screen, at which the stand-in meter looks."""
    started = xvfb(480, 360)
    monkeypatch.setenv("SCREEN", str(started.path))
    return started
