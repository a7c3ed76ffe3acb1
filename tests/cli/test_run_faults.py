"""Bad input gives one line and status 2, and nothing that goes wrong costs an earlier result."""

import errno
import signal
import threading
from pathlib import Path

import pytest

from backlit.formats.signal.drive_files import DriveWriter
from backlit.jobs.run.job import run
from tests.jobs import inputs


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A working folder with inputs, and the results of an earlier run in `out`."""
    monkeypatch.chdir(tmp_path)
    panel, video = inputs.panel_file(tmp_path), inputs.clip(tmp_path, 30)
    run(inputs.still(tmp_path), panel=panel, output="out", report=False)
    Path("empty.png").touch()
    Path("words.png").write_text("not a picture at all")
    Path("short.png").write_bytes(Path("lamp.png").read_bytes()[:200])
    Path("short.mp4").write_bytes(video.read_bytes()[: video.stat().st_size * 3 // 4])
    inputs.panel_file(tmp_path, "typo.toml", inputs.PANEL.replace("columns", "colums"))
    inputs.panel_file(tmp_path, "dark.toml", inputs.PANEL.replace("nits = 1000", "nits = -1"))
    before = everything(tmp_path)
    yield
    assert everything(tmp_path) == before
    assert "backlit-stage" not in [thread.name for thread in threading.enumerate()]


def everything(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.png --panel small.toml -o out", "absent.png"),
        ("empty.png --panel small.toml -o out", "empty.png: the file is empty"),
        ("words.png --panel small.toml -o out", "words.png"),
        ("short.png --panel small.toml -o out", "short.png"),
        ("short.mp4 --panel small.toml -o out", "short.mp4"),
        ("lamp.png --panel typo.toml -o out", 'did you mean "columns"'),
        ("lamp.png --panel dark.toml -o out", "dark.toml: peak_nits"),
        ("lamp.png --panel small.toml -o lamp.mp4", "lamp.mp4: is a file"),
        ("lamp.png --panel small.toml -o lamp.mp4/out", "cannot be written"),
        ("out/seen.png --panel small.toml -o out", "is an input"),
        ("lamp.png --panel small.toml -o new --method best", "lossless"),
        ("lamp.png --panel small.toml -o new --actual-panel mini-led", "1920×1080 pixels"),
        ("lamp.png --panel small.toml -o new --led-lag-ms -3", "lag"),
        ("lamp.png --panel small.toml -o new --leds-only --no-leds", "nothing to do"),
    ],
)
def test_bad_input(cli, here, arguments, words):
    ran = cli("run", *arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert len(ran.err.splitlines()) == 1
    assert words in ran.err


def stop_midway(monkeypatch, mishap):
    write = DriveWriter.write
    monkeypatch.setattr(
        DriveWriter, "write", lambda self, drive: write(self, drive) if self.count < 3 else mishap()
    )


def test_ctrl_c(here, monkeypatch):
    stop_midway(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        run("lamp.mp4", panel="small.toml", output="out")


def test_a_full_disk(cli, here, monkeypatch):
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    stop_midway(monkeypatch, fill)
    ran = cli("run", "lamp.mp4", "--panel", "small.toml", "-o", "out")
    assert (ran.status, ran.err) == (
        2,
        "backlit: out: cannot be written: No space left on device\n",
    )
