"""Seeded drives and small panels for the link's tests."""

import io

import numpy as np

import backlit
from backlit.drive import Drive, LedTiming, SubframeDrive, WaveformDrive
from backlit.formats.signal import bkl, bkl_signal
from backlit.link.format import Format
from backlit.link.sender import Sender
from backlit.link.wire import LinkSettings

PRESET = backlit.load_panel("mini-led")

LINKS = {
    "blanking": {},
    "vesa": {"carrier": "lvds"},
    "jeida": {"carrier": "lvds", "mapping": "jeida"},
    "dual": {"carrier": "lvds", "channels": 2},
    "horizontal": {"horizontal": True},
    "dual-horizontal": {"carrier": "lvds", "mapping": "jeida", "channels": 2, "horizontal": True},
    "edge": {"carrier": "pixels"},
    "moving": {"carrier": "pixels", "move": True},
    "robust": {"carrier": "pixels", "robust": True},
    "robust-moving": {"carrier": "pixels", "robust": True, "move": True},
    "watermark": {"carrier": "pixels", "watermark": True},
    "watermark-moving": {"carrier": "pixels", "watermark": True, "move": True},
}


def panel_of(width=97, height=73, columns=5, rows=3, lcd=10, led=12, rgb=False, hz=60):
    sizes = {"width": width, "height": height, "refresh_hz": hz, "lcd.bits": lcd}
    zones = {"columns": columns, "rows": rows, "bits": led, "rgb": rgb}
    return PRESET.replace(sizes | {f"backlight.{key}": value for key, value in zones.items()})


def sender_for(panel, link, **more):
    return Sender(panel, LinkSettings(**LINKS[link], **more))


def random_drive(panel, seed, *, whole=False):
    """With `whole`, every optional part of a drive is there too."""
    form, rng = Format.of(panel), np.random.default_rng(seed)

    def codes(bits, *shape, kind=np.uint16):
        return rng.integers(0, 2**bits, shape, kind)

    leds, lcd = codes(form.led_bits, *form.led_shape), codes(form.lcd_bits, *form.lcd_shape)
    if not whole:
        return Drive(leds, lcd)
    subframes = SubframeDrive(
        (1 / 3, 2 / 3), codes(form.lcd_bits, 2, *form.lcd_shape), (1, -1), (0.35, -0.35), False
    )
    waveform = WaveformDrive(
        codes(16, 2, 3, 4),
        rng.random((2, 3), np.float32),
        codes(1, form.rows, form.columns, kind=np.uint8),
        codes(2, form.rows),
    )
    timing = LedTiming(*codes(8, 2, form.rows, kind=np.uint8), lead=40_000)
    parts = {"subframes": subframes, "waveform": waveform, "timing": timing}
    return Drive(leds, lcd, duration_ms=1001 / 24, **parts)


def assert_same(got, sent):
    """Field by field, so that one added to a drive and not to the link fails here."""
    assert type(got) is type(sent)
    if isinstance(sent, Drive | SubframeDrive | WaveformDrive | LedTiming):
        for name, value in vars(sent).items():
            assert_same(getattr(got, name), value)
    elif isinstance(sent, np.ndarray):
        np.testing.assert_array_equal(got, sent, strict=True)
    else:
        assert got == sent


def bkl_bytes(sender, drives, *, compressed=False):
    file = io.BytesIO()
    writer = bkl.Writer(file, bkl_signal.describe(sender.wire, still=False, compressed=compressed))
    for drive in drives:
        writer.write(bkl_signal.to_arrays(sender.wire, sender.send(drive)))
    writer.finish()
    return file.getvalue()
