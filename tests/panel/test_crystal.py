import numpy as np
import pytest
from scipy.integrate import solve_bvp

from backlit import BacklitError
from backlit.panel.crystal.model import Cell
from backlit.panel.crystal.response import response_of
from backlit.panel.crystal.viewing import (
    cell_light,
    director_tilts,
    transmittance_at,
    viewing_notes,
)
from backlit.panel.crystal.voltage import part_transmissions, source_volts, transmission_at
from tests.panel.va import instant, va

GREYS = np.linspace(0, 1, 256) ** 2.2


def ten_to_ninety(response, start, end):
    times = np.linspace(0, 200, 200_001)
    done = (response.after(start, end, times) - start) / (end - start)
    return np.diff(np.interp([0.1, 0.9], done, times))[0]


def test_the_full_swing_takes_the_stated_times():
    panel = va()
    response = response_of(panel, 25)
    assert ten_to_ninety(response, 0, 1) == pytest.approx(panel.crystal.rise_ms, rel=1e-3)
    assert ten_to_ninety(response, 1, 0) == pytest.approx(panel.crystal.fall_ms, rel=1e-3)
    assert ten_to_ninety(response, 0, 0.02) > 1.8 * panel.crystal.rise_ms


def test_cold_slows_the_crystal_as_arrhenius_has_it():
    warm, cold = (ten_to_ninety(response_of(va(), t), 0.1, 0.6) for t in (25, 0))
    assert cold / warm == pytest.approx(np.exp(0.41 * 11604.5 * (1 / 273.15 - 1 / 298.15)), 1e-3)


def test_settling_time_is_the_inverse_of_the_response():
    response, start, end = response_of(va(), 10), GREYS[::15, None], GREYS[7::15]
    reached = response.after(start, end, response.settling_ms(start, end, 0.05))
    np.testing.assert_allclose(reached, end + 0.05 * (start - end), atol=1e-9)


def test_the_ideal_crystal_is_instant():
    response = response_of(instant())
    np.testing.assert_allclose(response.after(1 - GREYS, GREYS, 1e-3), GREYS, atol=1e-12)
    assert response.settling_ms() == 0


def test_the_director_solves_the_torque_balance():
    # Oseen-Frank with one constant, at twice the threshold: t'' + (2π)² sin t cos t = 0.
    depth = np.linspace(0, 1, 101)
    solved = solve_bvp(
        lambda _, t: [t[1], -((2 * np.pi) ** 2) * np.sin(t[0]) * np.cos(t[0])],
        lambda a, b: [a[0], b[0]],
        depth,
        [1.4 * np.sin(np.pi * depth), 4.4 * np.cos(np.pi * depth)],
        tol=1e-7,
    ).sol
    tilts = director_tilts(Cell(pretilt_deg=0), solved([0.5])[0])[:, 0]
    assert tilts.max() > 1
    np.testing.assert_allclose(tilts, solved((np.arange(32) + 0.5) / 32)[0], atol=1e-4)


@pytest.mark.parametrize("angle", [0, 35, 70])
def test_an_evenly_tilted_cell_is_four_plates_between_crossed_polarisers(angle):
    # Born and Wolf: a plate passes sin²(2ψ) sin²(δ/2).
    cell, tilt = Cell(), np.radians([10.0, 40.0, 75.0])
    inside = np.arcsin(np.sin(np.radians(angle)) / cell.index)
    ray, wanted = np.array([np.sin(inside), 0, np.cos(inside)]), 0
    for turn in np.radians([45, 135, 225, 315]):
        axis = np.stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], 1)
        seen = 1 - (axis @ ray) ** 2
        delay = 2 * np.pi * cell.retardation_nm / 550 * seen / np.cos(inside)
        wanted += np.sin(2 * np.arccos(axis[:, 1] / np.sqrt(seen))) ** 2 * np.sin(delay / 2) ** 2
    np.testing.assert_allclose(cell_light(cell, np.tile(tilt, (8, 1)), angle), wanted / 4)


def test_dark_greys_wash_out_most():
    # KR 100684810's panel peaks at 20-30% of the code range; this cell's broad peak is near that.
    side = transmittance_at(va(), GREYS, 60)
    excess = side / side[-1] - GREYS
    assert excess[51:77].max() > 0.95 * excess.max() > 0.15
    assert (np.diff(side) > 0).all()
    assert side[0] / side[-1] > 4 * va().lcd.leak


def test_the_side_view_joins_the_face_on_view():
    near, face = (transmittance_at(va(), GREYS, angle) for angle in (0.01, 0))
    np.testing.assert_allclose(near, face, rtol=1e-3)


def test_a_panel_without_angles_says_what_is_assumed():
    assert "modelled" in viewing_notes(instant())[0]
    assert viewing_notes(va()) == ()


@pytest.mark.parametrize(("normally", "ends"), [("black", [2.2, 7]), ("white", [7, 2.2])])
def test_voltage_gives_each_transmission(normally, ends):
    crystal = va({"crystal.normally": normally}).crystal
    volts = source_volts(crystal, GREYS)
    np.testing.assert_allclose(volts[[0, -1]], ends)
    np.testing.assert_allclose(transmission_at(crystal, -volts), GREYS, atol=1e-5)


@pytest.mark.parametrize("normally", ["black", "white"])
@pytest.mark.parametrize("storage", [(0.5, -0.5), (2.2, 0, -2.2)])
def test_the_parts_of_a_pixel_differ_but_keep_its_light(normally, storage):
    parts = part_transmissions(va({"crystal.normally": normally}).crystal, GREYS, storage)
    np.testing.assert_allclose(parts.mean(axis=0), GREYS, atol=1e-5)
    assert abs(parts[0, 128] - parts[-1, 128]) > 0.1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"crystal.fall_ms": 0}, "both rise_ms and fall_ms"),
        ({"crystal.full_volts": 2}, "above threshold_volts"),
        ({"crystal.temperature_c": 90}, "90 °C is outside"),
        ({"crystal.angles": np.ones((4, 3))}, "either cell or angles"),
        ({"crystal.voltages": np.full((4, 2), np.nan)}, "voltages has gaps"),
    ],
)
def test_an_impossible_crystal_is_refused(changes, cause):
    with pytest.raises(BacklitError, match=cause):
        va(changes)
