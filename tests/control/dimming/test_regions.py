"""The worked values are those of CN 101661725's first embodiment."""

import numpy as np
import pytest
from scipy.special import ndtr

import backlit
from backlit.control.dimming.inputs import BacklightModel
from backlit.control.dimming.region_map import Regions
from backlit.control.dimming.regions import RegionDimmer
from tests.control.backlights import BACKLIGHTS, levels, night, short_of_reach

HEIGHT, WIDTH = 216, 384
SOFT = {"backlight.spread": [{"share": 1, "sigma": 0.1}]}
L186, L90 = 0.4995, 0.1011


def edge_lit(changes=None):
    small = {"width": WIDTH, "height": HEIGHT, "backlight.bits": 16}
    return backlit.load_panel("edge-lit").replace(small | (changes or {}))


def picture(*patches, size=(HEIGHT, WIDTH)):
    pixels = np.zeros((*size, 3), np.uint8)
    for where, code in patches:
        pixels[where] = code
    return backlit.Frame(pixels, transfer="gamma2.2", white_nits=400)


def from_left(x):
    return ndtr((0.5 - (x + 0.5) / WIDTH) / 0.08)


SIDES = [((200, 20), 186), ((200, 370), 90)]


def test_the_patents_levels_on_the_preset():
    frame = picture(((1000, 100), 186), ((1000, 1800), 90), size=(1080, 1920))
    expected = np.array([[0, 0], [0, 0], [0, 0], [L186, L90]])
    assert levels(backlit.load_panel("edge-lit"), frame, "regions") == pytest.approx(
        expected, abs=3e-4
    )


@pytest.mark.parametrize(
    ("changes", "options", "sizes"),
    [
        ({}, {}, {2: 4}),  # figure 8: 12 regions
        ({}, {"centre": True}, {8: 1}),  # figure 14
        (SOFT, {"mixing": "horizontal"}, {2: 4}),
        (SOFT, {"mixing": "vertical"}, {2: 6}),  # figure 12
        (SOFT, {"mixing": "none"}, {}),  # figure 3
        ({"backlight.sides": ["top", "bottom"], "backlight.columns": 3}, {"centre": True}, {6: 1}),
    ],
)
def test_regions_follow_from_the_spread(changes, options, sizes):
    found = RegionDimmer(BacklightModel(edge_lit(changes)), Regions(**options)).map
    members, counts = np.unique(np.diff(found.member_starts), return_counts=True)
    assert dict(zip(members, counts, strict=True)) == sizes


def test_light_that_mixes_both_ways_has_four_way_regions():
    found = RegionDimmer(BacklightModel(edge_lit(SOFT)), Regions()).map
    counts = np.bincount(np.diff(found.member_starts))
    assert (len(found.own), counts[2], counts[4]) == (8, 10, 3)  # figure 13


def test_a_point_left_of_the_middle_raises_both_sources_by_one_ratio():
    got = levels(edge_lit(), picture(*SIDES, ((200, 180), 186)), "regions")[3]
    ratio = L186 / (L186 * from_left(180) + L90 * (1 - from_left(180)))
    assert ratio > 1.3 and got == pytest.approx([L186 * ratio, L90 * ratio], rel=1e-3)


def test_a_mixed_region_with_enough_light_changes_nothing():
    got = levels(edge_lit(), picture(*SIDES, ((200, 180), 120)), "regions")[3]
    assert got == pytest.approx([L186, L90], abs=1e-4)


def test_when_one_source_is_at_100_percent_the_other_rises():
    left, right = levels(edge_lit(), picture(*SIDES, ((200, 180), 245)), "regions")[3]
    light = left * from_left(180) + right * (1 - from_left(180))
    assert left == 1 and light == pytest.approx((245 / 255) ** 2.2, rel=0.005)


def test_only_the_mixed_region_is_lit():
    got = levels(edge_lit(), picture(((200, 180), 186)), "regions")
    assert got[3] == pytest.approx([L186, L186], abs=1e-4) and not got[:3].any()


def test_a_source_takes_the_largest_of_its_requests():
    panel = edge_lit(SOFT)
    upper, lower = ((54, 20), 120), ((108, 20), 200)
    apart = [levels(panel, picture(point), "regions") for point in (upper, lower)]
    assert apart[0][1, 0] > 0 and apart[1][1, 0] > 0
    assert levels(panel, picture(upper, lower), "regions") == pytest.approx(np.maximum(*apart))


def test_the_common_centre_raises_every_source():
    got = levels(edge_lit(), picture(((200, 180), 186)), "regions", regions={"centre": True})
    assert got == pytest.approx(np.full((4, 2), L186), abs=1e-4)


def test_with_overlap_a_pixel_counts_in_two_regions():
    got = levels(edge_lit(), picture(((200, 150), 186)), "regions", regions={"overlap": 0.5})[3]
    assert got == pytest.approx([L186 / from_left(150), 0], rel=1e-3)


@pytest.mark.parametrize(("columns", "expected"), [(5, L90), (8, L186)])
def test_the_histogram_drops_the_top_five_percent(columns, expected):
    frame = picture((np.s_[:], 90), (np.s_[162:, :columns], 186))  # of about 132 columns
    got = levels(edge_lit(), frame, "regions", regions={"statistic": "histogram"})
    assert got[3, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("margin", [0.8, 1, 1.25])
def test_the_histogram_predicts_the_mean_times_its_margin(margin):
    frame = picture((np.s_[:], 90), (np.s_[:, 150:234], 186))
    got = levels(edge_lit(), frame, "regions", regions={"statistic": "histogram", "margin": margin})
    assert got == pytest.approx(np.full((4, 2), L186 / margin), rel=1e-3)


def test_bright_seams_need_no_mixed_regions_and_are_compensated_flat():
    panel = edge_lit({"backlight.seams": 1})
    controller = backlit.Controller(panel, "regions", regions={"mixing": "none"})
    frame = picture((np.s_[:, : WIDTH // 2], 186))
    drive = controller.drive(frame)
    assert drive.leds / 65535 == pytest.approx(np.tile([L186, 0], (4, 1)), abs=1e-4)
    assert backlit.simulate(panel, drive)[:, : WIDTH // 2] == pytest.approx(400 * L186, rel=0.003)


@pytest.mark.parametrize("kind", ["direct", "wide", "hexagons", "edge-corner"])
def test_a_lone_star_is_reached_wherever_it_lies(make_panel, kind):
    panel = make_panel(BACKLIGHTS[kind])
    controller = backlit.Controller(panel, "regions")
    for x in range(76, 104, 3):
        frame = picture(((x - 30, x), 200), size=(panel.height, panel.width))
        controller.reset()
        assert short_of_reach(panel, frame, controller.drive(frame).leds) < 0.005


@pytest.mark.parametrize("kind", BACKLIGHTS)
def test_every_variant_together_on_every_backlight(make_panel, kind):
    options = {"statistic": "histogram", "centre": True, "overlap": 1, "mixing": "horizontal"}
    got = levels(make_panel(BACKLIGHTS[kind]), backlit.Frame(night()), "regions", regions=options)
    assert got.any() and got.max() <= 1
