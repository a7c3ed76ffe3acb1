import random
import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

from backlit import BacklitError, Frame
from backlit.drive import Drive, LedTiming, SubframeDrive, WaveformDrive
from backlit.formats.media.raw_codes import open_codes
from backlit.formats.signal import bkl_layers
from backlit.jobs.link.decode import decode, read_layers, receive
from backlit.link.layers import LayerSettings, split_layers
from backlit.link.packet import sealed
from tests.link import page_receiver
from tests.link.drives import LINKS, assert_same, bkl_bytes, panel_of, random_drive, sender_for

STORED = Path(__file__).parents[2] / "link" / "data"
PANEL = panel_of(24, 12, 3, 2)
DRIVES = [random_drive(PANEL, seed) for seed in range(3)]
PLAIN = bkl_bytes(sender_for(PANEL, "blanking"), DRIVES)
PACKED = bkl_bytes(sender_for(PANEL, "vesa"), DRIVES, compressed=True)
RECORD = (len(PLAIN) - 64 - 80) // 3
ROUNDS = 800


@pytest.fixture
def load(tmp_path):
    def frames(data, reader=receive):
        (tmp_path / "signal.bkl").write_bytes(data)
        return list(reader(tmp_path / "signal.bkl"))

    return frames


def patched(data, *changes):
    """With (offset, type, value) changed in the first record's head, under a right checksum."""
    head = bytearray(data[64:140])
    for offset, kind, value in changes:
        struct.pack_into(kind, head, offset, value)
    return data[:64] + sealed(bytes(head)) + data[144:]


def layers_bytes(folder, **settings):
    frame = Frame(DRIVES[0].lcd * 64, "pq", primaries="bt2020", duration_ms=40)
    layers = split_layers(frame, LayerSettings(block=5, **settings))
    bkl_layers.write(folder / "layers.bkl", iter([layers] * 2), False, True)
    return layers, (folder / "layers.bkl").read_bytes()


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("lcd", "compressed"), [(7, False), (10, True)])
def test_a_receiver_written_from_the_page_agrees(load, link, lcd, compressed):
    panel = panel_of(76 if "dual" in link else 75, 71, 3, 2, lcd=lcd, led=11, rgb=True)
    drives = [random_drive(panel, seed) for seed in range(2)]
    data = bkl_bytes(sender_for(panel, link), drives, compressed=compressed)
    frames = zip(page_receiver.frames(data), load(data), drives, strict=True)
    for number, (theirs, ours, drive) in enumerate(frames):
        assert theirs["number"] == ours.number == number
        assert theirs["leds"] == ours.drive.leds.ravel().tolist() == drive.leds.ravel().tolist()
        if LINKS[link].get("carrier") != "pixels":
            assert theirs["codes"] == drive.lcd.ravel().tolist()


def test_the_other_sections_are_as_the_page_says():
    drive = random_drive(PANEL, 0, whole=True)
    (found,) = page_receiver.frames(bkl_bytes(sender_for(PANEL, "blanking"), [drive]))
    assert struct.unpack("<d", found["d"]) == (1001 / 24,)
    assert struct.unpack("<4B2d2b2d", found["S"]) == (2, 2, 2, 0, 1 / 3, 2 / 3, 1, -1, 0.35, -0.35)
    parts = np.concatenate([[2, 4], *vars(drive.waveform).values()], axis=None)
    assert struct.unpack("<2I24H6f6B2H", found["W"]) == tuple(parts)
    assert struct.unpack("<4BH", found["t"]) == (*drive.timing.rise, *drive.timing.fall, 40_000)
    assert found["codes"] == np.concatenate([drive.lcd, drive.subframes.codes], axis=None).tolist()


@pytest.mark.parametrize(
    "form", [{}, {"offset": True, "per_colour": True}, {"shared_exponent": True, "bits": 8}]
)
def test_layers_are_stored_as_the_page_says(load, tmp_path, form):
    layers, data = layers_bytes(tmp_path, **form)
    theirs, ours = next(page_receiver.layer_frames(data)), load(data, read_layers)[0]
    assert np.allclose(theirs, layers.nits().ravel(), rtol=1e-5)
    for name, value in vars(layers).items():
        assert np.array_equal(getattr(ours, name), value), name


def counting_drive(whole):
    """What the stored files hold: no random numbers, whose generator may change."""

    def count(step, top, *shape):
        return (np.arange(np.prod(shape)) * step % top).astype(np.uint16).reshape(shape)

    leds, lcd = count(677, 4096, 2, 3), count(8, 1024, 56, 64, 3)
    if not whole:
        return Drive(leds, lcd)
    subframes = SubframeDrive((0.25, 0.75), count(16, 1024, 2, 56, 64, 3), (1, -1), (0.5, -0.5))
    scale, shapes = np.full((2, 3), 0.125, np.float32), count(1, 2, 2, 3).astype(np.uint8)
    waveform = WaveformDrive(count(99, 4096, 2, 3, 4), scale, shapes, count(1, 4, 2))
    return Drive(leds, lcd, duration_ms=40.0, subframes=subframes, waveform=waveform)


@pytest.mark.parametrize("link", ["blanking", "jeida", "moving", "robust", "watermark"])
def test_stored_version_1_files_still_read(link):
    drive = counting_drive(whole=link in ("blanking", "jeida"))
    frames = list(receive(STORED / f"version-1-{link}.bkl"))
    assert [(frame.number, frame.faults) for frame in frames] == [(0, ()), (1, ())]
    assert_same(frames[1].drive.leds, drive.leds)
    if drive.subframes:
        assert_same(frames[1].drive, drive)


@pytest.mark.parametrize("link", ["dual-horizontal", "horizontal", "watermark"])
def test_stored_version_2_files_still_read(link):
    """The watermark's container is of version 1, but its sections came with version 2."""
    (frame,), drive = receive(STORED / f"version-2-{link}.bkl"), counting_drive(whole=False)
    assert frame.faults == ()
    assert_same(frame.drive.leds, drive.leds)
    assert_same(frame.drive.timing, LedTiming(np.uint8([10, 200]), np.uint8([0, 64]), 300))
    assert frame.input_histogram.counts.tolist() == [[0, 56 * 64]] + [[56 * 64, 0]] * 2
    assert np.abs(frame.drive.lcd.astype(int) - drive.lcd).max() <= 4 * (link == "watermark")


def test_no_flipped_bit_of_the_file_header_costs_a_frame(load, caplog):
    for bit in range(8 * 64):
        data = bytearray(PLAIN)
        data[bit // 8] ^= 1 << bit % 8
        caplog.clear()
        assert [(f.number, f.faults) for f in load(data)] == [(0, ()), (1, ()), (2, ())]
        assert "header" in caplog.text


@pytest.mark.parametrize("name", ["together-blanking", "together-lvds", "dense"])
def test_stored_drives_of_the_controller_still_read_and_match_the_page(name):
    """`together` is examples/everything-on.toml on a small va-tv; the arrays are the sender's."""
    sent, path = np.load(STORED / "version-1-drives.npz"), STORED / f"version-1-{name}.bkl"
    (ours,), (theirs,) = receive(path), page_receiver.frames(path.read_bytes())
    leds = sent["dense" if name == "dense" else "leds"]
    assert ours.faults == () and theirs["leds"] == leds.ravel().tolist()
    assert_same(ours.drive.leds, leds)
    if name == "dense":
        return
    assert ("X" in theirs) == (name == "together-lvds")
    for part in (ours.drive.subframes, ours.drive.waveform):
        for key, value in vars(part).items():
            assert np.array_equal(value, sent[key]), key
    waveform = np.concatenate([sent[key] for key in vars(ours.drive.waveform)], axis=None)
    assert page_receiver.waveform(theirs) == waveform.tolist()
    assert len(theirs["W"]) < sent["samples"].nbytes / 2  # one colour stands for all three
    assert theirs["codes"] == np.concatenate([sent["lcd"], sent["codes"]], axis=None).tolist()


def test_stored_version_1_layers_still_read():
    (layers,) = read_layers(STORED / "version-1-layers.bkl")
    assert np.allclose(layers.nits(), counting_drive(False).lcd[:10, :12], atol=0.3)


@pytest.mark.parametrize("data", [PLAIN, PACKED], ids=["plain", "packed"])
def test_a_file_cut_anywhere_gives_its_whole_frames_and_a_warning(load, caplog, data):
    ends = [at for at in range(100, len(data)) if data.startswith(b"\x8aBK", at)]
    for length in [*range(0, len(data), 331), *ends, ends[1] - 1, len(data) - 1]:
        caplog.clear()
        if whole := sum(end <= length for end in ends):
            frames = load(data[:length])
            assert len(frames) == whole and "is cut short" in caplog.text
            assert_same(frames[-1].drive, DRIVES[whole - 1])
        else:
            with pytest.raises(BacklitError, match=r"signal.bkl: is (empty|cut short)"):
                load(data[:length])


def test_a_stream_is_joined_at_its_next_frame(load, caplog):
    frames = load(PLAIN[777:])
    assert [(frame.number, frame.faults) for frame in frames] == [(1, ()), (2, ())]
    assert "joined" in caplog.text


def test_damage_to_the_first_and_last_frames_is_flagged_too(load, caplog):
    first, *rest = load(PLAIN[:70] + b"\xff" + PLAIN[71:])
    assert first.faults and (first.drive.leds == 819).all() and not rest[0].faults
    assert load(PLAIN[:-200] + PLAIN[-80:])[2].number is None
    assert len(load(PLAIN[: 64 + 2 * RECORD] + PLAIN[-80:])) == 2 and "dropped" in caplog.text


def test_damage_inside_a_compressed_frame_stays_there(load):
    rng = random.Random(0)
    for _ in range(60):
        data = bytearray(PACKED)
        data[len(data) // 2 + rng.randrange(-400, 400)] ^= 1 << rng.randrange(8)
        first, second, third = load(data)
        assert_same(first.drive, DRIVES[0])
        assert_same(third.drive, DRIVES[2])
        if not second.faults:
            assert_same(second.drive, DRIVES[1])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (PLAIN[:8] + b"\3" + PLAIN[9:70], "version 3 needs a newer backlit.*header is damaged"),
        (sealed(PLAIN[:8] + b"\3" + PLAIN[9:60]) + PLAIN[64:], "version 3 needs a newer backlit"),
        (patched(PLAIN, (4, "<H", 9)), ".bkl version 9 needs a newer backlit"),
        (sealed(PLAIN[:12] + b"\xff" * 4 + PLAIN[16:60]) + PLAIN[64:], "absurd: 65535×65535"),
        (PLAIN[:16] + b"\xff" * 8 + PLAIN[24:70], "size is absurd: 4294967295×4294967295 zones"),
        (patched(PLAIN, (60, "<Q", 2**60), (68, "<Q", 2**60)), "size is absurd"),
        (patched(PACKED, (60, "<Q", 2**31)), "size is absurd"),
        (patched(PLAIN[: 64 + RECORD], (8, "<H", 16384), (10, "<H", 16384)), "size is absurd"),
        (patched(PLAIN[: 64 + RECORD], (12, "<I", 2**31)), "size is absurd"),
        (patched(PLAIN, (6, "B", 7)), "kind 7"),
        (patched(PLAIN, (8, "<H", 12)), "not all of one format"),
        (b"level,code\n" * 99, "is not a .bkl stream"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(load, data, cause):
    with pytest.raises(BacklitError, match=f"signal.bkl: .*{cause}"):
        load(data)


def test_a_decompression_bomb_is_not_opened_past_its_frame(load):
    bomb = zlib.compress(bytes(2**25), 9, -15)
    data = patched(PACKED, (68, "<Q", len(bomb)))[:144] + bomb
    tracemalloc.start()
    (frame,) = load(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frame.faults and peak < 2**21


def test_a_huge_gap_in_numbers_makes_no_flood_of_frames(load):
    head = patched(PLAIN, (56, "<I", 2**32 - 1))[64 : 64 + RECORD]
    assert len(load(PLAIN[: 64 + RECORD] + b"noise" + head)) == 3


def mutated(data, rng):
    """Half of the time the checksums are mended, so that the change reaches the parser."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(rng.choice([144, 260, len(data)]))
        data[at : at + rng.choice([0, 1, 1, 1, 4, 99])] = rng.choice(
            [b"\0", b"\xff", rng.randbytes(1)]
        )
    if rng.random() < 0.5:
        data[:64], data[64:144] = sealed(data[:60]), sealed(data[64:140])
        if len(data) > 224 and rng.random() < 0.5:
            data[144:-80] = sealed(data[144:-84])
    return bytes(data)


def test_fuzzed_files_are_read_or_refused(load, tmp_path):
    layers = split_layers(Frame(DRIVES[0].lcd * 64), LayerSettings(offset=True))
    bkl_layers.write(tmp_path / "one.bkl", iter([layers]), True, False)
    seeds = [
        (bkl_bytes(sender_for(PANEL, link), DRIVES[:1]), receive)
        for link in ("blanking", "vesa", "edge")
    ]
    seeds += [(PACKED, receive), ((tmp_path / "one.bkl").read_bytes(), read_layers)]
    rng, outcomes = random.Random(1), set()
    for _ in range(ROUNDS):
        data, reader = rng.choice(seeds)
        try:
            frames = load(mutated(data, rng), reader)
        except BacklitError as error:
            assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
            outcomes.add("refused")
        else:
            assert 1 <= len(frames) <= 4
            assert reader is receive or np.isfinite(frames[0].nits()).all()
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def test_decode_keeps_sub_frames_in_step_past_a_damaged_frame(tmp_path):
    drives = [random_drive(PANEL, seed, whole=True) for seed in range(3)]
    data = bytearray(bkl_bytes(sender_for(PANEL, "blanking"), drives))
    data[data.index(b"\x8aBKF", 100) + 80 + 2 * 41] ^= 1  # a level of the second frame
    (tmp_path / "signal.bkl").write_bytes(data)
    result = decode(tmp_path / "signal.bkl", tmp_path)
    assert result.numbers == (0, None, 2) and [fault.frame for fault in result.faults] == [1]
    timing = np.load(tmp_path / "led_timing.npy")
    assert timing["lead"].tolist() == [40_000, 0, 40_000]
    assert np.array_equal(timing["fall"][2], drives[2].timing.fall)
    second = [frame.codes for frame in open_codes(tmp_path / "lcd_sub2.mkv").frames()]
    assert np.array_equal(
        second, [drives[0].subframes.codes[1], drives[1].lcd, drives[2].subframes.codes[1]]
    )
