"""Files of DCMTK, pacsDisplay and ArgyllCMS, made up and real."""

import numpy as np
import pytest

from backlit import BacklitError
from backlit.formats.tables.readings import read_readings
from tests.formats.tables.readings import samples


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.txt").write_text(text, encoding="utf-16")
        return read_readings(tmp_path / "a.txt")

    return read


@pytest.mark.parametrize("mark", ".,")
def test_dcmtk_keeps_its_room_light_apart(read, mark):
    readings = read(samples.DCMTK.replace(".", mark))
    assert (readings.bits, readings.ambient_nits) == (10, 0.5)
    assert readings.codes[:, 0].tolist() == [0, 512, 1023]
    assert readings.nits.tolist() == [0.25, 40.5, 200]


def test_pacsdisplay_layouts(read):
    old, new = read(samples.PACS_OLD), read(samples.PACS_NEW)
    assert old.codes.tolist() == [[255, 0, 0], [0, 0, 0], [0, 0, 1], [255, 255, 255]]
    assert old.nits[1:].tolist() == new.nits.tolist() == [0.25, 0.26, 200]
    assert (old.display, old.xyz) == ("TEST_1", None)
    assert new.xyz[2] / 200 == pytest.approx([0.9505, 1, 1.089], abs=1e-3)  # D65, from u′v′
    assert np.isnan(new.xyz[0, 0])


def test_ti3_is_scaled_to_its_white_and_keeps_its_calibration(read):
    readings = read(samples.TI3)
    assert readings.nits.tolist() == [200, 0.25, 42]
    assert readings.rgb[2].tolist() == [1, 0, 0]
    assert readings.loaded_curves.tolist() == [[0, 0, 0], [1, 0.9, 0.8]]
    (guess, _) = read(samples.TI3.replace("LUMINANCE_XYZ", "OTHER")).notes
    assert guess.option == "measured_white_nits"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (samples.TI3[:300], "END_DATA is missing|of 8 fields"),
        (samples.TI3.replace("SETS 3", "SETS 4"), "but 3 rows follow"),
        (samples.TI3.replace("DISPLAY", "OUTPUT"), "not a display"),
        (samples.TI3.replace("CTI3", "CTI1"), "still to be measured"),
        (samples.PACS_NEW[:-20], "line 6: is cut short"),
        (samples.DCMTK.replace("512", "5120"), "line 7: level 5120"),
        (samples.DCMTK.replace("amb", "lum"), "optical density"),
    ],
)
def test_faults(read, text, cause):
    with pytest.raises(BacklitError, match=f"a.txt: .*({cause})"):
        read(text)


# Counts and ends as SOURCES.tsv gives them, or as the files state them; primaries add three rows.
@pytest.mark.parametrize(
    ("name", "count", "greys", "darkest", "brightest"),
    [
        ("pacsdisplay_uLR_DELL_1901FP_ABL2.txt", 1789, 256, 0.243, 242),
        ("pacsdisplay_uLR_DELL_2007WFP_HF7306BL1MUL.txt", 1789, 256, 0.371, 269),
        ("pacsdisplay_uLR_EA234WMi_35101882TW.txt", 1786, 256, 0.645, 220.395),
        ("pacsdisplay_uLR_SHARP_LC65D64U_NA.txt", 1789, 256, 0.13, 415.39),
        ("pacsdisplay_cLR_DELL_2007WFP_HF7306BL1MUL.txt", 259, 256, 0.576, 264),
        ("displaycal_UP2516D.ti3", 175, 55, 0.159232 * 1.15023, 115.055),
        ("displaycal_Monitor.ti3", 175, 55, 0.140624 * 1.169936, 117.144),
        ("displaycal_issue129.ti3", 3, 3, 0.227491 * 1.30441, 130.441),
        ("tg270_uln_52pt.txt", 52, 52, 0.44, 206.5),
        ("psychopy_7T_projector.csv", 34, 34, 2.1, 1390),
        ("dcmtk_monitor.lut", 256, 256, 0.18626, 115.94726),
        ("dicom_ps314_D1-1_measured.csv", 256, 256, 0.305, 84.34),
    ],
)
def test_real_files(shared, name, count, greys, darkest, brightest):
    readings = read_readings(shared / "readings" / name)
    assert (len(readings), len(readings.greys), readings.bits) == (count, greys, 8)
    assert (readings.nits.min(), readings.nits.max()) == pytest.approx((darkest, brightest), 1e-5)
    assert (readings.rgb.min(), readings.rgb.max()) == (0, 1)


def test_real_repeats_with_gaps_agree_with_numpy(shared):
    path = shared / "readings" / "hrl_max7full.csv"
    table, readings = np.loadtxt(path, skiprows=1), read_readings(path)
    assert readings.nits @ readings.rgb[:, 0] == pytest.approx(
        np.nansum(table[:, :1] * table[:, 1:])
    )
    assert readings.bits == 9


def test_real_tables_are_not_readings(shared):
    patterns = ("pacsdisplay_LUT_*", "*.cal", "*_lut.csv")
    paths = [path for pattern in patterns for path in (shared / "readings").glob(pattern)]
    assert len(paths) == 5
    for path in paths:
        with pytest.raises(BacklitError, match="not meter readings"):
            read_readings(path)
