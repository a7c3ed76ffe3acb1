"""Valid files that a library would hand over wrongly, written here by Pillow or by hand."""

import struct

import imagecodecs
import numpy as np
import OpenImageIO
import pytest
from PIL import Image, ImageOps
from PIL.TiffImagePlugin import AppendingTiffWriter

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


def test_a_png_with_too_few_rows_prints_nothing(tmp_path, capfd):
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


@pytest.mark.parametrize(
    "masks",
    [
        (0xFF000000, 0xFF0000, 0xFF00, 0),
        (0xFF, 0xFF00, 0xFF0000, 0xFF000000),
        (0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000),
    ],
)
def test_the_masks_of_a_bmp(tmp_path, masks):
    steps = np.array([mask & -mask for mask in masks[:3]])
    codes = np.rint(RGB / 255 * (masks[:3] // steps)).astype(int)
    words = ((codes * steps).sum(axis=2) + masks[3])[::-1].astype("<u4").tobytes()
    info = struct.pack("<IiiHHII16x4I", 56, 13, 11, 1, 32, 3, len(words), *masks)
    (tmp_path / "a.bmp").write_bytes(
        struct.pack("<2sI4xI", b"BM", 70 + len(words), 70) + info + words
    )
    found = pixels(tmp_path / "a.bmp")
    assert found / np.iinfo(found.dtype).max == pytest.approx(RGB / 255, abs=1e-3)


@pytest.mark.parametrize(("bits", "lossless"), [(12, False), (16, True), (8, True)])
def test_a_jpeg_of_another_depth(tmp_path, without_stills, bits, lossless):
    codes = np.full((16, 16, 3), 2 ** (bits - 1), np.uint8 if bits == 8 else np.uint16)
    data = imagecodecs.jpeg8_encode(codes, 100, bitspersample=bits, lossless=lossless)
    (path := tmp_path / "a.jpg").write_bytes(data)
    found = pixels(path)
    assert found / np.iinfo(found.dtype).max == pytest.approx(codes / (2**bits - 1), abs=1e-5)
    without_stills()
    with pytest.raises(backlit.BacklitError, match=f"{bits}-bit JPEG needs"):
        pixels(path)


def test_a_tiff_s_preview_is_passed_over(tmp_path):
    with (tmp_path / "a.tif").open("w+b") as file, AppendingTiffWriter(file) as pages:
        for page, kind in ((RGB[:4, :4], 1), (RGB, 0)):
            Image.fromarray(page).save(pages, "TIFF", tiffinfo={254: kind})
            pages.newFrame()
    assert np.array_equal(pixels(tmp_path / "a.tif"), RGB)


@pytest.mark.parametrize("tags", [{50706: b"\1\4\0\0"}, {254: 1, 330: 8}, None])
def test_camera_raw_is_refused_by_name(tmp_path, tags):
    Image.fromarray(RGB).save(path := tmp_path / "a.tif", tiffinfo=tags or {})
    if tags is None:
        path.write_bytes(b"\0\0\0\x18ftypcrx " + bytes(99))
    with pytest.raises(backlit.BacklitError, match="camera raw"):
        pixels(path)


def test_of_an_exr_s_parts_the_main_one_in_colour_is_shown(tmp_path):
    parts = {"depth": ["Z"], "albedo": ["R", "G", "B"], "beauty": ["R", "G", "B"]}
    specs = [OpenImageIO.ImageSpec(4, 4, len(names), "float") for names in parts.values()]
    for spec, (name, names) in zip(specs, parts.items(), strict=True):
        spec.channelnames, spec["name"] = names, name
    file, name = OpenImageIO.ImageOutput.create("exr"), str(tmp_path / "a.exr")
    file.open(name, specs)
    for index, spec in enumerate(specs):
        assert not index or file.open(name, spec, "AppendSubimage")
        file.write_image(np.full((4, 4, spec.nchannels), index, np.float32))
    file.close()
    assert pixels(name) == pytest.approx(2)
