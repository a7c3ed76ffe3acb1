"""The simulated display and the keys, which are typed on the X server."""

import numpy as np
import pytest

import backlit
from backlit.devices.window import Window
from backlit.jobs.common.preview import viewable
from backlit.jobs.play.job import play
from backlit.picture.transfer import srgb_to_linear

PANEL = backlit.load_panel("mini-led").replace(
    {"width": 320, "height": 180, "backlight.columns": 8, "backlight.rows": 5, "lcd.contrast": 100}
)
CLIP = np.zeros((3, 180, 320, 3), np.uint8)
for number, frame in enumerate(CLIP):
    frame[40:70, 45 + 40 * number : 75 + 40 * number] = 255


@pytest.fixture
def type_keys(xvfb, tool, monkeypatch):
    """Play, type one key after each thing shown, and give the screen as it was before each key."""
    tool("xdotool")
    screen, flip, label = xvfb(320, 180), Window.flip, Window.label

    def typed(keys, source=CLIP, panel=PANEL, **options):
        seen, labels, left = [], [], ["", *keys.split(), "q"]

        def watched(window):
            flip(window)
            if left and (key := left.pop(0)):
                seen.append(screen.pixels())
                screen.press(*key.split(","))

        monkeypatch.setattr(Window, "flip", watched)
        monkeypatch.setattr(Window, "label", lambda *a: labels.extend(a[1]) or label(*a))
        reading = backlit.ReadOptions(fps=0.05)
        return seen, labels, play(source, panel=panel, reading=reading, **options)

    return typed


def seen_with(method, pixels, gain=1):
    drive = backlit.Controller(PANEL, method).drive(backlit.Frame(pixels))
    return viewable(backlit.simulate(PANEL, drive), white_nits=203 / gain, top_nits=203 / gain)


def test_each_key_shows_what_it_says(type_keys):
    seen, labels, result = type_keys("h plus minus s s l l m Right", method="max")
    with_text, plain, brighter, _, split, _, leds, _, optimal, stepped = seen
    assert np.array_equal(plain, seen_with("max", CLIP[0]))
    assert np.array_equal(with_text[:120], plain[:120]) and with_text[120:].max() > 150
    assert np.array_equal(brighter, seen_with("max", CLIP[0], 2))
    assert np.array_equal(split[:, :160], plain[:, :160])
    assert np.array_equal(split[:, 161:], seen_with("off", CLIP[0])[:, 161:])
    codes = backlit.Controller(PANEL, "max").drive(backlit.Frame(CLIP[0])).leds / 4095
    assert np.allclose(srgb_to_linear(leds[18::36, 20::40, 0] / 255), codes, atol=0.005)
    assert np.array_equal(optimal, seen_with("optimal", CLIP[0]))
    assert stepped[55, 100].min() > 200 > stepped[55, 60].max() and result.frames_shown == 2
    power = f"mean LED level {codes.mean():.1%}   power {codes.mean() / 0.203:.0%} of undimmed"
    assert labels[:2] == ["max   frame 0", power]


def test_a_large_panel_is_scaled_to_the_screen(type_keys):
    large = PANEL.replace({"width": 640, "height": 360})
    (_, seen), _, _ = type_keys("h", np.full((36, 64, 3), 128, np.uint8), large, method="off")
    assert np.abs(seen[9:171, 16:304].astype(int) - 128).max() <= 3 and not seen[:9].any()


def test_keys_change_the_delay_of_real_leds(type_keys):
    class Nowhere:
        bits = 12
        open = send = close = lambda *_: None

    panel = PANEL.replace({"lcd.bits": 8})
    *_, result = type_keys("Prior,Up,Up,Down,space", panel=panel, leds=Nowhere(), method="max")
    assert result.led_delay_ms == 11
