import colour
import numpy as np
import pytest

from backlit import Frame
from backlit.picture.fit import fit
from backlit.picture.tone_map import ToneMapping, bt2390, clips_above

ON = ToneMapping(tone_map="bt2390")
to_pq, from_pq = colour.models.eotf_inverse_ST2084, colour.models.eotf_ST2084


def as_in_the_report(nits, content_peak, peak):
    """The steps of Report ITU-R BT.2390, 5.4.1, with both blacks at 0."""
    e1, top = np.minimum(to_pq(nits) / to_pq(content_peak), 1), to_pq(peak) / to_pq(content_peak)
    ks = 1.5 * top - 0.5
    t = (e1 - ks) / (1 - ks)
    spline = (
        (2 * t**3 - 3 * t**2 + 1) * ks
        + (t**3 - 2 * t**2 + t) * (1 - ks)
        + (-2 * t**3 + 3 * t**2) * top
    )
    return from_pq(np.where(e1 < ks, e1, spline) * to_pq(content_peak))


def pq_frame(nits, **tags):
    rgb = np.broadcast_to(np.reshape(nits, (1, len(nits), -1)), (1, len(nits), 3))
    return Frame(np.rint(65535 * to_pq(rgb)).astype(np.uint16), "pq", **tags)


def shown(frame, peak_nits, mapping=ON, **more):
    size = {"width": frame.width, "height": frame.height}
    return fit(frame, **size, peak_nits=peak_nits, tone_mapping=mapping, **more)


@pytest.mark.parametrize(("content_peak", "peak"), [(10_000, 1000), (4000, 600), (1000, 100)])
def test_the_curve_is_the_report_s(content_peak, peak):
    nits = np.geomspace(0.01, 10_000, 300)
    expected = as_in_the_report(nits, content_peak, peak)
    assert bt2390(nits, content_peak, peak) == pytest.approx(expected, rel=1e-9)
    target = shown(pq_frame(nits, max_cll_nits=content_peak), peak)
    assert target.nits()[0, :, 1] == pytest.approx(expected, rel=1e-3)
    assert target.white_nits == pytest.approx(as_in_the_report(203, content_peak, peak))


def test_steps_above_the_peak_stay_apart_and_the_rest_stays():
    frame = pq_frame([200, 1000, 2000, 4000, 10_000])
    assert shown(frame, 1000, None).nits()[0, 1:] == pytest.approx(1000, rel=1e-3)
    steps = shown(frame, 1000).nits()[0, :, 0]
    assert steps[[0, -1]] == pytest.approx([200, 1000], rel=1e-3) and np.diff(steps).min() > 10
    assert np.array_equal(shown(frame, 1000, knee=0.7).nits()[0, :, 0], steps)


def test_hue_and_saturation_are_kept():
    colours = np.array([[4000, 1000, 50], [100, 900, 9000], [30, 20, 10]])
    mapped = shown(pq_frame(colours), 600).nits()[0]
    gains = as_in_the_report(colours.max(axis=1), 10_000, 600) / colours.max(axis=1)
    assert mapped == pytest.approx(colours * gains[:, None], rel=1e-3)


@pytest.mark.parametrize(
    ("tags", "given", "expected"),
    [
        ({}, None, 10_000),
        ({"mastering_peak_nits": 4000}, None, 4000),
        ({"mastering_peak_nits": 4000, "max_cll_nits": 1500}, None, 1500),
        ({"max_cll_nits": 1500}, 2000, 2000),
        ({"max_cll_nits": 400}, None, 600),
    ],
)
def test_where_the_content_s_peak_comes_from(tags, given, expected):
    mapping = ON.replace({"content_peak_nits": given})
    assert clips_above(pq_frame([1], **tags), 600, mapping) == expected


def test_sdr_within_the_peak_is_left_as_it_is():
    frame = Frame(np.full((4, 4, 3), 255, np.uint8))
    assert np.shares_memory(shown(frame, 120).codes, frame.pixels)
    linear = Frame(np.ones((4, 4, 3)), "linear", max_cll_nits=203)
    assert clips_above(linear, 120, ON) == 120


@pytest.mark.parametrize(("peak", "white"), [(400, 101), (1000, 203), (2000, 343), (4000, 559)])
def test_hlg_follows_the_panel_s_peak(peak, white):
    """Whites from Report ITU-R BT.2408, but the last: 4000 × 0.265^(1.2 × 1.111²)."""
    target = shown(Frame(np.full((1, 2, 3), [[49151], [65535]], np.uint16), "hlg"), peak)
    assert target.nits()[0, :, 0] == pytest.approx([white, peak], abs=0.6)
    assert target.white_nits == pytest.approx(white, abs=0.7)
