import numpy as np

import backlit
from backlit.jobs.common.scene import NightScene
from tests.jobs import inputs


def test_the_demo_says_where_its_report_is(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli("demo", "--panel", inputs.panel_file(tmp_path), "--frames", 8)
    report = tmp_path.resolve() / "backlit-demo" / "report.html"
    assert ran.out.endswith(f"Report: {report}\n")
    assert report.is_file()
    leds = np.load(report.with_name("leds.npy"))
    assert leds[7, -1, 3:5].min() > 2 * leds[0, -1, 3:5].max()  # the subtitle has come on


def test_the_saved_scene_reads_back_as_the_scene(cli, tmp_path):
    assert cli("demo", "--save-scene", tmp_path, "--frames", 2).status == 0
    first, second = NightScene(2).frames()
    assert not np.array_equal(first.pixels, second.pixels)
    [still] = backlit.read(tmp_path / "night.png")
    np.testing.assert_array_equal(still.pixels, second.pixels)
    assert (still.transfer, still.notes) == ("srgb", ())  # tagged, so nothing is guessed
    frames = list(backlit.read(tmp_path / "night.mp4"))
    assert len(frames) == 2
    assert abs(frames[0].nits().mean() / first.nits().mean() - 1) < 0.1
