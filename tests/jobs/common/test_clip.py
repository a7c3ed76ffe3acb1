"""Arrays, Frames, iterables and patterns as a job's content."""

from pathlib import Path

import numpy as np
import pytest

from backlit import BacklitError, Frame, ReadOptions
from backlit.jobs.common.clip import clip_of, name_of

STACK = np.arange(3 * 4 * 5 * 3, dtype=np.uint8).reshape(3, 4, 5, 3)


def in_one_buffer():
    buffer = np.empty_like(STACK[0])
    for picture in STACK:
        buffer[:] = picture
        yield buffer


@pytest.mark.parametrize(
    "make", [lambda: STACK, lambda: list(STACK), lambda: map(Frame, STACK), in_one_buffer]
)
def test_every_form_of_a_clip_gives_its_frames(make):
    clip = clip_of(make(), again=True)
    for _ in range(2):
        np.testing.assert_array_equal([frame.pixels for frame in clip.frames()], STACK)
    assert (clip.is_video, clip.count) == (True, 3)


@pytest.mark.parametrize("picture", [STACK[0], Frame(STACK[0]), STACK[0, ..., 0], [STACK[0]]])
def test_one_picture_is_a_still(picture):
    clip = clip_of(picture)
    assert not clip.is_video and next(clip.frames()).pixels.shape == (4, 5, 3)


def test_options_apply_to_arrays_or_are_refused():
    clip = clip_of(in_one_buffer(), None, ReadOptions(transfer="pq", start=1, frames=1, fps=50))
    (frame,) = clip.frames()
    assert (frame.transfer, frame.duration_ms, frame.pixels[0, 0, 0]) == ("pq", 20, 60)
    with pytest.raises(BacklitError, match="`matrix` is for files"):
        clip_of(STACK, None, ReadOptions(matrix="bt709"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(3, "not int"), ([], "no frames"), ([STACK[0], "a.png"], "frame 1 should be an array")],
)
def test_other_things_are_named(content, cause):
    with pytest.raises(BacklitError, match=cause):
        clip_of(content)


def test_a_pattern_is_drawn_for_the_panel(make_panel):
    name = Path("pattern:fade-hdr")
    clip = clip_of(name, make_panel({"refresh_hz": 10, "peak_nits": 500}))
    first = next(clip.frames())
    assert (name_of(name), clip.count, first.width, first.duration_ms) == ("fade-hdr", 20, 203, 100)
    assert first.nits().max() == pytest.approx(500, rel=1e-3)
