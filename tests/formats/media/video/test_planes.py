import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import backlit
from backlit.formats.media.video.planes import SITINGS, planes_of, rgb_matrix, to_rgb
from tests.formats.media.video.clips import frame_of, write_clip, yuv_codes

COLOURS = np.array([[0, 0, 0], [255, 255, 255], [200, 30, 90], [20, 180, 240], [128, 128, 128]])
MATRIX_CODES = {"bt601": 6, "bt709": 1, "bt2020": 9}  # ITU-T H.273


def first_colours(path, **options):
    frames = list(backlit.read(path, **options))
    return np.array([f.pixels[-1, -1] / np.iinfo(f.pixels.dtype).max for f in frames])


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("matrix", MATRIX_CODES)
@pytest.mark.parametrize(
    ("form", "bits"),
    [("yuv420p", 8), ("yuv444p", 8), ("yuv422p10le", 10), ("yuv420p10le", 10), ("yuv444p12le", 12)],
)
def test_flat_colours_come_back_within_a_code_and_a_half(tmp_path, form, bits, matrix, full):
    frames = [frame_of(yuv_codes(c / 255, matrix, bits, full), form, (37, 21)) for c in COLOURS]
    tags = {"colorspace": MATRIX_CODES[matrix], "color_range": 1 + full}
    found = first_colours(write_clip(tmp_path / "flat.mkv", frames, **tags))
    assert np.abs(found - COLOURS / 255).max() * (2**bits - 1) <= 1.5
    assert found[:2].tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize(("size", "matrix"), [((1280, 720), "bt709"), ((720, 576), "bt601")])
def test_untagged_video_is_guessed_by_its_size_and_can_be_overridden(tmp_path, size, matrix):
    path = write_clip(
        tmp_path / "plain.mkv", [frame_of(yuv_codes(COLOURS[2] / 255, matrix), size=size)]
    )
    assert np.abs(first_colours(path) * 255 - COLOURS[2]).max() <= 1
    notes = " ".join(next(backlit.read(path)).notes)
    assert f'matrix="{matrix}"' in notes and 'range="limited"' in notes
    assert np.abs(first_colours(path, matrix="bt2020") * 255 - COLOURS[2]).max() > 4
    assert not any("range=" in note for note in next(backlit.read(path, range="full")).notes)


@pytest.mark.parametrize("siting", SITINGS)
@pytest.mark.parametrize("form", ["yuv420p", "yuv422p10le", "yuv411p", "yuv440p", "yuv444p"])
def test_the_kernel_matches_scipy(form, siting):
    rng, size = np.random.default_rng(0), (45, 131)
    empty = frame_of((0, 0, 0), form, size)
    bits = empty.format.components[0].bits
    codes = [rng.integers(0, 2**bits, (p.height, p.width)) for p in empty.planes]
    planes = planes_of(frame_of(codes, form, size))
    matrix = rgb_matrix("yuv", bits, matrix="bt709", full=False)
    (across, down), (right, below) = planes.steps, SITINGS[siting]
    y, x = np.indices(size[::-1])
    at = [(y - below * (down - 1)) / down, (x - right * (across - 1)) / across]
    chroma = [map_coordinates(c.astype(float), at, order=1, mode="nearest") for c in codes[1:]]
    twin = np.clip(np.dstack([codes[0], *chroma, np.ones(x.shape)]) @ matrix.T, 0, 1)
    found = to_rgb(planes, matrix, siting)
    assert np.abs(found - twin * np.iinfo(found.dtype).max).max() < 0.53


@pytest.mark.parametrize(("tag", "siting"), [("center", "center"), ("topleft", "top-left")])
def test_the_tagged_chroma_siting_is_used(tmp_path, tag, siting):
    chroma = np.random.default_rng(0).integers(100, 150, (16, 24))
    options = {"chroma_sample_location": tag}
    path = write_clip(tmp_path / "sited.mkv", [frame_of((128, chroma, 128))], options=options)
    found = next(backlit.read(path)).pixels
    assert (found == next(backlit.read(path, chroma_siting=siting)).pixels).all()
    assert (found != next(backlit.read(path, chroma_siting="left")).pixels).any()


@pytest.mark.parametrize("form", ["bgr0", "rgb24", "bgr24", "rgb48le", "nv12", "uyvy422", "gray"])
def test_packed_formats_keep_their_codes(tmp_path, form):
    rng = np.random.default_rng(0)
    plain = {"nv12": "yuv420p", "uyvy422": "yuv422p", "rgb48le": "gbrp16le", "gray": "gray"}
    empty = frame_of([0] * (1 if form == "gray" else 3), plain.get(form, "gbrp"))
    top = 2 ** empty.format.components[0].bits
    codes = [rng.integers(0, top, (p.height, p.width)) for p in empty.planes]
    frame = frame_of(codes, empty.format.name)
    path = write_clip(tmp_path / "packed.nut", [frame.reformat(format=form)], "rawvideo")
    found = next(backlit.read(path)).pixels
    if frame.format.is_rgb:
        assert (found == np.dstack([codes[2], codes[0], codes[1]])).all()
    elif form == "gray":
        assert (found == codes[0][..., None]).all()
    else:
        clean = write_clip(tmp_path / "planar.nut", [frame], "rawvideo")
        assert (found == next(backlit.read(clean)).pixels).all()
