import re
import subprocess

import pytest

from backlit import BacklitError, LinkSettings, Sender
from backlit.link.timing import cta, find_timing
from tests.link.drives import panel_of, random_drive


def edid_decode(tool, *arguments):
    """The clock in kHz, the six porches and the two polarities, as edid-decode prints them."""
    text = subprocess.check_output([tool("edid-decode"), *arguments], text=True)
    porches = map(int, re.findall(r"[HV](?:front|sync|back) +(\d+)", text))
    signs = (sign == "P" for sign in re.findall(r"[HV]pol (.)", text))
    return (round(1000 * float(re.search(r"([\d.]+) MHz", text)[1])), *porches, *signs)


def test_cta_timings_are_those_of_edid_decode(tool):
    listed = subprocess.check_output([tool("edid-decode"), "--list-vics"], text=True)
    checked = 0
    for vic, width, height, hz in re.findall(r"VIC +(\d+): +(\d+)x(\d+) +([\d.]+) Hz", listed):
        if timing := cta(int(width), int(height), float(hz)):
            assert timing == edid_decode(tool, "--vic", vic), vic
            checked += 1
    assert checked > 90


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "size",
    [(3840, 2160), (2560, 1440), (1920, 1200), (1280, 1024), (203, 117), (1366, 768), (1365, 768)],
)
def test_cvt_timings_are_those_of_edid_decode(tool, size, version):
    for hz in (24, 60, 144, 360):
        expected = edid_decode(tool, "--cvt", f"w={size[0]},h={size[1]},fps={hz},rb={version}")
        timing = find_timing(*size, hz, "cvt-rb" if version == 1 else "cvt-rb2")
        # Where the clock is a whole number of kHz, edid-decode's floating point may fall one short.
        assert timing[1:] == expected[1:] and timing.clock_khz - expected[0] in (0, 1)


def test_the_default_is_cta_and_then_cvt(tool):
    assert find_timing(1920, 1080, 60)[:7] == (148_500, 88, 44, 148, 4, 5, 36)
    assert find_timing(1920, 1080, 59.94).clock_khz == 148_352
    assert find_timing(203, 117, 60) == edid_decode(tool, "--cvt", "w=203,h=117,fps=60,rb=2")
    with pytest.raises(BacklitError, match="no CTA-861 timing is known for 1920×1080 at 75 Hz"):
        find_timing(1920, 1080, 75, "cta")
    assert find_timing(1366, 768, 60, "cvt-rb").clock_khz == 72_000


def test_a_panels_own_porches_and_polarities_are_on_the_wire():
    panel = panel_of(40, 24, 2, 2)
    link = LinkSettings(carrier="lvds", porches="6,4,10, 3,2,9", hsync="negative")
    sender = Sender(panel, link)
    assert sender.wire.timing.clock_khz == round(60 * 38 * 60 / 1000)
    blanking, picture = (words[..., 2] for words, _ in sender.send(random_drive(panel, 0)))
    assert (picture[0] >> 6).tolist() == [0] * 14 + [1] * 40 + [0] * 6
    assert (picture[0] >> 4 & 1).tolist() == [0] * 4 + [1] * 56
    assert (blanking[:, 0] >> 5 & 1).tolist() == [0] * 3 + [1] * 2 + [0] * 9


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"porches": "1,2,3"}, "six numbers"),
        ({"porches": "8,0,8,1,1,1"}, "a sync 1 or more"),
        ({"porches": "8,8,8,1,1,99999999"}, "past the limit"),
        ({"porches": "8,8,8,4,4,4", "timing": "cta"}, "either timing or porches"),
        ({"porches": "8,7,8,9,9,9", "carrier": "lvds", "channels": 2}, "not 40, 8, 7 and 8"),
    ],
)
def test_impossible_porches_are_refused(keys, cause):
    with pytest.raises(BacklitError, match=cause):
        Sender(panel_of(40, 24, 2, 2), LinkSettings.parse(keys))
