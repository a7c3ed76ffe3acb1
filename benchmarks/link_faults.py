"""A million seeded faults on the carriers and the LED bus, none of which may pass a wrong level."""

import random
from collections import Counter

import numpy as np

import backlit
from backlit.link.bus import Kind, Message
from benchmarks.harness import Figure

# The faults for each link, its settings, and a panel's size that its packet takes much of.
_LVDS = {"carrier": "lvds", "porches": (4, 2, 4, 4, 4, 24)}
CARRIERS = {
    "blanking": (200_000, {"porches": (2, 2, 2, 1, 1, 1)}, (8, 4)),
    "blanking, horizontal": (80_000, {"porches": (4, 4, 4, 0, 1, 0), "horizontal": True}, (4, 8)),
    "lvds": (80_000, _LVDS, (8, 4)),
    "lvds, dual-channel": (40_000, _LVDS | {"channels": 2}, (24, 4)),
    "lvds, horizontal": (
        30_000,
        _LVDS | {"porches": (60, 60, 60, 0, 1, 0), "horizontal": True},
        (4, 12),
    ),
    "pixels": (40_000, {"carrier": "pixels"}, (16, 12)),
    "pixels, robust": (15_000, {"carrier": "pixels", "robust": True}, (72, 56)),
    "pixels, watermark": (15_000, {"carrier": "pixels", "watermark": True}, (48, 24)),
}
BUS_FAULTS = 500_000
KINDS = ("one bit", "two bits", "many bits", "burst", "stuck", "slip", "splice")


def _panel(width: int, height: int) -> backlit.Panel:
    zones = {"backlight.columns": 3, "backlight.rows": 2, "lcd.bits": 8}
    return backlit.load_panel("mini-led").replace({"width": width, "height": height, **zones})


def _harmed(words, other, live, rng: random.Random):
    """A copy with one fault, aimed at `live`: the (word, bit) places that carry the levels."""
    words, kind = words.copy(), rng.choice(KINDS)
    start = rng.choice(live)[0]
    end = min(start + rng.randint(2, 200), len(words))
    if kind.endswith(("bit", "bits")):
        for at, bit in rng.sample(live, {"one bit": 1, "two bits": 2}.get(kind, rng.randint(3, 8))):
            words[at] ^= 1 << bit
    elif kind == "burst":
        noise = np.frombuffer(rng.randbytes(end - start), np.uint8)
        words[start:end] = (
            noise % 2 ** int(other.max()).bit_length() if other.max() < 128 else noise
        )
    elif kind == "stuck":
        words[start:end] = rng.choice((0, other.max()))
    elif kind == "slip":
        words[start:] = np.roll(words[start:], rng.choice((-1, 1)) * rng.randint(1, 30))
    else:
        words[start:] = other[start:]
    return words


def _carrier(name: str, count: int, link: dict, size: tuple[int, int]) -> Counter:
    panel, rng, seen = _panel(*size), random.Random(name), Counter()
    sender, numbers = backlit.Sender(panel, backlit.LinkSettings(**link)), np.random.default_rng(0)
    lcd = numbers.integers(0, 256, (size[1], size[0], 3), np.uint16)
    sent = numbers.integers(0, 4096, (64, 2, 3), np.uint16)
    signals = [sender.send(backlit.Drive(leds, lcd)) for leds in sent]
    part = int(sender.wire.horizontal or sender.wire.carrier == "pixels")
    words = np.stack([signal[part].words.ravel() for signal in signals])
    # With one picture in every frame, the bits that ever change are those of the packets.
    changing = np.bitwise_or.reduce(words ^ words[0])
    live = [
        (int(at), bit)
        for at in np.flatnonzero(changing)
        for bit in range(8)
        if changing[at] >> bit & 1
    ]
    receiver = backlit.Receiver(sender.wire)
    for _ in range(count):
        one, other = rng.sample(range(len(sent)), 2)
        signal, lines = list(signals[one]), signals[one][part]
        harmed = _harmed(words[one], words[other], live, rng)
        signal[part] = (harmed.reshape(lines.words.shape), lines.active)
        try:
            got = receiver.receive(signal)
        except backlit.BacklitError:  # damage that was believed, and ended the stream
            seen["wrong"] += 1
            continue
        if got.number is None:
            seen["refused"] += 1
        else:
            right = got.number in (one, other) and np.array_equal(got.drive.leds, sent[got.number])
            seen["right" if right else "wrong"] += 1
    return seen


def _bus(count: int) -> Counter:
    """Stretches of mini-led's line: three writes, a reply between its turns, and a latch."""
    bus, rng, seen = backlit.LedBus(backlit.load_panel("mini-led")), random.Random("bus"), Counter()
    sent, lines, turn = [], [], np.ones(2, np.uint8)
    for _ in range(1024):
        first = rng.randrange(574)
        messages = [Message(Kind.WRITE, first + n, rng.randrange(4096)) for n in range(3)]
        messages += [Message(Kind.REPLY, first, rng.randrange(2**16)), Message(Kind.LATCH)]
        *writes, reply, latch = map(bus.bits, messages)
        sent.append(set(messages))
        lines.append(np.concatenate([*writes, turn, reply, turn, latch]))
    live = [(at, 0) for at in range(len(lines[0]))]
    for _ in range(count):
        one, other = rng.sample(range(len(lines)), 2)
        heard = set(bus.messages(_harmed(lines[one], lines[other], live, rng)))
        wrong = heard - sent[one] - sent[other]
        seen["wrong" if wrong else "right" if heard >= sent[one] else "refused"] += 1
    return seen


def measure(share: float = 1.0) -> list[Figure]:
    runs = {name: _carrier(name, round(n * share), *rest) for name, (n, *rest) in CARRIERS.items()}
    runs["LED bus"] = _bus(round(BUS_FAULTS * share))
    runs["all"] = sum(runs.values(), Counter())
    return [
        Figure(
            f"{name}: wrong levels accepted",
            seen["wrong"],
            at_most=0,
            detail=f"in {seen.total():,} faults; {seen['refused']:,} were refused",
        )
        for name, seen in runs.items()
    ]
