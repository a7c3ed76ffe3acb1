"""The example receiver, and its bench: which has to fail each fault that is planted here."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from backlit import ReadOptions, Settings, link_vectors
from tests.link.drives import panel_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "verilog"
CLIP = np.random.default_rng(0).random((3, 24, 40, 3)) * np.linspace(0, 1, 40)[:, None]
CLIP = (CLIP * [[[[255]]], [[[90]]], [[[170]]]]).astype(np.uint8)

READ = "led_level <= banks[{visible, led_address}]"
PLANTED = {
    "levels never delivered": ("fresh <= word == ~crc &&", "locked <= 1; fresh <= 0 &&"),
    "stuck after one frame": ("!in_packet && !fresh &&", "!in_packet && !fresh && !locked &&"),
    "no CRC check": ("word == ~crc && ", ""),
    "no header CRC check": ("wrong = word != ~crc", "wrong = 0"),
    "a stuck top bit": (READ, READ + " & {1'b0, {LED_BITS - 1{1'b1}}}"),
    "a stuck address bit": (READ, READ.replace("led_address", "led_address & ~4'd8")),
    "no double buffer": ("visible <= !visible", "visible <= visible", "{!visible,", "{visible,"),
    "levels a frame late": (READ, READ.replace("{visible", "{!visible")),
    "damaged levels shown": ("if (first_pixel && fresh)", "if (first_pixel)"),
    "never flagged": ("levels_ok <= fresh", "levels_ok <= 1"),
    "any LED depth": ("word[31:24] != LED_BITS", "0"),
    "any LCD depth": ("word[31:24] != LCD_BITS", "0"),
    "a stuck pixel bit": ("<= g[9-:LCD_BITS]", "<= g[9-:LCD_BITS] & 10'h1ff"),
    "red for blue": ("<= b[9-:LCD_BITS]", "<= r[9-:LCD_BITS]"),
    "a stuck frame number": ("frame_number <= number", "frame_number <= number[7:0]"),
}


@pytest.fixture
def simulate(tool, tmp_path):
    """Export frames of 40×24, compile, and give a function that runs the test bench."""

    def build(mapping, settings=None, *, clip=CLIP, planted=(), link=None, **panel):
        link_vectors(
            clip,
            tmp_path,
            panel=panel_of(40, 24, 4, 3, **panel),
            mapping=mapping,
            settings=settings,
            reading=ReadOptions(frames=3),
            **(link or {}),
        )
        source = (EXAMPLE / "receiver.v").read_text()
        for right, wrong in zip(planted[::2], planted[1::2], strict=True):
            assert source.count(right) == 1
            source = source.replace(right, wrong)
        (tmp_path / "receiver.v").write_text(source)
        sources = ("receiver.v", EXAMPLE / "testbench.v")
        command = [tool("iverilog"), "-g2005", "-o", "bench", *sources]
        subprocess.run(command, cwd=tmp_path, check=True)
        return run

    def run(*more):
        command = [tool("vvp"), "bench", *more]
        ran = subprocess.run(command, cwd=tmp_path, text=True, capture_output=True)
        verdict = next(line for line in ran.stdout.splitlines() if line[:4].isupper())
        assert (ran.returncode == 0) == verdict.startswith("PASS")
        return verdict

    return build


@pytest.mark.parametrize("fault", PLANTED)
def test_the_bench_fails_a_planted_fault_even_on_one_black_frame(simulate, fault):
    clip = CLIP[0] * (fault == "red for blue")
    link = {"porches": (2, 2, 2, 4, 4, 6)}
    assert simulate("vesa-30", clip=clip, planted=PLANTED[fault], link=link)().startswith("FAIL")


def test_the_sound_receiver_passes_on_that_frame(simulate):
    run = simulate("vesa-30", clip=CLIP[0] * 0, link={"porches": (2, 2, 2, 4, 4, 6)})
    assert run() == "PASS: 1 frames, 0 flagged, 12 levels, 960 pixels, 0 errors"


@pytest.mark.parametrize(("mapping", "lcd"), [("vesa-24", 8), ("jeida-30", 10)])
def test_two_channels_give_the_same_levels_and_pixels(simulate, mapping, lcd):
    run = simulate(mapping, lcd=lcd, link={"channels": 2})
    assert run() == "PASS: 3 frames, 0 flagged, 36 levels, 2880 pixels, 0 errors"


def test_horizontal_blanking_is_refused_by_name(simulate):
    run = simulate("vesa-30", led=1, link={"horizontal": True})
    assert "vertical blanking only" in run()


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
