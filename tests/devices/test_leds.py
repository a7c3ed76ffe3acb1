"""The LED outputs and their feed, against stand-ins on loopback and on a pseudo-terminal."""

import logging
import socket
import time

import numpy as np
import pytest

from backlit import BacklitError
from backlit.devices.leds import feed as feeding
from backlit.devices.leds import find_output
from backlit.devices.leds.feed import LedFeed, within_power_limit
from tests.devices.matrices import DdpMatrix, SerialMatrix

EIGHT_BITS = {"lcd.bits": 8, "backlight.bits": 8}
LEDS = np.arange(40, dtype=np.uint16).reshape(5, 8) + 1


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.parametrize("count", [1, 480, 481, 7000])
def test_ddp_frames_of_any_length_pass_wleds_rules(count):
    frames = np.random.default_rng(0).integers(0, 256, (17, count, 3), np.uint16)
    with DdpMatrix(count) as matrix:
        output = find_output(matrix.address)
        output.open(count, 60)
        for number, frame in enumerate(frames, 1):
            output.send(frame)
            matrix.wait_for(number)
        output.close()
    assert np.array_equal(matrix.shown, frames)


def test_adalight_counts_past_a_byte_and_keeps_to_its_baud_rate():
    frames = np.random.default_rng(0).integers(0, 256, (4, 300, 3), np.uint16)
    with SerialMatrix() as matrix:
        output = find_output(matrix.address)
        output.open(300, 60)
        started = time.monotonic()
        for number, frame in enumerate(frames, 1):
            output.send(frame)
            matrix.wait_for(number)
        output.close()
    assert np.array_equal(matrix.shown, frames)
    assert time.monotonic() - started >= 4 * 906 * 10 / 1e6


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("", "is not an LED address; the forms are ddp://HOST:PORT"),
        ("127.0.0.1:4048", "is not an LED address"),
        ("ddp://", "has no host"),
        ("ddp://:4048", "has no host"),
        ("ddp://127.0.0.1", r"has no port \(WLED listens on 4048\)"),
        ("ddp://127.0.0.1:0", "1 to 65535"),
        ("ddp://127.0.0.1:65536", "1 to 65535"),
        ("ddp://127.0.0.1:4048/json", "1 to 65535"),
        ("ddp://127.1:4048", "no host's name or address"),
        ("ddp://[::1:4048", "no host's name or address"),
        ("ddp://local host:4048", "no host's name or address"),
        ("adalight://", "has no serial port"),
        ("adalight://COM3?baud=fast", "no baud rate"),
        ("adalight://COM3?baud=0", "no baud rate"),
        ("pixels:faint", "no form 'faint'"),
    ],
)
def test_a_malformed_address_is_named_and_nothing_is_looked_up(monkeypatch, address, cause):
    monkeypatch.setattr(socket, "getaddrinfo", None)
    with pytest.raises(BacklitError, match=cause):
        find_output(address)


def test_what_cannot_be_opened_is_named(make_panel, monkeypatch, tmp_path):
    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    (tmp_path / "file").write_text("mine")
    causes = {
        "ddp://localhost:4048": "localhost:4048: Name or service not known",
        f"adalight://{tmp_path}/absent": "absent: the serial port cannot be opened: No such file",
        f"adalight://{tmp_path}/file": "file: the serial port cannot be opened",
        f"adalight://{tmp_path}/absent?baud=57600": "need a baud rate of 75600; 57600 carries 45.7",
    }
    for address, cause in causes.items():
        with (
            pytest.raises(BacklitError, match=cause),
            LedFeed(find_output(address), make_panel(), 60),
        ):
            pass
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize("bits", range(1, 9))
def test_rounding_to_the_outputs_depth_never_passes_the_power_limit(make_panel, bits):
    panel = make_panel({"backlight.bits": bits, "backlight.power_limit": 0.3})
    for code in range(2**bits):
        sent = within_power_limit(panel, np.full((5, 8), code, np.uint16), 8)
        assert sent.mean() <= 0.3 * 255
        assert abs(sent.mean() - 255 * min(code / (2**bits - 1), 0.3)) < 1


def test_a_standing_picture_is_repeated_and_an_error_darkens_the_leds(make_panel, monkeypatch):
    monkeypatch.setattr(feeding, "_REPEAT_S", 0.01)
    with DdpMatrix(40) as matrix:
        feed = LedFeed(find_output(matrix.address), make_panel(EIGHT_BITS), 60)
        with pytest.raises(ZeroDivisionError), feed:
            feed.submit(LEDS, 0)
            feed.submit(LEDS * 2, time.monotonic() + 1000)
            assert (matrix.wait_for(3)[2] == LEDS.reshape(-1, 1)).all()
            raise ZeroDivisionError
        assert not matrix.frames()[-1].any() and max(map(np.max, matrix.shown)) == 40


@pytest.mark.parametrize("kind", ["ddp", "adalight"])
def test_a_lost_connection_is_reported_and_retried(make_panel, monkeypatch, caplog, tmp_path, kind):
    for name in ("_REPEAT_S", "_RETRY_S", "_STEADY_S"):
        monkeypatch.setattr(feeding, name, 0.02)
    caplog.set_level(logging.INFO, "backlit")
    plug = tmp_path / "ttyUSB0"

    def plugged_in(port=0):
        if kind == "ddp":
            return DdpMatrix(40, port)
        matrix = SerialMatrix()
        plug.symlink_to(matrix.device)
        matrix.address, matrix.port = f"adalight://{plug}?baud=1000000", 0
        return matrix

    matrix = plugged_in()
    with LedFeed(find_output(matrix.address), make_panel(EIGHT_BITS), 60) as feed:
        feed.submit(LEDS, 0)
        matrix.wait_for(1)
        plug.unlink(missing_ok=True)
        matrix.close()
        feed.submit(LEDS * 2, 0)
        until(lambda: feed.unsent)
        matrix = plugged_in(matrix.port)
        assert (matrix.wait_for(1)[0] == 2 * LEDS.reshape(-1, 1)).all()
        until(lambda: "the connection is back" in caplog.text)
    with matrix:
        until(lambda: not matrix.frames()[-1].any())
    assert feed.losses == caplog.text.count("the connection is lost") == 1
