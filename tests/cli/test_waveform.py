import json

import numpy as np
import pytest
from PIL import Image

import backlit
from backlit.control.waveform.settings import Waveform
from backlit.formats.tables.lut import FORMATS
from backlit.jobs.waveform.job import judge_waveform
from tests.control.waveform.scenes import pan, texture

WIDE = [{"share": a, "sigma": b} for a, b in ((0.2, 1.05), (0.33, 2.15), (0.47, 5.0))]


@pytest.fixture
def judged(cli):
    def judge(*flags):
        ran = cli("waveform", "--panel", "mini-led", "--json", *flags)
        assert ran.status == 0, ran.err
        return json.loads(ran.out)

    return judge


@pytest.fixture
def clip(tmp_path):
    (tmp_path / "<b>clip").mkdir()
    for number, frame in enumerate(pan(texture(), 9, 5) + pan(texture(3), 0, 2)):
        Image.fromarray(frame.pixels).save(tmp_path / "<b>clip" / f"{number:03}.png")
    return tmp_path / "<b>clip"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (
            "--shape hold",
            {"blur_edge_ms": 13.33, "peak_to_mean": 1, "percent_flicker": 0, "svm": 0},
        ),
        ("--shape pulse --duty 0.3", {"blur_edge_ms": 4, "peak_to_mean": 1 / 0.3}),
        ("--shape pulse --duty 0.01", {"blur_edge_ms": 0.1333, "peak_to_mean": 100}),
        ("--shape pulse --duty 0.5 --rate-hz 120", {"svm": 4.62, "percent_flicker": 100}),
        ("--shape decay --tau-ms 5", {"blur_edge_ms": 9.61, "peak_to_mean": 3.457}),
        ("--r-kohm 5 --c-uf 1", {"percent_flicker": 100 * np.tanh(10 / 6), "tau_ms": 5}),
        (
            "--shape decay --tau-ms 1 --rate-hz 24",
            {"blur_edge_ms": np.log(9), "peak_to_mean": 41.67},
        ),
        ("--shape ramp-down", {"blur_edge_ms": 16.667 * (0.9**0.5 - 0.1**0.5)}),
        ("--shape pulse --signal pam", {"peak_drive": 8, "light_per_frame": 1}),
        ("--shape hold --signal pam --carrier-hz 480", {"percent_flicker": 100}),
    ],
)
def test_figures_have_their_closed_forms(judged, flags, expected):
    figures = judged(*flags.split())
    assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=0.006)


def test_a_waveform_past_the_peak_is_lengthened_and_reported(judged, cli):
    flags = ["--duty", 0.1, "--peak-ratio", 2]
    full, dimmed = judged(*flags), judged(*flags, "--level", 0.2)
    assert full["lengthened"] and "lengthened" in cli("waveform", *flags).err
    assert (full["peak_to_mean"], full["light_per_frame"]) == pytest.approx((2, 1), rel=1e-4)
    assert not dimmed["lengthened"] and dimmed["peak_to_mean"] == pytest.approx(10, rel=0.005)


def test_numbers_that_cannot_be_followed_are_noted(judged):
    assert "has no duty" in judged("--shape", "decay", "--duty", 0.5)["notes"][0]
    assert "DAC's step" in judged("--duty", 1e-6)["notes"][0]


def test_a_shutter_only_takes_light_away(judged):
    flags = ["--shape", "pulse", "--emitter", "shutter"]
    whole, bright = judged(*flags), judged(*flags, "--level", 0.5)
    assert (whole["lamp_passed"], whole["peak_drive"]) == pytest.approx((0.25, 1))
    assert "250 of the panel's 1000" in whole["notes"][0]
    assert bright["lengthened"] and bright["peak_drive"] == pytest.approx(1, rel=1e-4)


def test_an_emissive_panel_is_equally_sharp_on_every_line(judged):
    blurs = judged("--shape", "pulse", "--emitter", "emissive")["blur_on_screen_ms"]
    assert list(blurs.values()) == pytest.approx([10 / 3] * 5)


@pytest.mark.parametrize("changes", [{}, {"backlight.spread": WIDE}])
def test_scanning_removes_the_band_of_double_edges(changes):
    panel = backlit.load_panel("mini-led").replace(changes)
    scan, flash = (
        judge_waveform(panel, Waveform(shape="pulse", firing=firing)).figures.blur_on_screen_ms
        for firing in ("scan", "flash")
    )
    assert scan["worst"] < 9 and flash["worst"] > 15 and flash["middle"] < 3.4


def test_a_table_that_was_written_is_read_back_as_a_shape(judged, cli, tmp_path):
    path = tmp_path / "wave.csv"
    first, second = judged("--shape", "plateau-decay", "-o", path), judged("--shape", path)
    assert second["blur_edge_ms"] == pytest.approx(first["blur_edge_ms"], rel=1e-4)
    assert "is an input" in cli("waveform", "--shape", path, "-o", path).err


@pytest.mark.parametrize("signal", ["dac", "pwm", "pam"])
def test_every_table_format(judged, tmp_path, signal):
    # A pacsDisplay table has to be 256 rows of 8 bits.
    size = ["--dac-steps", 256] if signal == "dac" else ["--carrier-hz", 256 * 60]
    size += ["--pwm-bits" if signal == "pwm" else "--dac-bits", 8]
    for kind in FORMATS.values():
        path = tmp_path / f"w{kind.suffixes[0]}"
        judged("--shape", "decay", "--signal", signal, *size, "-o", path)
    assert len(list(tmp_path.iterdir())) == len(FORMATS)
    codes = np.loadtxt(tmp_path / "w.csv", delimiter=",", skiprows=1)[:, 1]
    assert codes.max() / codes.mean() == pytest.approx(3.457, rel=0.01)


def changes_in(path):
    """Each signal's (time, value) pairs, by pyvcd's own tokeniser."""
    from vcd.reader import TokenKind, tokenize

    names, found, now = {}, {}, 0
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.data.id_code] = token.data.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                now = token.data
            elif token.kind.name.startswith("CHANGE"):
                found.setdefault(names[token.data.id_code], []).append((now, token.data.value))
    return {name: np.array(pairs, float).T for name, pairs in found.items()}, now


@pytest.mark.parametrize("signal", ["dac", "pwm", "pam"])
def test_a_dump_holds_the_frames_light(judged, tmp_path, signal):
    figures = judged("--shape", "decay", "--signal", signal, "-o", tmp_path / "w.vcd")
    found, end = changes_in(tmp_path / "w.vcd")
    assert end == pytest.approx(2e12 / 60)
    times, light = found["light"]
    assert np.diff(times, append=end) @ light / end == pytest.approx(1, rel=1e-4)
    times, level = found["start_row3"]
    assert times[level == 1][0] / 1e9 == pytest.approx(figures["row_delays_ms"][3])
    assert len(found[signal][0]) > 900


def test_a_clip_steers_the_waveform(judged, clip):
    frames = judged(clip, "--fps", 60, "--change-ms", 100)["frames"]
    assert [frame["motion_px"] for frame in frames] == [0, 9, 9, 9, 9, 0, 0]
    assert [frame["cut"] for frame in frames].index(True) == 5
    assert frames[0]["peak_to_mean"] == pytest.approx(1)
    assert frames[4]["tau_ms"] < frames[2]["tau_ms"]


def test_the_report_shows_every_shape(judged, clip, tmp_path, open_page):
    judged(clip, "--shape", "pulse", "--peak-ratio", 3, "--report", tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert len(set(page.eval_on_selector_all(".tracking", "all => all.map(i => i.src)"))) == 7
    assert "Following <b>clip" in page.inner_text("main")
    assert "lengthened" in page.inner_text(".chosen")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--shape pulse --duty 1.2", "duty"),
        ("--shape pulse --duty -0.1", "duty"),
        ("--shape decay --tau-ms 0", "tau_ms"),
        ("--rate-hz 10", "24 to 500 Hz"),
        ("--rate-hz 5000", "24 to 500 Hz"),
        ("--shape absent.csv", "absent.csv"),
        ("--signal pwm --carrier-hz 100", "four times"),
        ("-o wave.xyz", ".vcd"),
    ],
)
def test_bad_input_gets_one_line(cli, flags, cause):
    ran = cli("waveform", *flags.split())
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1) and cause in ran.err


def test_both_spellings_of_temperature(judged):
    assert judged("--temperature", 5) == judged("--temperature-c", 5) != judged()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--carrier-hz 9000", "pwm and pam"),
        ("--signal pam --pwm-bits 8", "the signal pwm"),
        ("--format csv", "needs an output"),
        ("--fps 24", "need a clip"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(cli, flags, cause):
    ran = cli("waveform", "--shape", "pulse", *flags.split())
    assert (ran.status, ran.err.count("\n")) == (2, 1) and cause in ran.err


def test_the_library_takes_plain_keys_and_a_file(tmp_path):
    (tmp_path / "own.csv").write_text("1\n0\n0\n0\n")
    figures = judge_waveform("mini-led", {"samples": str(tmp_path / "own.csv")}).figures
    assert figures.peak_to_mean == pytest.approx(4, rel=1e-3)
