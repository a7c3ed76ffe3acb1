import io
import itertools
import struct
import zlib

import colour
import numpy as np
import pytest
from PIL import Image, ImageCms

import backlit
from backlit.picture.primaries import conversion
from backlit.picture.transfer import linear_to_srgb
from tests.formats.media.stills.pictures import (
    RGB,
    SRGB_CURVE,
    fixed,
    icc_profile,
    p3_profile,
    sampled,
    write_png,
)

CURVES = [
    b"curv\0\0\0\0\0\0\0\1\1\xcd",
    b"curv\0\0\0\0\0\0\1\0" + (np.linspace(0, 1, 256) ** 2 * 65535).astype(">u2").tobytes(),
    b"para\0\0\0\0\0\0\0\0" + fixed([2.6]),
    b"para\0\0\0\0\0\1\0\0" + fixed([2.0, 1.1, -0.1]),
    b"para\0\0\0\0\0\2\0\0" + fixed([2.0, 1.0, -0.05, 0.0975]),
    b"para\0\0\0\0\0\4\0\0" + fixed([2.2, 0.9, 0.09, 0.2, 0.08, 0.01, 0.005]),
    SRGB_CURVE,
]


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


def named(text):
    return (
        b"mluc"
        + struct.pack(">4xII4sII", 1, 12, b"enUS", 2 * len(text), 28)
        + text.encode("utf-16-be")
    )


def read_with(tmp_path, profile):
    packed = b"a\0\0" + zlib.compress(profile)
    return next(backlit.read(write_png(tmp_path / "a.png", RGB, iCCP=packed)))


@pytest.mark.parametrize(
    ("curve", "transfer"),
    [
        (lambda v: colour.models.eotf_ST2084(v) / 10_000, "pq"),
        (lambda v: colour.models.eotf_ST2084(v) / 1000, "pq"),
        (lambda v: colour.models.eotf_ST2084(v) / 100, "pq"),
        (colour.models.oetf_inverse_BT2100_HLG, "hlg"),
        (lambda v: colour.models.oetf_inverse_BT2100_HLG(v) ** 1.2, "hlg"),
        *((lambda v, gamma=gamma: v**gamma, "linear") for gamma in (2, 2.8, 4, 7)),
    ],
)
def test_pq_and_hlg_are_known_by_their_curves(tmp_path, curve, transfer):
    with np.errstate(all="ignore"):
        frame = read_with(tmp_path, p3_profile(sampled(curve), sampled(curve)))
    assert (frame.transfer, frame.primaries) == (transfer, "display-p3")
    assert transfer == "linear" or np.array_equal(frame.pixels, RGB)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ITUR_2100_PQ_FULL", ("pq", "bt2020")),
        ("Display P3; SMPTE ST 2084 PQ", ("pq", "display-p3")),
        ("Rec. ITU-R BT.2100 HLG", ("hlg", "bt2020")),
    ],
)
def test_a_profile_of_tables_is_known_by_its_name(tmp_path, name, expected):
    frame = read_with(tmp_path, icc_profile(b"RGB ", {b"desc": named(name), b"A2B0": b"mAB "}))
    assert (frame.transfer, frame.primaries) == expected and frame.notes[0].option == "transfer"


def test_a_name_does_not_outweigh_an_sdr_curve(tmp_path):
    assert read_with(tmp_path, p3_profile(desc=named("Dell PQ 2084"))).transfer == "srgb"
