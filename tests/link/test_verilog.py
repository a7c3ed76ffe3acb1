import subprocess
from pathlib import Path

import numpy as np
import pytest

from backlit import Settings
from backlit.formats.media.read_options import ReadOptions
from backlit.jobs.link.vectors import link_vectors
from tests.link.drives import panel_of

SOURCES = sorted((Path(__file__).parents[2] / "examples" / "verilog").glob("*.v"))


@pytest.fixture
def simulate(tool, tmp_path):
    """Export three frames of 40×24, compile, and give a function that runs the test bench."""

    def build(mapping, settings=None, **panel):
        clip = np.random.default_rng(0).random((3, 24, 40, 3)) * np.linspace(0, 1, 40)[:, None]
        np.save(tmp_path / "clip.npy", (clip * [[[[255]]], [[[90]]], [[[170]]]]).astype(np.uint8))
        link_vectors(
            tmp_path / "clip.npy",
            tmp_path,
            panel=panel_of(40, 24, 4, 3, **panel),
            mapping=mapping,
            settings=settings,
            reading=ReadOptions(frames=3),
        )
        subprocess.run(
            [tool("iverilog"), "-g2005", "-o", "bench", *SOURCES], cwd=tmp_path, check=True
        )
        return lambda *more: subprocess.check_output(
            [tool("vvp"), "bench", *more], cwd=tmp_path, text=True
        ).splitlines()[0]

    return build


@pytest.mark.parametrize(
    ("mapping", "panel", "levels"),
    [
        ("vesa-24", {"lcd": 8}, 36),
        ("vesa-30", {"lcd": 10, "led": 16, "rgb": True}, 108),
        ("jeida-24", {"lcd": 6, "led": 1}, 36),
        ("jeida-30", {"lcd": 10, "led": 7}, 36),
    ],
)
def test_icarus_recovers_the_same_levels_and_pixels(simulate, mapping, panel, levels):
    run = simulate(mapping, **panel)
    assert run() == f"PASS: 3 frames, 0 flagged, {levels} levels, 2880 pixels, 0 errors"


def test_a_waveform_on_the_idle_lanes_does_not_disturb_it(simulate):
    run = simulate("jeida-30", Settings(waveform={"shape": "pulse", "duty": 0.5}))
    assert run() == "PASS: 3 frames, 0 flagged, 36 levels, 2880 pixels, 0 errors"


def test_it_joins_late_flags_damage_and_can_fail(simulate, tmp_path):
    run = simulate("vesa-30")
    for start in (100, 3000):
        assert (
            run(f"+start={start}") == "PASS: 2 frames, 0 flagged, 24 levels, 1920 pixels, 0 errors"
        )
    words = [int(word, 16) for word in (tmp_path / "lanes.hex").read_text().split()]
    words[len(words) // 3 + 330] ^= 1 << 27  # a level bit of the second frame
    (tmp_path / "lanes.hex").write_text("".join(f"{word:09x}\n" for word in words))
    assert run() == "PASS: 3 frames, 1 flagged, 24 levels, 2880 pixels, 0 errors"
    (tmp_path / "leds.hex").write_text("abc\n" * 36)
    assert run().startswith("FAIL")
