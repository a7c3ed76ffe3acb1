"""The review against closed forms, and on methods with planted faults."""

import json

import numpy as np
import pytest

from backlit import review
from backlit.jobs.review.result import SECTIONS
from tests.jobs import inputs

SLOW = {"crystal.rise_ms": 8, "crystal.fall_ms": 8}


def maxima(target, backlight):
    return backlight.zone_max(target) / backlight.peak_nits


def figures(panel, test, *methods, **options):
    found = review(panel=panel, methods=methods, tests=test, **options)
    return list(found.figures.values())


@pytest.fixture(scope="module")
def whole(make_panel, tmp_path_factory):
    def breaks(target, backlight):
        """Fails on the eleventh test."""
        return maxima(target, backlight) + (np.nan if 5 < target.max() < 5.2 else 0)

    panel, folder = make_panel({"backlight.led_watts": 0.5}), tmp_path_factory.mktemp("review")
    panel = panel.replace({"name": "<b>small</b>", "refresh_hz": 24})
    return review(panel=panel, methods=["off", breaks, maxima], output=folder)


def test_an_undimmed_display_has_its_closed_forms(whole):
    expected = {
        **{f"peak_nits_{size}%": 1000 for size in (0.01, 1, 10, 100)},
        **dict.fromkeys(("halo_nits_2%", "halo_nits_10%", "bar_nits", "subtitle_halo_nits"), 1),
        **dict.fromkeys(("star_light", "star_light_least", "star_light_hdr", "dot_light"), 1),
        **dict.fromkeys(("subtitle_light", "cursor_light", "colour_light", "darkest_share"), 1),
        **dict.fromkeys(("flash", "bow_wave", "dip", "power_window_10%"), 1),
        **dict.fromkeys(("twinkle", "twinkle_worst", "dot_variation", "halo_pumping"), 0),
        **dict.fromkeys(("window_ripple", "fade_rise", "rise_ms", "ramp_crush"), 0),
        "ansi_contrast": 1000,
        "ramp_lift": 153.4,  # PQ of 1 cd/m²
        "eotf_error_10%": 153.4 - 47.2,  # and of 0.05
        "power_night": 1000 / 203,
        "watts_night": 20,
    }
    for side in (whole.figures, whole.on_wrong_panel):  # even light has no PSF to get wrong
        found = {name: side["off"][name] for name in expected}
        assert found == pytest.approx(expected, rel=0.005, abs=0.01)  # the LCD rounds


def test_zone_maxima_starve_twinkle_and_pump_but_have_less_halo(whole):
    ours, off = whole.figures["maxima"], whole.figures["off"]
    assert ours["peak_nits_0.01%"] < 700 and ours["peak_nits_100%"] == pytest.approx(1000, rel=1e-3)
    assert ours["eotf_error_0.1%"] > 30 and ours["window_ripple"] > 0.1
    assert ours["star_light"] < 0.95 and ours["twinkle_worst"] > 0.1
    assert ours["dot_variation"] > 0.1 and ours["halo_pumping"] > 0.1
    assert ours["halo_nits_10%"] < ours["halo_nits_2%"] < off["halo_nits_2%"]
    assert ours["ansi_contrast"] > 1200 and ours["power_window_10%"] < 0.4
    assert whole.on_wrong_panel["maxima"]["cursor_ring"] > 0.03 > ours["cursor_ring"]


def test_a_method_that_fails_is_named_and_the_others_finish(whole):
    assert list(whole.figures) == ["off", "maxima"]
    assert whole.failures["breaks"].startswith("pattern:")
    assert 'method "breaks", frame 0: gave NaN' in whole.failures["breaks"]
    saved = json.loads(whole.files[1].read_text())
    assert (saved["version"], saved["failures"]) == (1, whole.failures)
    assert saved["figures"] == whole.figures and saved["on_wrong_panel"] == whole.on_wrong_panel


def test_the_page_has_every_figure_with_a_plot_and_fits_a_phone(whole, open_page):
    page = open_page(whole.files[0])
    assert page.inner_text("h1") == "Review of off, maxima on <b>small</b>"
    assert "breaks" in page.inner_text(".note")
    shown = page.eval_on_selector_all(
        "section tr[data-figure]", "r => r.map(x => x.dataset.figure)"
    )
    assert sorted(shown) == sorted(whole.figures["off"])
    assert page.inner_text("#contrast [data-figure=ansi_contrast] td") == "1,000:1"
    for name, section in SECTIONS.items():
        widths = page.eval_on_selector_all(f"#{name} img", "all => all.map(i => i.naturalWidth)")
        assert len(widths) == len(section.plots) + 5 * len(section.pictures) and min(widths) > 200
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_result_is_short_and_plots_itself(whole):
    assert len(repr(whole)) < 300
    assert [len(axes.lines) for axes in whole.plot("halo").axes] == [4, 5]


def test_leds_that_switch_off_early_crush_black(make_panel):
    def early(target, backlight):
        levels = maxima(target, backlight)
        return np.where(levels < 0.003, 0, levels)

    def floored(target, backlight):
        return np.maximum(2 * maxima(target, backlight), 0.002)

    bad, good = figures(make_panel(), "black", early, floored)
    assert bad["darkest_share"] < 0.1 and bad["ramp_crush"] > 100
    assert good["darkest_share"] > 0.9 and good["ramp_crush"] < 2


def test_coarse_steps_make_a_fading_dot_grow_brighter(make_panel):
    def stepping(target, backlight):
        return np.full(
            backlight.shape, target.max() / 1000 * (0.5 + 0.4 * (target.max() // 40 % 2))
        )

    bad, good = figures(make_panel({"refresh_hz": 30}), "fades", stepping, "global")
    assert bad["fade_rise"] > 0.3 and good["fade_rise"] == 0
    assert bad["fade_error"] > 50 > 2 > good["fade_error"]


def test_late_leds_dip_the_desktop_and_delay_the_window(make_panel):
    [late] = figures(make_panel(), "transients", "global", led_lag_ms=100)
    [steady] = figures(make_panel(SLOW), "transients", "off")
    assert late["dip"] < 0.05 and late["flash"] == pytest.approx(203 / 2, rel=0.15)
    assert late["rise_ms"] == pytest.approx(100, abs=17)
    assert (steady["flash"], steady["dip"]) == pytest.approx((1, 1), abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"backlight.rgb": True, "primaries": "bt2020", "peak_nits": 80},
        {"backlight.kind": "edge", "width": 20, "height": 64, "peak_nits": 20_000},
        {"backlight.kind": "global", "emitters.kind": "shutter", "refresh_hz": 1},
    ],
)
def test_any_panel_gives_finite_figures(make_panel, changes):
    panel = make_panel({"width": 64, "height": 36, "refresh_hz": 10} | changes)
    tests = [name for name in SECTIONS if name != "power"]  # its scene takes a second to draw
    [found] = figures(panel, tests, "global")
    assert np.isfinite(list(found.values())).all() and found["star_light"] > 0.98


def test_the_command(cli, tmp_path):
    job = ("review", "--panel", inputs.panel_file(tmp_path), "--tests", "halo,colour")
    (mine := tmp_path / "mine.py").write_text("def dim(target, backlight):\n    return 1 / 0\n")
    ran = cli(*job, "--methods", f"off,{mine}:dim", "--json")
    assert ran.status == 1 and "ZeroDivisionError" in ran.err
    assert json.loads(ran.out)["figures"]["off"]["halo_nits_2%"] == pytest.approx(1, rel=1e-3)
    assert cli(*job, "--method", f"{mine}:dim").status == 2
    assert "Largest colour shift" in cli(*job).out
    assert 'did you mean "stars"' in cli(*job, "star").err
