"""Spreads come back from pictures that the simulator's own light model makes."""

import json
import tomllib

import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from scipy.ndimage import gaussian_filter

import backlit
from backlit.jobs.fit_spread.job import fit_spread
from backlit.panel.backlight.lighting import light_of
from backlit.picture.transfer import linear_to_srgb

# The two spreads of the design: a typical mini-LED monitor, and the SIM2.
NARROW = [(0.85, 0.55), (0.15, 1.8)]
WIDE = [(0.2, 1.05), (0.33, 2.15), (0.47, 5.0)]


def lit_zone(spread, place=(8, 13), size=(480, 270)):
    parts = [{"share": share, "sigma": sigma} for share, sigma in spread]
    changes = {"width": size[0], "height": size[1], "backlight.spread": parts}
    panel = backlit.load_panel("mini-led").replace(changes)
    levels = np.zeros(panel.backlight.shape)
    levels[place] = 1
    light = light_of(panel).on_pixels().forward(levels).astype(float)
    return light / light.max()


def noise(like, size):
    return np.random.default_rng(3).normal(0, size, like.shape)


def assert_close(fit, spread, share=0.015, sigma=0.04):
    assert [part.share for part in fit.spread] == pytest.approx([s for s, _ in spread], abs=share)
    assert [part.sigma for part in fit.spread] == pytest.approx([s for _, s in spread], rel=sigma)


def saved(folder, light):
    np.save(folder / "zone.npy", light)
    return folder / "zone.npy"


@pytest.mark.parametrize("spread", [NARROW, WIDE])
def test_both_spreads_come_back_through_noise_and_a_black_offset(tmp_path, spread):
    light = lit_zone(spread)
    fit = fit_spread(saved(tmp_path, light + 0.05 + noise(light, 0.01)), panel="mini-led")
    assert_close(fit, spread)
    assert fit.centre == pytest.approx((13.5 * 15, 8.5 * 15), abs=0.1)
    assert fit.black == pytest.approx(0.05, abs=0.001)
    assert 0.1 < fit.rms_error_percent < 1
    assert not fit.warnings


def test_a_picture_cut_off_at_both_ends_with_hot_pixels(tmp_path):
    light = lit_zone(NARROW)
    codes = np.rint(np.clip(1.5 * light + noise(light, 0.01), 0, 1) * 65535).astype(np.uint16)
    codes[::97, ::89] = 65535
    Image.fromarray(codes).save(tmp_path / "zone.png")
    fit = fit_spread(tmp_path / "zone.png", pitch=15)
    assert_close(fit, NARROW)
    assert fit.peak == pytest.approx(1.5, rel=0.02)
    assert "saturated" in " ".join(fit.notes)
    assert "linear" in " ".join(fit.notes)


def test_an_8_bit_srgb_picture_of_a_zone_in_the_corner(tmp_path):
    codes = np.rint(255 * linear_to_srgb(0.9 * lit_zone(NARROW, (1, 30))))
    Image.fromarray(codes.astype(np.uint8)).save(tmp_path / "zone.png")
    assert_close(fit_spread(tmp_path / "zone.png", panel="mini-led"), NARROW)


def test_oblong_zones_blurred_by_another_library(tmp_path):
    light = np.zeros((150, 260))
    light[60:72, 100:120] = 1
    light = sum(share * gaussian_filter(light, (12 * s, 20 * s), truncate=6) for share, s in NARROW)
    np.savetxt(tmp_path / "grid.csv", light, delimiter=";", fmt="%.6f")
    fit = fit_spread(tmp_path / "grid.csv", pitch=20, pitch_down=12)
    assert_close(fit, NARROW, share=0.003, sigma=0.01)
    assert fit.centre == pytest.approx((110, 66), abs=0.01)


def test_without_a_pitch_it_is_fitted_with_a_warning(tmp_path):
    fit = fit_spread(saved(tmp_path, lit_zone([(1, 0.4)], size=(256, 144))), gaussians=1)
    assert fit.pitch == pytest.approx((8, 8), rel=0.01)
    assert fit.warnings[0].option == "pitch"


def _table(kind):
    light = 400 * lit_zone(NARROW, size=(160, 90))[22:63, 37:98] + 0.3
    ys, xs = np.arange(-20, 21) * 4, np.arange(-30, 31) * 4
    cut = light[20]
    return {
        "profile": [("x (mm)", "L"), *zip(xs, cut, strict=True)],
        "falling": [("L (cd/m²)", "x_mm"), *zip(cut, -xs, strict=True)],
        "outward": [("distance", "light"), *zip(xs[30:], cut[30:], strict=True)],
        "along a row": [xs, cut],
        "points": [("y", "x", "L"), *((ys[r], xs[c], v) for (r, c), v in np.ndenumerate(light))],
        "labelled grid": [("", *xs), *((y, *row) for y, row in zip(ys, light, strict=True))],
    }[kind]


@pytest.mark.parametrize(
    "kind", ["profile", "falling", "outward", "along a row", "points", "labelled grid"]
)
def test_every_form_of_table(tmp_path, kind):
    path = tmp_path / "zone.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in _table(kind)), encoding="utf-8")
    fit = fit_spread(path, pitch=20)
    assert_close(fit, NARROW, share=0.003, sigma=0.01)
    assert (fit.peak, fit.black) == pytest.approx((400, 0.3), rel=0.01)


def test_the_output_pastes_into_a_panel_and_the_report_opens(tmp_path, cli, open_page):
    path = tmp_path / "<b>cut.csv"
    rows = [f"{x / 20},{light}" for x, light in _table("profile")[1:]]
    path.write_text("\n".join(rows))
    ran = cli("fit-spread", path, "--report", tmp_path / "fit.html")
    spread = tomllib.loads(ran.out)["spread"]
    preset = backlit.load_panel("mini-led")
    assert preset.replace({"backlight.spread": spread}) == preset
    assert "Fit error" in ran.out
    assert json.loads(cli("fit-spread", path, "--json").out)["spread"] == spread
    page = open_page(tmp_path / "fit.html")
    assert "<b>cut.csv" in page.inner_text("h1")
    assert page.locator("figure img").count() == 3


def test_two_lit_zones_are_a_poor_fit(tmp_path):
    light = sum(lit_zone(NARROW, place, (160, 90)) for place in ((8, 13), (9, 15)))
    assert "poor" in fit_spread(saved(tmp_path, light), pitch=5, gaussians=2).warnings[-1]


@pytest.mark.parametrize(
    ("light", "flags", "cause"),
    [
        (np.zeros((20, 20)), [], "every sample is the same"),
        (noise(np.zeros((30, 30)), 1), ["--pitch", 4], "no lit zone"),
        (np.eye(2), [], "too few samples"),
        (np.eye(20), ["--panel", "mini-led"], "does not have the shape"),
        (np.eye(20), ["--pitch", 0], "pitch"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, cli, light, flags, cause):
    ran = cli("fit-spread", saved(tmp_path, light), *flags)
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert cause in ran.err


def test_positions_alone_are_not_light(tmp_path):
    (tmp_path / "a.csv").write_text("x,light\n" + "".join(f"{x},\n" for x in range(-30, 31, 3)))
    with pytest.raises(backlit.BacklitError, match="no column of light"):
        fit_spread(tmp_path / "a.csv", pitch=10)


@pytest.mark.parametrize("tagged", [False, True])
def test_16_bits_are_linear_unless_a_gamma_is_stated(tmp_path, tagged):
    info, light = PngInfo(), lit_zone(NARROW)
    if tagged:
        info.add(b"gAMA", (45455).to_bytes(4))
        light = linear_to_srgb(light)
    Image.fromarray(np.rint(65535 * light).astype(np.uint16)).save(tmp_path / "z.png", pnginfo=info)
    fit = fit_spread(tmp_path / "z.png", pitch=15, output=tmp_path / "spread.toml")
    assert_close(fit, NARROW)
    assert (tmp_path / "spread.toml").read_text().strip() == fit.toml


@pytest.mark.parametrize(
    ("first", "sign", "options", "cause"),
    [
        ("1", "-", {}, "negative"),
        ("oops", "", {}, "first row starts with 'oops'"),
        ("1", "", {"transfer": "srgb"}, "`transfer` is for pictures"),
    ],
)
def test_a_faulty_grid_is_named(tmp_path, first, sign, options, cause):
    rows = [",".join(f"{sign}{a * b}" for b in (1, 3, 9, 3, 1)) for a in (1, 3, 9, 3, 1)]
    (tmp_path / "a.csv").write_text("\n".join(rows).replace("1", first, 1))
    with pytest.raises(backlit.BacklitError, match=cause):
        fit_spread(tmp_path / "a.csv", pitch=1, **options)
