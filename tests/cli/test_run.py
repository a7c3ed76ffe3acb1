import json

import av
import numpy as np
import pytest
from PIL import Image

import backlit
from backlit.control.settings import Settings
from backlit.formats.media.raw_codes import open_codes
from backlit.jobs.common.evaluation import score
from backlit.jobs.run.job import run
from backlit.simulator.lag import simulate_clip
from backlit.simulator.metrics import known
from tests.jobs import inputs


@pytest.fixture
def panel(tmp_path):
    return inputs.panel_file(tmp_path)


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_a_still_gives_the_fixed_outputs_and_the_library_s_figures(cli, tmp_path, panel):
    picture, out = inputs.still(tmp_path), tmp_path / "out"
    ran = cli("run", picture, "--panel", panel, "--method", "lossless", "-o", out, "--json")
    assert ran.status == 0
    assert names(out) == {"report.html", "metrics.json", "leds.npy", "lcd.png", "seen.png"}

    model, frame = backlit.load_panel(panel), next(backlit.read(picture))
    drive = backlit.Controller(model, "lossless").drive(frame)
    np.testing.assert_array_equal(np.load(out / "leds.npy"), [drive.leds])
    saved = json.loads((out / "metrics.json").read_text())
    assert saved["clip"] == json.loads(ran.out)["clip"]
    assert saved["clip"] == pytest.approx(known(score(model, frame, drive)))
    assert (saved["version"], saved["frames"], len(saved["per_frame"])) == (1, 1, 1)
    assert saved["conditions"]["settings"]["method"] == "lossless"
    assert "srgb" in saved["notes"][0] and f"note: lamp.png: {saved['notes'][0]}" in ran.err
    seen = np.asarray(Image.open(out / "seen.png")).astype(int)
    assert abs(seen - inputs.lamp()).max() <= 4  # the leak is 3 codes of sRGB


def test_a_video_is_judged_with_both_faults(cli, tmp_path, panel):
    video, out = inputs.clip(tmp_path), tmp_path / "out"
    other = inputs.panel_file(tmp_path, "other.toml", inputs.PANEL.replace("0.55", "0.9"))
    flags = ("--actual-panel", other, "--led-lag-ms", 15, "--no-report")
    assert cli("run", video, "--panel", panel, "-o", out, *flags).status == 0
    assert names(out) == {"metrics.json", "leds.npy", "lcd.mkv", "seen.mp4"}
    for name in ("lcd.mkv", "seen.mp4"):
        with av.open(out / name) as file:
            assert [frame.time for frame in file.decode()] == pytest.approx(np.arange(6) / 25)

    controller = backlit.Controller(backlit.load_panel(panel))
    drives = [controller.drive(frame) for frame in backlit.read(video)]
    np.testing.assert_array_equal(np.load(out / "leds.npy"), [drive.leds for drive in drives])
    lights = simulate_clip(backlit.load_panel(other), drives, led_lag_ms=15)
    brightest = [(light @ [0.2126, 0.7152, 0.0722]).max() for light in lights]
    rows = json.loads((out / "metrics.json").read_text())["per_frame"]
    assert [row["contrast"] * row["black_nits"] for row in rows] == pytest.approx(brightest, 1e-3)
    assert [row["time_ms"] for row in rows] == pytest.approx(40 * np.arange(6))


def test_each_fault_clips_what_lossless_would_not(tmp_path, panel):
    video = inputs.clip(tmp_path)
    wider = inputs.panel_file(tmp_path, "wider.toml", inputs.PANEL.replace("0.55", "1.2"))
    given = {"panel": panel, "output": tmp_path / "out", "method": "lossless", "report": False}
    assert run(video, **given).clip.clipped_share == 0
    assert run(video, led_lag_ms=20, **given).clip.clipped_share > 0.005
    assert run(video, actual_panel=wider, **given).clip.clipped_share > 0.005


def test_outputs_switch_off_and_leave_nothing_of_an_earlier_run(cli, tmp_path, panel):
    video, out = inputs.clip(tmp_path), tmp_path / "out"
    cli("run", inputs.still(tmp_path), "--panel", panel, "-o", out)
    cli("run", video, "--panel", panel, "-o", out, "--no-report", "--no-seen", "--no-metrics")
    assert names(out) == {"leds.npy", "lcd.mkv"}
    leds = np.load(out / "leds.npy")
    ran = cli("run", video, "--panel", panel, "-o", out, "--leds-only", "--json")
    assert names(out) == {"leds.npy"}
    np.testing.assert_array_equal(np.load(out / "leds.npy"), leds)
    assert json.loads(ran.out)["clip"] == {"power_mean_led": pytest.approx(leds.mean() / 4095)}
    ran = cli("run", video, "--panel", panel, "-o", out, "--no-leds", "--no-lcd", "--no-report")
    assert names(out) == {"metrics.json", "seen.mp4"}
    assert "Flicker" in ran.out


def test_a_picture_out_of_reach_is_reported_and_is_no_error(cli, tmp_path, panel):
    out = tmp_path / "out"
    ran = cli("run", inputs.still(tmp_path), "--panel", panel, "-o", out, "--white-nits", 4000)
    assert ran.status == 0
    for text in (ran.err, *((out / n).read_text() for n in ("metrics.json", "report.html"))):
        assert "1.7% of the pixels want more light than the backlight can reach" in text


@pytest.mark.parametrize(
    "name",
    [
        "pictures/neon_street_night.png",
        "pictures/Desk.exr",
        "video/bigbuckbunny.mp4",
        "video/hdr10_hevc_rooftop.mp4",
        "video/hlg_colorchecker.mp4",
    ],
)
def test_real_content_is_never_clipped_by_lossless(cli, tmp_path, panel, shared, name):
    flags = ("--method", "lossless", "--frames", 2, "--json", "--no-report")
    ran = cli("run", shared / name, "--panel", panel, "-o", tmp_path / "out", *flags)
    figures = json.loads(ran.out)["clip"]
    assert figures["clipped_share"] == 0
    assert 0 < figures["power_mean_led"] <= figures["power_vs_undimmed"] < 1.01


def test_a_large_panel_with_its_fewer_threads_gives_the_same_files(tmp_path, panel, monkeypatch):
    video, steps = inputs.clip(tmp_path), []
    one = run(video, panel=panel, output=tmp_path / "one", report=False)
    monkeypatch.setattr("backlit.jobs.run.passes._LARGE_PIXELS", 100)
    two = run(
        video,
        panel=panel,
        output=tmp_path / "two",
        report=False,
        progress=lambda *n: steps.append(n),
    )
    assert [path.read_bytes() for path in two.files] == [path.read_bytes() for path in one.files]
    assert steps == [(done, 6) for done in range(1, 7)]


def test_the_videos_of_sub_frames_share_an_encoder_and_lose_nothing(tmp_path, panel, monkeypatch):
    video, settings = inputs.clip(tmp_path), Settings(subframes={"split": "3:1"})
    job = {"panel": panel, "settings": settings, "report": False, "metrics": False, "seen": False}
    run(video, output=tmp_path / "ffv1", **job)
    monkeypatch.setattr("backlit.formats.media.picture_out._FFV1_PIXELS", 100)
    run(video, output=tmp_path / "huffman", **job)
    for name in ("lcd.mkv", "lcd_sub1.mkv", "lcd_sub2.mkv"):
        paths = tmp_path / "ffv1" / name, tmp_path / "huffman" / name
        assert [b"FFV1" in path.read_bytes()[:2000] for path in paths] == [True, False]
        np.testing.assert_equal(*(list(open_codes(path).frames()) for path in paths))


def test_a_flag_of_another_method_gets_a_warning(cli, tmp_path, panel):
    job = ("run", inputs.still(tmp_path), "--panel", panel, "--leds-only", "-o", tmp_path / "out")
    assert "warning: --gain has no effect on the method optimal" in cli(*job, "--gain", "2").err
    assert "warning" not in cli(*job, "--gain", "2", "--method", "max").err
