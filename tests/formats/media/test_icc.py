import io
import itertools
import struct

import numpy as np
import pytest
from PIL import Image, ImageCms

import backlit
from backlit.picture.primaries import conversion
from backlit.picture.transfer import linear_to_srgb
from tests.formats.media.stills.pictures import RGB, fixed, icc_profile

# The colorants of Apple's "Display P3" profile, and the curve of IEC 61966-2-1.
P3 = [(0.51512, 0.24120, -0.00105), (0.29198, 0.69225, 0.04189), (0.15710, 0.06657, 0.78407)]
SRGB_CURVE = b"para\0\0\0\0\0\3\0\0" + fixed([2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045])
CURVES = [
    b"curv\0\0\0\0\0\0\0\1\1\xcd",
    b"curv\0\0\0\0\0\0\1\0" + (np.linspace(0, 1, 256) ** 2 * 65535).astype(">u2").tobytes(),
    b"para\0\0\0\0\0\0\0\0" + fixed([2.6]),
    b"para\0\0\0\0\0\1\0\0" + fixed([2.0, 1.1, -0.1]),
    b"para\0\0\0\0\0\2\0\0" + fixed([2.0, 1.0, -0.05, 0.0975]),
    b"para\0\0\0\0\0\4\0\0" + fixed([2.2, 0.9, 0.09, 0.2, 0.08, 0.01, 0.005]),
    SRGB_CURVE,
]


def p3_profile(curve):
    tags = {
        c + b"XYZ": b"XYZ \0\0\0\0" + fixed(xyz)
        for c, xyz in zip((b"r", b"g", b"b"), P3, strict=True)
    }
    return icc_profile(b"RGB ", tags | {b"rTRC": curve, b"gTRC": curve, b"bTRC": SRGB_CURVE})


def through_littlecms(image, profile):
    source, target = io.BytesIO(profile), ImageCms.createProfile("sRGB")
    flags = ImageCms.Flags.NOOPTIMIZE
    return np.array(ImageCms.profileToProfile(image, source, target, 1, "RGB", flags=flags))


def as_srgb(frame):
    light = frame.nits() / 203 @ conversion(frame.primaries, "bt709").T
    return 255 * np.minimum(linear_to_srgb(light), 1)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp"])
def test_display_p3_is_known_by_name_and_keeps_its_integers(tmp_path, suffix):
    Image.fromarray(RGB).save(tmp_path / f"a.{suffix}", icc_profile=p3_profile(SRGB_CURVE))
    (frame,) = backlit.read(tmp_path / f"a.{suffix}")
    assert (frame.transfer, frame.primaries, frame.pixels.dtype) == ("srgb", "display-p3", np.uint8)


@pytest.mark.parametrize("curve", CURVES, ids=range(len(CURVES)))
@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_every_kind_of_curve_agrees_with_littlecms(tmp_path, curve, mode):
    profile = p3_profile(curve) if mode == "RGB" else icc_profile(b"GRAY", {b"kTRC": curve})
    image = Image.fromarray(RGB).convert(mode)
    image.save(tmp_path / "a.png", icc_profile=profile)
    (frame,) = backlit.read(tmp_path / "a.png")
    assert np.abs(as_srgb(frame) - through_littlecms(image, profile)).max() < 1.1


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_without_a_profile(tmp_path, suffix):
    image, exif = Image.new("CMYK", (16, 8), (255, 0, 102, 51)), Image.Exif()
    exif[0x0112] = 6
    image.save(tmp_path / f"a.{suffix}", quality=100, exif=exif)
    (frame,) = backlit.read(tmp_path / f"a.{suffix}")
    assert np.abs(frame.pixels - np.array([0, 204, 122])).max() <= 1
    assert frame.width == 8 and "CMYK with no ICC profile" in frame.notes[0]


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_goes_through_its_profile(tmp_path, suffix):
    """On this made-up press, cyan or black ink prints black, and the others print nothing."""
    ramp = bytes(range(256))
    grid = [
        (255 * (not c and not k), 128, 128) for c, _, _, k in itertools.product((0, 1), repeat=4)
    ]
    table = b"mft1\0\0\0\0" + struct.pack("4B", 4, 3, 2, 0) + fixed(np.eye(3))
    table += ramp * 4 + np.array(grid, np.uint8).tobytes() + ramp * 3
    profile = icc_profile(b"CMYK", {b"A2B0": table}, b"prtr", b"Lab ")
    for inks, grey in (((0, 255, 255, 0), 255), ((255, 0, 0, 0), 0)):
        path = tmp_path / f"a.{suffix}"
        Image.new("CMYK", (16, 8), inks).save(path, quality=100, icc_profile=profile)
        assert np.abs(next(backlit.read(path)).pixels.astype(int) - grey).max() <= 2


def test_a_damaged_profile_is_refused_until_it_is_overridden(tmp_path):
    Image.fromarray(RGB).save(tmp_path / "a.png", icc_profile=p3_profile(SRGB_CURVE)[:300])
    with pytest.raises(backlit.BacklitError, match="ICC profile is damaged"):
        backlit.read(tmp_path / "a.png")
    (frame,) = backlit.read(tmp_path / "a.png", transfer="srgb", primaries="bt709")
    assert (frame.pixels == RGB).all()


def test_a_real_adobe_rgb_photograph(shared):
    path = shared / "pictures" / "rocket_dusk.jpg"
    (frame,) = backlit.read(path)
    with Image.open(path) as image:
        other = through_littlecms(image, image.info["icc_profile"])
    assert frame.primaries == "adobe-rgb" and np.abs(as_srgb(frame) - other).mean() < 0.3
