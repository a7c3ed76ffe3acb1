"""Damage to the sub-pixels that carry a watermark, which leaves its bits as they were."""

from dataclasses import replace

import numpy as np
import pytest

from backlit.link import pixels
from backlit.link.packet import Packet
from backlit.link.receiver import Receiver
from tests.link.drives import panel_of, random_drive, sender_for


def is_flagged(wire, picture, place, bit):
    harmed = picture.copy()
    harmed.flat[place] ^= 1 << bit
    return bool(Receiver(wire).receive([(harmed, True)]).faults)


@pytest.mark.parametrize("lcd", [6, 8, 10, 16])
def test_any_flipped_bit_of_a_marked_sub_pixel_is_flagged(lcd):
    panel = panel_of(64, 64, 2, 2, lcd=lcd)
    sender, drive = sender_for(panel, "watermark"), random_drive(panel, 0)
    drive.lcd[-1, -3:] = [[0], [2**lcd - 1], [1]]
    picture = sender.send(drive)[-1].words
    assert not Receiver(sender.wire).receive([(picture, True)]).faults
    last = sender.packet_bits
    for place in [0, 333, *range(last - 70, last, 5), *range(-18, 0, 2)]:
        assert all(is_flagged(sender.wire, picture, place, bit) for bit in range(lcd)), place


def test_with_no_guard_a_marked_sub_pixel_that_stands_out_is_flagged():
    panel = panel_of(128, 72, 4, 3, lcd=8)
    wire, noise = sender_for(panel, "watermark").wire, random_drive(panel, 0)
    flat = replace(noise, lcd=np.full_like(noise.lcd, 60))
    star = replace(noise, lcd=flat.lcd.copy())
    star.lcd[0, 0] = 255
    for drive in (noise, star, flat):
        packet = Packet(wire.format, 0, drive.leds, picture_crc=0)
        picture = pixels.send(wire, packet, drive.lcd, move=False)[-1].words
        assert not Receiver(wire).receive([(picture, True)]).faults
    assert is_flagged(wire, picture, 0, 7) and is_flagged(wire, picture, 402, 4)
