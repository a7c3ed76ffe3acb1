"""What `rtl` writes, and what it refuses."""

import json

import numpy as np
import pytest

import backlit
from backlit.formats.panel.panel_file import panel_text
from backlit.jobs.rtl.job import rtl
from tests.control.backlights import BACKLIGHTS, WIDE, night


def words(path):
    return np.array([int(line, 16) for line in path.read_text().splitlines()])


def test_vectors_are_the_controller_s_drives_and_stages_lead_to_them(make_panel, tmp_path):
    panel, pictures = make_panel(), [night(0), night(1)]
    core = rtl(panel, tmp_path, vectors=pictures, stages=True)
    controller = backlit.Controller(panel, "fixed", fixed={"latency": 2})
    drives = [controller.drive(backlit.Frame(p)) for p in [*pictures, night(1), night(1)]]
    assert np.array_equal(words(tmp_path / "vectors/leds.hex"), np.ravel([d.leds for d in drives]))
    assert np.array_equal(words(tmp_path / "vectors/lcd.hex"), np.ravel([d.lcd for d in drives]))
    assert np.array_equal(core.stages[0]["codes"][0], drives[2].leds)
    last = core.stages[-1]
    density = np.maximum(last["field"][0], last["logs"].max(axis=2))[..., None] - last["logs"]
    codes = core.tables["lcd"][0].take(density, mode="clip") * (last["logs"] > 0)
    assert np.array_equal(codes, drives[-1].lcd)
    assert np.array_equal(words(tmp_path / "tables/lcd.hex"), core.tables["lcd"].ravel())
    assert np.array_equal(words(tmp_path / "stages/held.hex")[-40:], last["held"].ravel())


def test_the_readme_s_run_gives_the_vectors_of_a_clip_at_another_rate(tmp_path, cli):
    clip, panel = tmp_path / "fade.npy", tmp_path / "panel.toml"
    np.save(clip, [night()[:100, :160] // divisor for divisor in (1, 2, 3, 4, 5)])
    panel.write_text(panel_text("fpga-kit").replace("1280", "160").replace("= 800", "= 100"))
    made = cli("rtl", "--panel", panel, "--vectors", clip, "--fps", 24, "-o", tmp_path / "core")
    assert "same codes with --fps 60" in made.err
    readme = (tmp_path / "core/README.md").read_text("utf-8")
    (line,) = (line for line in readme.splitlines() if line.startswith("backlit run"))
    places = {"INPUT": clip, "PANEL": panel, "DIR": tmp_path / "run"}
    cli(*(places.get(word, word) for word in line.split()[1:]), "--leds-only")
    leds = np.load(tmp_path / "run/leds.npy").ravel()
    assert np.array_equal(words(tmp_path / "core/vectors/leds.hex")[: leds.size], leds)


def test_the_generated_scene_has_one_cut(make_panel):
    cuts = [frame["cut"].item() for frame in rtl(make_panel(), stages=True).stages]
    assert cuts == [1, 0, 0, 1, 0, 0, 0]


def test_other_content_is_converted_and_the_notes_say_so(make_panel):
    light = backlit.Frame(np.full((9, 16, 3), 500.0), "linear", white_nits=1, primaries="bt2020")
    core = rtl(make_panel(), vectors=[light] * 9, stages=True)
    assert (core.input, core.frames) == ("10-bit pq", 10)
    assert core.stages[0]["input"][60, 100].tolist() == [692] * 3  # ST 2084: 0.6766 × 1023
    assert "converted" in core.notes[0] and "first 8 frames" in core.notes[1]


@pytest.mark.parametrize(("name", "mhz"), [("mini-led", 148.5), ("fpga-kit", 67.156)])
def test_presets_fit_their_standard_timing(name, mhz):
    black = backlit.Frame(np.zeros((9, 16, 3), np.uint8))
    core = rtl(name, vectors=black)
    assert core.clock_mhz == mhz and not [n for n in core.notes if n.level == "warning"]
    assert core.solver_clocks + core.send_clocks < core.frame_clocks


@pytest.mark.parametrize("kind", ["edge", "rgb"])
def test_the_model_alone_serves_other_backlights(make_panel, tmp_path, kind):
    panel = make_panel(BACKLIGHTS[kind])
    rtl(panel, tmp_path, vectors=night(), model_only=True)
    leds = backlit.Controller(panel, "fixed").drive(backlit.Frame(night())).leds
    assert np.array_equal(words(tmp_path / "vectors/leds.hex"), leds.ravel())
    assert {path.name for path in tmp_path.iterdir()} == {"tables", "vectors"}


HD = {"width": 1920, "height": 1080, "backlight.columns": 32, "backlight.rows": 18}
FINE = HD | {"backlight.columns": 64, "backlight.rows": 36, "backlight.spread": WIDE}


@pytest.mark.parametrize(
    ("changes", "fixed", "options", "cause"),
    [
        (BACKLIGHTS["edge"], {}, {}, 'direct backlight, not "edge"'),
        (BACKLIGHTS["rgb"], {}, {}, "1 colour of LED, and this backlight has 3"),
        (HD | {"backlight.columns": 256, "backlight.rows": 144}, {}, {}, "256×144 .* 32,767"),
        ({}, {"latency": 0}, {}, "no frame store, so its latency is 1 or 2 frames, not 0"),
        ({}, {"weight_bits": 20}, {}, "weight_bits=20 is more than the 18 bits"),
        ({}, {}, {"word_bits": 8}, "word_bits=8 cannot hold LED codes of 12 bits"),
        ({}, {}, {"input_bits": 16}, "input_bits: .* 12, not 16"),
        ({}, {}, {"driver": "spi", "spi_header": "0g"}, "hexadecimal digits, not '0g'"),
        (HD, {"iterations": 24}, {}, r"solver needs 2,\d{3},\d{3} clocks .* has 2,475,000"),
        (FINE, {"knot_px": 32}, {}, r"solver needs [\d,]+ clocks .* has 2,475,000"),
        (HD, {"latency": 1}, {}, r"needs 1,\d{3},\d{3} clocks between frames .* leave 99,000"),
        (HD, {"knot_px": 2}, {}, r"each row of knots, .* 2 lines between two rows last 4,400"),
        (HD, {}, {"led_clock_mhz": 0.2}, "LED driver 5,.*raise `led_clock_mhz`"),
        (HD, {}, {"clock_mhz": 100}, "needs a pixel clock of 148.5 MHz"),
    ],
)
def test_what_the_core_cannot_serve_is_refused_with_the_numbers(
    make_panel, tmp_path, changes, fixed, options, cause
):
    with pytest.raises(backlit.BacklitError, match=cause):
        rtl(
            make_panel(changes),
            tmp_path / "core",
            settings=backlit.Settings(fixed=fixed),
            **options,
        )
    assert not (tmp_path / "core").exists()


def test_the_command(cli, tmp_path):
    text = panel_text("fpga-kit").replace("1280", "160").replace("= 800", "= 100")
    (tmp_path / "kit.toml").write_text(text.replace('"fpga-kit"', '"a*/\\n`b"'))
    given = "rtl", "--panel", tmp_path / "kit.toml", "-o", tmp_path / "core"
    ran = cli(*given, "--latency", 1, "--driver", "spi", "--set", "roll_off=0.2", "--json")
    figures = json.loads(ran.out)
    assert (ran.status, figures["latency"], figures["frames"]) == (0, 1, 6)
    assert "leave out these settings: roll_off" in ran.err and "needs blanking" in ran.err
    assert '// named "a\\u002a\\u002f\\u000a\\u0060b".\n' in (
        (tmp_path / "core/rtl/backlit_core.v").read_text()
    )
    ran = cli(*given, "--fixed-solver-bits", 19)
    assert ran.status == 2 and "--fixed-solver-bits 19 is more than the 18 bits" in ran.err
