import itertools

import numpy as np
import pytest

import backlit
from backlit.control.subframes.settings import Subframes
from backlit.formats.panel import angles, response_times, voltages
from backlit.formats.panel.panel_file import find_panel
from backlit.jobs.subframes.gamma_shift import judge
from backlit.panel.crystal.response import response_of
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.crystal.voltage import source_volts, transmission_at
from tests.panel.va import va

LEVELS = np.arange(0, 256, 15)
TRANSMISSIONS = (LEVELS / 255) ** 2.2


def saved(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def panel_with(folder, key):
    text = find_panel("mini-led").read_text().replace("contrast = 1000", "contrast = 5000")
    (folder / "panel.toml").write_text(f'{text}\n[crystal]\n{key} = "data.csv"\n')
    return backlit.load_panel(folder / "panel.toml")


def ten_to_ninety(response, start, end):
    return float(response.settling_ms(start, end, 0.1) - response.settling_ms(start, end, 0.9))


@pytest.mark.parametrize("wide", [True, False])
def test_measured_angles_give_back_the_panel_that_was_measured(tmp_path, wide):
    light = {a: 300 * transmittance_at(va(), TRANSMISSIONS, a) for a in (0, 30, 40, 60)}
    if wide:
        saved(
            tmp_path / "data.csv", "Grey,0°,30°,40°,60°", zip(LEVELS, *light.values(), strict=True)
        )
    else:
        rows = [(a, y, n) for a in light for n, y in zip(LEVELS, light[a], strict=True)]
        saved(tmp_path / "data.csv", "Angle (deg),Luminance (cd/m2),Level", rows[::-1])
    panel = panel_with(tmp_path, "angles")
    for angle, tolerance in ((60, 1e-9), (-30, 1e-9), (35, 0.006)):
        measured, modelled = (transmittance_at(p, TRANSMISSIONS, angle) for p in (panel, va()))
        np.testing.assert_allclose(measured, modelled, atol=tolerance)
    with pytest.raises(backlit.BacklitError, match=r"data\.csv covers 0 to 60°"):
        transmittance_at(panel, TRANSMISSIONS, 70)


def test_measured_times_give_back_the_panel_that_was_measured(tmp_path):
    steps = [*itertools.product((10, 50), (0, 64, 128, 192, 255), (0, 64, 128, 192, 255))]
    rows = [
        (t, a, b, ten_to_ninety(response_of(va(), t), (a / 255) ** 2.2, (b / 255) ** 2.2))
        for t, a, b in steps
    ]
    saved(tmp_path / "data.csv", "Temperature (°C),From,To,Time (ms)", rows)
    panel = panel_with(tmp_path, "response")
    for start, end in ((0, 1), (1, 0), (0.05, 0.54)):
        measured, modelled = (ten_to_ninety(response_of(p, 30), start, end) for p in (panel, va()))
        assert measured == pytest.approx(modelled, rel=0.02)
    assert judge(panel, Subframes(split="3:1", temperature_c=31)).washout.face_on_error_lstar < 1
    with pytest.raises(backlit.BacklitError, match=r"data\.csv covers 10 to 50 °C"):
        response_of(panel, 5)


def test_times_may_be_a_matrix_with_an_empty_diagonal(tmp_path):
    (tmp_path / "grid.csv").write_text("From,0,128,255\n0,,9,5\n128,3,,4\n255,4.5,7,\n")
    steps = [(0, 128, 9), (0, 255, 5), (128, 0, 3), (128, 255, 4), (255, 0, 4.5), (255, 128, 7)]
    wanted = [(25, a / 255, b / 255, ms) for a, b, ms in steps]
    np.testing.assert_allclose(response_times.read(tmp_path / "grid.csv"), wanted)


@pytest.mark.parametrize("normally", ["black", "white"])
def test_measured_voltages_give_back_the_panel_that_was_measured(tmp_path, normally):
    crystal, volts = va({"crystal.normally": normally}).crystal, np.arange(0, 80) / 10
    saved(
        tmp_path / "data.csv",
        "V,T",
        zip(volts, 1 + 90 * transmission_at(crystal, volts), strict=True),
    )
    measured = source_volts(panel_with(tmp_path, "voltages").crystal, TRANSMISSIONS[1:-1])
    np.testing.assert_allclose(measured, source_volts(crystal, TRANSMISSIONS[1:-1]), atol=0.01)


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (angles, "level,0,60\n0,1,2\n128,20,\n255,99,80", "line 3: a number is missing"),
        (angles, "level,angle,y\n0,0,1\n255,0,99\n0,60,2", "gap: no reading for level 255 at 60°"),
        (angles, "level,0,,60\n0,1,1,2\n255,99,90,80", "column 3 has no angle"),
        (
            response_times,
            "temp,from,0,255\n20,0,,5\n20,255,4,\n40,0,,2\n40,255,,",
            "255 to 0 at 40",
        ),
        (angles, "level,30,60\n0,1,2\n255,99,80", "readings at 0°"),
        (angles, "level,0,60\n0,1,2\n200,99,80", "from 0 to white"),
        (response_times, "temp,from,to,ms\n20,0,255,5\n20,255,0,4\n40,0,255,2", "255 to 0 at 40"),
        (response_times, "from,to,ms\n0,255,5\n255,0,0", "above 0 ms"),
        (voltages, "volts,light\n0,0\n2,\n4,5\n6,9", "line 3: a number is missing"),
        (voltages, "volts,light\n0,1\n2,1\n4,1", "light changes"),
    ],
)
def test_a_faulty_table_names_the_file_and_the_cause(tmp_path, reader, text, cause):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(backlit.BacklitError, match=rf"data\.csv: .*{cause}"):
        reader.read(tmp_path / "data.csv")


SIDES = {"left": 0.5, "right": 0.9, "up": 0.7, "down": 0.3}
GREYS = (0, 128, 255)


def _sided(form):
    """White at 40° is a different share of face-on white on each side."""

    def light(level, side):
        return (0.06 + 300 * (level / 255) ** 2.2) * SIDES.get(side, 1)

    places = {
        "signed": ("angle", {"": (0,), "left": (-40,), "right": (40,)}),
        "words": ("side,angle", {side: (side or "left", 40 * bool(side)) for side in ("", *SIDES)}),
        "azimuth": (
            "theta,phi",
            {"": (0, 0), "left": (40, 180), "right": (40, 0), "up": (40, 90), "down": (40, 270)},
        ),
        "two angles": (
            "horizontal angle,vertical angle",
            {"": (0, 0), "left": (-40, 0), "right": (40, 0), "up": (0, 40), "down": (0, -40)},
        ),
    }
    if form == "columns":
        rows = [(level, *(light(level, side) for side in ("", *SIDES))) for level in GREYS]
        return "level,0°," + ",".join(f"40° {side}" for side in SIDES), rows
    heading, keys = places[form]
    rows = [(level, *key, light(level, side)) for level in GREYS for side, key in keys.items()]
    return f"level,{heading},luminance", rows


@pytest.mark.parametrize("form", ["signed", "words", "azimuth", "two angles", "columns"])
def test_each_side_of_a_table_of_angles_is_used_as_it_is(tmp_path, form):
    saved(tmp_path / "data.csv", *_sided(form))
    panel = panel_with(tmp_path, "angles")
    views = [("horizontal", -40), ("horizontal", 40), ("vertical", 40), ("vertical", -40)]
    for (plane, angle), share in zip(
        views[: 2 if form == "signed" else 4], SIDES.values(), strict=False
    ):
        seen = transmittance_at(panel.replace({"crystal.plane": plane}), np.ones(1), angle)
        assert seen == pytest.approx(share)


def test_a_side_that_is_misspelt_is_named(tmp_path):
    heading, rows = _sided("words")
    rows[1] = (0, "lfet", *rows[1][2:])
    with pytest.raises(backlit.BacklitError, match="line 3: 'lfet' is not left"):
        angles.read(saved(tmp_path / "a.csv", heading, rows))


def test_a_lone_side_stands_for_both_and_a_short_side_ends_where_it_does(tmp_path):
    for angles_deg in ((0, -30), (0, -30, 60)):
        rows = [(level, a, (1 + level) * (100 - abs(a))) for level in (0, 255) for a in angles_deg]
        saved(tmp_path / "data.csv", "level,angle,luminance", rows)
        panel = panel_with(tmp_path, "angles")
        assert transmittance_at(panel, np.ones(1), 30) == pytest.approx(0.7)
    with pytest.raises(backlit.BacklitError, match="covers 0 to -30°"):
        transmittance_at(panel, np.ones(1), -45)


def test_four_figures_describe_a_real_table_of_times():
    panel = backlit.load_panel("slow-monitor")
    _, start, end, measured = panel.crystal.response.values.T
    figures = {"rise_ms": 9.7, "fall_ms": 11, "grey_ms": 24.6}
    tabled, modelled = (
        response_of(each).transition_ms(start**2.2, end**2.2)
        for each in (panel, panel.replace({"crystal": figures}))
    )
    assert tabled == pytest.approx(measured, rel=0.08)
    assert modelled[[4, 25, 1]] == pytest.approx([9.7, 11, 24.6], rel=0.005)
    assert abs(modelled / measured - 1).sum() / 28 < 0.07
