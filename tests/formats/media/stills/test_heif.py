import struct
import subprocess

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image

import backlit
from backlit.formats.media.content import open_content
from tests.formats.media.stills.items import heif_of, items_of
from tests.formats.media.stills.pictures import RGB, p3_profile, write_png

BLOCKS = np.kron(RGB[:2, :3], np.ones((32, 32, 1), np.uint8))
MIDDLES = np.s_[16::32, 16::32]


def read(tmp_path, data, **options):
    (tmp_path / "picture").write_bytes(data)
    (frame,) = backlit.read(tmp_path / "picture", **options)
    return frame


def nclx(primaries, transfer, matrix=6, full=True):
    return b"colr", b"nclx" + struct.pack(">HHHB", primaries, transfer, matrix, 128 * full)


@pytest.fixture(params=["heic", "avif"])
def heif_enc(request, tmp_path, tool):
    def run(samples, bits, colour_type, *flags):
        source = write_png(tmp_path / "source.png", samples, bits, colour_type)
        command = [tool("heif-enc"), "-q", "98", *flags, source, "-o", f"a.{request.param}"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return (tmp_path / f"a.{request.param}").read_bytes()

    return run


def test_depth_is_kept(tmp_path, heif_enc):
    deep = BLOCKS.astype(np.uint16) * 250 + 700
    pixels = read(tmp_path, heif_enc(deep, 16, 2, "-b", "12", "-p", "chroma=444")).pixels
    assert np.abs(pixels.astype(int) - deep)[MIDDLES].max() < 200


def test_hlg_in_avif_of_10_bits(tmp_path):
    codes = BLOCKS.astype(np.uint16) * 4 + 1
    tags = {"primaries": 9, "transfer": 18, "matrix": 9, "pixelformat": "444"}
    frame = read(tmp_path, imagecodecs.avif_encode(codes, 99, speed=10, bitspersample=10, **tags))
    assert (frame.transfer, frame.primaries) == ("hlg", "bt2020")
    assert np.abs(frame.pixels / 65535 * 1023 - codes)[MIDDLES].max() < 3


@pytest.mark.parametrize("full", [0, 1])
def test_pq_is_read_by_its_own_matrix_and_range(tmp_path, full):
    deep = BLOCKS.astype(np.uint16) * 250 + 700
    tags = {"color_primaries": 9, "transfer_characteristics": 16, "matrix_coefficients": 9}
    image = pillow_heif.from_bytes("RGB;16", (96, 64), deep.tobytes())
    image.save(tmp_path / "a.heic", quality=-1, chroma=444, full_range_flag=full, **tags)
    for options in ({}, {"matrix": "bt2020"}):  # by libheif, and by FFmpeg
        (frame,) = backlit.read(tmp_path / "a.heic", **options)
        assert (frame.transfer, frame.primaries, frame.notes) == ("pq", "bt2020", ())
        assert np.abs(frame.pixels.astype(int) - deep).max() < 200


@pytest.mark.parametrize("premultiplied", [False, True])
def test_alpha_is_laid_over_black_once(tmp_path, heif_enc, premultiplied):
    pixels = np.full((64, 64, 4), (102 if premultiplied else 255,) * 3 + (102,), np.uint8)
    frame = read(tmp_path, heif_enc(pixels, 8, 6, *["--premultiplied-alpha"] * premultiplied))
    assert frame.nits() == pytest.approx(203 * 0.4, rel=0.025)


def test_tiles_are_joined_and_cut_to_size(tmp_path, encode):
    whole = np.kron(RGB[:2, :2], np.ones((64, 64, 1), np.uint8))
    tiles = [items_of(encode(whole[y:, x:][:64, :64]))[0] for y in (0, 64) for x in (0, 64)]
    size = (b"ispe", struct.pack(">4xII", 100, 90))
    grid = (b"grid", struct.pack(">xxBBHH", 1, 1, 100, 90), [size, *tiles[0][2][2:]])
    data = heif_of([*tiles, grid], [(b"dimg", 5, [1, 2, 3, 4])], primary=5, hidden=range(5))
    assert read(tmp_path, data).pixels == pytest.approx(whole[:90, :100], abs=2)


@pytest.mark.parametrize(("turns", "axis"), [(1, None), (3, None), (0, 0), (0, 1), (1, 1), (2, 0)])
def test_the_primary_item_is_cropped_turned_and_mirrored(tmp_path, encode, turns, axis):
    (other,), (item,) = (items_of(encode(pixels)) for pixels in (255 - BLOCKS, BLOCKS))
    item[2].append((b"clap", struct.pack(">8i", 80, 1, 40, 1, 4, 1, -2, 1)))
    item[2].extend(
        [(b"irot", bytes([turns]))] + [(b"imir", bytes([axis or 0]))] * (axis is not None)
    )
    data, inside = heif_of([other, item], primary=2), BLOCKS[10:50, 12:92]
    upright = np.rot90(inside, turns) if axis is None else np.flip(np.rot90(inside, turns), axis)
    assert np.abs(read(tmp_path, data).pixels - upright.astype(int)).max() <= 2
    assert np.abs(read(tmp_path, data, rotate=0).pixels - inside.astype(int)).max() <= 2


def test_the_container_s_profile_and_light_levels_win(tmp_path, encode):
    (item,) = items_of(encode(BLOCKS))
    item[2].append((b"colr", b"prof" + p3_profile()))
    item[2].append((b"clli", struct.pack(">HH", 1500, 300)))
    item[2].append((b"mdcv", bytes(16) + struct.pack(">II", 40_000_000, 50)))
    frame = read(tmp_path, heif_of([item]))
    assert (frame.primaries, frame.max_cll_nits, frame.mastering_peak_nits) == (
        "display-p3",
        1500,
        4000,
    )


@pytest.mark.parametrize("has_extra", [True, False])
def test_untagged_heic_is_bt601_at_any_size(tmp_path, tool, without_stills, has_extra):
    write_png(tmp_path / "a.png", np.full((64, 1280, 3), (25, 192, 25), np.uint8))
    untagged = ["-p", "x265:colormatrix=2", "-p", "preset=ultrafast"]
    subprocess.run([tool("heif-enc"), "-q", "95", *untagged, "a.png"], cwd=tmp_path, check=True)
    ((kind, content, properties),) = items_of((tmp_path / "a.heic").read_bytes())
    has_extra or without_stills()
    frame = read(tmp_path, heif_of([(kind, content, [p for p in properties if p[0] != b"colr"])]))
    assert frame.pixels[32, 32].tolist() == pytest.approx((25, 192, 25), abs=2)


@pytest.mark.parametrize("bits", [8, 10])
def test_grey_of_limited_range(tmp_path, bits):
    codes = np.kron([[16, 125, 235]], np.ones((64, 32), int)) << bits - 8
    data = imagecodecs.avif_encode(
        codes.astype("u1" if bits == 8 else "u2"), 100, bitspersample=bits
    )
    ((kind, content, properties),) = items_of(bytes(data))
    limited = [p for p in properties if p[0] != b"colr"] + [nclx(1, 13, full=False)]
    pixels = read(tmp_path, heif_of([(kind, content, limited)])).pixels[0, ::32, 0]
    assert pixels / np.iinfo(pixels.dtype).max == pytest.approx([0, 109 / 219, 1], abs=0.003)


def test_without_the_extra_a_plain_picture_is_read_and_others_say_what_to_install(
    tmp_path, encode, without_stills
):
    (larger,), (item,) = (
        items_of(encode(pixels)) for pixels in (np.tile(BLOCKS, (2, 1, 1)), BLOCKS)
    )
    with_alpha = encode(np.dstack([BLOCKS, BLOCKS[..., 0]]))
    without_stills()
    assert read(tmp_path, heif_of([larger, item], primary=2)).pixels == pytest.approx(BLOCKS, abs=2)
    with pytest.raises(backlit.BacklitError, match="pip install imagecodecs pillow-heif"):
        read(tmp_path, with_alpha)


def test_a_sequence_is_a_clip(tmp_path):
    first, *rest = (Image.new("RGB", (64, 64), (grey,) * 3) for grey in (50, 120, 250))
    first.save(tmp_path / "a.avif", save_all=True, append_images=rest, duration=50, speed=10)
    frames = list(open_content(tmp_path / "a.avif").frames())
    assert [frame.pixels[0, 0, 0] for frame in frames] == pytest.approx([50, 120, 250], abs=1)


@pytest.mark.parametrize("premultiplied", [False, True])
def test_a_sequence_s_alpha_is_laid_over_black(tmp_path, premultiplied):
    first, *rest = (Image.new("RGBA", (64, 48), (255, 255, 255, a)) for a in (255, 128, 64))
    how = {"speed": 10, "quality": 100, "alpha_premultiplied": premultiplied}
    first.save(tmp_path / "a.avif", save_all=True, append_images=rest, **how)
    nits = [frame.nits()[9, 9, 1] for frame in backlit.read(tmp_path / "a.avif", start=1)]
    assert nits == pytest.approx([203 * 128 / 255, 203 * 64 / 255], rel=0.02)


def test_a_cut_or_damaged_file_gives_a_frame_or_one_line(tmp_path, capfd, encode):
    whole, rng = encode(BLOCKS), np.random.default_rng(0)
    for kept in (30, 200, len(whole) - 9):
        with pytest.raises(backlit.BacklitError, match="cut short"):
            read(tmp_path, whole[:kept])
    outcomes = set()
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[rng.integers(12, min(len(whole), 500))] = rng.integers(256)
        try:
            outcomes.add(np.isfinite(read(tmp_path, damaged).nits()).all())
        except backlit.BacklitError as error:
            outcomes.add("\n" in str(error) or None)
    assert outcomes == {True, None} and capfd.readouterr().err == ""
