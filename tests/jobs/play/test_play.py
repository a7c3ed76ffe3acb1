"""`play` under Xvfb: the screen's own pixels, and the levels that a stand-in matrix receives."""

import json
import signal
import subprocess
import sys
import time
import tracemalloc
from itertools import count, islice

import numpy as np
import pytest
import tomli_w

import backlit
from backlit.devices.window import Window
from backlit.formats.media.raw_codes import open_codes
from backlit.jobs.play import player
from backlit.jobs.play.job import play
from backlit.link.wire import Lines
from tests.devices.matrices import DdpMatrix, SerialMatrix

PANEL = {
    "name": "mine",
    "width": 160,
    "height": 90,
    "refresh_hz": 60,
    "peak_nits": 400,
    "lcd": {"bits": 8, "contrast": 1000, "gamma": 2.2},
    "backlight": {"kind": "direct", "columns": 8, "rows": 5, "bits": 8},
}
NOISE = np.random.default_rng(0).random((9, 40, 3)) ** 4
CLIP = np.stack([(255 * NOISE[:, n : n + 16]).astype(np.uint8) for n in range(0, 24, 3)])
CLIP = CLIP.repeat(10, axis=1).repeat(10, axis=2)


def panel_of(**changes):
    return backlit.Panel.parse(PANEL).replace({k.replace("__", "."): v for k, v in changes.items()})


@pytest.fixture
def screen(xvfb, tmp_path, monkeypatch):
    """It is looked at after every flip: `seen` has the pixels, and `times` when."""
    screen, flip = xvfb(160, 90), Window.flip
    screen.seen, screen.times, screen.before = [], [], lambda: None

    def watched(window):
        screen.before()
        flip(window)
        screen.times.append(time.monotonic())
        screen.seen.append(screen.pixels())

    monkeypatch.setattr(Window, "flip", watched)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(PANEL))
    np.save("clip.npy", CLIP)
    return screen


@pytest.fixture
def patient(monkeypatch):
    """No frame is dropped, however busy the machine is."""
    monkeypatch.setattr(player, "_LATE_S", 1e9)


class Recorder:
    """An output of a user's own."""

    bits = 8

    def __init__(self, send_s=0.0, fails_at=None):
        self.sent, self.times, self._send_s, self._fails_at = [], [], send_s, fails_at

    def open(self, count, rate_hz):
        self.is_open = True

    def send(self, levels):
        self.times.append(time.monotonic())
        self.sent.append(levels)
        if len(self.sent) == self._fails_at:
            raise RuntimeError("a bug of the user's")
        time.sleep(self._send_s)

    def close(self):
        self.is_open = False


def changes(frames):
    """Without the repeats of a picture that stands."""
    return [b for a, b in zip([None, *frames], frames, strict=False) if not np.array_equal(a, b)]


@pytest.mark.parametrize("kind", [lambda: DdpMatrix(40), SerialMatrix], ids=["ddp", "adalight"])
def test_pixels_and_levels_are_runs_and_belong_to_one_frame(cli, screen, patient, kind):
    flags = ("clip.npy", "--panel", "mine.toml", "--fps", 50)
    assert cli("run", *flags, "--no-report", "--no-seen", "-o", "run").status == 0
    leds, lcd = np.load("run/leds.npy"), [f.codes for f in open_codes("run/lcd.mkv").frames()]
    with kind() as matrix:
        lit = []
        screen.before = lambda: lit.append(len(changes(matrix.wait_for(len(screen.seen) - 1))))
        ran = cli("play", *flags, "--leds", matrix.address, "--json")
        shown = changes(matrix.wait_for(9))
    assert np.array_equal(screen.seen[1:], lcd)
    assert np.array_equal(shown[:-1], leds.reshape(8, 40, 1).repeat(3, axis=2))
    assert lit == [0, *range(8)]  # each picture is replaced after its own levels, and no others
    assert not shown[-1].any()
    result = json.loads(ran.out)
    assert (result["frames_shown"], result["frames_dropped"]) == (8, 0)
    assert result["seconds"] >= 8 / 50 and result["power_mean_led"] == pytest.approx(
        leds.mean() / 255
    )


def test_levels_follow_the_wiring_and_shallow_codes_fill_the_range(screen):
    wiring = {"first": "bottom-left", "serpentine": True, "colour_order": "grb"}
    panel = panel_of(wiring=wiring, backlight__rgb=True, backlight__bits=4, lcd__bits=6)
    drive, output = backlit.Controller(panel, "max").drive(backlit.Frame(CLIP[0])), Recorder()
    play(CLIP[0], panel=panel, leds=output, method="max", seconds=0.05)
    rows = [row[:: 1 - 2 * (n % 2)] for n, row in enumerate(drive.leds[::-1])]
    assert np.array_equal(output.sent[0], 17 * np.concatenate(rows)[:, [1, 0, 2]])
    assert np.array_equal(screen.seen[1] >> 2, drive.lcd) and screen.seen[1].max() == 255


def test_the_pixels_carrier_reaches_a_receiver_and_ends_dark(screen, patient):
    panel = panel_of(backlight__bits=12)
    play(CLIP, panel=panel, leds="pixels")
    receiver = backlit.Receiver(backlit.Sender(panel, backlit.LinkSettings(carrier="pixels")).wire)
    *frames, last = (receiver.receive([Lines(s.astype(np.uint16), True)]) for s in screen.seen[1:])
    controller = backlit.Controller(panel)
    for frame, pixels in zip(frames, CLIP, strict=True):
        assert not frame.faults
        assert np.array_equal(frame.drive.leds, controller.drive(backlit.Frame(pixels)).leds)
    assert last.number == 8 and not last.drive.leds.any()


@pytest.mark.parametrize("delay_ms", [120, -120])
def test_the_delay_holds_one_layer_back_by_several_frames(screen, patient, delay_ms):
    output, reading = Recorder(), backlit.ReadOptions(fps=25)
    play(CLIP, panel=panel_of(), leds=output, reading=reading, led_delay_ms=delay_ms)
    assert len(screen.seen) == 9 and len(changes(output.sent)) == 9
    lags = np.subtract(output.times[:8], screen.times[1:]) * np.sign(delay_ms)
    assert np.median(lags) > 0.06  # a busy machine can only lengthen the LEDs' wait


@pytest.mark.parametrize("slow", ["method", "output"])
def test_falling_behind_drops_whole_frames_and_counts_them(screen, caplog, slow):
    def method(target, backlight):
        time.sleep(0.03 * (slow == "method"))
        return backlight.zone_max(target) / backlight.peak_nits

    panel, output = panel_of(), Recorder(0.03 * (slow == "output"))
    clip = [backlit.Frame(np.roll(CLIP[0], 3 * n, axis=1), duration_ms=10) for n in range(50)]
    result = play(clip, panel=panel, leds=output, method=method)
    assert result.frames_dropped > 10 and result.frames_shown + result.frames_dropped == 50
    assert f"{result.frames_dropped} of 50 frames were dropped" in caplog.text
    slow, controller = None, backlit.Controller(panel, method)
    levels = {(d := controller.drive(f)).lcd.astype(np.uint8).tobytes(): d.leds for f in clip}
    assert len(screen.seen) - 1 == result.frames_shown == len(output.sent) - 3
    for pixels, sent in zip(screen.seen[1:], output.sent, strict=False):
        assert np.array_equal(sent[:, 0], levels[pixels.tobytes()].ravel())


def test_a_slow_source_slows_the_clock_and_a_live_one_is_not_held_up(screen):
    def slowly():
        for pixels in CLIP:
            time.sleep(0.1)
            yield pixels

    result = play(slowly(), panel=panel_of(), leds=Recorder())
    assert result.frames_shown >= 6 and "came too slowly" in result.notes[-1]
    hours = backlit.ReadOptions(fps=1)
    result = play(CLIP, panel=panel_of(), leds=Recorder(), reading=hours, live=True)
    assert result.frames_shown + result.frames_dropped == 8 and result.seconds < 6


@pytest.mark.parametrize("name", ["wiring", "delay", "zone", "window-100-hdr"])
def test_the_power_limit_holds_for_every_packet(screen, name):
    panel, output = panel_of(backlight__power_limit=0.02, backlight__rgb=True), Recorder()
    play(f"pattern:{name}", panel=panel, leds=output, method="off", seconds=0.05)
    assert 0 < max(levels.mean() for levels in output.sent) <= 0.02 * 255


def test_an_error_anywhere_switches_the_leds_off(screen, patient):
    def breaking():
        yield from CLIP[:5]
        raise backlit.BacklitError("is damaged")

    for source, output in (breaking(), Recorder()), (CLIP, Recorder(fails_at=2)):
        with pytest.raises((backlit.BacklitError, RuntimeError), match=r"is damaged|a bug"):
            play(source, panel=panel_of(), leds=output)
        assert output.sent[0].any() and not output.sent[-1].any() and not output.is_open


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_pipe_plays_and_a_signal_ends_it_dark_while_the_pipe_is_quiet(screen, stop):
    with DdpMatrix(40) as matrix:
        command = [sys.executable, "-m", "backlit", "play", "-", "--panel", "mine.toml"]
        command += ["--raw-size", "160x90", "--raw-format", "rgb24", "--transfer", "srgb"]
        command += ["--fps", "5", "--method", "max", "--leds", matrix.address]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as child:
            try:
                child.stdin.write(CLIP[:3].tobytes())
                child.stdin.flush()
                first = matrix.wait_for(2)[0]
                child.send_signal(stop)
                assert child.wait(60) == 130 and b"Traceback" not in child.stderr.read()
            finally:
                child.kill()
        drive = backlit.Controller(panel_of(), "max").drive(backlit.Frame(CLIP[0]))
        assert np.array_equal(first[:, 0], drive.leds.ravel()) and not matrix.frames()[-1].any()


def test_nothing_is_kept_of_earlier_frames(xvfb, patient):
    xvfb(160, 90)
    sizes = []

    def frames():
        for number in count():
            if number % 200 == 199:
                sizes.append(tracemalloc.get_traced_memory()[0])
            yield backlit.Frame(CLIP[number % 8], duration_ms=0.01)

    output = Recorder()
    output.send = lambda levels: None
    tracemalloc.start()
    play(islice(frames(), 600), panel=panel_of(), leds=output, method="off")
    tracemalloc.stop()
    assert sizes[2] - sizes[0] < 8 * CLIP[0].nbytes


@pytest.mark.parametrize(
    ("change", "flags", "cause"),
    [
        ({"width": 320}, "", "screen 0 is 160×90, but the panel is 320×90"),
        ({"width": 320}, "--windowed", "too small for a window of 320×90"),
        ({}, "--screen 3", "there is no screen 3"),
        ({"lcd": PANEL["lcd"] | {"bits": 10}}, "", "lcd.bits is 10, but a window carries 8"),
        ({"backlight": PANEL["backlight"] | {"bits": 12}}, "", "backlight.bits is 12, but ddp:"),
        ({"wiring": {"order": [0, 0, *range(2, 40)]}}, "", "repeats LED 0 and misses LED 1"),
        ({}, "--led-delay-ms 900", "500"),
        ({}, "--exposure 1", "--exposure is for the simulated display"),
        ({}, "--split 1:1", "cannot carry sub-frames"),
    ],
)
def test_bad_input_is_named_before_anything_lights(cli, screen, tmp_path, change, flags, cause):
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(PANEL | change))
    with DdpMatrix(40) as matrix:
        words = ("play", "clip.npy", "--panel", "mine.toml", "--leds", matrix.address)
        ran = cli(*words, *flags.split())
        assert ran.status == 2 and cause in ran.err.splitlines()[-1]
        assert not matrix.frames() and not np.any(screen.seen)
