"""`encode`, `decode` and `link`, as a user runs them."""

import json
from types import SimpleNamespace

import av
import cv2
import numpy as np
import pytest
from PIL import Image

import backlit
from backlit.formats.media.raw_codes import open_codes

PANEL = """name = "small"
width = 322
height = 182
refresh_hz = 60
peak_nits = 1000
[lcd]
bits = {bits}
contrast = 1000
gamma = 2.2
[backlight]
kind = "direct"
columns = 12
rows = 7
bits = 12
spread = [{{ share = 1, sigma = 0.6 }}]
"""


@pytest.fixture
def job(cli, tmp_path, monkeypatch):
    """Run a command line that has to succeed, in a folder with a panel, a still and a clip."""
    monkeypatch.chdir(tmp_path)
    for bits in (6, 10, 13):
        (tmp_path / f"{bits}.toml").write_text(PANEL.format(bits=bits))
    noise = np.random.default_rng(0).random((12, 30, 3)) ** 3
    scene = (cv2.resize(noise, (400, 182), interpolation=cv2.INTER_CUBIC).clip(0, 1) * 255).astype(
        "u1"
    )
    np.save("clip.npy", [scene[:, shift : shift + 322] for shift in (0, 20, 40, 60)])
    Image.fromarray(scene[:, :322]).save("still.png")

    def run(line, status=0):
        ran = cli(*line.split())
        assert ran.status == status, ran.err
        return ran

    return run


def drives(source, bits=10, **settings):
    controller = backlit.Controller(backlit.load_panel(f"{bits}.toml"), **settings)
    made = [controller.drive(frame) for frame in backlit.read(source)]
    return np.stack([drive.leds for drive in made]), np.stack([drive.lcd for drive in made])


def codes(path):
    return np.stack([frame.codes for frame in open_codes(path).frames()])


def transcode(source, target, codec, form, **options):
    with av.open(source) as given, av.open(target, "w") as file:
        stream = file.add_stream(codec, 25, options)
        stream.width, stream.height, stream.pix_fmt = 322, 182, form
        for frame in given.decode():
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame.to_ndarray(format="rgb24"))))
        file.mux(stream.encode())


@pytest.mark.parametrize(("source", "lcd"), [("still.png", "lcd.png"), ("clip.npy", "lcd.mkv")])
def test_decode_gives_the_very_files_of_run(job, tmp_path, source, lcd):
    job(f"run {source} --panel 10.toml --method lossless -o run")
    for carrier in (
        "blanking",
        "lvds --channels 2 --horizontal --porches 20,20,40,2,2,2",
        "lvds --mapping jeida --compress --histogram --input-histogram rgb",
    ):
        job(f"encode {source} --panel 10.toml --method lossless --carrier {carrier} -o wire.bkl")
        assert job("decode wire.bkl -o out").err == ""
        for name in ("leds.npy", lcd):
            assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()
    assert sum(json.loads((tmp_path / "out/link.json").read_text())["histograms"][0]) == 322 * 182
    (first, *_) = json.loads((tmp_path / "out/link.json").read_text())["input_histograms"]
    green = np.asarray(Image.open("still.png"))[..., 1]
    assert first["counts"][1] == np.histogram(green, 32, (0, 256))[0].tolist()


@pytest.mark.parametrize("bits", [6, 10, 13])
@pytest.mark.parametrize("flags", ["", "--move", "--watermark"])
def test_pixels_is_an_ordinary_picture_or_video(job, bits, flags):
    for source, suffix in ("still.png", "png"), ("clip.npy", "mkv"):
        job(f"encode {source} --panel {bits}.toml --carrier pixels {flags} -o wire.{suffix}")
        assert job(f"decode wire.{suffix} -o out").err == ""
        leds, lcd = drives(source, bits)
        assert np.array_equal(np.load("out/leds.npy"), leds)
        assert (codes(f"out/lcd.{suffix}") != lcd).any(axis=3).mean() < (0.03 if flags else 0.005)
    seen = np.asarray(Image.open("wire.png")) / 255
    assert np.abs(seen - lcd[0] / (2**bits - 1)).mean() < 0.005


@pytest.mark.parametrize("flags", ["", "--watermark"])
def test_pixels_still_decodes_after_other_tools_save_it(job, flags):
    job(f"encode still.png --panel 10.toml --carrier pixels {flags} -o wire.png")
    cv2.imwrite("deep.tif", cv2.imread("wire.png", cv2.IMREAD_UNCHANGED))
    cv2.imwrite("cut.bmp", cv2.imread("wire.png"))
    Image.open("wire.png").convert("RGBA").save("cut.png")
    Image.open("wire.png").save("cut.webp", lossless=True)
    for name in ("deep.tif", "cut.bmp", "cut.png", "cut.webp"):
        result = json.loads(job(f"decode {name} -o out --json").out)
        assert np.array_equal(np.load("out/leds.npy"), drives("still.png")[0])
        assert result["faults"] == [] and bool(result["notes"]) == name.startswith("cut")


def test_pixels_video_still_decodes_in_other_lossless_forms(job, tmp_path):
    job("encode clip.npy --panel 10.toml --carrier pixels -o wire.mkv")
    transcode("wire.mkv", "other.mov", "png", "rgb24")
    (tmp_path / "frames").mkdir()
    with av.open("wire.mkv") as file:
        for number, frame in enumerate(file.decode()):
            frame.to_image().save(f"frames/{number}.png")
    for name in ("other.mov", "frames"):
        assert "warning" not in job(f"decode {name} -o out").err
        assert np.array_equal(np.load("out/leds.npy"), drives("clip.npy")[0])


def test_robust_survives_jpeg_limited_range_and_420(job):
    job("encode still.png --panel 10.toml --carrier pixels --robust -o wire.png")
    picture = cv2.imread("wire.png")
    Image.open("wire.png").save("pillow.jpg", quality=90, subsampling="4:2:0")
    cv2.imwrite("squeezed.png", np.rint(16 + picture * (219 / 255)).astype(np.uint8))
    video = cv2.cvtColor(cv2.cvtColor(picture, cv2.COLOR_BGR2YUV_I420), cv2.COLOR_YUV2BGR_I420)
    cv2.imwrite("all.jpg", video, [cv2.IMWRITE_JPEG_QUALITY, 90])
    for name in ("pillow.jpg", "squeezed.png", "all.jpg"):
        assert "warning" not in job(f"decode {name} -o out").err
        assert np.array_equal(np.load("out/leds.npy"), drives("still.png")[0])
    job("encode clip.npy --panel 10.toml --carrier pixels --robust --move -o wire.mkv")
    transcode("wire.mkv", "lossy.mp4", "libx264", "yuv420p", crf="23")
    assert "warning" not in job("decode lossy.mp4 -o out").err
    leds, lcd = drives("clip.npy")
    assert np.array_equal(np.load("out/leds.npy"), leds)
    assert np.abs(codes("out/lcd.mkv").astype(int) - lcd)[:, 20:].mean() < 25


def test_a_video_that_is_cut_or_damaged_gives_what_it_can(job, tmp_path):
    job("encode clip.npy --panel 10.toml --carrier pixels -o wire.mkv")
    data, leds = bytearray((tmp_path / "wire.mkv").read_bytes()), drives("clip.npy")[0]
    (tmp_path / "cut.mkv").write_bytes(data[: len(data) * 5 // 8])
    assert "cut.mkv: is cut short" in job("decode cut.mkv -o out").err
    assert np.array_equal(np.load("out/leds.npy"), leds[:2])
    for frame in (0, 1):
        harmed = data.copy()
        harmed[len(data) * (8 * frame + 1) // 32] ^= 0x10
        (tmp_path / "harmed.mkv").write_bytes(harmed)
        assert f"frame {frame}: " in job("decode harmed.mkv -o out").err
        got = np.load("out/leds.npy")
        assert np.array_equal(got[frame + 1 :], leds[frame + 1 :])
        assert np.ptp(got[frame]) == 0 or np.array_equal(got[frame], leds[frame])


def test_layers_are_converted_for_any_panel_or_multiplied_out(job):
    job("encode clip.npy --carrier layers --offset --per-colour -o any.bkl")
    merged = job("link merge any.bkl --down 3 --across 5 -o merged.bkl --json").out
    assert json.loads(merged) == {"frames": 4, "files": ["merged.bkl"]}
    assert "no levels" in job("decode any.bkl --fallback hold -o out", status=2).err
    leds, lcd = drives("clip.npy", method="global")
    for name in ("any.bkl", "merged.bkl"):
        job(f"decode {name} --panel 10.toml --method global -o out")
        assert np.abs(np.load("out/leds.npy").astype(int) - leds).max() <= 8
        assert np.abs(codes("out/lcd.mkv").astype(int) - lcd).mean() < 0.5
        job(f"decode {name} -o flat")
        assert np.array_equal(codes("flat/picture.mkv"), np.load("clip.npy"))


def test_smaller_units_cost_more_and_err_less(job):
    forms = json.loads(job("link layers still.png --json").out)["forms"]
    frame, block = (next(f for f in forms if f["unit"] == unit) for unit in ("frame", "block"))
    assert block["bits_per_pixel"] == pytest.approx(24 + 32 * 41 * 23 / (322 * 182))
    assert block["psnr_pq_db"] > frame["psnr_pq_db"] + 3


def test_a_display_is_negotiated_with(job, tmp_path):
    job("link describe --panel 10.toml --carriers pixels,lvds --mappings jeida-30 -o display.json")
    assert "Agreed: lvds (jeida-30)" in job("link negotiate display.json").out
    job("encode still.png --display display.json -o wire.bkl")
    assert json.loads(job("decode wire.bkl -o out --json").out)["variant"] == "jeida-30"
    assert np.array_equal(np.load("out/leds.npy"), drives("still.png")[0])
    printed = job("link describe --panel 10.toml --carriers plain -o old.json --json").out
    assert json.loads(printed) == json.loads((tmp_path / "old.json").read_text())
    assert "plain video" in job("encode still.png --display old.json -o old.bkl").err
    plain = np.rint(codes("old.png") * (1023 / 65535))
    assert np.array_equal(plain, drives("still.png", method="off")[1])


def test_the_controllers_led_timing_arrives_on_every_carrier(job):
    flags = "clip.npy --panel 10.toml --method max --led-lead-ms 20"
    job(f"run {flags} --no-report --no-seen --no-metrics -o run")
    sent = np.load("run/led_timing.npy")
    assert sent["rise"].shape == (4, 7) and sent["lead"].all()
    for carrier in ("blanking -o wire.bkl", "lvds -o wire.bkl", "pixels -o wire.mkv"):
        job(f"encode {flags} --carrier {carrier}")
        job(f"decode {carrier.split()[-1]} -o out")
        assert np.array_equal(np.load("out/led_timing.npy"), sent)


def test_a_stream_that_the_disk_cannot_hold_is_refused_at_once(job, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1e6))
    assert "about 1.5 MB, but only 1 MB" in job("encode clip.npy --panel 10.toml -o x.bkl", 2).err


def test_drives_that_the_disk_cannot_hold_are_refused_at_once(job, monkeypatch, tmp_path):
    job("encode clip.npy --panel 10.toml --method max -o x.bkl")
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1e5))
    assert "(lcd.mkv: 440 kB), but only 100 kB" in job("decode x.bkl -o out", 2).err
    assert not (tmp_path / "out").exists()


def hex_words(path):
    return np.array([int(word, 16) for word in path.read_text().split()])


def vcd_values(path, name):
    from vcd.reader import TokenKind, tokenize

    time, code, values = 0, None, {}
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR and token.data.reference == name:
                code = token.data.id_code
            elif token.kind is TokenKind.CHANGE_TIME:
                time = token.data
            elif token.kind.name.startswith("CHANGE") and token.data.id_code == code:
                values[time] = token.data.value
    return lambda at: int(values[max(time for time in values if time <= at)])


def test_vectors_hold_the_input_the_drive_and_the_lanes(job, tmp_path):
    out = job(
        "link vectors still.png --panel 10.toml -o v --vcd-start 6050 --vcd-clocks 40 --json"
    ).out
    (leds,), (lcd,) = drives("still.png")
    picture = np.asarray(Image.open("still.png")).reshape(-1, 3)
    assert np.array_equal(hex_words(tmp_path / "v/input.hex"), picture @ [2**16, 2**8, 1])
    assert np.array_equal(hex_words(tmp_path / "v/leds.hex"), leds.ravel())
    assert np.array_equal(hex_words(tmp_path / "v/lcd.hex"), lcd.reshape(-1, 3) @ [2**20, 2**10, 1])
    words, vcd = hex_words(tmp_path / "v/lanes.hex"), tmp_path / "v/link.vcd"
    assert len(words) == (322 + 80) * (182 + 15)
    period, serial = (
        1e9 / json.loads(out)["parameters"]["CLOCK_KHZ"],
        vcd_values(vcd, "lane2_serial"),
    )
    for clock in range(6050, 6090):
        slots = [serial((clock + (slot + 0.5) / 7) * period) for slot in range(7)]
        assert int("".join(map(str, slots)), 2) == words[clock] >> 14 & 127
    job("link vectors still.png --panel 10.toml --carrier blanking -o v --vcd-clocks 99")
    bus = hex_words(tmp_path / "v/bus.hex")
    assert np.array_equal(bus[bus >> 32 == 1] % 2**30, hex_words(tmp_path / "v/lcd.hex"))
    assert (
        vcd_values(vcd, "r")(72.5 * period) == ord("B") and not (tmp_path / "v/lanes.hex").exists()
    )


def test_the_bus_and_the_budget(job, tmp_path):
    rate = json.loads(job("link bus still.png --panel 10.toml --vcd bus.vcd --json").out)
    line, step = vcd_values(tmp_path / "bus.vcd", "line"), 1e12 / rate["bits_per_s"]
    level = sum(line((19.5 + bit) * step) << bit for bit in range(12))
    assert level == drives("still.png")[0][0, 0, 0]
    hot = PANEL.format(bits=10) + "drift = { temperature_c = 70, age_hours = 9000 }"
    (tmp_path / "hot.toml").write_text(hot)
    job("link bus still.png --panel hot.toml --vcd bus.vcd --readings heard.csv")
    line = vcd_values(tmp_path / "bus.vcd", "line")
    level = sum(line((19.5 + bit) * step) << bit for bit in range(12))
    for sensors in ("--sensors heard.csv", "--simulate-sensors"):
        job(f"run still.png --panel hot.toml {sensors} --leds-only -o out")
        assert level == np.load("out/leds.npy")[0, 0, 0] != drives("still.png")[0][0, 0, 0]
    assert "148.5 MHz" in job("link budget --panel mini-led").out
    assert "39 bits a pixel are needed" in job("link budget --panel 13.toml").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("decode still.png -o out", "still.png: has no signal"),
        ("decode absent.bkl -o out", "absent.bkl: no such file"),
        ("decode 10.toml -o out", "10.toml: is not a .bkl stream, picture or video"),
        ("encode still.png --carrier lvds -o out.bkl", "--panel"),
        ("encode still.png --panel 13.toml --carrier lvds -o out.bkl", "39 bits a pixel"),
        ("encode still.png --panel 10.toml --carrier lvds --robust -o out.bkl", "robust is for"),
        ("encode still.png --panel 10.toml --carrier lvds --offset -o out.bkl", "offset is for"),
        ("encode still.png --panel 10.toml --carrier lvds -o out.png", "stored as .bkl"),
        ("encode still.png --panel 10.toml --carrier pixels -o out.jpg", "losslessly"),
        ("encode still.png --panel 10.toml --carrier pixels -o still.png", "is an input"),
        ("encode clip.npy --panel 10.toml --carrier pixels -o out.png", "one frame"),
        ("encode still.png --panel 10.toml --timing cvt-rb -o out.png", "--timing is for .bkl"),
        ("link bus --panel 10.toml --method max", "for a picture, with --vcd"),
        ("encode still.png --carrier layers --unit line --block 4 -o out.bkl", "block is for"),
        ("link merge any.bkl -o out.png", "stored as .bkl"),
        ("link negotiate 10.toml", "10.toml: is not a display's description"),
        ("link describe --panel 10.toml --carriers lvsd", 'did you mean "lvds"'),
        ("link vectors still.png --panel 10.toml -o out --vcd-start 9999999", "end at clock 79194"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(job, tmp_path, line, cause):
    (message,) = job(line, status=2).err.splitlines()
    assert cause in message and not list(tmp_path.glob("out*"))
