import io
import struct

import imagecodecs
import numpy as np
import pytest
from colour import matrix_RGB_to_RGB
from colour.models import eotf_sRGB, oetf_inverse_BT709
from PIL import Image

import backlit
from tests.formats.media.stills.items import box, heif_of, items_of

BASE = np.kron([[40, 128], [200, 255]], np.ones((32, 48), int)).astype(np.uint8)
GAINS = np.kron([[0, 60], [128, 255]], np.ones((8, 12), int)).astype(np.uint8)
LIGHT, UNIT = eotf_sRGB(BASE[16::32, 24::48, None] / 255), GAINS[4::8, 6::12, None] / 255
ISO, XMP = b"urn:iso:std:iso:ts:21496:-1\0", b"http://ns.adobe.com/xap/1.0/\0"
ADOBE, APPLE = "http://ns.adobe.com/hdr-gain-map/1.0/", "http://ns.apple.com/HDRGainMap/1.0/"


def iso(channels=((-0.5, 3, 2, 0.01, 0.02),), headrooms=(0, 3), flags=0x40, version=0):
    numbers = np.rint(1000 * np.append(headrooms, channels)).astype(int)
    head = struct.pack(">HHB", version, 0, flags | 0x80 * (len(channels) == 3))
    return head + b"".join(struct.pack(">iI", number, 1000) for number in numbers)


def by_iso(light=LIGHT, low=-0.5, high=3, gamma=2, before=0.01, after=0.02, sign=1):
    stops = low + (np.array(high) - low) * UNIT ** (1 / gamma)
    return 203 * ((light + before) * 2 ** (sign * stops) - after) * np.ones(3)


def xmp(space, attributes="", elements=""):
    return (
        '<?xpacket begin="\ufeff"?><x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="r">'
        f'<rdf:Description xmlns:g="{space}" {attributes}>{elements}</rdf:Description>'
        '</rdf:RDF></x:xmpmeta> <?xpacket end="w"?>\0'
    ).encode()


def maker_note(tag_33, tag_48):
    entries = b"".join(struct.pack(">HHII", t, 10, 1, at) for t, at in ((33, 44), (48, 52)))
    values = struct.pack(">4i", round(1000 * tag_33), 1000, round(1000 * tag_48), 1000)
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0x927C] = b"Apple iOS\0\0\1MM\0\2" + entries + bytes(4) + values
    return exif.tobytes()


def jpeg(pixels, *bodies, **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=100, **options)
    marks = (b"\xff\xe2" if body.startswith(ISO) else b"\xff\xe1" for body in bodies)
    added = (m + (len(b) + 2).to_bytes(2) + b for m, b in zip(marks, bodies, strict=True))
    return b"\xff\xd8" + b"".join(added) + file.getvalue()[2:]


def read(tmp_path, data, **options):
    (tmp_path / "picture").write_bytes(data)
    (frame,) = backlit.read(tmp_path / "picture", **options)
    return frame


def patches(frame):
    return frame.nits()[
        frame.height // 4 :: frame.height // 2, frame.width // 4 :: frame.width // 2
    ]


def said(frame):
    (note,) = (note for note in frame.notes if "gain map" in note)
    return note


def test_ultra_hdr_agrees_with_libultrahdr(tmp_path):
    steps = np.array([[(0.05, 0.05, 0.05), (1, 0.6, 0.3)], [(2, 3, 4), (4.5, 4.5, 4.5)]])
    light = np.kron(np.dstack([steps, np.ones((2, 2))]), np.ones((32, 48, 1))).astype(np.float16)
    data = bytes(imagecodecs.ultrahdr_encode(light, level=100, gamut=1))
    frame, other = read(tmp_path, data), imagecodecs.ultrahdr_decode(data)[16::32, 24::48, :3]
    assert patches(frame) == pytest.approx(203 * other.astype(float), rel=0.01)
    assert patches(frame) == pytest.approx(203 * steps, rel=0.04)
    assert frame.max_cll_nits == pytest.approx(frame.nits().max()) and "is applied" in said(frame)
    base = read(tmp_path, data, sdr_base=True)
    assert np.array_equal(base.pixels, Image.open(io.BytesIO(data))) and "SDR" in said(base)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (ISO + iso(), by_iso()),
        (ISO + iso([(-0.5, top, 2, 0.01, 0.02) for top in (1, 2, 3)]), by_iso(high=(1, 2, 3))),
        (ISO + struct.pack(">HHB8i", 0, 0, 0x48, 100, 0, 300, -50, 300, 200, 1, 2), by_iso()),
        (XMP + xmp(ADOBE, 'g:GainMapMax="2.5"'), by_iso(LIGHT, 0, 2.5, 1, 1 / 64, 1 / 64)),
        (
            XMP
            + xmp(
                ADOBE,
                'g:GainMapMin="-0.5" g:Gamma="2" g:OffsetSDR="0.01" g:OffsetHDR="0.02"',
                "<g:GainMapMax><rdf:Seq><rdf:li>1</rdf:li><rdf:li>2</rdf:li><rdf:li>3</rdf:li>"
                "</rdf:Seq></g:GainMapMax>",
            ),
            by_iso(high=(1, 2, 3)),
        ),
        (
            XMP + xmp(APPLE, elements="<g:HDRGainMapHeadroom>5</g:HDRGainMapHeadroom>"),
            203 * LIGHT * (1 + 4 * oetf_inverse_BT709(UNIT)) * np.ones(3),
        ),
    ],
    ids=["iso", "iso in colour", "iso draft", "xmp defaults", "xmp in colour", "apple"],
)
def test_each_form_of_metadata_in_jpeg(tmp_path, body, expected):
    frame = read(tmp_path, jpeg(BASE) + jpeg(GAINS * 0) + jpeg(GAINS, body) + b"a video")
    assert patches(frame) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("tag_33", "tag_48", "stops"), [(0.8, 0.005, 1.7), (0.8, 1, 1.5), (1.2, 0, 3), (1.2, 1, 2)]
)
def test_apple_s_headroom_from_the_maker_note(tmp_path, tag_33, tag_48, stops):
    gains = jpeg(GAINS, XMP + xmp(APPLE, 'g:HDRGainMapVersion="65536"'))
    frame = read(tmp_path, jpeg(BASE, exif=maker_note(tag_33, tag_48)) + gains)
    assert patches(frame)[1, 1] == pytest.approx(203 * 2**stops, rel=1e-3)


def test_a_larger_map_is_shrunk_and_turned_with_its_picture(tmp_path):
    (exif := Image.Exif())[0x112] = 6
    larger = jpeg(np.kron(GAINS, np.ones((8, 8), np.uint8)), ISO + iso())
    frame = read(tmp_path, jpeg(BASE, exif=exif) + larger)
    assert frame.pixels.shape == (96, 64, 3)
    assert patches(frame) == pytest.approx(np.rot90(by_iso(), -1), rel=1e-3)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (b"", "no longer holds it"),
        (jpeg(GAINS, ISO + iso(version=1)), "needs version 1"),
        (jpeg(GAINS, ISO + iso()[:-3]), "metadata is damaged"),
        (jpeg(GAINS, ISO + iso([(0, 3, 0, 0, 0)])), "metadata is damaged"),
        (jpeg(GAINS, XMP + xmp(ADOBE, 'g:Version="1.0"')), "metadata is damaged"),
        (jpeg(GAINS, XMP + xmp(APPLE)), "maker note"),
        (jpeg(GAINS, ISO + iso())[:-20], "cut short"),
        (jpeg(GAINS.T, ISO + iso()), "turned without it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_map_that_cannot_be_applied_leaves_the_base_and_a_warning(tmp_path, rest, cause):
    frame = read(tmp_path, jpeg(BASE, ISO + bytes(4)) + rest)
    assert np.array_equal(frame.pixels[..., 0], BASE)
    assert cause in said(frame) and said(frame).level == "warning"


def with_tone_map(encode, metadata, properties=()):
    (base,), (gains,) = (items_of(encode(pixels)) for pixels in (BASE, GAINS))
    tmap = (b"tmap", b"\0" + metadata, [base[2][1], *properties])
    return heif_of([base, gains, tmap], [(b"dimg", 3, [1, 2])], hidden=[2])


def test_the_standard_s_map_in_heic_and_avif(tmp_path, encode):
    frame = read(tmp_path, with_tone_map(encode, iso()))
    assert patches(frame) == pytest.approx(by_iso(), rel=0.03)
    broken = read(tmp_path, with_tone_map(encode, iso([(0, 3, 0, 0, 0)])))
    assert patches(broken) == pytest.approx(203 * LIGHT * np.ones(3), rel=0.03)
    assert said(broken).level == "warning"


def test_an_hdr_base_is_shown_as_it_is_and_its_map_gives_the_sdr(tmp_path, encode):
    data = with_tone_map(encode, iso(headrooms=(3, 0)))
    assert "not applied, so this is the HDR" in said(read(tmp_path, data))
    sdr = read(tmp_path, data, sdr_base=True)
    assert patches(sdr) == pytest.approx(by_iso(sign=-1), rel=0.03, abs=0.1)


def test_a_map_in_the_other_rendition_s_primaries(tmp_path, encode):
    red = np.dstack([BASE, BASE // 2, BASE // 4])
    metadata = iso([(0, top, 1, 0, 0) for top in (1, 2, 3)], flags=0)
    wide = (b"colr", b"nclx" + struct.pack(">HHHB", 9, 16, 9, 128))
    data = with_tone_map(lambda pixels: encode(red if pixels is BASE else pixels), metadata, [wide])
    light = patches(read(tmp_path, data, sdr_base=True)) / 203
    light = light @ matrix_RGB_to_RGB("ITU-R BT.709", "ITU-R BT.2020").T
    frame = read(tmp_path, data)
    assert frame.primaries == "bt2020"
    assert patches(frame) == pytest.approx(by_iso(light, 0, (1, 2, 3), 1, 0, 0), rel=0.02)


def test_apple_s_auxiliary_picture(tmp_path, encode):
    (base,), (gains,) = (items_of(encode(pixels)) for pixels in (BASE, GAINS))
    gains[2].append((b"auxC", bytes(4) + b"urn:com:apple:photo:2020:aux:hdrgainmap\0"))
    exif = (b"Exif", (6).to_bytes(4) + maker_note(1.2, 1), [])
    data = heif_of([base, gains, exif], [(b"auxl", 2, [1]), (b"cdsc", 3, [1])], hidden=[2, 3])
    expected = 203 * LIGHT * (1 + 3 * oetf_inverse_BT709(UNIT)) * np.ones(3)
    assert patches(read(tmp_path, data)) == pytest.approx(expected, rel=0.03)


def test_a_map_in_jpeg_xl(tmp_path):
    base = imagecodecs.jpegxl_encode(BASE, lossless=True, usecontainer=True)
    gains = imagecodecs.jpegxl_encode(GAINS, lossless=True, usecontainer=False)
    bundle = b"\0" + len(iso()).to_bytes(2) + iso() + bytes(5) + gains
    frame = read(tmp_path, base + box(b"jhgm", bundle))
    assert patches(frame) == pytest.approx(by_iso(), rel=1e-3)
