"""10,000 seeded faults, made in stored streams and met by the same code that `decode` runs."""

import io
import random
from collections import Counter

import numpy as np
import pytest

from backlit.formats.signal import bkl
from backlit.jobs.link.streams import bkl_stream
from tests.link.drives import bkl_bytes, panel_of, random_drive, sender_for

HEADER, HEAD = 64, 80
FAULTS = {
    "blanking": 2000,
    "horizontal": 1000,
    "vesa": 1500,
    "dual": 500,
    "edge": 3000,
    "robust": 1000,
    "watermark": 1000,
}


def harm(data, size, rng):
    """The stream with a fault in the second of its three frames, or from there into the third."""
    data, start = bytearray(data), HEADER + size
    kind = rng.choice(["bit", "bit ahead", "bits", "burst", "cut", "drop", "splice", "repeat"])
    anywhere = start + rng.randrange(size)
    ahead = start + rng.randrange(HEAD + size // 12)
    if kind.startswith("bit"):
        for place in {"bit": [anywhere], "bit ahead": [ahead]}.get(kind, [ahead, anywhere, ahead]):
            data[place] ^= 1 << rng.randrange(8)
    elif kind == "burst":
        length = min(rng.randint(2, 200), start + size - ahead)
        data[ahead : ahead + length] = rng.randbytes(length)
    elif kind == "cut":
        del data[anywhere : rng.randint(anywhere + 1, start + size)]
    elif kind == "drop":
        del data[start : start + size]
    elif kind == "repeat":
        data[start : start + size] = data[HEADER:start]
    else:
        place = rng.choice([ahead, anywhere])
        data[place : start + size] = data[place + size : start + 2 * size]
    return kind, bytes(data)


def frames_of(data):
    return list(bkl_stream(bkl.Reader(io.BytesIO(data)), "even").frames)


@pytest.mark.parametrize("link", FAULTS)
def test_wrong_levels_are_never_accepted(link):
    panel = panel_of(*{"robust": (72, 52), "watermark": (48, 24)}.get(link, (24, 12)), 3, 2, lcd=8)
    drives = [random_drive(panel, seed) for seed in range(3)]
    data = bkl_bytes(sender_for(panel, link), drives)
    clean, size = [frame.drive for frame in frames_of(data)], (len(data) - HEADER - HEAD) // 3
    rng, seen = random.Random(link), Counter()
    for _ in range(FAULTS[link]):
        kind, harmed = harm(data, size, rng)
        frames = frames_of(harmed)
        assert len(frames) == (2 if kind == "drop" else 3)
        for frame, number in (frames[0], 0), (frames[-1], 2):
            assert frame.number == number and np.array_equal(frame.drive.lcd, clean[number].lcd)
        for frame in frames:
            if frame.number is None:
                assert frame.faults and (frame.drive.leds == np.ceil(drives[0].leds.mean())).all()
                continue
            assert np.array_equal(frame.drive.leds, drives[frame.number].leds)
            # Unflagged, the picture is this frame's: exactly or, with `robust`, which has no
            # picture check, more than it is any other's.
            shares = [np.mean(frame.drive.lcd == other.lcd) for other in clean]
            least = 0.75 if link == "robust" else 1
            assert frame.faults or shares[frame.number] >= least
        if kind in ("cut", "drop", "repeat"):
            assert any(frame.faults for frame in frames)
        seen["fallback" if frames[1].number is None else bool(frames[1].faults)] += 1
    assert min(seen["fallback"], seen[True]) > FAULTS[link] / 20
