import numpy as np
import pytest

from backlit import BacklitError
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.stage import SubframeStage
from backlit.control.subframes.timing import gate_timing
from tests.panel.va import instant, va

LIGHT = np.linspace(0, 1, 256) ** 2.2


def tables(panel, light=None, **settings):
    return SubframeStage(panel, Subframes.parse(settings), usual_light=light).tables()


@pytest.mark.parametrize(
    ("split", "short", "long", "threshold"),
    [
        ("1:1", [87.7, 175.4, 255], [0, 0, 76.8], 186.08),
        ("3:1", [120.2, 240.4, 255], [0, 0, 164.4], 135.79),
    ],
)
def test_the_patent_s_corrected_formulas_hold(split, short, long, threshold):
    # short = 255 min(Y/w, 1)^(1/2.2) and long = 255 max((Y - w)/(1 - w), 0)^(1/2.2).
    codes = tables(instant(), split=split).by_level[1]
    np.testing.assert_array_equal(codes[[64, 128, 192]].T, np.rint([long, short]))
    assert np.flatnonzero(codes[:, 0])[0] == np.ceil(threshold)


@pytest.mark.parametrize("bits", [6, 8, 10])
@pytest.mark.parametrize("split", ["1:1", "3:1", "1:7", "1.5:1", "1:2:4", "2:1:1:3"])
def test_instant_crystal_keeps_the_light_with_one_grey_subframe(split, bits):
    made, top = tables(instant({"lcd.bits": bits}), split=split), 2**bits - 1
    for codes in (made.by_level[1], made.by_code[1]):
        target = np.linspace(0, 1, len(codes)) ** 2.2
        least, most = (
            (np.clip(codes + half, 0, top) / top) ** 2.2 @ made.scheme.shares
            for half in (-0.6, 0.6)
        )
        assert ((least <= target + 1e-12) & (target <= most + 1e-12)).all()
        assert ((codes > 0) & (codes < top)).sum(axis=1).max() == 1
        assert codes[len(codes) // 8].argmax() in np.flatnonzero(
            np.isclose(made.scheme.shares, min(made.scheme.shares))
        )


def test_relaxed_limits_bound_the_subframes_and_keep_the_light():
    codes = tables(instant(), split="3:1", black_percent=4, white_percent=80).by_level[1]
    assert (codes[10:205].min(), codes[10:205].max()) == (10, 204)
    np.testing.assert_array_equal(codes[205:].T, [np.arange(205, 256)] * 2)
    np.testing.assert_allclose((codes / 255) ** 2.2 @ [0.75, 0.25], LIGHT, atol=0.003)


def test_shares_are_weighted_by_the_backlight():
    decay = np.exp(-(np.arange(400) + 0.5) / 120)
    first = (1 - np.exp(-100 / 120)) / (1 - np.exp(-400 / 120))
    codes = tables(instant(), decay, split="1:3").by_level[1]
    np.testing.assert_allclose((codes / 255) ** 2.2 @ [first, 1 - first], LIGHT, atol=0.003)


def test_each_channel_follows_its_own_response():
    curves = np.linspace(0, 1, 256)[:, None] ** [1.8, 2.2, 2.6]
    made = tables(instant({"lcd.gamma": None, "lcd.readings": curves}), split="1:1")
    for codes, curve in zip(made.by_level, curves.T, strict=True):
        np.testing.assert_allclose(curve[codes].mean(axis=1), curve, atol=0.003)


def test_cold_narrows_the_split_down_to_a_hold_and_says_why():
    sets = [tables(va(), split="3:1", temperature_c=t) for t in (65, 25, 20, 15, 0)]
    gaps = [np.ptp(made.by_level[1].astype(int), axis=1).max() for made in sets]
    assert min(gaps[:2]) > 1015 > gaps[2] > gaps[3] > gaps[4] == 0
    for made in sets:
        passes = made.speed.rise_reached >= 0.9 and made.speed.fall_reached <= 0.05
        assert passes == (made.notes() == ())
    assert "narrowed to a hold" in sets[-1].notes()[0]
    assert tables(va(), split="1:1", temperature_c=0).speed.gap == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"split": "3-1"}, "malformed"),
        ({"split": "3:"}, "share 2 is not a number"),
        ({"split": "nan:1"}, "share 1 is not a number"),
        ({"split": "3:0"}, "share 2 .* is zero"),
        ({"split": "-1:2"}, "negative"),
        ({"split": "1e308:1e-308"}, "shorter than the panel can scan"),
        ({"split": "30:1"}, "0.538 ms, shorter than the panel can scan"),
        ({"split": ":".join("1" * 17)}, "limit of 16"),
        ({"temperature_c": -5}, "-5 °C is outside .* 0 to 65 °C"),
        ({"storage_volts": 1}, "need split pixels"),
        ({"split_pixels": 2, "storage_volts": 3}, "above the crystal's threshold"),
    ],
)
def test_bad_settings_name_the_cause(settings, cause):
    with pytest.raises(BacklitError, match=cause):
        tables(va(), **settings)


@pytest.mark.parametrize("shares", [(0.75, 0.25), (0.125, 0.875), (0.5, 0.25, 0.25)])
def test_gate_timing_gives_every_line_its_shares(shares):
    timing = gate_timing(shares, 1080, 16.0)
    assert timing.slot_us == pytest.approx(16_000 / 1080 / len(shares))
    written = np.array(
        [
            timing.time_us[(timing.subframe == s + 1) & (timing.frame == 1)]
            for s in range(len(shares))
        ]
    )
    again = timing.time_us[(timing.subframe == 1) & (timing.frame == 2)]
    lengths = np.diff([*written, again], axis=0)
    assert np.abs(lengths.T - np.multiply(shares, 16_000)).max() < 16_000 / 1080
    assert timing.line[(timing.subframe == 2) & (timing.frame == 1)].tolist() == [*range(1, 1081)]
    assert ((timing.subframe == 2) & (timing.line == 0)).sum() == shares[0] * 1080
