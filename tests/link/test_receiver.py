import tracemalloc

import numpy as np
import pytest

from backlit.link.receiver import End, Levels, PictureLines, Receiver
from backlit.link.wire import Lines
from tests.link.drives import LINKS, panel_of, random_drive, sender_for

PANEL = panel_of(130, 97)
DRIVES = [random_drive(PANEL, seed) for seed in range(3)]


def one_by_one(signal):
    for words, active in signal:
        yield from (Lines(words[y : y + 1], active) for y in range(max(len(words), 1)))


@pytest.mark.parametrize("link", LINKS)
def test_levels_come_first_and_each_line_leaves_as_it_arrives(link):
    sender = sender_for(PANEL, link)
    signal, receiver = sender.send(DRIVES[0]), Receiver(sender.wire)
    events, arrived, waits = [], 0, []
    for line in one_by_one(signal):
        arrived += line.active
        events += receiver.push(*line)
        waits.append(arrived - sum(len(e.codes) for e in events if isinstance(e, PictureLines)))
    assert isinstance(events[0], Levels) and (events[0].leds == DRIVES[0].leds).all()
    assert events[-1] == End(())
    whole = Receiver(sender.wire).receive(signal).drive.lcd
    assert (np.concatenate([event.codes for event in events[1:-1]]) == whole).all()
    # Only lines with cells in them wait, for the end of the packet or for their neighbours.
    assert max(waits) <= {"edge": 1, "moving": 2, "dual-horizontal": 15}.get(
        link, 20 if "pixels" in LINKS[link].values() else 0
    )
    assert not any(waits[-60:-4])


@pytest.mark.parametrize("link", ["blanking", "vesa", "edge"])
def test_no_frame_is_stored(link):
    panel = panel_of(320, 1200)
    sender = sender_for(panel, link)
    drive = random_drive(panel, 0)
    lines, receiver = list(one_by_one(sender.send(drive))), Receiver(sender.wire)
    tracemalloc.start()
    for line in lines:
        receiver.push(*line)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < drive.lcd.nbytes / 10


@pytest.mark.parametrize("link", ["blanking", "jeida", "dual", "moving", "robust", "watermark"])
@pytest.mark.parametrize("late", [1, 7, 40, 97])
def test_joining_mid_stream_locks_on_at_the_next_frame(link, late):
    sender = sender_for(PANEL, link)
    lines = [line for drive in DRIVES for line in one_by_one(sender.send(drive))]
    receiver = Receiver(sender.wire)
    events = [event for line in lines[late:] for event in receiver.push(*line)]
    levels = [event for event in events if isinstance(event, Levels)]
    assert events[0] is levels[0] and [one.number for one in levels] == [1, 2]
    assert all(
        (one.leds == drive.leds).all() for one, drive in zip(levels, DRIVES[1:], strict=True)
    )
    assert [event for event in events if isinstance(event, End)] == [End(())] * 2


@pytest.mark.parametrize(
    ("fallback", "expected"),
    [("even", np.ceil(DRIVES[0].leds.mean())), ("hold", DRIVES[0].leds), ("full", 4095)],
)
def test_damaged_levels_get_the_stated_fallback(fallback, expected):
    sender = sender_for(PANEL, "blanking")
    signals, receiver = [sender.send(d) for d in DRIVES], Receiver(sender.wire, fallback=fallback)
    signals[1][0].words[0, 15, 0] ^= 1
    _, damaged, after = map(receiver.receive, signals)
    assert damaged.number is None and "fallback" in damaged.faults[0]
    assert (damaged.drive.leds == expected).all() and (damaged.drive.lcd == DRIVES[1].lcd).all()
    assert after.faults == () and (after.drive.leds == DRIVES[2].leds).all()


@pytest.mark.parametrize("link", LINKS)
def test_a_picture_torn_between_two_frames_is_flagged(link):
    sender = sender_for(PANEL, link)
    (blanking, top), (_, bottom) = sender.send(DRIVES[0]), sender.send(DRIVES[1])
    torn = Lines(np.concatenate([top.words[:60], bottom.words[60:]]), True)
    (fault,) = Receiver(sender.wire).receive([blanking, torn]).faults
    assert "not the one sent with these levels" in fault


@pytest.mark.parametrize("link", ["blanking", "vesa", "edge"])
def test_a_live_stream_flags_cut_and_dropped_frames(link):
    sender = sender_for(PANEL, link)
    first, _, third = (list(one_by_one(sender.send(drive))) for drive in DRIVES)
    receiver = Receiver(sender.wire)
    events = [event for line in first[:-10] + third for event in receiver.push(*line)]
    cut, dropped = (event.faults for event in events if isinstance(event, End))
    assert cut == ("it stops after 87 of 97 lines",) and "number 2 where 1 was due" in dropped[0]
