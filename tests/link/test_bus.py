import zlib
from itertools import chain, combinations

import numpy as np
import pytest

import backlit
from backlit import BacklitError
from backlit.link.bus import START_WORD, Kind, LedBus, Message, crc_of_bits
from tests.link.drives import panel_of, random_drive

PANEL = panel_of(rgb=True)
LEDS = random_drive(PANEL, 0).leds
WORN = {"backlight.drift": {"temperature_c": 60, "gradient_c": 15, "age_hours": 20_000}}


def test_levels_show_only_at_the_latch():
    bus = LedBus(PANEL)
    line, latch = bus.write(LEDS), len(bus.bits(Message(Kind.LATCH)))
    bus.listen(line[:-latch])
    assert not bus.levels.any()
    bus.listen(line[-latch:])
    assert (bus.levels == LEDS).all()


def test_only_the_addressed_led_answers():
    bus = LedBus(PANEL)
    bus.sensors[:] = np.arange(bus.sensors.size).reshape(bus.sensors.shape)
    answer = bus.listen(bus.read(44, "temperature"))
    assert list(bus.messages(answer)) == [Message(Kind.REPLY, 44, 4 * 44 + 1)]
    with pytest.raises(BacklitError, match="addresses 0 to 44"):
        bus.read(45, "light")


def test_a_message_is_as_the_page_says():
    line = "".join(map(str, LedBus(PANEL).bits(Message(Kind.WRITE, 9, 2345))))
    assert line[:33] == "000010110" + "00" + "100100" + "1001010010010000"
    assert int(line[:32:-1], 2) == zlib.crc32(int(line[32:8:-1], 2).to_bytes(3, "little"))


def test_the_crc_runs_on_past_a_whole_byte():
    """Any bits followed by their CRC-32 give its published residue."""
    for width in range(19, 39):
        word = 0x9E3779B97F % 2**width
        assert crc_of_bits(word | crc_of_bits(word, width) << width, width + 32) == 0x2144DF1C


def test_two_flips_cannot_move_the_start_word():
    for idle in range(1, 10):
        assert sum(a != b for a, b in zip(START_WORD, "1" * idle + START_WORD, strict=False)) >= 5


def test_no_single_or_double_flip_gives_a_false_message_or_costs_a_sound_one():
    bus = LedBus(panel_of(columns=2, rows=1))
    sent = [(Kind.WRITE, 0, 0), (Kind.WRITE, 1, 0x0D0), (Kind.REPLY, 1, 65535), (Kind.LATCH, 0, 0)]
    parts, owners = [], []
    for number, (message, idle) in enumerate(zip(sent, (11, 0, 2, 1), strict=True)):
        parts += [np.ones(idle, np.uint8), bus.bits(Message(*message))]
        owners += [None] * idle + [number] * len(parts[-1])
    line = np.concatenate(parts)
    for flips in chain(*(combinations(range(len(line)), count) for count in (1, 2))):
        harmed = line.copy()
        harmed[list(flips)] ^= 1
        hit = {owners[place] for place in flips}
        assert list(bus.messages(harmed)) == [m for n, m in enumerate(sent) if n not in hit]


def test_a_listener_that_joins_anywhere_is_in_step_within_five_messages():
    bus = LedBus(PANEL)
    line = bus.write(LEDS)
    sent = list(bus.messages(line))
    for late in range(1, 130):
        heard = list(bus.messages(line[late:]))
        assert len(heard) >= len(sent) - 2 - 5 and heard == sent[-len(heard) :]


def test_replies_come_from_the_simulated_sensors():
    bus = LedBus(panel_of().replace(WORN))
    bus.listen(bus.write(np.full((3, 5), 4095 // 3, np.uint16)))

    def ask(sensor):
        (reply,) = bus.messages(bus.listen(bus.read(0, sensor)))
        return reply.data

    assert ask("temperature") == pytest.approx(100 * (273.15 + 60 + 15 / 3), abs=5)
    assert (ask("hours"), ask("current")) == (20_000, 65535 // 3)
    assert ask("light") / 2**15 == backlit.sensor_readings(panel_of().replace(WORN))[0, 0] < 0.9


@pytest.mark.parametrize("rgb", [False, True])
def test_polled_replies_reach_the_controller(rgb):
    panel, frame = panel_of(rgb=rgb).replace(WORN), backlit.Frame(np.full((73, 97, 3), 0.5))
    bus, controller = LedBus(panel), backlit.Controller(panel, "max")
    blind = controller.drive(frame)
    bus.poll(controller, 4)
    assert np.count_nonzero(bus.readings != 1) == 4
    bus.poll(controller)
    controller.reset()
    told = backlit.Controller(panel, "max", simulate_sensors=True).drive(frame)
    drive = controller.drive(frame)
    assert (drive.leds == told.leds).all() and (drive.lcd == told.lcd).all()
    assert backlit.simulate(panel, blind).mean() < 0.9 * backlit.simulate(panel, drive).mean()


def test_the_rate_is_the_patents_and_counts_every_bit_on_the_line():
    # JP 5116208, paragraphs 83 and 84: 16 LEDs, 60 frames a second, 16 bits of address and level.
    assert LedBus(panel_of(columns=4, rows=4)).rate().payload_bits_per_s == 15_360
    bus = LedBus(PANEL)
    line = len(bus.write(LEDS)) + len(bus.poll(count=2))
    assert bus.rate(reads_per_frame=2).bits_per_s == 60 * line
