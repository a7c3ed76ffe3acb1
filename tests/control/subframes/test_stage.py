from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from backlit.control.subframes.lookup import look_up, packed, packed_boosts
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.stage import SubframeStage
from backlit.drive import WaveformDrive
from backlit.simulator.dc import pixel_volts, residual_dc
from backlit.simulator.stepping import Stepper, simulate_in_time
from tests.panel.va import lit, lstar, ramp, va


def stage_for(panel, **settings):
    return SubframeStage(panel, Subframes(**settings))


def face_on_error(panel, drive, temperature):
    target = panel.lcd.transmittance()[0][drive.lcd]
    seen = simulate_in_time(panel, drive, temperature_c=temperature) / panel.peak_nits
    return np.abs(lstar(seen) - lstar(target)).max()


def test_with_everything_off_the_drive_is_untouched():
    drive = ramp(va())
    assert stage_for(va()).apply(drive) is drive


def test_the_kernel_matches_its_twin():
    random = np.random.default_rng(1)
    lcd, before = random.integers(0, 64, (2, 6, 9, 3), np.uint16)
    table = random.integers(0, 64, (3, 64, 3), np.uint16)
    sizes = {"scans": 3, "max_code": 63}
    plain = np.moveaxis(table[np.arange(3), lcd], -1, 0)
    np.testing.assert_array_equal(look_up(lcd, packed(table), None, None, **sizes), plain)

    # A slight shear makes the Delaunay triangles those that are cut along the diagonal.
    shear, grid = (
        np.array([[1, -0.1], [-0.1, 1]]),
        random.uniform(-20, 20, (4, 4)) * (1 - np.eye(4)),
    )
    nodes = np.indices((4, 4)).reshape(2, -1).T * 21.0
    points = np.stack([before, lcd], -1).clip(1e-6, 63 - 1e-6)
    boost = LinearNDInterpolator(nodes @ shear, grid.ravel())(points @ shear)
    boosts = np.tile(grid[..., None], (3, 1, 1, 3)).astype(np.float32)
    driven = look_up(lcd, packed(table), before, packed_boosts(boosts), **sizes)
    assert np.abs(driven - np.clip(plain + boost, 0, 63)).max() <= 0.52  # boosts have ten bits


@pytest.mark.parametrize(
    "settings",
    [{"split": "1:1"}, {"split": "1:7"}, {"split": "1:2:4"}, {"split": "3:1", "split_pixels": 2}],
)
def test_face_on_stays_within_one_lstar_at_every_temperature(settings):
    # Each temperature is as far from its set's centre as the hysteresis lets it be.
    panel = va()
    stage = stage_for(panel, **settings)
    for centre in stage.ranges.centres_c[::5]:
        for temperature in np.clip(centre + np.array([-1, 1]) * stage.ranges.reach_c, 0, 65):
            stage.apply(ramp(panel), temperature_c=centre)
            drive = stage.apply(ramp(panel), temperature_c=temperature)
            assert stage.tables().temperature_c == centre
            assert face_on_error(panel, drive, temperature) < 1


def test_tables_for_instant_crystal_fail_on_slow_crystal():
    ideal = va({"crystal.rise_ms": 0, "crystal.fall_ms": 0})
    assert face_on_error(va(), stage_for(ideal, split="3:1").apply(ramp(ideal)), 25) > 3


@pytest.mark.parametrize("shape", [np.exp(-np.arange(96) / 29), 1.0 * (np.arange(96) < 20)])
@pytest.mark.parametrize("split", ["3:1", "1:3"])
def test_light_weighted_tables_keep_the_curve_under_a_waveform(shape, split):
    panel = va({"height": 4})
    samples = np.tile(np.rint(4000 * shape), (1, 3, 1)).astype(np.uint16)
    zero = np.zeros((1, 1), np.uint8)
    drive = ramp(panel, waveform=WaveformDrive(samples, 1 / samples.mean(axis=2), zero, zero[0]))
    stage = stage_for(panel, split=split)
    naive = replace(drive, subframes=stage.apply(ramp(panel)).subframes)
    assert face_on_error(panel, stage.apply(drive), None) < 0.3
    assert face_on_error(panel, naive, None) > 5


def test_the_set_changes_with_hysteresis():
    stage, drive = stage_for(va(), split="3:1", temperature_c=20, range_c=2.5), ramp(va())
    centres = []
    for reading in (21.3, 21.7, 21.8, 21.2, 20.8, 20.7, 60):
        stage.apply(drive, temperature_c=reading)
        centres.append(stage.tables().temperature_c)
    assert centres == [20, 20, 22.5, 22.5, 22.5, 20, 60]
    stage.reset()
    assert stage.tables().temperature_c == 20


def second_frame_error(panel, temperature, duration_ms=None, **settings):
    """How far the top row is from a still picture, at the end of a frame that changed."""
    first, second = np.random.default_rng(2).integers(250, 750, (2, panel.width, 1))
    stage, ends = stage_for(panel, temperature_c=temperature, **settings), []
    for frames in ((first, second), (second, second)):
        stage.reset()
        stepper = Stepper(panel, temperature_c=temperature)
        for codes in frames:
            stepper.show(stage.apply(lit(panel, codes, duration_ms=duration_ms)))
        ends.append(lstar(stepper.light_at(panel.frame_ms)[0] / panel.peak_nits))
    return np.abs(ends[0] - ends[1]).max()


@pytest.mark.parametrize(
    ("temperature", "settings"),
    [(5, {}), (5, {"split_pixels": 2}), (0, {"duration_ms": 33.3}), (5, {"split": "1:1"})],
)
def test_overdrive_brings_a_change_in_on_time(temperature, settings):
    plain = second_frame_error(va(), temperature, **settings)
    assert plain > 1
    assert second_frame_error(va(), temperature, overdrive=True, **settings) < plain / 4


def test_overdrive_leaves_a_still_picture_alone():
    stage = stage_for(va(), split="3:1", overdrive=True, temperature_c=15)
    first, second = (stage.apply(ramp(va())).subframes.codes for _ in range(2))
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(
    ("settings", "balanced"),
    [
        ({"split": "3:1", "polarity": "frame"}, True),
        ({"split": "3:1", "polarity": "mid-frame", "split_pixels": 3}, True),
        ({"split": "1:2:4", "polarity": "subframe"}, True),
        ({"split": "1:1", "polarity": "subframe"}, False),
        ({"split": "3:1", "polarity": "subframe"}, False),
        ({"split": "3:1", "split_pixels": 2, "storage_phase": "fixed"}, False),
    ],
)
def test_only_unbalanced_schemes_leave_dc_and_they_warn(settings, balanced, caplog):
    stage = stage_for(va(), **settings)
    dc = np.abs(residual_dc(va(), [stage.apply(ramp(va())) for _ in range(2)])).max()
    assert dc == 0 if balanced else dc > 0.5
    assert ("unbalanced" in caplog.text) == (not balanced) == bool(stage.notes)


def test_polarity_follows_the_patent_s_patterns_in_a_checkerboard():
    panel, signs = va(), {}
    for polarity in ("frame", "mid-frame", "subframe"):
        stage = stage_for(panel, split="1:1", polarity=polarity)
        drives = [stage.apply(ramp(panel)) for _ in range(2)]
        signs[polarity] = drives[0].subframes.polarity + drives[1].subframes.polarity
    assert list(signs.values()) == [(1, 1, -1, -1), (1, -1, -1, 1), (1, -1, 1, -1)]
    board = np.sign(pixel_volts(panel, drives[0])[0, 0, :, :2, 0])
    assert board.tolist() == [[1, -1], [-1, 1]]


def test_a_frame_of_two_refreshes_ends_on_the_polarity_that_it_began_with():
    stage, long = stage_for(va(), polarity="frame"), replace(ramp(va()), duration_ms=33.3)
    assert [stage.apply(long).subframes.polarity for _ in range(2)] == [(1,), (1,)]


@pytest.mark.parametrize(("split", "effect"), [("hold", "aims at the last"), ("1:1", "are not")])
def test_overdrive_says_what_it_cannot_do_for_frames_that_repeat(split, effect):
    stage = stage_for(va(), split=split, overdrive=True)
    for _ in range(2):
        stage.apply(ramp(va(), duration_ms=40))
    assert effect in stage.notes[-1]


@pytest.mark.parametrize("sign", [1, -1], ids=["normally black", "normally white"])
def test_split_pixels_work_on_a_measured_curve_that_creeps_from_zero_volts(sign):
    volts = np.linspace(0, 6, 25)
    light = 1 / (1 + np.exp(sign * 3 * (2.5 - volts)))
    panel = va({"crystal.voltages": np.column_stack([volts, light])})
    drive = stage_for(panel, split_pixels=2).apply(ramp(panel))
    assert face_on_error(panel, drive, None) < 1
    whole, split = (simulate_in_time(panel, d, angle_deg=60) for d in (ramp(panel), drive))
    assert (lstar(whole / panel.peak_nits) - lstar(split / panel.peak_nits)).max() > 1
