"""Sheets, logs and QC files as other programs save them, and levels outside black and white."""

import numpy as np
import pytest

import backlit
from backlit import BacklitError
from backlit.formats.tables.readings import read_readings
from backlit.formats.tables.readings.uniformity import read_uniformity
from tests.calibration.displays import dicom

DRIVE = np.linspace(0, 1, 11)
NITS = np.round(0.1 + 119.9 * DRIVE**2.2, 4)


@pytest.fixture
def save(tmp_path):
    def save(lines, name="a.csv"):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return save


def hcfr_rows(rows, mark="."):
    return [";".join([n, *(f"{v:f}".replace(".", mark) for v in row)]) for n, row in rows.items()]


def hcfr_run(nits, mark="."):
    rows = {"% Gray": 100 * DRIVE, "X": 0.95 * nits, "Y": nits, "Z": 1.09 * nits}
    return hcfr_rows(rows | dict.fromkeys("RGB", 0.9 * nits) | {"DeltaE": DRIVE}, mark)


MEASURE = "Measure;" + ";".join(map(str, range(11)))


@pytest.mark.parametrize("mark", ".,")
def test_hcfr_runs_are_kept_apart(save, mark):
    path = save([MEASURE, *hcfr_run(NITS, mark), *hcfr_run(2 * NITS, mark)])
    last = read_readings(path)
    assert last.nits == pytest.approx(2 * NITS) and "2 runs of 11 greys" in last.notes[-1]
    assert read_readings(path, run=1).xyz[:, 2] == pytest.approx(1.09 * NITS, abs=1e-5)
    with pytest.raises(BacklitError, match="has no run 3"):
        read_readings(path, run=3)


def test_hcfr_primaries_lie_beside_the_greys_and_a_patch_may_be_unread(save):
    rows = {
        "X": [49, 43, 22, 92, 65, 71],
        "Y": [25, 86, 9, 111, 95, 34],
        "Z": [2, 14, 114, 16, 128, 116],
    }
    top = "Measure;Red;Green;Blue;Yellow;Cyan;Magenta"
    primaries = save([top, *hcfr_rows(rows)], "tv.PrimariesSheet.csv")
    greys = np.where(DRIVE == 0.5, -99999.99 / 0.95, NITS)
    readings = read_readings(save([MEASURE, *hcfr_run(greys)], "tv.GrayScaleSheet.csv"))
    assert len(readings.greys) == 10 and readings.xyz[-1].tolist() == [22, 9, 114]
    with pytest.raises(BacklitError, match="give its GrayScaleSheet"):
        read_readings(primaries)


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("Reading\tX\tY\tZ\tL*\ta*\tb*", "{n}\t{x:f}\t{y:f}\t{z:f}\t{n}.5\t-0.{n}\t-{n}.1"),
        ("Reading\tX\tY\tZ\tL*\ta*\tb*\t380\t390", "{n}\t{x:f}\t{y:f}\t{z:f}\t9\t1\t1\t{x}\t{z}"),
        ("", "Hit a key to take a reading: \n Result is XYZ: {x:f} {y:f} {z:f}, D50 Lab: 1 2 3"),
        ("Log of 3 May", "Luminance for [{f} {f} {f}]:{y}"),
        ("", "Level {p}%: Y={y} x=0.3127 y=0.3290"),
        ("", "grey={f} -> L={y}cd/m2"),
    ],
)
def test_logs(save, top, line):
    rows = [
        line.format(n=n + 1, x=0.95 * y, y=y, z=1.09 * y, p=10 * n, f=n / 10)
        for n, y in enumerate(NITS)
    ]
    readings = read_readings(save([top, *rows]))
    assert readings.rgb[:, 1] == pytest.approx(DRIVE) and readings.nits == pytest.approx(NITS)


def test_a_spoilt_line_of_a_log_is_not_passed_over(save):
    rows = [f"Luminance for [{n}]:{'overflow' if n == 60 else 0.1 + n}" for n in range(0, 256, 15)]
    with pytest.raises(BacklitError):
        read_readings(save(rows))


@pytest.mark.parametrize(
    ("heading", "black", "white", "beyond"),
    [
        ("IRE", 0, 100, [-4, 105, 109]),
        ("level", 0, 100, [104]),
        ("IRE", 7.5, 100, []),
        ("input", 0, 1, [-0.05, 1.05]),
        ("input", 0, 1.001, []),
        ("code", 16, 235, []),
        ("code", 16, 235, [0, 8, 245, 255]),
        ("code", 64, 940, [4, 1019]),
    ],
)
def test_levels_outside_black_and_white_are_left_out(save, heading, black, white, beyond):
    rows = [f"{black + (white - black) * d:.6g},{y}" for d, y in zip(DRIVE, NITS, strict=True)]
    readings = read_readings(save([f"{heading},L", *rows, *(f"{v},77" for v in beyond)]))
    assert readings.rgb[:, 0] == pytest.approx(DRIVE) and readings.nits == pytest.approx(NITS)
    assert any("left out" in note for note in readings.notes) == bool(beyond)


def test_every_code_of_a_full_range_is_not_taken_for_video(save):
    assert (
        len(read_readings(save([f"{n},{0.3 + max(n, 16) ** 2 / 200}" for n in range(256)]))) == 256
    )


@pytest.mark.parametrize("heading", ["in,R_out,G_out,B_out", "level,r,g,b", "input,output"])
def test_a_table_of_fractions_is_no_readings_but_relative_light_is(save, heading):
    def rows(power):
        return [",".join([f"{d:g}", *[f"{d**power:.4f}"] * heading.count(",")]) for d in DRIVE]

    with pytest.raises(BacklitError, match="is a look-up table"):
        read_readings(save([heading, *rows(0.45)]))
    if "_out" not in heading:
        assert len(read_readings(save([heading, *rows(2.2)])).greys) >= 11


PACS_TOP = ["#  lumResponse 2.5 - 02/03/26 10:00:00", "#  Display ID: M1"]


def test_pacsdisplays_16_pairs(save):
    light, levels = dicom(256, 1, 350) - 0.1, [16 * n + v for n in range(16) for v in (5, 11)]
    top = [*PACS_TOP, "#  avgN=1  Meter=i1 LUTmode=16", *[f"#  {light[0]:f}  #000000"] * 3]

    def judged():
        rows = [f"{n} {light[v]:f} #{v:02x}{v:02x}{v:02x}" for n, v in enumerate([*levels, 255])]
        return backlit.check(save([*top, *rows]), target="gsdf", ambient_nits=0.1).measured

    # pacsDisplay's own formula finds 0.6% on a true DICOM display.
    assert (round(judged().contrast_error_percent, 1), round(judged().black_nits, 2)) == (0.6, 1)
    light[107] = light[105]
    assert judged().contrast_error_percent == pytest.approx(33, abs=2)


def test_pacsdisplays_analysis(save):
    top = [PACS_TOP[0] + ", QC analysis", PACS_TOP[1], "# Lamb  =    0.15  (Value entered)"]
    rows = [
        f"{25.5 * n:5.1f} {y + 0.15:7.4f} 1.0{' -' * 7} 0.1978 0.4683 0" for n, y in enumerate(NITS)
    ]
    readings = read_readings(save([*top, *rows]))
    assert readings.nits == pytest.approx(NITS) and readings.ambient_nits == 0.15
    assert (readings.display, readings.date) == ("M1", "2026-02-03 10:00")


FIELD = [90, 95, 92, 96, 100, 97, 91, 94, 80.5]
GRID = ["\t".join(map(str, FIELD[n : n + 3])) for n in (0, 3, 6)]


@pytest.mark.parametrize(
    "lines",
    [
        list(map(str, FIELD)),
        GRID,
        ["#\tLamb = 0.0 cd/m^2", "GL 204 (LUDM 14.4%) (MLD 21.6%)", *GRID],
        ["Place;Luminance (cd/m²)", *(f"P{n};{v}".replace(".", ",") for n, v in enumerate(FIELD))],
        ["No.,Y,x,y", *(f"{n + 1},{v},0.31,0.33" for n, v in enumerate(FIELD))],
        ["place,UNL80,UNL10", *(f"{n + 1},{v},{v / 20}" for n, v in enumerate(FIELD))],
        ["level,L", *(f"{g},{v * g / 204}" for g in (26, 204) for v in FIELD)],
    ],
)
def test_uniformity_as_people_save_it(save, lines):
    rows = read_uniformity(save(lines))
    assert rows[rows[:, 4] > 50, 4] == pytest.approx(FIELD) and len(rows) in (9, 18)


def test_uniformity_at_an_unusual_number_of_places_is_refused(save):
    with pytest.raises(BacklitError, match=r"a\.csv: .*5, 9 or 25 places, not 7"):
        read_uniformity(save(["L", *map(str, FIELD[:7])]))


def test_a_newer_file_of_measure_is_refused_by_name(save):
    with pytest.raises(BacklitError, match="version 2 needs a newer backlit"):
        read_readings(save(["# backlit readings, version 2", "kind,r", "grey,0", "grey,1"]))
