"""`run` with every technique, and from the side; and the same drive over the link."""

import json

import numpy as np
import pytest
from PIL import Image

import backlit
from backlit.formats.media.picture_out import ViewableVideoWriter
from backlit.formats.media.raw_codes import open_codes
from backlit.formats.panel.panel_file import find_panel
from backlit.link.sender import Sender
from backlit.link.wire import LinkSettings
from backlit.simulator.flicker import flicker_sensitivity
from tests.control.test_together import EXAMPLE
from tests.panel.va import lstar

EVERYTHING = ("--settings", EXAMPLE, "--split", "4:1")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A small va-tv, and a dark ramp with a lamp, as a still and as a clip."""
    folder = tmp_path_factory.mktemp("together")
    text = find_panel("va-tv").read_text("utf-8").replace("1920", "320").replace("1080", "180")
    (folder / "panel.toml").write_text(text, "utf-8")
    pixels = np.zeros((180, 320, 3), np.uint8)
    pixels[100:] = np.linspace(0, 160, 320)[:, None]
    pixels[20:40, 200:220] = 255
    Image.fromarray(pixels).save(folder / "still.png")
    with ViewableVideoWriter(folder / "clip.mp4") as video:
        for shift in range(3):
            video.write(np.roll(pixels, 6 * shift, axis=1), 1000 / 60)
    return folder


@pytest.fixture
def run(cli, files, tmp_path):
    def go(name, *flags, into="out"):
        ran = cli(
            "run", files / name, "--panel", files / "panel.toml", "-o", tmp_path / into, *flags
        )
        assert ran.status == 0, ran.err
        return json.loads((tmp_path / into / "metrics.json").read_text("utf-8"))

    return go


def test_everything_on_beats_the_plain_drive_and_costs_flicker(run, tmp_path, open_page):
    found = run("still.png", *EVERYTHING)
    rows = {row["technique"]: row for row in found["techniques"]["rows"]}
    assert list(rows)[2:] == ["dimming", "sub-frames", "split pixels", "overdrive", "waveform"]
    plain, everything = rows["calibration"], rows["waveform"]
    for key in ("power_vs_undimmed", "black_nits", "off_axis_error_lstar", "blur_edge_ms"):
        assert everything[key] < 0.7 * plain[key]
    assert everything["face_on_error_lstar"] < 0.2
    assert plain["percent_flicker"] == 0 < everything["percent_flicker"]
    # Closed forms: white over contrast; and 80% of a refresh, since the warm crystal is quick.
    assert plain["black_nits"] == pytest.approx(203 / 5000, rel=0.02)
    assert plain["blur_edge_ms"] == pytest.approx(0.8 * 1000 / 60, rel=0.03)
    assert everything["power_mean_led"] == pytest.approx(found["clip"]["power_mean_led"])
    assert found["conditions"]["simulator"] == "stepping"
    assert open_page(tmp_path / "out/report.html").locator("#techniques tr").count() == 8


def test_the_blur_of_a_pulse_on_instant_crystal_is_its_closed_form(files, tmp_path):
    panel = backlit.load_panel(files / "panel.toml")
    panel = panel.replace(
        {"crystal": {}, "emitters": {}, "backlight": {"kind": "global", "bits": 8}}
    )
    settings = backlit.Settings(waveform={"duty": 0.25})
    result = backlit.run(
        files / "still.png", panel=panel, settings=settings, output=tmp_path, report=False
    )
    assert result.techniques.rows[-1].blur_edge_ms == pytest.approx(0.8 * 0.25 / 0.06, rel=0.02)


def test_flicker_is_that_of_white_under_the_real_drive(files):
    """Dimming opens the LCD on a flat field, so white is the bare waveform at 203 cd/m²."""
    panel = backlit.load_panel(files / "panel.toml")
    settings = backlit.Settings(waveform={"duty": 0.5, "firing": "sync"})
    row = backlit.run(files / "still.png", panel=panel, settings=settings).techniques.rows[-1]
    for nits, found in ((203, row.visible_flicker_white), (44.6, row.visible_flicker_grey)):
        sensitivity = flicker_sensitivity(np.array([60.0]), nits)[0]
        assert found == pytest.approx(4 / np.pi * sensitivity, rel=0.02)
    assert row.visible_flicker == row.visible_flicker_white


def test_a_shutter_saves_no_power(files):
    panel = backlit.load_panel(files / "panel.toml").replace({"emitters": {"kind": "shutter"}})
    result = backlit.run(files / "still.png", panel=panel, angle_deg=-30)
    assert {row.power_vs_undimmed for row in result.techniques.rows} == {1}
    assert result.techniques.angle_deg == -30


def test_from_the_side_black_leaks_and_sub_frames_cut_the_washout(run, tmp_path):
    quick = ("still.png", "--no-report", "--no-lcd")
    ahead, side = run(*quick, into="ahead"), run(*quick, "--angle", 60, into="side")
    run(*quick, "--angle", 60, "--split", "3:1", into="split")
    assert "techniques" not in ahead and side["conditions"]["angle_deg"] == 60
    assert side["clip"]["halo_nits"] > 2 * ahead["clip"]["halo_nits"]
    ahead, side, split = (
        lstar(next(backlit.read(tmp_path / name / "seen.png")).nits()[100:] / 203)
        for name in ("ahead", "side", "split")
    )
    assert np.abs(split - ahead).mean() < 0.8 * np.abs(side - ahead).mean()


def test_the_report_says_why_and_which_simulator_judged(run, tmp_path):
    found = run("clip.mp4", "--split", "3:1", "--temperature", 15, "--duty", 0.02)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    for words in ("is narrowed", "were lengthened"):
        assert words in page and words in " ".join(found["notes"])
    assert found["conditions"]["simulator"] == "settled" and "settled light" in page
    side = run("clip.mp4", "--split", "3:1", "--angle", 45, "--led-lag-ms", 5, "--no-report")
    assert side["conditions"]["simulator"] == "stepping"


@pytest.mark.parametrize(
    ("name", "carrier", "more"),
    [
        ("still.png", "blanking", ("--mesopic", "instant")),
        ("clip.mp4", "blanking", ("--adaptive",)),
        ("clip.mp4", "lvds", ("--dac-steps", 32)),  # so small a panel has little blanking
    ],
)
def test_the_link_carries_the_whole_drive(cli, files, tmp_path, name, carrier, more):
    given = (files / name, "--panel", files / "panel.toml", *EVERYTHING, *more)
    signals = ("--no-report", "--no-metrics", "--no-seen")
    assert cli("run", *given, *signals, "-o", tmp_path / "run").status == 0
    sent = cli("encode", *given, "--carrier", carrier, "-o", tmp_path / "a.bkl")
    assert sent.status == 0, sent.err
    assert cli("decode", tmp_path / "a.bkl", "-o", tmp_path / "link").status == 0
    names = {path.name for path in (tmp_path / "run").iterdir()}
    assert len(names) == 7
    assert {path.name for path in (tmp_path / "link").iterdir()} == names | {"link.json"}
    for each in names:
        np.testing.assert_equal(*(_contents(tmp_path / side / each) for side in ("run", "link")))
    tags = open_codes(next((tmp_path / "link").glob("lcd_sub1.*"))).metadata
    assert tags["BACKLIT_STORAGE_VOLTS"] == "0.55 -0.55"


def test_a_bank_of_white_waveforms_fits_lvds_at_full_size():
    panel = backlit.load_panel("va-tv")
    greys = np.linspace(0, 255, 1920).astype(np.uint8)
    frame = backlit.Frame(np.tile(greys[:, None], (1080, 1, 3)), white_nits=800)
    drive = backlit.Controller(panel, waveform={"tau_ms": 3}).drive(frame)
    sender = Sender(panel, LinkSettings(carrier="lvds"))
    sender.send(drive)
    assert len(drive.waveform.samples) >= 3 and sender.packet_bits < sender.room_bits


def _contents(path):
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return dict(arrays)
    stored = open_codes(path)
    tags = {key: text for key, text in stored.metadata.items() if key.startswith("BACKLIT")}
    return tags, [frame.codes for frame in stored.frames()]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--angle", 88), "88°"),
        (("--split", "3:0"), "is zero"),
        (("--duty", 2), "at most 1"),
        (("--temperature", 99), "99 °C"),
        (("--target", "bright"), "unknown target"),
    ],
)
def test_bad_settings_name_their_cause(cli, files, tmp_path, flags, cause):
    ran = cli("run", files / "still.png", "--panel", "va-tv", "-o", tmp_path / "out", *flags)
    assert ran.status == 2 and cause in ran.err and ran.err.count("\n") == 1
