import numpy as np
import pytest

from backlit import BacklitError, Frame
from backlit.control.waveform.settings import Waveform
from backlit.control.waveform.shapes import SHAPES
from backlit.control.waveform.stage import WaveformStage
from backlit.panel.crystal.response import response_of
from tests.control.waveform.scenes import drive_at, pan, texture, zone_light

GREY = Frame(np.full((8, 8, 3), 128, np.uint8))
SLOW = {"crystal.rise_ms": 4, "crystal.fall_ms": 3}


def peaks(panel, frames, **settings):
    stage, drive = WaveformStage(panel, Waveform(adaptive=True, **settings)), drive_at(panel, 1.0)
    return np.array([zone_light(stage.apply(drive, frame)).max() for frame in frames])


def test_a_hold_leaves_the_drive_alone_at_any_rate(make_panel):
    panel = make_panel({"refresh_hz": 1000})
    drive = drive_at(panel, 1.0)
    assert WaveformStage(panel, Waveform()).apply(drive, GREY) is drive
    with pytest.raises(BacklitError, match=r"1000 Hz .* 24 to 500"):
        WaveformStage(panel, Waveform(shape="pulse"))


@pytest.mark.parametrize("shape", list(SHAPES)[1:])
@pytest.mark.parametrize("rgb", [False, True])
def test_zones_keep_their_light_within_the_peak_limit(make_panel, shape, rgb):
    panel = make_panel({"emitters.peak_ratio": 1.3, "backlight.rgb": rgb})
    levels = np.random.default_rng(1).random((5, 8, 3) if rgb else (5, 8))
    levels[0, 0], levels[4, 7] = 1, 0.05
    stage = WaveformStage(panel, Waveform(shape=shape))
    drive = stage.apply(drive_at(panel, levels), GREY)
    light = zone_light(drive)
    assert light.mean(axis=-1) == pytest.approx(1, rel=1e-5)
    assert (light * drive.leds.reshape(5, 8, -1, 1) / 4095).max() <= 1.3 * (1 + 1e-5)
    assert light[0, 0].max() == pytest.approx(1.3, rel=1e-3)
    assert light[4, 7].max() == pytest.approx(stage.bank.peaks[-1], rel=1e-3)
    assert len(drive.waveform.samples) <= 8
    assert "lengthened" in stage.notes[0]
    stage.reset()
    stage.apply(drive_at(panel, levels * 0.2), GREY)
    assert stage.notes == ()


def test_a_zone_lengthens_at_once_and_shortens_gradually(make_panel):
    panel = make_panel({"emitters.peak_ratio": 1})
    stage = WaveformStage(panel, Waveform(shape="pulse", change_ms=200))
    levels = [0.1, 1] + [0.1] * 14
    seen = [zone_light(stage.apply(drive_at(panel, level), GREY)).max() for level in levels]
    assert seen[:2] == pytest.approx([4, 1]) and seen[-1] == pytest.approx(4)
    assert (np.diff(seen[1:]) >= 0).all() and seen[7] < 2


def test_rows_fire_in_turn_once_their_crystal_has_settled(make_panel):
    panel = make_panel(SLOW | {"backlight.spread": [{"share": 1, "sigma": 0}]})
    drive = WaveformStage(panel, Waveform(duty=0.2)).whole(1, 100)
    waveform, response = drive.factors()[0, 0], response_of(panel)
    times = (np.arange(len(waveform)) + 0.5) / len(waveform)
    for row, delay in enumerate(drive.delay_steps):
        lit = times[np.roll(waveform, delay) > 0]
        for line in (row / 5, (row + 1) / 5):
            assert response.after(0.0, 1.0, (lit - line) % 1 * panel.frame_ms).min() > 0.975


def test_a_colder_crystal_gets_its_light_later(make_panel):
    stage = WaveformStage(make_panel(SLOW), Waveform(duty=0.1), temperature_c=45)
    warm = stage.bank.entries[0].lag_ms
    stage.temperature_c = 15
    assert stage.bank.entries[0].lag_ms > 2 * warm > 0


def test_still_pictures_and_cuts_between_them_get_a_hold(make_panel):
    slides = [frame for seed in range(3) for frame in pan(texture(seed), 0, 3)]
    assert peaks(make_panel(), slides) == pytest.approx(1)


def test_more_motion_and_more_detail_each_give_a_higher_peak(make_panel):
    def settled(sigma, speed):
        return peaks(make_panel(), pan(texture(sigma=sigma), speed, 3), change_ms=1)[-1]

    assert 1 < settled(1.5, 1) < settled(1.5, 3) < settled(1.5, 40)
    assert settled(1.5, 40) == pytest.approx(3.457, rel=0.01)
    assert settled(3, 2) < settled(0.5, 2)


@pytest.mark.parametrize("rate", [60, 120])
def test_a_change_takes_its_time_in_milliseconds(make_panel, rate):
    count = round(0.2 * rate)
    moving = pan(texture(), 30, count + 2)
    frames = moving + [moving[-1]] * (count + 1)
    duty = 1 / peaks(make_panel({"refresh_hz": rate}), frames, shape="pulse", change_ms=200)
    assert duty[[0, count, -1]] == pytest.approx([1, 0.25, 1], rel=1e-3)
    assert np.abs(np.diff(duty)).max() <= 0.75 * (1 / count + 1 / 23)


def test_a_frame_that_stays_long_is_not_strobed(make_panel):
    frames = [*pan(texture(), 30, 3), Frame(texture(1)[:, :320], duration_ms=2000)]
    assert peaks(make_panel(), frames, change_ms=1)[-2:] == pytest.approx([3.45, 1], rel=0.01)


@pytest.mark.parametrize("shape", list(SHAPES)[1:])
def test_light_per_frame_does_not_depend_on_motion(make_panel, shape):
    panel = make_panel({"emitters.dac_bits": 6})
    stage = WaveformStage(panel, Waveform(shape=shape, adaptive=True, change_ms=100))
    drives = [stage.apply(drive_at(panel, 0.5), frame) for frame in pan(texture(), 25, 8)]
    assert [zone_light(drive).mean() for drive in drives] == pytest.approx([1] * 8, rel=1e-5)
    assert zone_light(drives[0]).max() < zone_light(drives[-1]).max()


def test_a_clip_slower_than_the_panel_is_reported(make_panel):
    panel = make_panel()
    stage = WaveformStage(panel, Waveform(adaptive=True))
    for frame in pan(texture(), 10, 3, duration_ms=1000 / 24):
        stage.apply(drive_at(panel, 1.0), frame)
    assert "double edge" in stage.notes[0]
