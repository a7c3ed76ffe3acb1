"""`run` and `compare` in a notebook: arrays in, no folder, and methods of one's own."""

import shutil

import av
import numpy as np
import pytest

import backlit
from tests.jobs import inputs

LAMPS = [inputs.lamp(20 + 10 * n) for n in range(3)]


def maxima(target, backlight):
    return backlight.zone_max(target) / backlight.peak_nits


class Tiring:
    """Raises on the third frame of a clip."""

    def reset(self):
        self.frames = 0

    def __call__(self, target, backlight):
        self.frames += 1
        return maxima(target, backlight) if self.frames < 3 else [][0]


def test_every_form_of_a_clip_gives_the_same_and_writes_nothing(make_panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = make_panel()
    controller = backlit.Controller(panel, maxima)
    leds = [controller.drive(backlit.Frame(pixels)).leds for pixels in LAMPS]
    forms = (LAMPS, np.array(LAMPS), map(backlit.Frame, LAMPS))
    results = [backlit.run(form, panel=panel, method=maxima) for form in forms]
    for result in results:
        np.testing.assert_array_equal(result.leds, leds)
        assert (result.clip, result.files) == (results[0].clip, ())
    assert not list(tmp_path.iterdir())
    assert len(repr(results[0])) < 300 and len(repr(results[0].clip)) < 600
    power = results[0].plot().axes[3].lines[0].get_ydata()
    assert power == pytest.approx(100 * results[0].per_frame.columns["power_vs_undimmed"])


def test_a_generator_on_a_large_panel_is_read_once(make_panel, tmp_path, monkeypatch):
    monkeypatch.setattr("backlit.jobs.run.passes._LARGE_PIXELS", 100)
    result = backlit.run(iter(LAMPS), panel=make_panel(), output=tmp_path, report=False)
    assert result.frames == len(np.load(tmp_path / "leds.npy")) == 3


def test_a_method_that_fails_ends_a_run_with_its_frame(make_panel, tmp_path):
    with pytest.raises(backlit.MethodError, match=r'"Tiring", frame 2: .*IndexError'):
        backlit.run(LAMPS, panel=make_panel(), method=Tiring(), output=tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_method_that_fails_is_left_out_of_a_comparison(make_panel, tmp_path, open_page):
    def wrong_shape(target, backlight):
        return np.ones(3)

    contents = [LAMPS[0], backlit.Frame(LAMPS[1]), iter(LAMPS), "pattern:stars"]
    methods = [Tiring(), "max", wrong_shape, maxima]
    found = backlit.compare(contents, panel=make_panel(), methods=methods, output=tmp_path)
    assert [trial.method for trial in found.overall] == ["max", "maxima"]
    assert [t.content for t in found.trials[::2]] == ["picture 1", "picture 2", "frames", "stars"]
    assert found.failures["Tiring"].startswith('frames: method "Tiring", frame 2')
    assert found.failures["wrong_shape"].startswith('picture 1: method "wrong_shape", frame 0')
    assert len(found.plot().axes) == 6 and len(repr(found)) < 400
    page = open_page(tmp_path / "report.html")
    page.wait_for_selector("body[data-content='0']")
    assert (page.locator(".tile").count(), page.locator(".note").count()) == (3, 2)
    with pytest.raises(backlit.MethodError, match="wrong_shape"):
        backlit.compare(LAMPS[0], panel=make_panel(), methods=wrong_shape)


def test_a_list_of_pictures_is_stills_and_a_stream_of_frames_is_one_clip(make_panel):
    timed = [backlit.Frame(pixels, duration_ms=40) for pixels in LAMPS]
    for contents, count in ((LAMPS, 3), (iter(LAMPS), 1), (timed, 1), (np.array(LAMPS), 1)):
        found = backlit.compare(contents, panel=make_panel(), methods="off,global")
        assert len(found.trials) == 2 * count


@pytest.mark.parametrize(
    ("frames", "form", "name", "within"),
    [
        (1, None, "seen_hdr.png", 0.002),
        (1, "exr", "seen_hdr.exr", 0.002),
        (3, "exr", "seen_hdr", 0.002),
        (3, "pq", "seen_hdr.mp4", 0.03),
    ],
)
def test_seen_hdr_holds_the_simulated_light(make_panel, tmp_path, frames, form, name, within):
    panel = make_panel({"width": 192, "height": 108})
    pattern = [backlit.Pattern("window-10-hdr", 192, 108)[0]] * frames
    switches = {"seen_hdr": True, "hdr_format": form, "reference_hdr": True, "report": False}
    result = backlit.run(pattern, panel=panel, method="off", output=tmp_path, **switches)
    assert tmp_path / name in result.files
    for file, black in ((name, 1), (name.replace("seen", "reference"), 0)):
        light = np.array([frame.nits() for frame in backlit.read(tmp_path / file)])
        assert light[:, 54, 96] == pytest.approx(np.full((frames, 3), 1000), rel=within)
        assert light[:, 5, 5] == pytest.approx(np.full((frames, 3), black), rel=within, abs=1e-3)
    if name.endswith("mp4"):
        with av.open(tmp_path / name) as file:
            assert file.streams.video[0].codec_context.color_trc == 16  # PQ, by ITU-T H.273
    backlit.run(pattern, panel=panel, method="off", output=tmp_path, report=False)
    assert not [path for path in tmp_path.rglob("*.*") if "hdr" in str(path.relative_to(tmp_path))]


def test_the_warning_on_light_above_the_peak_names_tone_mapping(make_panel):
    frame = backlit.Frame(np.full((117, 203, 3), 20.0), "linear")
    [note] = backlit.run(frame, panel=make_panel(), method="off").notes
    assert (note.level, note.option) == ("warning", "tone_map") and 'tone_map="bt2390"' in note
    mapped = backlit.run(
        frame, panel=make_panel(), settings=backlit.Settings(method="off", tone_map="bt2390")
    )
    assert not mapped.notes and mapped.clip.unreachable_share == 0


def test_a_long_run_says_its_size_and_is_refused_without_the_room(
    make_panel, tmp_path, monkeypatch, caplog
):
    class StartedError(Exception):
        pass

    def stop(*_):
        raise StartedError

    def with_free(free, **options):
        usage = shutil.disk_usage(tmp_path)._replace(free=free)
        with monkeypatch.context() as patch, caplog.at_level("INFO", "backlit"):
            patch.setattr(shutil, "disk_usage", lambda _: usage)
            job = {"panel": make_panel(), "output": tmp_path / "out", "progress": stop}
            backlit.run([LAMPS[0]] * 100_000, **job, **options)

    with pytest.raises(backlit.BacklitError, match=r"about \d.* GB \(LCD codes.*only 1 GB is free"):
        with_free(10**9)
    assert not list(tmp_path.iterdir()) and not caplog.text
    for free, options in ((10**9, {"lcd": False}), (10**9, {"any_size": True}), (10**11, {})):
        with pytest.raises(StartedError):
            with_free(free, **options)
    assert "GB); 100 GB is free" in caplog.text
