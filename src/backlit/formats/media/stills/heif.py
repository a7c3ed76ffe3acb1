"""HEIF pictures: HEIC through libheif and AVIF through libavif, with their tags and gain maps."""

import struct
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.cicp import tagged_colour
from backlit.formats.media.decoded import Colour, LightLevels, Picture, Source
from backlit.formats.media.decoders import codecs
from backlit.formats.media.decoders.process import damaged, isolated, isolated_each
from backlit.formats.media.gain_map import GainMap
from backlit.formats.media.icc import primaries_of, with_profile
from backlit.formats.media.orientation import orientation_of, unturned
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills import gain_tags
from backlit.formats.media.stills.boxes import Item, Items, boxes
from backlit.formats.media.stills.samples import full_range, unassociated, with_alpha_apart
from backlit.formats.media.stills.window import with_known_white
from backlit.formats.media.video.clip import open_video
from backlit.formats.media.video.decoder import open_stream
from backlit.formats.media.video.tags import Tags

_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_SEQUENCES = (b"avis", b"msf1", b"hevc", b"hevx")
_DERIVED = (b"grid", b"iovl", b"iden")
_ICC = (b"prof", b"rICC")
_PQ, _HLG = 16, 18
_DEEPEST_NESTING = 8


def open_heif(path: Path, options: ReadOptions) -> Source:
    """The primary picture of a HEIF or AVIF file; or its sequence, if that is what it is for."""
    data = path.read_bytes()
    if data[8:12] in _SEQUENCES and (clip := open_video(path, options)).count != 1:
        return _with_alpha_track(clip, data)
    file = Items(data)
    item = file.primary
    if item.kind == b"tmap" and file.inputs(item):
        item = file.inputs(item)[0]
    coded = _coded(file, item)
    if any(end > file.size for tile in (coded, *file.inputs(item)) for _, end in tile.extents):
        raise damaged()
    if _is_for_ffmpeg(file, item, options):
        source = open_video(path, options, still=True)
    else:
        codecs.require_stills("HEIF or AVIF with tiles or alpha")

        def decoded(start: int) -> Iterator[Picture]:
            if start == 0:
                yield with_known_white(_decoded(file, item, path), options.window)

        source = Source(
            f"{_bits(coded)}-bit {'AVIF' if coded.kind == b'av01' else 'HEIF'}", decoded
        )

    def pictures(start: int) -> Iterator[Picture]:
        for picture in source.pictures(start):
            picture = _described(picture, item, coded, path, options)
            yield gain_tags.with_gain_map(picture, *_gain_maps(file, item, path))

    return replace(source, pictures=pictures)


def _with_alpha_track(clip: Source, data: bytes) -> Source:
    """A sequence keeps its alpha in a track of its own, which FFmpeg does not join to it."""
    tracks = next((data[start:end] for kind, start, end in boxes(data) if kind == b"moov"), b"")
    if not any(urn in tracks for urn in _ALPHA):
        return clip

    def pictures(start: int) -> Iterator[Picture]:
        with closing(isolated_each(codecs.avif_alphas, data, start)) as alphas:
            for picture in clip.pictures(start):
                alpha = next(alphas, None)
                if alpha is None or alpha.shape != picture.samples.shape[:2]:
                    yield picture.warning("its alpha cannot be decoded, and is left out")
                elif b"prem" in tracks:
                    yield unassociated(replace(picture, alpha=alpha))
                else:
                    yield replace(picture, alpha=alpha)

    return replace(clip, pictures=pictures)


def _coded(file: Items, item: Item) -> Item:
    """The item itself, or the first tile of a derived one."""
    for _ in range(_DEEPEST_NESTING):
        item = next(iter(file.inputs(item)), item)
    return item


def _is_for_ffmpeg(file: Items, item: Item, options: ReadOptions) -> bool:
    """One coded picture is a frame of video: it needs no extra, and takes video's options."""
    has_alpha = any(aux.body(b"auxC")[4:].startswith(_ALPHA) for aux in file.about(item, b"auxl"))
    if item.kind in _DERIVED or has_alpha or item is not file.primary:
        return False
    return bool(options.matrix or options.range or options.chroma_siting) or not codecs.has_stills()


def _bits(coded: Item) -> int:
    if len(av1 := coded.body(b"av1C")) > 2:
        return 12 if av1[2] & 0x20 else 10 if av1[2] & 0x40 else 8
    return 8 + (hevc[17] & 7) if len(hevc := coded.body(b"hvcC")) > 17 else 8


def _decoded(file: Items, item: Item, path: Path) -> Picture:
    """An item's samples, cropped but not turned."""
    if len(size := item.body(b"ispe")) >= 12:
        check_picture_size(int.from_bytes(size[4:8]), int.from_bytes(size[8:12]), str(path))
    coded, data, orientation = _coded(file, item), file.showing(item), _orientation(item)
    if coded.kind == b"av01":
        codes = _cropped(isolated(codecs.with_imagecodecs, "avif", data, index=0), item)
        bits, is_premultiplied = _bits(coded), False
    else:
        codes, bits, is_premultiplied = isolated(codecs.with_libheif, data)
        codes = unturned(codes, orientation)
    picture = replace(with_alpha_apart(full_range(codes, bits)), orientation=orientation)
    return unassociated(picture) if is_premultiplied else picture


def _orientation(item: Item) -> int:
    """Turns and mirrors apply in the order in which they are listed. EXIF's does not apply."""

    def moved(array: np.ndarray) -> np.ndarray:
        for kind, body in item.properties:
            if kind == b"irot" and body:
                array = np.rot90(array, body[0] & 3)
            elif kind == b"imir" and body:
                array = np.flip(array, body[0] & 1)
        return array

    return orientation_of(moved)


def _cropped(samples: np.ndarray, item: Item) -> np.ndarray:
    """The clean aperture: a size, and its centre's offset from the picture's."""
    ratios = struct.unpack_from(">8i", item.body(b"clap").ljust(32, b"\0"))
    if not all(ratios[1::2]):
        return samples
    width, height, right, down = np.divide(ratios[::2], ratios[1::2])
    left, top = (samples.shape[1] - width) / 2 + right, (samples.shape[0] - height) / 2 + down
    inside = samples[max(int(top), 0) :, max(int(left), 0) :][: round(height), : round(width)]
    return inside if inside.size else samples


def _described(
    picture: Picture, item: Item, coded: Item, path: Path, options: ReadOptions
) -> Picture:
    """The container's tags win over the stream's; a tiled picture may leave them to its tiles."""

    def tag(kind: bytes, size: int, *starts: bytes) -> bytes:
        return (item.body(kind, *starts) or coded.body(kind, *starts)).ljust(size, b"\0")

    across, down = struct.unpack_from(">II", tag(b"pasp", 8))
    levels = LightLevels(
        int.from_bytes(tag(b"clli", 2)[:2]), int.from_bytes(tag(b"mdcv", 20)[16:20]) / 1e4
    )
    picture = replace(
        picture,
        pixel_aspect=across / down if across and down else 1.0,
        levels=levels if any(levels) else picture.levels,
    )
    primaries, transfer = struct.unpack_from(">HH", tag(b"colr", 8, b"nclx"), 4)
    if (profile := tag(b"colr", 0, *_ICC)[4:]) and transfer not in (_PQ, _HLG):
        return with_profile(replace(picture, colour=Colour()), profile, options)
    if not tag(b"colr", 0):
        with suppress(BacklitError), open_stream(path, primary=True) as stream:
            primaries, transfer, *_ = Tags.of(stream.codec_context)
    return replace(picture, colour=tagged_colour(primaries, transfer, options))


def _gain_maps(file: Items, base: Item, path: Path) -> Iterator[Callable[[], GainMap]]:
    """A reader for each gain map of the picture, the standard's first."""
    for item in file.items.values():
        if item.kind == b"tmap" and len(pair := file.inputs(item)) == 2 and pair[0] is base:
            yield partial(_iso_map, file, item, path)
    for item in file.about(base, b"auxl"):
        if item.body(b"auxC")[4:].startswith(gain_tags.APPLE_URN):
            yield partial(_apple_map, file, item, base, path)


def _iso_map(file: Items, tmap: Item, path: Path) -> GainMap:
    if (content := file.content(tmap))[:1] != b"\0":
        raise BacklitError("its metadata is of a later version, or damaged")
    gain, primaries = gain_tags.iso_gain(content[1:]), None
    if not gain.in_base_primaries:
        code = int.from_bytes(tmap.body(b"colr", b"nclx")[4:6])
        primaries = primaries_of(tmap.body(b"colr", *_ICC)[4:])
        primaries = primaries or tagged_colour(code, 0, ReadOptions()).primaries
    samples = _map_samples(file, file.inputs(tmap)[1], path)
    return GainMap(gain_tags.ISO_NAME, samples, gain, primaries)


def _apple_map(file: Items, item: Item, base: Item, path: Path) -> GainMap:
    def tags(of: Item, kind: bytes) -> bytes:
        return next((file.content(t) for t in file.about(of, b"cdsc") if t.kind == kind), b"")

    exif = tags(base, b"Exif")
    gain = gain_tags.apple_gain(tags(item, b"mime"), exif[4 + int.from_bytes(exif[:4]) :])
    return GainMap("Apple", _map_samples(file, item, path), gain)


def _map_samples(file: Items, item: Item, path: Path) -> np.ndarray:
    codecs.require_stills("it")
    return _decoded(file, item, path).samples
