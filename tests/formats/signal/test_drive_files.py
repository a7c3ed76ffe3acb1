import av
import cv2
import numpy as np
import pytest

import backlit
from backlit.drive import Drive, SubframeDrive, WaveformDrive
from backlit.formats.media import picture_out
from backlit.formats.media.raw_codes import open_codes
from backlit.formats.output import outputs
from backlit.formats.signal.drive_files import DriveWriter
from tests.formats.media.video.clips import noise, write_clip


def codes(bits, *shape):
    return np.random.default_rng(bits).integers(0, 2**bits, shape, dtype=np.uint16)


def write(folder, drives, **options):
    with outputs() as files, DriveWriter(files, folder, **options) as writer:
        for drive in drives:
            writer.write(drive)
    assert sorted(writer.paths) == sorted(folder.iterdir())
    return sorted(path.name for path in writer.paths)


@pytest.mark.parametrize("bits", [6, 8, 10, 16])
def test_a_still_s_samples_are_its_codes(tmp_path, bits):
    drive = Drive(codes(12, 3, 4), codes(bits, 17, 33, 3))
    assert write(tmp_path, [drive], lcd_bits=bits, is_video=False) == ["lcd.png", "leds.npy"]
    assert (np.load(tmp_path / "leds.npy") == drive.leds[None]).all()
    by_opencv = cv2.imread(str(tmp_path / "lcd.png"), cv2.IMREAD_UNCHANGED)[..., ::-1]
    assert (by_opencv == drive.lcd).all() and by_opencv.itemsize == 1 + (bits > 8)
    stored = open_codes(tmp_path / "lcd.png")
    assert stored.bits == bits and (next(stored.frames()).codes == drive.lcd).all()


@pytest.mark.parametrize("size", [(1, 1), (17, 33)])
@pytest.mark.parametrize(("bits", "depth"), [(6, 8), (8, 8), (9, 9), (10, 10), (11, 12), (16, 16)])
def test_a_clip_keeps_its_codes_and_durations(tmp_path, bits, depth, size):
    lcd, leds = codes(bits, 3, *size, 3), codes(12, 3, 2, 4, 3)
    drives = [Drive(leds[i], lcd[i], duration_ms=d) for i, d in enumerate((None, 40, 100))]
    assert write(tmp_path, drives, lcd_bits=bits, is_video=True) == ["lcd.mkv", "leds.npy"]
    assert np.array_equal(np.load(tmp_path / "leds.npy"), leds)
    stored = open_codes(tmp_path / "lcd.mkv")
    found, durations = zip(*stored.frames(), strict=True)
    assert np.array_equal(found, lcd) and durations == pytest.approx([1000 / 60, 40, 100])
    assert (stored.bits, stored.sample_bits) == (bits, depth)
    with av.open(tmp_path / "lcd.mkv") as file:
        frame = next(file.decode(video=0))
    assert (frame.to_ndarray(format="rgb24" if depth == 8 else None) == lcd[0]).all()


def test_subframes_and_waveforms_are_stored_and_then_outdated(tmp_path):
    subframes = SubframeDrive((0.75, 0.25), codes(10, 2, 6, 8, 3), (1, -1))
    waveform = WaveformDrive(codes(8, 1, 3, 16), np.ones((1, 3)), codes(1, 2, 2), codes(4, 2))
    drive = Drive(codes(12, 2, 2), codes(10, 6, 8, 3), subframes=subframes, waveform=waveform)
    assert len(write(tmp_path, [drive] * 2, lcd_bits=10, is_video=True)) == 6
    second = open_codes(tmp_path / "lcd_sub2.mkv")
    assert (next(second.frames()).codes == subframes.codes[1]).all()
    assert second.metadata["BACKLIT_SHARE"] == "0.25"
    assert np.load(tmp_path / "polarity.npy").tolist() == [[1, -1]] * 2
    with np.load(tmp_path / "waveform.npz") as stored:
        assert stored["version"] == 1 and (stored["1/samples"] == waveform.samples).all()
    plain = Drive(drive.leds, drive.lcd)
    assert write(tmp_path, [plain], lcd_bits=10, is_video=False) == ["lcd.png", "leds.npy"]
    assert write(tmp_path, [plain], lcd_bits=10, is_video=True, lcd=False) == ["leds.npy"]


def test_an_interruption_leaves_the_earlier_run(tmp_path):
    drive = Drive(codes(12, 2, 2), codes(10, 6, 8, 3))
    write(tmp_path, [drive], lcd_bits=10, is_video=False)

    def interrupted():
        yield drive
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, interrupted(), lcd_bits=10, is_video=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["lcd.png", "leds.npy"]


def test_viewable_video_is_tagged_and_takes_odd_sizes(tmp_path):
    path = tmp_path / "a:%d é.mp4"
    with picture_out.ViewableVideoWriter(path) as video:
        for duration in (40, 20, 100):
            video.write(np.full((17, 33, 3), (200, 30, 90), np.uint8), duration)
    frames = list(backlit.read(path))
    assert [frame.duration_ms for frame in frames] == pytest.approx([40, 20, 100])
    assert (frames[0].transfer, frames[0].notes) == ("srgb", ())
    assert np.abs(frames[0].pixels - np.array([200, 30, 90])).max() <= 2


def test_codes_are_refused_from_yuv_and_from_a_newer_version(tmp_path):
    with pytest.raises(backlit.BacklitError, match="yuv420p video, not RGB"):
        open_codes(write_clip(tmp_path / "a.mkv", noise(1)))
    newer = {picture_out.VERSION_KEY: "2"}
    picture_out.write_codes_png(tmp_path / "a.png", codes(8, 2, 2, 3), bits=8, metadata=newer)
    with pytest.raises(backlit.BacklitError, match="version 2"):
        open_codes(tmp_path / "a.png")
