import subprocess

import numpy as np
import pydicom
import pytest
from PIL import Image

import backlit

STORED = np.arange(12 * 20, dtype=np.int16).reshape(12, 20) * 9 - 100
CT = {
    "RescaleSlope": 2,
    "RescaleIntercept": -1024,
    "WindowCenter": [400, 0],
    "WindowWidth": [900, 9],
}


def write_dicom(path, stored=STORED, photometric="MONOCHROME2", **elements):
    data = pydicom.Dataset()
    data.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    data.set_pixel_data(stored, photometric, 8 * stored.itemsize)
    data.update(elements)
    data.save_as(path, enforce_file_format=True)
    return path


@pytest.mark.parametrize("photometric", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize("function", ["LINEAR", "SIGMOID"])
def test_the_window_agrees_with_dcmtk(tmp_path, tool, photometric, function):
    path = write_dicom(tmp_path / "IM0001", STORED, photometric, VOILUTFunction=function, **CT)
    subprocess.run([tool("dcm2pnm"), "+Wi", "1", "+opw", path, tmp_path / "a.pgm"], check=True)
    (frame,) = backlit.read(path)
    with Image.open(tmp_path / "a.pgm") as other:
        assert np.abs(frame.pixels[..., 1] - np.array(other).astype(int)).max() <= 2
    assert frame.transfer == "gsdf"


def test_the_window_and_both_ends_can_be_chosen(tmp_path):
    path = write_dicom(tmp_path / "a.dcm", **CT)
    (frame,) = backlit.read(path, window=(0, 1), white_nits=400, black_nits=1)
    expected = np.where(STORED * 2 - 1024 >= 0, 400, 1)
    assert frame.nits()[..., 0] == pytest.approx(expected, rel=0.005)
    assert frame.notes == ()


def test_without_a_window_all_values_are_shown(tmp_path):
    (frame,) = backlit.read(write_dicom(tmp_path / "a.dcm", PixelSpacing=[0.2, 0.3]))
    assert frame.pixels[..., 0].ravel() == pytest.approx(np.linspace(0, 65535, 240), abs=0.6)
    assert frame.pixel_aspect == pytest.approx(1.5) and "no window" in frame.notes[0]


def test_a_table_in_place_of_a_window(tmp_path):
    item = pydicom.Dataset()
    item.add_new("LUTDescriptor", "US", [3, 1, 12])
    item.add_new("LUTData", "OW", np.array([0, 819, 4095], "<u2").tobytes())
    stored = np.array([[0, 1, 2, 3, 4]], np.uint16)
    (frame,) = backlit.read(write_dicom(tmp_path / "a.dcm", stored, VOILUTSequence=[item]))
    assert frame.pixels[0, :, 0].tolist() == [0, 0, 13107, 65535, 65535]


def test_several_frames_are_a_clip_on_one_scale(tmp_path):
    path = write_dicom(tmp_path / "a.dcm", np.stack([STORED, STORED // 2]), FrameTime=50)
    first, second = backlit.read(path)
    assert (first.duration_ms, second.duration_ms) == (50, 50)
    assert second.pixels.max() / first.pixels.max() == pytest.approx(0.52, abs=0.01)


@pytest.mark.parametrize("program", ["dcmcrle", "dcmcjpeg", "dcmcjpls"])
def test_lossless_compression_changes_nothing(tmp_path, tool, program):
    plain = write_dicom(tmp_path / "a.dcm")
    subprocess.run([tool(program), plain, tmp_path / "b.dcm"], check=True)
    (frame,) = backlit.read(tmp_path / "b.dcm")
    assert (frame.pixels == next(backlit.read(plain)).pixels).all()


def test_colour(tmp_path):
    stored = np.arange(18, dtype=np.uint8).reshape(2, 3, 3)
    (frame,) = backlit.read(write_dicom(tmp_path / "a.dcm", stored, "RGB"))
    assert frame.transfer == "srgb" and (frame.pixels == stored).all()


@pytest.mark.parametrize("kept", [140, 400, -50])
def test_a_cut_short_file(tmp_path, kept):
    path = write_dicom(tmp_path / "a.dcm")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(backlit.BacklitError, match=r"a\.dcm: .*cut short"):
        backlit.read(path)
