"""Users' own methods: what they are given, what becomes of their answer, and their faults."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit import BacklitError, Controller, Frame, MethodError, Settings, ZoneModel
from backlit.control.methods import as_methods, describe_method, load_method

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_method.py"
EDGE = {"backlight": {"kind": "edge", "bits": 10, "rows": 3, "sides": ["left", "right"]}}


def picture(panel, seed=0):
    shape = (panel.height, panel.width, 3)
    return Frame(np.random.default_rng(seed).integers(0, 256, shape, np.uint8))


def half(target, backlight):
    """Half drive everywhere."""
    return np.full(backlight.shape, 0.5)


@pytest.mark.parametrize("changes", [{}, {"backlight.rgb": True}, EDGE])
def test_it_gets_the_target_in_nits_and_its_levels_are_driven(make_panel, changes):
    panel, given = make_panel(changes), []
    frame, top = picture(panel), panel.backlight.max_code

    def method(target, backlight):
        codes = np.random.default_rng(len(given)).integers(0, top + 1, backlight.shape)
        given.append((target.copy(), codes))
        target[:] = 0  # which must not reach the LCD
        return codes / top

    controller = Controller(panel, method=method)
    for _ in range(3):
        drive, (target, codes) = controller.drive(frame), given[-1]
        np.testing.assert_allclose(target, frame.nits(), rtol=1e-6)
        np.testing.assert_array_equal(drive.leds, codes)
        np.testing.assert_array_equal(drive.lcd, backlit.compensate(panel, frame, codes).lcd)


def test_smoothing_applies_only_when_asked_and_the_power_limit_always(make_panel):
    panel, levels = make_panel({"backlight.power_limit": 0.5}), iter([0.4, 0, 1])
    controller = Controller(
        panel,
        lambda _, backlight: np.full(backlight.shape, next(levels)),
        smoothing={"fall_ms": 50},
    )
    found = [controller.drive(picture(panel)).leds.mean() / 4095 for _ in range(3)]
    assert 0.2 < found[1] < 0.4
    assert (found[0], found[2]) == pytest.approx((0.4, 0.5), abs=1e-3)


@pytest.mark.parametrize("changes", [{}, {"backlight.rgb": True}, EDGE])
def test_the_field_is_the_simulator_s_and_the_adjoint_its_transpose(make_panel, changes):
    panel, random = make_panel(changes), np.random.default_rng(1)
    model, top = ZoneModel(panel), panel.backlight.max_code
    leds = random.integers(0, top, model.shape).astype(np.uint16)
    lcd = np.full((panel.height, panel.width, 3), panel.lcd.max_code, np.uint16)
    light, field = backlit.simulate(panel, backlit.Drive(leds, lcd)), model.field(leds / top)
    np.testing.assert_allclose(light / 1000, np.atleast_3d(field) * np.ones(3), atol=1e-3)
    weights = random.random(field.shape)
    assert (field * weights).sum() == pytest.approx(
        (leds / top * model.adjoint(weights)).sum(), 1e-4
    )


@pytest.mark.parametrize("rgb", [False, True])
def test_zone_statistics_are_those_of_each_rectangle(make_panel, rgb):
    panel = make_panel({"width": 160, "height": 100, "backlight.rgb": rgb})
    target = np.random.default_rng(2).random((100, 160, 3)) ** 8
    blocks = (target if rgb else target.max(axis=2)).reshape(5, 20, 8, 20, -1)
    model = ZoneModel(panel)
    np.testing.assert_allclose(model.zone_max(target), blocks.max((1, 3)).squeeze(), rtol=1e-6)
    np.testing.assert_allclose(model.zone_mean(target), blocks.mean((1, 3)).squeeze(), rtol=1e-4)
    with pytest.raises(BacklitError, match=r"expected a picture of the shape \(100, 160, 3\)"):
        model.zone_max(target.T)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (
            lambda shape: 1 / 0,
            r"raised ZeroDivisionError: division by zero \(test_own_method.py",
        ),
        (lambda shape: sys.exit(3), "raised SystemExit: 3"),
        (lambda shape: None, "gave nothing"),
        (lambda shape: [[1], [1, 2]], "gave a list"),
        (lambda shape: np.ones(shape[::-1]), r"gave the shape \(8, 5\), and the backlight has"),
        (lambda shape: np.full(shape, np.nan), r"gave NaN for the LED at \(0, 0\)"),
        (lambda shape: np.eye(*shape, 1) * 1.01, r"gave 1.01 for the LED at \(0, 1\)"),
        (lambda shape: -np.ones(shape), "gave -1 for"),
    ],
)
def test_a_fault_is_named_with_its_frame(make_panel, answer, cause):
    answers, panel = iter([np.zeros, np.zeros, answer]), make_panel()

    def mine(target, backlight):
        return next(answers)(backlight.shape)

    controller = Controller(panel, mine)
    controller.drive(picture(panel)), controller.drive(picture(panel))
    with pytest.raises(MethodError, match=f'method "mine", frame 2: {cause}'):
        controller.drive(picture(panel))


def test_a_method_with_state_is_reset_with_the_controller(make_panel):
    panel = make_panel()
    controller, black = Controller(panel, load_method(f"{EXAMPLE}:Fading")), picture(panel)
    black.pixels[:] = 0
    lit, falling = (controller.drive(frame).leds for frame in (picture(panel), black))
    np.testing.assert_allclose(falling, lit * np.exp(-1000 / 60 / 150), atol=1)
    controller.reset()
    assert not controller.drive(black).leds.any()


def test_methods_are_told_apart_by_name():
    def max(target, backlight): ...

    names = as_methods(["MAX", max, half, half, lambda *_: 0, lambda *_: 1])
    assert names == ["max", "own max", "half", "lambda", "lambda 2"]
    assert describe_method(names[2]) == "Half drive everywhere"
    assert pickle.loads(pickle.dumps(load_method("max"))) == "max"
    assert Settings(method=half).replace({"gain": 2}).method.function is half


def test_only_the_flag_runs_a_file(tmp_path, cli):
    code, ran = tmp_path / "my method.py", tmp_path / "ran"
    code.write_text(f"open({str(ran)!r}, 'w').close()\ndef dim(t, b): return b.zone_max(t) * 0\n")
    (tmp_path / "s.toml").write_text(f"method = '{code}:dim'")
    np.save(tmp_path / "a.npy", np.zeros((9, 16, 3), np.uint8))
    command = ["run", tmp_path / "a.npy", "--panel", "edge-lit", "-o", tmp_path, "--leds-only"]
    refused = cli(*command, "--settings", tmp_path / "s.toml")
    assert (refused.status, ran.exists()) == (2, False) and "entry point" in refused.err
    assert cli(*command, "--method", f"{code}:dim").status == 0 and ran.exists()
    assert (
        'has no function "dimm"; did you mean "dim"?'
        in cli(*command, "--method", f"{code}:dimm").err
    )
    code.write_text("def dim(:")
    assert "cannot be loaded: SyntaxError" in cli(*command, "--method", f"{code}:dim").err
    assert "none.py: no such file" in cli(*command, "--method", "none.py:dim").err


def test_a_package_registers_a_method(tmp_path, monkeypatch, make_panel):
    (tmp_path / "acme_dimming.py").write_text("dim = lambda t, b: b.zone_max(t) * 0 + 0.2")
    (about := tmp_path / "acme-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: acme\nVersion: 1\n")
    points = "[backlit.methods]\nAcme = acme_dimming:dim\ngone = acme_gone:dim\n"
    (about / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)
    panel = make_panel()
    assert (Controller(panel, "acme").drive(picture(panel)).leds == 819).all()
    with pytest.raises(BacklitError, match="acme_gone:dim cannot be loaded: ModuleNotFoundError"):
        Controller(panel, "gone")


def test_compensate_gives_the_closed_form_under_an_even_backlight(make_panel):
    panel = make_panel()
    frame, contrast = picture(panel), panel.lcd.contrast
    needed = (frame.nits() / (1000 * 1365 / 4095) - 1 / contrast) / (1 - 1 / contrast)
    codes = panel.lcd.max_code * np.maximum(needed, 0) ** (1 / panel.lcd.gamma)
    drive = backlit.compensate(panel, frame, np.full((5, 8), 1365.0))
    assert abs(drive.lcd - codes).max() < 0.8


@pytest.mark.parametrize(
    ("leds", "cause"),
    [(np.ones((8, 5)), r"\(5, 8\), not \(8, 5\)"), (np.full((5, 8), 0.5), "to 4095, not 0.5")],
)
def test_compensate_names_wrong_codes(make_panel, leds, cause):
    with pytest.raises(BacklitError, match=cause):
        backlit.compensate(make_panel(), picture(make_panel()), leds)
