import subprocess

import imagecodecs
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


@pytest.mark.parametrize("order", ["+te", "+tb"])
@pytest.mark.parametrize("scale", [1, 256, 257])
def test_a_palette_in_either_byte_order(tmp_path, tool, order, scale):
    stored, tables = np.array([[0, 1, 200, 255]], np.uint8), {}
    for name, step in (("Red", 1), ("Green", -1), ("Blue", 1)):
        tables[f"{name}PaletteColorLookupTableDescriptor"] = [256, 0, 16]
        entries = np.arange(256)[::step] * scale + (scale == 257) * (np.arange(256) == 1)
        tables[f"{name}PaletteColorLookupTableData"] = entries.astype("<u2").tobytes()
    plain = write_dicom(tmp_path / "a.dcm", stored, "PALETTE COLOR", **tables)
    subprocess.run([tool("dcmconv"), order, plain, tmp_path / "b.dcm"], check=True)
    found = next(backlit.read(tmp_path / "b.dcm")).pixels[0, :, :2]
    expected = np.array([stored[0], 255 - stored[0]]).T
    assert found / np.iinfo(found.dtype).max * 255 == pytest.approx(expected, abs=0.01)


def test_high_throughput_jpeg_2000(tmp_path, without_stills):
    frames = np.stack([STORED, STORED // 2])
    data = pydicom.dcmread(plain := write_dicom(tmp_path / "a.dcm", frames))
    packed = [bytes(imagecodecs.htj2k_encode(frame, reversible=True)) for frame in frames]
    data.PixelData = pydicom.encaps.encapsulate(packed)
    data.file_meta.TransferSyntaxUID = pydicom.uid.HTJ2KLossless
    data.save_as(tmp_path / "b.dcm")
    found, expected = ([f.pixels for f in backlit.read(p)] for p in (tmp_path / "b.dcm", plain))
    assert np.array_equal(found, expected)
    without_stills()
    with pytest.raises(backlit.BacklitError, match=r"High-Throughput.*needs the \"stills\" extra"):
        backlit.read(tmp_path / "b.dcm")


def test_lossy_jpeg_of_12_bits(tmp_path, tool):
    stored = (STORED + 100).astype(np.uint16)
    plain = write_dicom(tmp_path / "a.dcm", stored, BitsStored=12, HighBit=11)
    subprocess.run(
        [tool("dcmcjpeg"), "+ee", "+bt", "+q", "100", plain, tmp_path / "b.dcm"], check=True
    )
    found, expected = (next(backlit.read(path)).pixels for path in (tmp_path / "b.dcm", plain))
    assert found == pytest.approx(expected, abs=200)


def test_a_damaged_jpeg_header_does_not_end_the_program(tmp_path, tool, capfd):
    subprocess.run(
        [tool("dcmcjpeg"), write_dicom(tmp_path / "a.dcm"), tmp_path / "b.dcm"], check=True
    )
    whole = (path := tmp_path / "b.dcm").read_bytes()
    at = whole.index(b"\xff\xc3") + 4  # a depth of 40 bits, at which GDCM aborts
    path.write_bytes(whole[:at] + b"\x28" + whole[at + 1 :])
    with pytest.raises(backlit.BacklitError, match="damaged"):
        backlit.read(path)
    assert capfd.readouterr().err == ""
    path.write_bytes(whole)
    assert next(backlit.read(path)).pixels.shape == (12, 20, 3)
