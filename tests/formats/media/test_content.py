import os
import struct
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image

import backlit
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.media.picture_out import PNG_SIGNATURE, png_chunk
from tests.formats.media.stills.pictures import RGB, write_with_oiio
from tests.formats.media.video.clips import noise, write_clip

STILLS = ["png", "jpg", "tif", "exr", "hdr", "bmp", "tga", "ppm", "webp", "gif", "jp2", "npy"]
LARGER = np.random.default_rng(0).integers(0, 256, (48, 64, 3), dtype=np.uint8)


def write_still(path):
    if path.suffix == ".npy":
        np.save(path, LARGER)
    elif path.suffix in (".exr", ".hdr"):
        write_with_oiio(path, LARGER.astype(np.float32))
    else:
        Image.fromarray(LARGER).save(path)
    return path


def greys(path, **options):
    return [int(frame.pixels[0, 0, 0]) for frame in backlit.read(path, **options)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "is empty"), (b"dear diary\n" * 50, "known format")],
)
@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.mp4", "a.txt", "a"])
def test_missing_empty_and_unknown_files(tmp_path, capfd, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(backlit.BacklitError, match=cause) as caught:
        backlit.read(tmp_path / name)
    assert str(caught.value).count(str(tmp_path / name)) == 1
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("suffix", STILLS)
def test_a_cut_short_still_never_passes(tmp_path, capfd, suffix):
    path = write_still(tmp_path / f"a.{suffix}")
    assert next(backlit.read(path)).pixels.shape == LARGER.shape
    whole = path.read_bytes()
    for kept in (20, len(whole) // 2, len(whole) - 40):
        path.write_bytes(whole[:kept])
        with pytest.raises(backlit.BacklitError, match=f"a.{suffix}: .*cut short"):
            list(backlit.read(path))
    assert capfd.readouterr().err == ""


def test_a_jpeg_with_broken_exif_is_still_a_picture(tmp_path):
    path = write_still(tmp_path / "a.jpg")
    clean, exif = next(backlit.read(path)), b"\xff\xe1\0\x14Exif\0\0II*\0\xff\xff\xff\x7f\0\0\0\0"
    path.write_bytes(b"\xff\xd8" + exif + path.read_bytes()[2:])
    assert (next(backlit.read(path)).pixels == clean.pixels).all()


def test_a_jpeg_that_was_cut_and_closed_again(tmp_path):
    path = write_still(tmp_path / "a.jpg")
    path.write_bytes(path.read_bytes()[:-600] + b"\xff\xd9")
    with pytest.raises(backlit.BacklitError, match="cut short"):
        backlit.read(path)


@pytest.mark.parametrize("suffix", ["png", "jpg", "gif", "exr", "hdr", "npy", "mkv", "mp4"])
def test_random_damage_gives_a_frame_or_one_line(tmp_path, capfd, suffix):
    path, rng = tmp_path / f"a.{suffix}", np.random.default_rng(0)
    write_clip(path, noise(2), "libx264") if suffix[0] == "m" else write_still(path)
    whole = path.read_bytes()
    for _ in range(20):
        damaged = bytearray(whole)
        damaged[rng.integers(-200, 200)] = rng.integers(256)
        path.write_bytes(damaged)
        with suppress(backlit.BacklitError):
            assert all(np.isfinite(frame.nits()).all() for frame in backlit.read(path))
    assert capfd.readouterr().err == ""


def test_a_picture_past_the_limit_is_refused_from_its_header(tmp_path):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", 30_000, 30_000, 16, 6, 0, 0, 0))
    (tmp_path / "a.png").write_bytes(PNG_SIGNATURE + header + png_chunk(b"IEND", b""))
    (tmp_path / "a.ppm").write_bytes(b"P6 40000 10 255 " + bytes(2000))
    (tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W40000 H16 F25:1\nFRAME\n" + bytes(99))
    for path in tmp_path.iterdir():
        with pytest.raises(backlit.BacklitError, match="past the limit"):
            backlit.read(path)


@pytest.mark.parametrize("stem", ["ночь 夜 é", "pipe:0", "a%03d", "a?b=1", os.fsdecode(b"caf\xe9")])
def test_any_name_is_only_a_name(tmp_path, monkeypatch, stem):
    monkeypatch.chdir(tmp_path)
    write_still(tmp_path / "a.png").rename(f"{stem}.png")
    write_clip(tmp_path / "a.mkv", noise(2)).rename(f"{stem}.mkv")
    assert (next(backlit.read(f"{stem}.png")).pixels == LARGER).all()
    assert len(list(backlit.read(f"{stem}.mkv"))) == 2


@pytest.mark.parametrize("name", ["a.jpg", "a.mp4", "a.tga", "a"])
def test_a_file_is_known_by_its_content(tmp_path, name):
    path = write_still(tmp_path / "a.png").rename(tmp_path / name)
    assert (next(backlit.read(path)).pixels == LARGER).all()


@pytest.mark.parametrize("suffix", ["tif", "ppm"])
def test_sixteen_bits_are_kept(tmp_path, suffix):
    deep = RGB.astype(np.uint16) * 251
    assert (
        next(backlit.read(write_with_oiio(tmp_path / f"a.{suffix}", deep))).pixels == deep
    ).all()


@pytest.mark.parametrize("suffix", ["tif", "webp", "tga", "associated.tif"])
def test_alpha_is_laid_over_black_in_linear_light(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    if suffix == "associated.tif":
        write_with_oiio(path, np.full((4, 4, 4), 51, np.uint8))
    else:
        Image.new("RGBA", (4, 4), (255, 255, 255, 51)).save(path, lossless=True)
    assert next(backlit.read(path)).nits() == pytest.approx(203 * 0.2)


@pytest.mark.parametrize("suffix", ["gif", "png", "webp", "tif"])
def test_animations_and_pages_are_clips(tmp_path, suffix):
    first, *rest = (Image.new("RGB", (8, 6), (grey,) * 3) for grey in (10, 120, 250))
    path = tmp_path / f"a.{suffix}"
    first.save(path, save_all=True, append_images=rest, duration=[50, 100, 20], lossless=True)
    content = open_content(path)
    assert (content.is_video, content.count, greys(path)) == (True, 3, [10, 120, 250])
    assert greys(path, start=2) == [250]
    expected = [40, 40, 40] if suffix == "tif" else [50, 100, 20]
    assert [frame.duration_ms for frame in content.frames()] == expected
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        greys(path)


def test_a_folder_of_frames_plays_in_numerical_order(tmp_path):
    for name in ("f1.png", "f2.png", "f10.PNG", "._f3.png", "poster.png"):
        Image.new("L", (4, 4), sum(map(int, filter(str.isdigit, name))) + len(name)).save(
            tmp_path / name
        )
    content = open_content(tmp_path, ReadOptions(fps=50))
    assert [path.name for path in content.paths] == ["f1.png", "f2.png", "f10.PNG"]
    assert [frame.duration_ms for frame in content.frames()] == [20] * 3
    assert "missing" in content.notes[0] and "left out" in content.notes[1]
    assert any(note.option == "fps" for note in open_content(tmp_path).notes)
    (tmp_path / "f2.png").write_bytes(b"")
    with pytest.raises(backlit.BacklitError, match=r"f2\.png: the file is empty"):
        list(content.frames())


@pytest.mark.parametrize(
    "names",
    [
        ["f001_10bit", "f002_10bit", "f010_10bit"],
        ["shot3_9_1920x1080_v2", "shot3_10_1920x1080_v2", "shot3_11_1920x1080_v2"],
        ["1_score97", "2_score12", "3_score55"],
    ],
)
def test_frames_numbered_in_the_middle_of_their_names(tmp_path, names):
    for name, grey in zip(names, (50, 120, 250), strict=True):
        Image.new("L", (4, 4), grey).save(tmp_path / f"{name}.png")
    assert greys(tmp_path) == [50, 120, 250]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ([], "no numbered"),
        (["l1", "l2", "r1", "r2"], "more than one"),
        (["cam1_1", "cam1_2", "cam2_1", "cam2_2"], "more than one"),
        (["1", "01"], "both frame"),
    ],
)
def test_an_unclear_folder_is_refused(tmp_path, names, cause):
    for name in names:
        write_still(tmp_path / f"{name}.png")
    with pytest.raises(backlit.BacklitError, match=cause):
        backlit.read(tmp_path)


@pytest.mark.parametrize(
    "array",
    [RGB, RGB.astype(int), np.asfortranarray(RGB), RGB.transpose(2, 0, 1), RGB[None]],
    ids=["plain", "int64", "fortran", "channels first", "one frame"],
)
def test_arrays_of_codes(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    (frame,) = backlit.read(tmp_path / "a.npy")
    assert frame.transfer == "srgb" and (frame.pixels == RGB).all()


def test_a_tiff_of_signed_values_needs_a_window(tmp_path):
    path = write_with_oiio(tmp_path / "a.tif", np.full((4, 4, 1), -250, np.int16))
    with pytest.raises(backlit.BacklitError, match=r"int16 values.*`window`"):
        backlit.read(path)
    assert greys(path, window=(0, 1000)) == [16384]


@pytest.mark.parametrize("suffix", ["jpg", "tif", "png"])
def test_unequal_densities_give_a_pixel_shape(tmp_path, suffix):
    Image.fromarray(RGB).save(tmp_path / f"a.{suffix}", dpi=(300, 150))
    assert next(backlit.read(tmp_path / f"a.{suffix}")).pixel_aspect == pytest.approx(0.5, 1e-3)


def test_other_arrays(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.full((5, 6), 2.5, ">f8"))
    assert next(backlit.read(path)).nits() == pytest.approx(np.full((5, 6, 3), 2.5 * 203))
    np.save(path, np.stack([RGB * 0 + grey for grey in range(6)]))
    assert greys(path, start=2, frames=3) == [2, 3, 4]
    assert open_content(path, ReadOptions(start=4, frames=3)).count == 2
    with pytest.raises(backlit.BacklitError, match="ends before start=6"):
        backlit.read(path, start=6)
    np.save(path, np.full((5, 6), 1000))
    assert greys(path, window=(500, 1000)) == [65535]
    for array in (np.full((5, 6), 1000), np.zeros(5), np.zeros((5, 5), complex), np.array([{}])):
        np.save(path, array)
        with pytest.raises(backlit.BacklitError, match=r"a\.npy: "):
            backlit.read(path)


def test_a_guess_that_is_overridden_is_no_longer_noted(tmp_path):
    path = write_still(tmp_path / "a.png")
    (note,) = open_content(path).notes
    assert note.endswith('given transfer="srgb", primaries="bt709"')
    assert open_content(path).untagged == {"transfer": "srgb", "primaries": "bt709"}
    (frame,) = backlit.read(path, transfer="PQ", primaries="display-p3")
    assert (frame.transfer, frame.primaries, frame.notes) == ("pq", "display-p3", ())


def test_a_guess_about_a_later_frame_is_logged(tmp_path, caplog):
    np.save(tmp_path / "a.npy", np.stack([np.full((5, 5, 3), v) for v in (1, np.nan, np.nan)]))
    assert len(list(backlit.read(tmp_path / "a.npy"))) == 3
    assert caplog.text.count("NaN") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trasnfer": "pq"}, 'mean "transfer"'),
        ({"transfer": "hgl"}, 'mean "hlg"'),
        ({"fps": 0}, "fps"),
    ],
)
def test_a_wrong_option_is_named(options, cause):
    with pytest.raises(backlit.BacklitError, match=cause):
        backlit.read("a.png", **options)
