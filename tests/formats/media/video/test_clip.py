import gc
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

import backlit
from backlit.formats.media.content import open_content
from tests.formats.media.video.clips import frame_of, noise, write_clip, yuv_codes

HDR10 = {"color_trc": 16, "color_primaries": 9, "colorspace": 9, "color_range": 1}
QUIET_X265 = {"x265-params": "log-level=none", "preset": "ultrafast"}
FAST_START = {"movflags": "+faststart"}


def test_the_stream_s_tags_win_over_the_container_s(tmp_path):
    frames = [frame_of((500, 512, 512), "yuv420p10le", (64, 64)) for _ in range(4)]
    path = write_clip(tmp_path / "hdr.mp4", frames, "libx265", options=QUIET_X265, **HDR10)
    whole, hdr, sdr = path.read_bytes(), b"nclx\0\x09\0\x10\0\x09", b"nclx\0\1\0\1\0\1"
    assert hdr in whole
    path.write_bytes(whole.replace(hdr, sdr))
    frame = next(backlit.read(path))
    assert (frame.transfer, frame.primaries, frame.pixels.dtype) == ("pq", "bt2020", np.uint16)


def test_an_unsupported_tag_is_refused_until_it_is_overridden(tmp_path):
    path = write_clip(tmp_path / "log.mkv", noise(1), color_trc=9)
    with pytest.raises(backlit.BacklitError, match=r"log\.mkv: .*transfer 9.*`transfer`"):
        backlit.read(path)
    assert next(backlit.read(path, transfer="hlg")).transfer == "hlg"


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("anticlockwise", [0, 90, 180, 270])
def test_rotation_and_pixel_shape(tmp_path, anticlockwise, mirrored):
    more = {"turn": (anticlockwise, mirrored), "sample_aspect_ratio": Fraction(4, 3)}
    path = write_clip(tmp_path / "phone.mp4", noise(2), "libx264", **more)
    expected = np.rot90(list(backlit.read(path, rotate=0))[1].pixels, anticlockwise // 90)
    frame = list(backlit.read(path))[1]
    assert (frame.pixels == (expected[:, ::-1] if mirrored else expected)).all()
    assert frame.pixel_aspect == pytest.approx(3 / 4 if anticlockwise % 180 else 4 / 3)


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "ffv1"), ("a.mp4", "libx264")])
def test_durations_follow_timestamps(tmp_path, name, codec):
    path = write_clip(tmp_path / name, noise(6), codec, times_ms=[0, 40, 60, 160, 200, 240])
    assert [f.duration_ms for f in backlit.read(path)] == pytest.approx([40, 20, 100, 40, 40, 40])
    assert {f.duration_ms for f in backlit.read(path, fps=50)} == {20}


@pytest.mark.parametrize("name", ["a.mkv", "a.avi", "a.ts", "a.mp4", "a.h264"])
def test_a_steady_rate_is_steady_in_every_container(tmp_path, name):
    path = write_clip(tmp_path / name, noise(9), "libx264", rate=60)
    assert [f.duration_ms for f in backlit.read(path)] == pytest.approx([1000 / 60] * 9)


@pytest.mark.parametrize(("flag", "first"), [("tff", 0), ("bff", 1)])
def test_each_field_of_interlaced_video_becomes_a_frame(tmp_path, flag, first):
    frames = []
    for index in range(4):
        luma = np.empty((32, 48))
        luma[first::2], luma[1 - first :: 2] = 40 + 40 * index, 60 + 40 * index
        frames.append(frame_of((luma, 128, 128)))
    options = {"qp": "1", "flags": "+ildct+ilme", "x264-params": f"{flag}=1"}
    with_order = [as_interlaced(frame, flag) for frame in frames]
    path = write_clip(tmp_path / "fields.mp4", with_order, "libx264", options=options)
    fields = list(backlit.read(path, range="full"))
    assert [f.duration_ms for f in fields] == pytest.approx([20] * 8)
    for index, field in enumerate(fields[1:-1], 1):
        assert np.abs(field.pixels[6:-6].astype(int) - (40 + 20 * index)).max() <= 1
    assert any(note.option == "field_order" for note in fields[0].notes)
    assert open_content(path).count == 8
    assert len(list(backlit.read(path, field_order="progressive"))) == 4


def as_interlaced(frame, flag):
    graph = av.filter.Graph()
    source = graph.add("buffer", "video_size=48x32:pix_fmt=yuv420p:time_base=1/25")
    graph.link_nodes(source, graph.add("setfield", flag), graph.add("buffersink")).configure()
    graph.push(frame)
    return graph.pull()


def test_alpha_is_laid_over_black_in_linear_light(tmp_path):
    path = write_clip(tmp_path / "a.mkv", [frame_of((235, 128, 128, 51), "yuva420p")])
    assert next(backlit.read(path)).nits() == pytest.approx(203 * 0.2)


@pytest.mark.parametrize(
    ("name", "codec", "muxing"),
    [
        ("a.mp4", "libx264", {}),
        ("a.mp4", "libx264", FAST_START),
        ("a.mkv", "ffv1", {}),
        ("a.avi", "mpeg4", {}),
        ("a.ivf", "libvpx-vp9", {}),
    ],
)
def test_a_cut_short_video_never_passes(tmp_path, capfd, name, codec, muxing):
    path = write_clip(tmp_path / name, noise(12), codec, muxing=muxing)
    assert len(list(backlit.read(path))) == 12
    whole = path.read_bytes()
    for share in (0.002, 0.31, 0.52, 0.87):
        path.write_bytes(whole[: int(len(whole) * share)])
        with pytest.raises(backlit.BacklitError, match=f"{name}: .*cut short"):
            list(backlit.read(path))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "codec", "muxing"),
    [
        ("a.mp4", "libx264", {"movflags": "frag_every_frame+empty_moov"}),
        ("a.mkv", "libx264", {"live": "1"}),
        ("a.ts", "libx264", {}),
        ("a.m2ts", "mpeg2video", {}),
        ("a.mpg", "mpeg2video", {}),
        ("a.y4m", "wrapped_avframe", {}),
        ("a.flv", "libx264", {}),
        ("a.nut", "ffv1", {}),
        ("a.m2v", "mpeg2video", {}),
    ],
)
def test_a_stopped_recording_gives_its_frames_and_a_warning(tmp_path, caplog, name, codec, muxing):
    path = write_clip(tmp_path / name, noise(12), codec, muxing=muxing, max_b_frames=0)
    clean, whole = [frame.pixels for frame in backlit.read(path)], path.read_bytes()
    assert len(clean) == 12 and not caplog.text
    with av.open(path) as file:
        sizes = np.cumsum([packet.size for packet in file.demux()])
    for share in (0.47, 0.71, 0.87):
        path.write_bytes(whole[: int(len(whole) * share)])
        caplog.clear()
        frames = list(backlit.read(path))
        assert abs(len(frames) - np.sum(sizes < share * sizes[-1])) <= 2
        assert np.array_equal([frame.pixels for frame in frames[:-1]], clean[: len(frames) - 1])
        warned = [note for note in frames[0].notes if note.level == "warning"] + caplog.messages
        assert len(warned) == 1 and "cut short" in warned[0]


def test_damage_inside_a_recording_is_still_refused(tmp_path):
    path = write_clip(tmp_path / "a.ts", noise(24), "mpeg2video")
    whole = path.read_bytes()
    at = len(whole) // 188 // 3 * 188
    path.write_bytes(whole[:at] + whole[at + 3 * 188 : -50])
    with pytest.raises(backlit.BacklitError, match="damaged"):
        list(backlit.read(path))


def test_a_matrix_in_dispute_follows_the_primaries(tmp_path):
    frames = [frame_of(yuv_codes([0.75, 0.1, 0.1], "bt2020", 10), "yuv422p10le", (256, 128))]
    options = {"profile": "dnxhr_hqx"}
    (frame,) = backlit.read(
        write_clip(tmp_path / "a.mov", frames, "dnxhd", options=options, **HDR10)
    )
    assert frame.pixels[9, 9] / 65535 == pytest.approx([0.75, 0.1, 0.1], abs=0.002)
    assert [note.option for note in frame.notes] == ["matrix"]


def test_light_levels_travel_on_every_frame(tmp_path):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(40000000,50)"
    tags = {"x265-params": f"log-level=none:max-cll=1500,300:master-display={display}"}
    frames = [frame_of((500, 512, 512), "yuv420p10le", (64, 64)) for _ in range(3)]
    path = write_clip(tmp_path / "a.mp4", frames, "libx265", options=QUIET_X265 | tags, **HDR10)
    assert [(f.max_cll_nits, f.mastering_peak_nits) for f in backlit.read(path)] == [
        (1500, 4000)
    ] * 3


def test_a_cut_between_two_frames_is_found(tmp_path):
    path = write_clip(tmp_path / "a.mp4", noise(12), "libx264", muxing=FAST_START)
    with av.open(path) as file:
        places = [packet.pos for packet in file.demux()]
    path.write_bytes(path.read_bytes()[: places[8]])
    with pytest.raises(backlit.BacklitError, match="cut short"):
        backlit.read(path)


def test_a_wrong_checksum_in_lossless_video_is_found(tmp_path):
    path = write_clip(tmp_path / "a.mkv", noise(12), options={"level": "3"})
    whole = bytearray(path.read_bytes())
    whole[len(whole) // 2 : len(whole) // 2 + 300] = bytes(300)
    path.write_bytes(whole)
    with pytest.raises(backlit.BacklitError, match="damaged"):
        list(backlit.read(path))


def test_a_broadcast_may_start_between_key_frames(tmp_path):
    options = {"x264-params": "open-gop=1:keyint=8:scenecut=0:b-adapt=0"}
    path = write_clip(tmp_path / "a.ts", noise(32), "libx264", options=options)
    clean, whole = [frame.pixels for frame in backlit.read(path)], path.read_bytes()
    path.write_bytes(whole[len(whole) // 188 // 3 * 188 :])
    assert np.array_equal([frame.pixels for frame in backlit.read(path)], clean[16:])


def test_a_playlist_is_not_followed(tmp_path):
    write_clip(tmp_path / "a.mkv", noise(1))
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.mkv\n")
    with pytest.raises(backlit.BacklitError, match="known format"):
        backlit.read(tmp_path / "list.mp4")


def test_frames_are_let_go_without_the_garbage_collector(tmp_path):
    path = write_clip(tmp_path / "long.mp4", noise(60), "libx264", turn=(90, False))
    frames = backlit.read(path)
    gc.collect()
    gc.disable()
    try:
        assert sum(1 for _ in frames) == 60
        assert sum(type(item) is av.VideoFrame for item in gc.get_objects()) < 5
    finally:
        gc.enable()


def test_an_avif_picture_is_a_still(tmp_path):
    Image.new("RGB", (64, 48), (200, 30, 90)).save(tmp_path / "a.avif", quality=100, speed=10)
    content = open_content(tmp_path / "a.avif")
    (frame,) = content.frames()
    assert not content.is_video and frame.transfer == "srgb"
    assert np.abs(frame.pixels - np.array([200, 30, 90])).max() <= 2


@pytest.mark.parametrize(
    ("name", "transfer", "count"),
    [
        ("bigbuckbunny", "bt1886", 132),
        ("hdr10_av1_rooftop", "pq", 127),
        ("hdr10_hevc_rooftop", "pq", 28),
        ("hlg_colorchecker", "hlg", 9),
    ],
)
def test_real_clips_agree_with_swscale(shared, name, transfer, count):
    path = shared / "video" / f"{name}.mp4"
    content = open_content(path)
    frame = next(content.frames())
    with av.open(path) as file:
        matrix = "ITU709" if transfer == "bt1886" else None
        how = av.video.reformatter.Interpolation
        other = next(file.decode(video=0)).to_ndarray(
            format="rgb24",
            src_colorspace=matrix,
            interpolation=how.BILINEAR | how.ACCURATE_RND | how.FULL_CHR_H_INT,
        )
    assert (frame.transfer, content.count) == (transfer, count)
    assert np.abs(frame.pixels / np.iinfo(frame.pixels.dtype).max - other / 255).mean() < 0.002
