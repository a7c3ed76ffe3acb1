import struct

import colour
import numpy as np
import pytest
from PIL import Image, ImageOps

import backlit
from tests.formats.media.stills.pictures import RGB, write_png

FORMS = [(0, b) for b in (1, 2, 4, 8, 16)] + [(t, b) for t in (2, 4, 6) for b in (8, 16)]


def light(path, **options):
    (frame,) = backlit.read(path, **options)
    return frame.nits() / 203


def srgb(signal):
    return colour.models.eotf_sRGB(signal)


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("colour_type", "bits"), FORMS)
def test_every_form_without_a_palette(tmp_path, colour_type, bits, interlaced):
    channels = {0: 1, 2: 3, 4: 2, 6: 4}[colour_type]
    samples = np.random.default_rng(bits).integers(0, 2**bits, (11, 13, channels))
    path = write_png(tmp_path / "a.png", samples, bits, colour_type, interlaced=interlaced)
    unit = samples / (2**bits - 1)
    expected = srgb(unit) if channels % 2 else srgb(unit[..., :-1]) * unit[..., -1:]
    assert np.abs(light(path) - expected).max() < 1e-6


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_palettes_with_alpha(tmp_path, bits, interlaced):
    rng = np.random.default_rng(bits)
    palette = rng.integers(0, 256, (2**bits, 4), dtype=np.uint8)
    places = rng.integers(0, 2**bits, (11, 13))
    chunks = {"PLTE": palette[:, :3].tobytes(), "tRNS": palette[:, 3].tobytes()}
    path = write_png(tmp_path / "a.png", places, bits, 3, interlaced=interlaced, **chunks)
    unit = palette[places] / 255
    assert np.abs(light(path) - srgb(unit[..., :3]) * unit[..., 3:]).max() < 1e-6


@pytest.mark.parametrize(("colour_type", "bits"), [(0, 2), (0, 8), (0, 16), (2, 8), (2, 16)])
def test_one_transparent_colour(tmp_path, colour_type, bits):
    top, channels = 2**bits - 1, colour_type + 1
    samples = np.array([[[top] * channels, [top - 1] * channels]])
    key = struct.pack(">H", top - 1) * channels
    path = write_png(tmp_path / "a.png", samples, bits, colour_type, tRNS=key)
    assert light(path).tolist() == [[[1, 1, 1], [0, 0, 0]]]


def test_colour_chunks_in_their_order_of_precedence(tmp_path):
    path = tmp_path / "a.png"
    p3 = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
    chunks = {"gAMA": struct.pack(">I", 55556), "cHRM": p3}
    (frame,) = backlit.read(write_png(path, RGB, **chunks))
    assert frame.primaries == "display-p3"
    assert frame.nits() == pytest.approx(203 * (RGB / 255) ** 1.8, rel=1e-3)
    (frame,) = backlit.read(write_png(path, RGB, **chunks, sRGB=b"\0"))
    assert (frame.transfer, frame.primaries, frame.notes) == ("srgb", "bt709", ())
    (frame,) = backlit.read(write_png(path, RGB, **chunks, sRGB=b"\0", cICP=bytes([9, 16, 0, 1])))
    assert (frame.transfer, frame.primaries) == ("pq", "bt2020") and (frame.pixels == RGB).all()


def test_cicp_with_limited_range(tmp_path):
    samples = np.array([[[16 << 8] * 3, [235 << 8] * 3]])
    (frame,) = backlit.read(write_png(tmp_path / "a.png", samples, 16, cICP=bytes([9, 18, 0, 0])))
    assert frame.transfer == "hlg" and frame.pixels[0, :, 0].tolist() == [0, 65535]


def test_alpha_keeps_the_scale_of_pq(tmp_path):
    path = write_png(tmp_path / "a.png", np.array([[[255] * 3 + [51]]]), 8, 6, cICP=b"\x09\x10\0\1")
    assert light(path, white_nits=100) * 203 == pytest.approx(2000)


def test_pixel_shape(tmp_path):
    path = write_png(tmp_path / "a.png", RGB, pHYs=struct.pack(">IIB", 1000, 2000, 1))
    assert next(backlit.read(path)).pixel_aspect == 2
    assert next(backlit.read(path, pixel_aspect=1)).pixel_aspect == 1


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_agrees_with_pillow(tmp_path, suffix, orientation):
    path, exif = tmp_path / f"a.{suffix}", Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(RGB).save(path, exif=exif)
    with Image.open(path) as image:
        assert (next(backlit.read(path)).pixels == np.array(ImageOps.exif_transpose(image))).all()


def test_a_flipped_bit_is_found(tmp_path):
    path = write_png(tmp_path / "a.png", RGB, gAMA=struct.pack(">I", 100_000))
    path.write_bytes(path.read_bytes().replace(b"gAMA\0\1", b"gAMA\0\0"))
    with pytest.raises(backlit.BacklitError, match="damaged, in its gAMA"):
        backlit.read(path)


@pytest.mark.parametrize(("level", "display"), [("cLLI", "mDCV"), ("cLLi", "mDCv")])
def test_light_levels(tmp_path, level, display):
    chunks = {
        level: (15_000_000).to_bytes(4) + bytes(4),
        display: bytes(16) + (40_000_000).to_bytes(4) + bytes(4),
    }
    (frame,) = backlit.read(write_png(tmp_path / "a.png", RGB, cICP=bytes([9, 16, 0, 1]), **chunks))
    assert (frame.max_cll_nits, frame.mastering_peak_nits) == (1500, 4000)


def test_hlg_with_alpha_stays_hlg_for_the_panel_to_render(tmp_path):
    pixels = np.full((2, 2, 4), (49151, 49151, 49151, 13107))
    (frame,) = backlit.read(write_png(tmp_path / "a.png", pixels, 16, 6, cICP=bytes([9, 18, 0, 1])))
    assert frame.transfer == "hlg" and frame.nits() == pytest.approx(203 * 0.2, rel=2e-3)


def test_only_an_untagged_dark_picture_may_have_fewer_bits(tmp_path):
    for chunks, doubts in (({}, 1), ({"cICP": bytes([9, 16, 0, 1])}, 0)):
        (frame,) = backlit.read(write_png(tmp_path / "a.png", RGB, 16, **chunks))
        assert sum(note.option == "window" for note in frame.notes) == doubts
