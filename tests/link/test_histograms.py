import colour
import numpy as np
import pytest

from backlit import BacklitError, Frame, Receiver
from backlit.link.histograms import input_histogram
from tests.link.drives import panel_of, random_drive, sender_for

PIXELS = np.random.default_rng(0).integers(0, 2**16, (150, 20, 3), np.uint16)


def counted(values, bins):
    return [np.histogram(channel, bins, (0, 1))[0] for channel in values.reshape(-1, 3).T]


def test_ycbcr_and_xyy_agree_with_colour_science():
    frame = Frame(PIXELS, "pq", primaries="bt2020")
    weights = colour.WEIGHTS_YCBCR["ITU-R BT.2020"]
    ycbcr = colour.RGB_to_YCbCr(PIXELS / 65535, weights, out_legal=False) + np.array([0, 0.5, 0.5])
    xyy = colour.XYZ_to_xyY(colour.RGB_to_XYZ(frame.nits(), "ITU-R BT.2020"))
    xyy[..., 2] = colour.models.eotf_inverse_ST2084(xyy[..., 2])
    for space, values in ("ycbcr", ycbcr), ("xyy", xyy):
        assert np.abs(input_histogram(frame, space, 16).counts - counted(values, 16)).max() <= 1


def test_the_extremes_pass_over_a_few_noisy_pixels():
    pixels = np.full((10, 10, 3), (64, 128, 200), np.uint8)
    pixels[0, 0] = 255
    histogram = input_histogram(Frame(pixels), "rgb", 256)
    assert (histogram.extremes() * 256).tolist() == [[64, 256], [128, 256], [200, 256]]
    assert (histogram.extremes(noise=1) * 256).tolist() == [[64, 65], [128, 129], [200, 201]]


def test_black_and_wild_values_are_counted():
    pixels = np.zeros((4, 4, 3), np.float32)
    pixels[0, :3, 0] = np.nan, np.inf, -1
    for transfer in ("srgb", "linear"):
        for space in ("rgb", "ycbcr", "xyy"):
            assert (input_histogram(Frame(pixels, transfer), space, 7).counts.sum(1) == 16).all()


@pytest.mark.parametrize("link", ["blanking", "vesa", "edge"])
def test_it_travels_with_its_frame(link):
    sender = sender_for(panel_of(), link, input_histogram="rgb", histogram_bins=8)
    drive = random_drive(panel_of(), 0)
    got = Receiver(sender.wire).receive(sender.send(drive, Frame(PIXELS))).input_histogram
    assert got.space == "rgb" and np.array_equal(got.counts, counted(PIXELS / 65536, 8))
    with pytest.raises(BacklitError, match=r"send\(drive, frame\)"):
        sender.send(drive)
