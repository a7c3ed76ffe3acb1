from dataclasses import replace

import numpy as np
import pytest

import backlit
from backlit.drive import Drive, LedTiming, SubframeDrive, WaveformDrive
from backlit.panel.crystal.response import response_of
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.crystal.voltage import part_transmissions
from backlit.simulator.angle import simulate_from_side, white_from_side
from backlit.simulator.stepping import FrameStepper, Stepper, simulate_in_time
from tests.panel.va import instant, lit, va

ZONES = {
    "kind": "direct",
    "columns": 4,
    "rows": 3,
    "bits": 8,
    "spread": [{"share": 1, "sigma": 0.5}],
}


def noise(panel, seed=0):
    random = np.random.default_rng(seed)
    leds = random.integers(20, 256, panel.backlight.shape, np.uint16)
    return Drive(leds, random.integers(0, 1024, (panel.height, panel.width, 3), np.uint16))


@pytest.mark.parametrize("angle", [0, 50])
def test_a_held_frame_gives_the_settled_light(angle):
    panel = va({"width": 23, "height": 17, "backlight": ZONES})
    drive = noise(panel)
    settled = simulate_from_side(panel, drive, angle) if angle else backlit.simulate(panel, drive)
    stepped = simulate_in_time(panel, drive, angle_deg=angle, temperature_c=0)
    np.testing.assert_allclose(stepped, settled, rtol=1e-3, atol=0.01)


def test_lines_are_written_from_the_top_down():
    panel = instant({"width": 1, "height": 8})
    stepper = Stepper(panel)
    stepper.advance(lit(panel, 0))
    stepper.advance(lit(panel, 255))
    white = np.arange(8, 0, -1) / 8
    np.testing.assert_allclose(stepper.light()[:, 0, 0], 1 + 999 * white, rtol=1e-5)
    np.testing.assert_allclose(stepper.light_at(7.0)[:, 0, 0], [1000] * 4 + [1] * 4, rtol=1e-3)


@pytest.mark.parametrize("follows", [True, False])
def test_the_kernel_matches_its_twin(follows):
    panel, shares, storage = va({"width": 5, "height": 4}), (0.7, 0.3), (0.5, -0.5)
    frames = np.random.default_rng(3).integers(0, 1024, (2, 2, 4, 5, 3), np.uint16)
    stepper, response = Stepper(panel, temperature_c=15), response_of(panel, 15)
    rows, columns = np.indices((4, 5, 1))[:2]
    times = (np.arange(2000)[:, None, None, None, None] + 0.5) / 2000
    state, trace = 0.0, np.zeros((2000, 2, 4, 5, 3))
    for refresh in range(-9, 1):
        codes, sign = frames[int(refresh == 0)], (-1) ** refresh
        sent = SubframeDrive(shares, codes, (sign, sign), storage, follows)
        stepper.advance(lit(panel, 0, subframes=sent))
        for start, share, each in zip((0, 0.7), shares, codes, strict=True):
            parts = [
                part_transmissions(panel.crystal, (each / 1023) ** 2.2, storage, s) for s in (1, -1)
            ]
            target = np.where(follows | (sign * (-1) ** (rows + columns) > 0), *parts)
            since = (times - (refresh + start + rows / 4)) * panel.frame_ms
            if refresh >= -1:
                trace = np.where(since >= 0, response.after(state, target, since), trace)
            state = response.after(state, target, share * panel.frame_ms)
    twin = 800 * transmittance_at(panel, trace, 40).mean(axis=1)
    np.testing.assert_allclose(stepper.light(angle_deg=40), twin.mean(axis=0), rtol=2e-3)
    np.testing.assert_allclose(stepper.light_at(5.0, angle_deg=40), twin[600], rtol=5e-3)


def test_each_zone_plays_its_shape_with_its_row_s_delay():
    panel = instant({"width": 23, "height": 17, "lcd.bits": 10, "backlight": ZONES})
    random = np.random.default_rng(4)
    samples = random.integers(0, 100, (2, 3, 10), np.uint16)
    shapes, delays = random.integers(0, 2, (3, 4), np.uint8), np.array([0, 3, 8], np.uint16)
    waveform = WaveformDrive(samples, 1 / samples.mean(axis=2), shapes, delays)
    drive, stepper = noise(panel), Stepper(panel)
    stepper.advance(replace(drive, waveform=waveform))
    np.testing.assert_allclose(stepper.light(), backlit.simulate(panel, drive), rtol=1e-3)
    factors = waveform.factors()[shapes, 2, (4 - delays[:, None].astype(int)) % 10]
    then = backlit.simulate(panel, replace(drive, leds=drive.leds * factors / 4)) * 4
    step = stepper.light(from_ms=0.4 * panel.frame_ms, to_ms=0.5 * panel.frame_ms)
    np.testing.assert_allclose(step[..., 2], then[..., 2], rtol=2e-3)


@pytest.mark.parametrize("lag", [0, 0.25, 1.5])
def test_each_row_of_leds_rises_and_falls_at_its_time(lag):
    panel = va({"width": 23, "height": 17, "backlight": ZONES})
    old, timing = noise(panel), LedTiming(np.array([32, 96, 160]), np.array([0, 64, 128]))
    new = replace(noise(panel, 1), lcd=old.lcd, timing=timing)
    due = np.where(new.leds >= old.leds, timing.rise[:, None], timing.fall[:, None]) / 128 + lag
    stepper = Stepper(panel, led_lag_ms=lag * panel.frame_ms)
    stepper.advance(old)
    for refresh in range(4):
        stepper.advance(new)
        mean = old.leds + np.clip(refresh + 1 - due, 0, 1) * (new.leds - old.leds.astype(float))
        then = np.where(due <= refresh + 0.6, new.leds, old.leds)
        for light, leds in ((stepper.light(), mean), (stepper.light_at(10.0), then)):
            twin = backlit.simulate(panel, replace(old, leds=leds))
            np.testing.assert_allclose(light, twin, rtol=1e-3)


@pytest.mark.parametrize("temperature_c", [0, 25, 60])
def test_a_jump_of_the_leds_meets_the_closing_crystal(temperature_c):
    panel = va({"width": 4, "height": 8})
    codes, timing = np.array([60, 120, 300, 700])[:, None], LedTiming(*np.array([[70], [0]]))
    stepper = Stepper(panel, temperature_c=temperature_c)
    stepper.advance(replace(lit(panel, 1023), leds=np.ones((1, 1), int)))
    stepper.advance(lit(panel, codes, timing=timing))
    times = (np.arange(4096)[:, None, None] + 0.5) / 4096
    since_ms = (times - np.arange(8)[:, None] / 8) * panel.frame_ms
    passed = response_of(panel, temperature_c).after(1.0, (codes.T / 1023) ** 2.2, since_ms)
    twin = 800 * transmittance_at(panel, passed, 0) * np.where(times < 70 / 128, 1 / 255, 1)
    np.testing.assert_allclose(stepper.light()[..., 1], twin.mean(axis=0), rtol=0.01)


def test_an_emissive_panel_looks_the_same_from_the_side():
    panel = va({"emitters": {"kind": "emissive"}})
    drive = noise(panel)
    np.testing.assert_allclose(simulate_from_side(panel, drive, 60), backlit.simulate(panel, drive))


def test_a_long_frame_is_the_mean_of_its_refreshes():
    panel = va({"width": 3, "height": 5})
    whole, single = Stepper(panel, temperature_c=5), Stepper(panel, temperature_c=5)
    for stepper in (whole, single):
        stepper.advance(noise(panel, 1))
    each = [single.show(noise(panel)) for _ in range(30)]
    long = whole.show(replace(noise(panel), duration_ms=500))
    np.testing.assert_allclose(long, np.mean(each, axis=0), rtol=2e-3)


def test_the_frugal_stepper_shows_the_same():
    panel = va({"width": 3, "height": 5})
    ours, plain = FrameStepper(panel, temperature_c=5), Stepper(panel, temperature_c=5)
    for seed, duration_ms in enumerate((None, 40, 500, None, 40)):
        drive = replace(noise(panel, seed), duration_ms=duration_ms)
        np.testing.assert_allclose(ours.show(drive), plain.show(drive), rtol=1e-3)


def test_leak_and_halo_are_stronger_from_the_side():
    panel = va({"width": 23, "height": 17, "backlight": ZONES})
    leds = np.zeros((3, 4), np.uint16)
    leds[1, 1] = 255
    drive = replace(lit(panel, 0), leds=leds)
    face, side = backlit.simulate(panel, drive), simulate_from_side(panel, drive, 60)
    assert (side > 3 * face).all()
    assert 0.5 < white_from_side(panel, 60) < 1


def test_what_does_not_fit_is_refused():
    panel = va()
    with pytest.raises(backlit.BacklitError, match="89° is outside"):
        simulate_from_side(panel, lit(panel, 0), 89)
    with pytest.raises(backlit.BacklitError, match="from 0 to 1023"):
        simulate_in_time(panel, lit(panel, 1024))
