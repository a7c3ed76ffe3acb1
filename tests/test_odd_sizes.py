"""The pixel kernels on lines that are shorter than a vector, or no whole number of them."""

import numpy as np
import pytest

import backlit
from backlit.formats.media.video.planes import Planes, rgb_matrix, to_rgb
from backlit.jobs.common.preview import viewable, viewable_yuv
from backlit.picture.fit import fit

pytestmark = pytest.mark.parametrize(
    ("height", "width"), [(1, 1), (2, 3), (9, 7), (5, 15), (3, 17), (40, 33), (19, 331)]
)


def noise(height, width):
    return np.random.default_rng(width).integers(120, 256, (height, width, 3), np.uint8)


@pytest.mark.parametrize("method", ["optimal", "lossless", "fixed"])
@pytest.mark.parametrize("sigma", [0, 0.55])
def test_a_picture_is_shown_and_scored(make_panel, height, width, method, sigma):
    zones = {"backlight.rows": min(height, 2), "backlight.columns": min(width, 3)}
    spread = {"backlight.spread": [{"share": 1, "sigma": sigma}]}
    panel = make_panel({"height": height, "width": width} | zones | spread)
    frame, controller = backlit.Frame(noise(height, width)), backlit.Controller(panel, method)
    drive = controller.drive(frame)
    assert backlit.simulate(panel, drive).mean() == pytest.approx(frame.nits().mean(), rel=0.1)
    # A steep field, which is still bright enough everywhere.
    leds = np.where(np.indices(drive.leds.shape).sum(axis=0) % 2, 900, 4095)
    drive = controller.compensate(frame, leds)
    np.testing.assert_allclose(backlit.simulate(panel, drive), frame.nits(), rtol=0.03)
    metrics = backlit.score(panel, frame, drive)
    assert metrics.clipped_share == 0
    assert metrics.psnr_pq_db > 55


def test_fixed_closes_the_lcd_on_black_under_the_steepest_field(make_panel, height, width):
    zones = {"backlight.rows": 1, "backlight.columns": min(width, 2)}
    sharp = {"backlight.spread": [{"share": 1, "sigma": 0}]}
    panel = make_panel({"height": height, "width": width} | zones | sharp)
    controller = backlit.Controller(panel, "fixed", fixed={"knot_px": 4})
    black = backlit.Frame(np.zeros((height, width, 3), np.uint8))
    assert not controller.compensate(black, [[4095, 0][:width]]).lcd.any()


@pytest.mark.parametrize("split", ["1:1", "1:1:1", "1:1:1:1:1"])
def test_sub_frames_under_a_waveform_keep_the_light(height, width, split):
    size = {"height": height, "width": width, "backlight.rows": 1, "backlight.columns": 1}
    panel = backlit.load_panel("va-tv").replace(size)
    subframes = {"split": split, "overdrive": True, "temperature_c": 40}
    controller = backlit.Controller(panel, "off", subframes=subframes, waveform={"shape": "decay"})
    frame, stepper = backlit.Frame(noise(height, width)), backlit.Stepper(panel, temperature_c=40)
    controller.drive(backlit.Frame(frame.pixels // 2))
    *_, light = (stepper.show(controller.drive(frame)) for _ in range(4))
    assert np.median(abs(light / frame.nits() - 1)) < 0.05


def test_a_flat_colour_stays_flat_when_it_is_resized(height, width):
    frame = backlit.Frame(np.full((height, width, 3), (200, 100, 50), np.uint8))
    target = fit(frame, width=41, height=23, peak_nits=1000)
    top, left, bottom, right = target.area
    expected = np.zeros((23, 41, 3))
    expected[top:bottom, left:right] = frame.nits()[0, 0]
    np.testing.assert_allclose(target.nits(), expected, rtol=5e-4)


def test_a_picture_comes_back_from_its_preview(height, width):
    greys = np.repeat(noise(height, width)[..., :1], 3, axis=2)
    light, white = backlit.Frame(greys).nits(), {"white_nits": 203, "top_nits": 203}
    assert (viewable(light, **white) == greys).all()
    planes = viewable_yuv(light, **white)
    luma, chroma = np.split(planes, [2 * len(planes) // 3])
    planes = Planes("yuv", (luma, *chroma.reshape(2, len(luma) // 2, -1)), None, width, 8, (2, 2))
    back = to_rgb(planes, rgb_matrix("yuv", 8, matrix="bt709", full=False), "left")
    assert abs(back[:height] - greys.astype(int)).max() <= 1
