from dataclasses import replace

import numpy as np
import pytest

import backlit
from backlit.control.settings import Settings
from backlit.jobs.common.evaluation import Evaluator
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import MOST_FRAMES, SnapshotSampler, snapshot


@pytest.fixture(scope="module")
def result(make_panel):
    panel = make_panel()
    pixels = np.zeros((117, 203, 3), np.uint8)
    pixels[::2, :100] = 255
    frame = backlit.Frame(pixels)
    return Evaluator(Setup(panel, Settings())).show(
        frame, backlit.Controller(panel, "off").drive(frame)
    )


@pytest.mark.parametrize("promised", [None, 5, 300])
def test_a_long_clip_leaves_few_frames_evenly_spaced_and_its_worst(result, promised):
    sampler = SnapshotSampler(promised, is_video=True)
    worst = result._replace(metrics=replace(result.metrics, cost=1))
    for number in range(300):
        sampler.offer(number, worst if number == 101 else result)
    numbers = [shot.number for shot in sampler.snapshots()]
    numbers.remove(101)
    assert MOST_FRAMES / 2 <= len(numbers) <= MOST_FRAMES
    assert len(set(np.diff(numbers))) == 1
    assert numbers[-1] + numbers[1] >= 300


def test_shrinking_keeps_the_light(result):
    shot = snapshot(0, result, 1000)
    assert shot.light.shape == (24, 42, 3)
    assert shot.light.mean() == pytest.approx(result.light.mean(), rel=0.01)
    assert shot.target[12, 5] == pytest.approx([101.5] * 3, rel=0.02)
