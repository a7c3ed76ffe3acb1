import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import backlit
from backlit.formats.media.decoders.process import isolated
from tests.formats.media.stills.pictures import RGB, write_png


def test_a_crash_is_one_line_and_the_next_call_works():
    before = isolated(os.getpid)
    assert before == isolated(os.getpid) != os.getpid()
    with pytest.raises(backlit.BacklitError, match="decoder crashed"):
        isolated(signal.raise_signal, signal.SIGKILL)
    assert isolated(os.getpid) != before


def test_what_a_decoder_prints_is_dropped(capfd):
    assert [isolated(os.write, stream, b"complaint") for stream in (1, 2)] == [9, 9]
    assert capfd.readouterr() == ("", "")


def test_threads_read_at_once(tmp_path):
    paths = [write_png(tmp_path / f"{n}.png", RGB // (n + 1)) for n in range(6)]
    with ThreadPoolExecutor(2) as threads:
        frames = list(threads.map(lambda path: next(backlit.read(path)), paths))
    assert all((frame.pixels == RGB // (n + 1)).all() for n, frame in enumerate(frames))


def test_an_embedded_python_decodes_by_itself(monkeypatch):
    monkeypatch.setattr("sys.executable", "/opt/matlab")
    monkeypatch.setattr("backlit.formats.media.decoders.process._idle", [])
    assert isolated(os.getpid) == os.getpid()
