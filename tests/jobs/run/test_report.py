"""The reports of `run` and `compare`, in a browser."""

import numpy as np
import pytest

import backlit
from backlit.jobs.compare.job import compare
from backlit.jobs.run.job import run
from backlit.picture.transfer import srgb_to_linear
from tests.jobs import inputs

ODD_NAME = "<img src=x onerror=fail()> & lamp.png"
_READ = "c => [c.height, [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]]"


def pixels(page, selector):
    height, values = page.eval_on_selector(selector, _READ)
    return np.reshape(values, (height, -1, 4))[..., :3]


def set_exposure(page, stops):
    page.fill("#exposure", str(stops))
    page.wait_for_selector(f"body[data-stops='{stops}']")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture(scope="module")
def report(folder):
    picture, panel = inputs.still(folder, ODD_NAME), inputs.panel_file(folder)
    return run(picture, panel=panel, output=folder / "still", method="lossless").files[0]


@pytest.fixture
def page(open_page, report):
    page = open_page(report)
    page.wait_for_selector("body[data-frame]")
    return page


def test_it_opens_with_grey_blacks_beside_black_ones(page):
    assert pixels(page, "#undimmed")[60, 195].min() > 35
    assert pixels(page, "#dimmed")[60, 195].max() < 5
    assert page.inner_text("h1") == f"{ODD_NAME} on small"
    assert "srgb" in page.inner_text("#conditions")


def test_exposure_scales_the_simulated_light(page, folder):
    set_exposure(page, 0)
    assert abs(pixels(page, "#dimmed") - inputs.lamp()).max() <= 5
    set_exposure(page, 5)
    panel = backlit.load_panel(folder / "small.toml")
    drive = backlit.Controller(panel, "lossless").drive(backlit.Frame(inputs.lamp()))
    halo = np.s_[40:60, 10:50]
    shown = srgb_to_linear(pixels(page, "#dimmed")[halo] / 255).mean(axis=(1, 2))
    expected = backlit.simulate(panel, drive)[halo].mean(axis=(1, 2)) * 32 / 203
    assert shown == pytest.approx(expected, rel=0.08)
    black = srgb_to_linear(pixels(page, "#undimmed")[halo] / 255).mean()
    assert black == pytest.approx(32 / 1000, rel=0.1)


def test_the_maps_show_the_lamp_where_it_is(page):
    for name in ("#leds", "#field"):
        y, x = np.unravel_index(pixels(page, name).sum(axis=2).argmax(), (117, 203))
        assert y < 47 and x < 51
    lcd, error = pixels(page, "#lcd"), pixels(page, "#error")
    assert lcd[26, 30, 0] > 200 and lcd[60, 195].max() < 3
    assert error[42, 30, 0] > 2 * error[42, 30, 2] + 50  # orange, in the halo
    assert error[26, 30].max() < 10
    assert page.inner_text("#leds-legend").split()[0] == "0%"


def test_the_error_map_shows_a_colour_shift_and_the_page_the_controller_s_notes(
    open_page, folder, make_panel, monkeypatch
):
    monkeypatch.setattr(backlit.Controller, "notes", (backlit.Note("a word <b>of</b> its own"),))
    panel, yellower = make_panel(), inputs.lamp()
    yellower[16:26, 20:40] = (200, 180, 40)  # the lamp's luminance, within 1%
    drive = backlit.Controller(panel, "lossless").drive(backlit.Frame(yellower))
    given = {"leds": drive.leds, "lcd": drive.lcd, "output": folder / "shifted", "beside": "off"}
    page = open_page(backlit.score_signals(inputs.lamp(), panel=panel, **given).files[0])
    page.wait_for_selector("body[data-frame]")
    error = pixels(page, "#error")
    assert error[20, 30, 1] > 200 > 2 * error[20, 30, 0] and error[31, 30].max() < 10
    assert page.inner_text(".note.info") == "A word <b>of</b> its own."


def test_the_line_follows_the_pointer_and_the_keys(page):
    box = page.locator("#stage").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 4, box["y"] + 200)
    page.locator("#split").press("ArrowRight")
    split = page.eval_on_selector("#stage", "s => s.style.getPropertyValue('--split')")
    assert split == "25.5%"


def test_a_video_has_a_frame_picker_and_plots_and_fits_a_phone(open_page, folder):
    result = run(inputs.clip(folder), panel=inputs.panel_file(folder), output=folder / "video")
    page = open_page(result.files[0])
    for number in (0, 5):
        page.fill("#frame", str(number))
        page.wait_for_selector(f"body[data-frame='{number}']")
        assert pixels(page, "#dimmed")[26, 30 + 28 * number, 0] > 200
        psnr = result.per_frame[number].psnr_pq_db
        assert page.inner_text("[data-figure=psnr_pq_db]") == f"{psnr:.1f} dB"
    assert (
        page.eval_on_selector_all(".plots img", "all => all.filter(i => i.naturalWidth).length")
        == 9
    )
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_comparison_shows_each_method_on_each_content(open_page, folder):
    contents = inputs.still(folder, ODD_NAME), inputs.clip(folder)
    given = {"panel": inputs.panel_file(folder), "methods": ["off", "lossless"]}
    page = open_page(compare(contents, output=folder / "both", **given).files[0])
    page.wait_for_selector("body[data-content='0']")
    undimmed, off, lossless = (pixels(page, f".tile:nth-child({n}) canvas") for n in (1, 2, 3))
    assert off[60, 195, 0] > undimmed[60, 195, 0] + 20 > lossless[60, 195, 0] + 40
    assert page.locator("#overall tr > th:first-child").all_inner_texts()[1:3] == [
        "lossless",
        "off",
    ]
    page.select_option("#content", label="lamp.mp4")
    page.wait_for_selector("body[data-content='1']")
    assert pixels(page, ".tile:nth-child(3) canvas")[26, 30 + 28 * 3, 0] > 200
    assert ODD_NAME in page.inner_text("#conditions")
