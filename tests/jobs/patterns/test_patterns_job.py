"""Patterns as files read back as they were drawn."""

import numpy as np

import backlit
from backlit.picture.patterns import PATTERNS


def test_every_file_reads_back_exactly_and_without_a_guess(tmp_path, make_panel):
    panel = make_panel({"width": 64, "height": 36, "refresh_hz": 10})
    files = backlit.patterns(tmp_path, panel=panel)
    assert len(files) == 2 * len(PATTERNS)
    for file in files:
        drawn = backlit.Pattern(file.stem, 64, 36, 10)
        for read, frame in zip(backlit.read(file), drawn, strict=True):
            np.testing.assert_allclose(read.nits(), frame.nits(), rtol=1e-6)
            assert (read.duration_ms, read.notes) == (frame.duration_ms, ())


def test_the_command_lists_writes_and_names_a_wrong_name(tmp_path, cli):
    assert "panning-stars" in cli("patterns", "--list").out
    assert cli("patterns", "window-3", "-o", tmp_path).status == 0
    assert next(backlit.read(tmp_path / "window-3.png")).width == 1920
    ran = cli("patterns", "stars", "cursers", "-o", tmp_path)
    assert ran.status == 2 and 'did you mean "cursor"' in ran.err
    assert not (tmp_path / "stars.png").exists()
