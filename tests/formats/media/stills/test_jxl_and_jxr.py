import struct
import subprocess
import zlib

import imagecodecs
import numpy as np
import pytest
from colour import matrix_RGB_to_RGB
from colour.models import eotf_sRGB
from PIL import Image

import backlit
from backlit.formats.media.content import open_content
from tests.formats.media.stills.pictures import RGB, p3_profile, sampled, write_png

HDR_BARS = np.array([0, 0.1, 100, 203, 1000, 2000, 4000, 10_000])


@pytest.fixture
def cjxl(tmp_path, tool):
    def run(source, *flags):
        command = [tool("cjxl"), source, tmp_path / "a.jxl", "-e", "3", *flags]
        subprocess.run(command, check=True, capture_output=True)
        return tmp_path / "a.jxl"

    return run


def test_a_lossy_picture_with_a_profile_keeps_its_shadows_and_gamut(tmp_path, cjxl):
    codes = np.array([[(2, 2, 2), (4, 4, 4), (8, 8, 8), (200, 200, 200), (255, 0, 0)]], np.uint8)
    profile = b"p3\0\0" + zlib.compress(p3_profile(sampled(lambda v: v**2)))
    source = write_png(tmp_path / "a.png", np.kron(codes, np.ones((32, 32, 1), int)), iCCP=profile)
    (frame,) = backlit.read(cjxl(source, "-d", "0.3"))
    light = frame.pixels[16, 16::32] @ matrix_RGB_to_RGB("sRGB", "Display P3").T
    assert light[:4, 2] == pytest.approx(eotf_sRGB(codes[0, :4, 2] / 255), rel=0.15)
    assert light[4] == pytest.approx((1, 0, 0), abs=0.01)


@pytest.mark.parametrize("distance", ["0", "0.3"])
@pytest.mark.parametrize(("curve", "transfer"), [("PeQ", "pq"), ("HLG", "hlg")])
def test_hdr_keeps_its_codes_and_tags(tmp_path, cjxl, distance, curve, transfer):
    codes = np.kron([[[100] * 3, [600, 500, 400], [900] * 3]], np.ones((32, 32, 1), int))
    (tmp_path / "a.ppm").write_bytes(b"P6 96 32 65535\n" + (64 * codes).astype(">u2").tobytes())
    tags = f"color_space=RGB_D65_202_Rel_{curve}"
    (frame,) = backlit.read(cjxl(tmp_path / "a.ppm", "-d", distance, "-x", tags))
    assert (frame.transfer, frame.primaries) == (transfer, "bt2020")
    found = frame.pixels[16, 16::32] / 64
    assert found == pytest.approx(codes[16, 16::32], abs=0.01 if distance == "0" else 3)


def test_an_animation_has_its_frames_and_durations(tmp_path, cjxl):
    first, *rest = (Image.new("RGB", (8, 6), (grey,) * 3) for grey in (50, 120, 250))
    first.save(tmp_path / "a.png", save_all=True, append_images=rest, duration=[50, 100, 20])
    path = cjxl(tmp_path / "a.png", "-d", "0")
    found = [(frame.pixels[0, 0, 0], frame.duration_ms) for frame in backlit.read(path)]
    assert found == [(50, 50), (120, 100), (250, 20)] and open_content(path).count == 3
    assert [frame.pixels[0, 0, 0] for frame in backlit.read(path, start=1)] == [120, 250]
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        list(backlit.read(path))


def test_alpha_is_applied_once(tmp_path, cjxl, tool):
    straight = write_png(tmp_path / "a.png", np.full((8, 8, 4), (255, 255, 255, 51)), 8, 6)
    assert next(backlit.read(cjxl(straight, "-d", "0"))).nits() == pytest.approx(203 * 0.2)
    data = bytearray(imagecodecs.jpegxl_encode(np.full((8, 8, 4), 13107, np.uint16), lossless=True))
    data[data.index(b"\xff\x0a") + 6] ^= 0x80  # no encoder here sets the header's bit
    (path := tmp_path / "b.jxl").write_bytes(data)
    assert b"alpha_premultiplied: 1" in subprocess.check_output([tool("jxlinfo"), "-v", path])
    assert next(backlit.read(path)).nits() == pytest.approx(203 * 0.2)


def test_a_small_file_with_and_without_the_extra(tmp_path, cjxl, without_stills):
    path = cjxl(write_png(tmp_path / "a.png", RGB[:2, :2]), "-d", "0")
    assert path.stat().st_size < 128 and np.array_equal(
        next(backlit.read(path)).pixels, RGB[:2, :2]
    )
    without_stills()
    (frame,) = backlit.read(path)
    assert np.array_equal(frame.pixels, RGB[:2, :2]) and "pip install" in frame.notes[0]


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_a_screenshot_in_scrgb(tmp_path, kind, channels):
    values = np.ones((16, 8, channels), kind)
    values[..., :3], values[0, 0, :3] = HDR_BARS[:, None] / 80, (2, -0.125, 0)
    (tmp_path / "a.jxr").write_bytes(imagecodecs.jpegxr_encode(values))
    (frame,) = backlit.read(tmp_path / "a.jxr")
    assert frame.nits()[8, :, 1] == pytest.approx(HDR_BARS, rel=1e-3)
    assert frame.pixels[0, 0] == pytest.approx((2, -0.125, 0), abs=1e-3)


def test_jpeg_xr_of_integers_turned_cut_and_without_the_extra(tmp_path, without_stills):
    data, path = bytes(imagecodecs.jpegxr_encode(RGB)), tmp_path / "a.jxr"
    upright = struct.pack("<HHII", 0xBC02, 4, 1, 0)
    for code in range(8):
        expected = np.rot90(RGB, -(code // 4))[:: -1 if code & 1 else 1, :: -1 if code & 2 else 1]
        path.write_bytes(data.replace(upright, struct.pack("<HHII", 0xBC02, 4, 1, code)))
        (frame,) = backlit.read(path)
        assert frame.transfer == "srgb" and np.array_equal(frame.pixels, expected)
    without_stills()
    with pytest.raises(backlit.BacklitError, match='JPEG XR needs the "stills" extra'):
        backlit.read(path)
    path.write_bytes(data[:-20])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        backlit.read(path)
