"""Valid files that a library would hand over wrongly, written here by Pillow or by hand."""

import numpy as np
import pytest
from PIL import Image, ImageOps

import backlit
from backlit.formats.media.picture_out import png_chunk
from tests.formats.media.stills.pictures import RGB, write_png

BLOCKS = np.kron(RGB[:2, :3], np.ones((16, 16, 1), np.uint8))


def pixels(path, **options):
    return next(backlit.read(path, **options)).pixels


@pytest.mark.parametrize("step", [np.uint8(1), np.uint16(257)])
def test_a_tiff_with_white_at_zero(tmp_path, step):
    stored, path = RGB[..., 0] * step, tmp_path / "a.tif"
    Image.fromarray(stored).save(path)
    black_is_zero = bytes.fromhex("0601 0300 01000000 0100")
    path.write_bytes(path.read_bytes().replace(black_is_zero, black_is_zero[:-2] + bytes(2)))
    assert np.array_equal(pixels(path)[..., 0], ~stored)


@pytest.mark.parametrize("mode", ["RGB", "YCbCr", "L", "CMYK"])
@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_a_jpeg_compressed_tiff_is_turned_once(tmp_path, mode, orientation):
    image = Image.fromarray(BLOCKS).convert(mode)
    image.getexif()[274] = orientation
    image.save(tmp_path / "a.tif", exif=image.getexif(), compression="jpeg", quality=100)
    wanted = np.array(ImageOps.exif_transpose(image).convert("RGB"), int)
    assert abs(pixels(tmp_path / "a.tif") - wanted)[8::16, 8::16].max() <= 2


@pytest.mark.parametrize("name", ["a.bmp", "a.tga"])
def test_an_unused_fourth_byte_is_not_alpha(tmp_path, name):
    Image.fromarray(np.dstack([RGB, 0 * RGB[..., 0]])).save(tmp_path / name)
    assert np.array_equal(pixels(tmp_path / name), RGB)


def test_grey_with_alpha_in_tga(tmp_path):
    Image.new("LA", (4, 4), (255, 51)).save(tmp_path / "a.tga")
    assert pixels(tmp_path / "a.tga") == pytest.approx(0.2)


def test_stray_bytes_in_a_jpeg_s_headers_hide_no_cut(tmp_path):
    path = tmp_path / "a.jpg"
    Image.fromarray(RGB).save(path)
    clean, stray = pixels(path), path.read_bytes().replace(b"\xff\xda", b"\0\0\xff\xda")
    path.write_bytes(stray)
    assert np.array_equal(pixels(path), clean)
    path.write_bytes(stray[:-30])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        pixels(path)


def test_a_png_with_too_few_rows_prints_nothing(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1)
    path = write_png(tmp_path / "a.png", RGB)
    data = path.read_bytes()
    taller = png_chunk(b"IHDR", data[16:23] + b"\x40" + data[24:29])
    path.write_bytes(data[:8] + taller + data[33:])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        pixels(path)
    assert capfd.readouterr().err == ""


def test_an_array_of_nits_and_an_idle_option_are_noted(tmp_path):
    np.save(path := tmp_path / "a.npy", RGB.astype(float))
    assert "white_nits=1" in next(backlit.read(path)).notes[0]
    notes = next(backlit.read(path, white_nits=1, matrix="bt709")).notes
    assert notes[1:] == ("`matrix` has no effect except on video",)
