import json

import pytest

import backlit


def test_at_equal_blur_a_decay_judders_as_a_pulse_does(cli):
    ran = cli("waveform", "--shape", "decay", "--blur-ms", 5, "--equal-blur", "--json")
    shapes = {row["shape"]: row for row in json.loads(ran.out)["at_equal_blur"]}
    assert [row["blur_edge_ms"] for row in shapes.values()] == pytest.approx([5] * 5, rel=0.01)
    # Closed forms: a pulse blurs by 0.8 of its length, and a short decay by ln 9 time constants.
    assert shapes["pulse"]["peak_to_mean"] == pytest.approx(0.8 * 1000 / 60 / 5, rel=0.01)
    assert shapes["decay"]["tau_ms"] == pytest.approx(5 / 2.197, rel=0.01)
    judder = [shapes[name]["jerkiness_percent"] for name in ("pulse", "decay")]
    assert judder[0] == pytest.approx(judder[1], rel=0.05)


def test_a_shape_that_the_peak_limit_lengthens_is_left_out():
    result = backlit.judge_waveform("mini-led", {"duty": 0.35}, peak_ratio=3, equal_blur=True)
    assert "decay" not in [figures.shape for figures in result.at_equal_blur]


@pytest.mark.parametrize(("shape", "blur_ms"), [("hold", 5), ("pulse", 20)])
def test_a_blur_out_of_reach_is_named(shape, blur_ms):
    with pytest.raises(backlit.BacklitError, match=f"blur_ms={blur_ms}.* no length of the {shape}"):
        backlit.judge_waveform("mini-led", {"shape": shape}, blur_ms=blur_ms)
