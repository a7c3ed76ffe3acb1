import zlib
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import backlit
from backlit import BacklitError
from backlit.drive import Drive
from backlit.link import lanes, packet, pixels
from backlit.link.cells import rescale
from backlit.link.checksum import picture_crc
from backlit.link.format import Damaged, Format
from backlit.link.receiver import Receiver
from tests.link.drives import LINKS, assert_same, panel_of, random_drive, sender_for


def through(panel, link, drive, **more):
    sender = sender_for(panel, link, **more)
    received = Receiver(sender.wire).receive(sender.send(drive))
    assert received.faults == ()
    return received


@pytest.mark.parametrize("link", LINKS)
@given(data=st.data())
def test_any_size_depth_and_zone_count_comes_back(link, data):
    def pick(low, high):
        return data.draw(st.integers(low, high))

    carrier = LINKS[link].get("carrier")
    least = 100 if link.startswith("robust") else 48 if carrier else 6
    least = 100 if link == "dual-horizontal" else least
    panel = panel_of(
        *(pick(least // 2, 80) * 2 + pick(0, "dual" not in link), pick(least, 120)),
        *((pick(1, 3), pick(1, 3)) if "dual" in link else (pick(1, 6), pick(1, 5))),
        *(pick(6, 10 if carrier == "lvds" else 16), pick(1, 16), bool(pick(0, 1)), pick(24, 500)),
    )
    drive = random_drive(panel, pick(0, 99))
    got = through(panel, link, drive).drive
    assert_same(got.leds, drive.leds)
    if carrier != "pixels":
        assert_same(got, drive)


@pytest.mark.parametrize("link", LINKS)
def test_a_tiny_panel_comes_back_or_is_refused_with_its_bits(link):
    for width, height in [(1, 1), (2, 40), (40, 2), (3, 900), (900, 5), (16, 9), (1200, 9)]:
        panel = panel_of(width, height, 1, 1)
        drive = random_drive(panel, 1)
        try:
            got = through(panel, link, drive).drive
        except BacklitError as error:
            assert "bits are needed" in str(error) or (width % 2 and "even width" in str(error))
        else:
            assert_same(got.leds, drive.leds)


@pytest.mark.parametrize("link", [link for link in LINKS if link != "dual-horizontal"])
@pytest.mark.parametrize("preset", ["mini-led", "mini-led-4k"])
def test_the_presets_fit_every_carrier_even_with_rgb_leds(preset, link):
    for hz in (60, 144):
        panel = backlit.load_panel(preset).replace({"backlight.rgb": True, "refresh_hz": hz})
        assert sender_for(panel, link).room_bits > Format.of(panel).led_count * 12


@pytest.mark.parametrize("link", ["blanking", "vesa", "jeida", "horizontal", "dual-horizontal"])
def test_the_whole_drive_is_carried(link):
    panel = panel_of(98, 240, rgb=True)
    drive = random_drive(panel, 2, whole=True)
    for part in (drive, drive.subframes, drive.waveform, drive.timing):
        assert all(getattr(part, f.name) is not f.default for f in fields(part))
    assert_same(through(panel, link, drive).drive, drive)


def test_pixels_carries_the_waveform_and_refuses_sub_frames_by_name():
    panel = panel_of()
    drive = random_drive(panel, 3, whole=True)
    got = through(panel, "edge", replace(drive, subframes=None)).drive
    assert_same(got.waveform, drive.waveform)
    assert_same(got.timing, drive.timing)
    assert got.duration_ms == drive.duration_ms
    with pytest.raises(BacklitError, match="cannot carry sub-frame codes"):
        through(panel, "edge", drive)


def test_what_does_not_fit_says_how_many_bits():
    # 15 lines of CVT-RB2 blanking, of 97 + 80 clocks; 44 bytes of header and 9 of picture check.
    with pytest.raises(BacklitError, match=r"4024 bits are needed \(LED levels 3600.* are 2655"):
        sender_for(panel_of(columns=20, rows=15), "vesa")
    with pytest.raises(BacklitError, match="36 bits a pixel are needed and there are 30"):
        sender_for(panel_of(lcd=12), "vesa")
    drive = random_drive(panel_of(), 1, whole=True)
    long = replace(drive.waveform, samples=np.zeros((2, 3, 1500), np.uint16))
    with pytest.raises(BacklitError, match=r"waveform does not fit .* 48424 bits .* are 37170"):
        through(panel_of(), "vesa", replace(drive, waveform=long))


@pytest.mark.parametrize("link", ["vesa", "jeida"])
def test_a_long_waveform_rides_on_the_idle_lanes_under_its_own_checksum(link):
    panel = panel_of(lcd=7)
    drive = random_drive(panel, 1, whole=True)
    samples = np.random.default_rng(0).integers(0, 2**16, (2, 3, 301), np.uint16)
    drive = replace(drive, waveform=replace(drive.waveform, samples=samples))
    assert_same(through(panel, link, drive).drive, drive)
    sender = sender_for(panel, link)
    signal = sender.send(drive)
    signal[0].words[3, 20, 1] ^= 4
    got = Receiver(sender.wire).receive(signal)
    assert got.number is None and "waveform fails its checksum" in got.faults[0]


@pytest.mark.parametrize("link", ["edge", "moving", "watermark"])
@pytest.mark.parametrize("place", [(0, 319), (1, 319), (178, 5), (179, 5)])
def test_an_edited_pixel_beside_the_signal_is_flagged(link, place):
    panel = panel_of(320, 180)
    sender = sender_for(panel, link)
    signal = sender.send(random_drive(panel, 1))
    signal[-1].words[place] ^= 512
    assert Receiver(sender.wire).receive(signal).faults


@pytest.mark.parametrize(("width", "lcd"), [(192, 8), (192, 10), (192, 16), (256, 7)])
def test_with_few_pixels_to_a_zone_the_default_form_still_takes_under_half_a_percent(width, lcd):
    panel = panel_of(width, 108, 16, 9, lcd=lcd)
    drive, sender = random_drive(panel, 1), sender_for(panel, "edge")
    signal = sender.send(drive)
    assert (signal[-1].words != drive.lcd).any(axis=2).mean() < 0.005
    assert_same(through(panel, "edge", drive).drive.leds, drive.leds)
    cut = rescale(signal[-1].words, lcd, 16) >> 8
    assert pixels.detect(cut, 8) == (Format.of(panel), "edge")
    got = Receiver(sender.wire, exact=False).receive([(rescale(cut, 8, lcd), True)])
    assert_same(got.drive.leds, drive.leds)


def test_a_drive_for_another_panel_is_refused():
    with pytest.raises(BacklitError, match="LED levels: the panel takes codes from 0 to 255"):
        through(panel_of(led=8), "blanking", random_drive(panel_of(), 1))
    with pytest.raises(BacklitError, match="LCD codes: the panel takes integers of shape"):
        through(panel_of(width=96), "blanking", random_drive(panel_of(), 1))


def test_the_histogram_counts_each_pixels_largest_code():
    drive = random_drive(panel_of(), 4)
    counts = np.histogram(drive.lcd.max(axis=2), 32, (0, 1024))[0]
    assert through(panel_of(), "vesa", drive, histogram=True).histogram.tolist() == list(counts)
    assert through(panel_of(), "vesa", drive).histogram is None


@pytest.mark.parametrize(
    ("mapping", "colour", "words"),
    [  # Read off the tables of the Linux kernel's lvds-data-mapping.yaml.
        ("vesa-24", (0x81, 0, 0), [0b0000001, 0, 0, 0b0000010]),
        ("vesa-24", (0, 0x03, 0x44), [0b1000000, 0b0000001, 0b0000001, 0b0010000]),
        ("jeida-24", (0x81, 0, 0), [0b0100000, 0, 0, 0b0000001]),
        ("vesa-30", (0, 0x200, 0x101), [0, 0b0100000, 0, 0, 0b0011000]),
        ("jeida-30", (0x004, 0x011, 0x200), [0b1000000, 0, 0b0001000, 0b0000001, 0b0000100]),
    ],
)
def test_lane_words_follow_the_published_maps(mapping, colour, words):
    codes, bits = np.array([colour], np.uint16), lanes.colour_bits(mapping)
    assert lanes.serialise(codes, mapping, bits).tolist() == [words]


def test_the_banded_checksum_is_zlibs():
    codes = np.random.default_rng(0).integers(0, 1024, (701, 1001, 3), np.uint16)
    assert picture_crc(codes, 1234) == zlib.crc32(codes.tobytes(), 1234)


def test_edge_pixels_are_few_and_filled_from_their_neighbours():
    panel = backlit.load_panel("mini-led")
    drive = random_drive(panel, 5)
    sender = sender_for(panel, "edge")
    signal = sender.send(drive)
    taken = (signal[-1].words != drive.lcd).any(axis=2)
    assert 0 < taken.mean() < 0.005
    lcd = Receiver(sender.wire).receive(signal).drive.lcd
    assert (lcd[~taken] == drive.lcd[~taken]).all()
    assert (lcd[0, taken[0]] == drive.lcd[1, taken[0]]).all()
    assert (lcd[-1, -1] == drive.lcd[-2, -1]).all()


def test_moving_pixels_move_and_a_watermark_is_faint():
    panel = panel_of(640, 360)
    drive = random_drive(panel, 6)
    moving = sender_for(panel, "moving")
    starts = {np.argmax(moving.send(drive)[-1].words != drive.lcd) for _ in range(5)}
    assert len(starts) == 5
    change = sender_for(panel, "watermark").send(drive)[-1].words.astype(int) - drive.lcd
    assert np.abs(change).max() <= 4  # one 8-bit step, in 10-bit codes
    assert np.diff(np.flatnonzero(change[:-1])).min() >= 31


def with_section(data, section):
    header, body = bytearray(data[:31]), data[35:-4] + section
    header[27:31] = len(body).to_bytes(4, "little")
    return packet.sealed(bytes(header)) + body + packet.sealed(bytes(header) + body)[-4:]


def test_a_later_section_is_skipped_if_optional_and_refused_if_not():
    drive = random_drive(panel_of(), 7)
    data = packet.Packet(Format.of(panel_of()), 0, drive.leds).pack()
    later = packet.unpack(with_section(data, b"z\2\0\0\0hi"))
    assert later.skipped == ("z",) and (later.leds == drive.leds).all()
    with pytest.raises(BacklitError, match="needs a newer backlit"):
        packet.unpack(with_section(data, b"Z\2\0\0\0hi"))
    with pytest.raises(BacklitError, match="version 2 needs a newer backlit"):
        packet.unpack(with_section(b"BKL\2" + data[4:], b""))


def test_one_frames_header_does_not_pass_with_anothers_levels():
    form = Format.of(panel_of())
    first, second = (
        packet.Packet(form, n, random_drive(panel_of(), n).leds).pack() for n in (0, 1)
    )
    with pytest.raises(Damaged):
        packet.unpack(first[:35] + second[35:])


@given(st.sampled_from(list(b"LpdhitwSWXz")), st.binary(max_size=160), st.integers(0, 2))
def test_nonsense_under_a_right_checksum_is_damage_and_no_crash(tag, content, excess):
    drive = Drive(np.zeros((3, 5), np.uint16), np.zeros((73, 97, 3), np.uint16))
    data = packet.Packet(Format.of(panel_of()), 0, drive.leds).pack()
    section = bytes([tag]) + (len(content) + excess).to_bytes(4, "little") + content
    try:
        assert packet.unpack(with_section(data, section)).leds.shape == (3, 5)
    except Damaged as fault:
        assert str(fault)
