"""The generated core against the model, in Verilator and Icarus; and the bench against faults."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import backlit
from backlit.formats.media.read_options import ReadOptions
from backlit.jobs.rtl.job import rtl
from tests.control.backlights import SHARP, WIDE


def zones(width, height, columns, rows):
    return {"width": width, "height": height, "backlight.columns": columns, "backlight.rows": rows}


def make(folder, *arguments):
    return subprocess.run(["make", "-C", folder, *arguments], capture_output=True, text=True)


def passes(ran):
    return ran.returncode == 0 and "PASS: " in ran.stdout


def fails(ran, cause):
    return ran.returncode != 0 and re.search(f"FAIL: .*({cause})", ran.stdout)


@pytest.fixture(scope="module")
def uneven(make_panel, tool, tmp_path_factory):
    """Zones that do not divide the pixels, a power limit, and a space in the folder's name."""
    tool("verilator")
    changes = {"backlight.power_limit": 0.17, "wiring.serpentine": True, "name": '*/ "\n`x {{ é'}
    folder = tmp_path_factory.mktemp("the core")
    rtl(make_panel(zones(103, 59, 5, 3) | changes), folder)
    return folder


@pytest.fixture(scope="module")
def sharp(make_panel, tool, tmp_path_factory):
    """Tiny, because Icarus is slow; it alone sees unknown values. Each colour has its response."""
    tool("iverilog")
    greys = 1 + 500 * np.linspace(0, 1, 9)[:, None] ** (2, 2.2, 2.5)
    changes = {
        "backlight.spread": SHARP,
        "backlight.bits": 4,
        "lcd": {"bits": 8, "readings": greys},
    }
    pictures = np.random.default_rng(1).integers(0, 256, (2, 4, 9, 3), np.uint8)
    pictures[1, :, :6] //= 4
    folder, settings = tmp_path_factory.mktemp("sharp"), backlit.Settings(fixed={"iterations": 2})
    rtl(make_panel(zones(9, 4, 3, 2) | changes), folder, vectors=pictures, settings=settings)
    return folder


def test_uneven_zones_match_and_lint_clean(uneven):
    assert passes(make(uneven, "sim"))
    assert make(uneven, "lint").returncode == 0


def test_hdr_under_a_wide_spread_matches_over_spi_at_a_latency_of_one(make_panel, tool, tmp_path):
    tool("verilator")
    changes = {"backlight.spread": WIDE, "backlight.bits": 14, "lcd.bits": 12, "peak_nits": 600}
    wiring = {"wiring.first": "bottom-right", "wiring.direction": "columns"}
    rtl(
        make_panel(zones(96, 64, 6, 4) | changes | wiring),
        tmp_path,
        settings=backlit.Settings(fixed={"latency": 1, "log_bits": 11, "weight_bits": 15}),
        reading=ReadOptions(transfer="pq"),
        driver="spi",
        spi_header="80a5",
        led_clock_mhz=0.5,
    )
    assert passes(make(tmp_path, "sim"))
    assert make(tmp_path, "lint").returncode == 0


@pytest.mark.parametrize("target", ["sim", "sim-axis"])
def test_a_sharp_spread_matches_in_icarus(sharp, target):
    assert passes(make(sharp, target, "SIM=icarus"))


def test_the_wrapper_s_bench_sees_a_pixel_lost_in_a_pause(sharp, tmp_path):
    wrapper = shutil.copytree(sharp, tmp_path / "core") / "rtl/backlit_axis.v"
    wrapper.write_text(wrapper.read_text().replace("!m_axis_tvalid || m_axis_tready", "1"))
    assert fails(make(tmp_path / "core", "sim-axis", "SIM=icarus"), "differs|latched")


def flipped(place, bit=1):
    def edit(lines):
        lines[place] = f"{int(lines[place], 16) ^ bit:x}"

    return edit


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("vectors/leds.hex", flipped(0), "LED code differs"),
        ("vectors/leds.hex", flipped(-1), "LED code differs"),
        ("vectors/leds.hex", flipped(40, 1 << 12), "LED code differs"),
        ("vectors/leds.hex", list.pop, "ends early"),
        ("vectors/lcd.hex", flipped(0), "LCD code differs"),
        ("vectors/lcd.hex", flipped(-1), "LCD code differs"),
        ("vectors/lcd.hex", flipped(5000, 1 << 11), "LCD code differs"),
        ("vectors/lcd.hex", list.clear, "ends early"),
        ("vectors/lcd.hex", lambda lines: lines.append("0"), "holds more"),
        ("rom/led_order.mem", list.reverse, "LED code differs"),
        ("rom/field_weights.mem", flipped(200, 1 << 14), "LCD code differs"),
        ("rom/solver_schedule.mem", flipped(11), "LED code differs"),
    ],
)
def test_any_difference_from_a_file_fails(uneven, name, edit, cause):
    whole = (uneven / name).read_text()
    lines = whole.splitlines()
    edit(lines)
    (uneven / name).write_text("\n".join(lines) + "\n")
    try:
        assert fails(make(uneven, "sim"), cause)
    finally:
        (uneven / name).write_text(whole)


LED, LCD = "LED code differs", "LCD code differs"
FAULTS = {
    # What is wrong: the file, the text before the expression, the expression, its faulty form, and
    # what the bench says.
    "levels never delivered": ("core", "latch <= ", "frame_begins_1", "0", "not latched"),
    "latched on every line": ("core", ".latch       (", "latch", "latch || line_ends_1", "latched"),
    "stuck after the first frames": (
        "core",
        ".write       (",
        "code_valid",
        "code_valid && testbench.frame < 2",
        LED,
    ),
    "a stuck top bit in the LEDs": ("core", ".write_code  (", "code", "code | 12'h800", LED),
    "a stuck low bit in the LCD": ("core", "valid_20 ? ", "codes_20", "codes_20 & ~30'd1", LCD),
    "no double buffer": ("core", "{led[14:0], ", "!shown", "shown", LCD),
    "a late sync": ("core", "<= {de_20, ", "hsync_20", "hsync_1", "sync differs"),
    "colours rotated": ("core", ".pixel    (", "rgb_9", "{2{rgb_9}} >> 8", "differs"),
    "cuts missed": ("statistics", "first_frame || ", "changed > MOST_CHANGED", "0", LED),
    "all frames cuts": ("core", "cut <= ", "measured_cut", "1", LED),
    "a cell's first line kept": ("statistics", "darks_13 <= ", "first_12", "0", LED),
    "zones a pixel out": ("cell_edges", "past_edge <= ", "PIXEL + (PIXEL >> 1)", "PIXEL", LED),
    "no momentum": (
        "solver",
        "base_11 <= at_leds ? ",
        "{{4{velocity_10[12]}}, velocity_10[12:1]}",
        "0",
        LED,
    ),
    "no fall smoothing": ("levels", "too_low_6 ? solved_6 : ", "fallen_6", "solved_6", LED),
    "no band": ("levels", "solved_6 : ", "in_band_6", "0", LED),
    "codes rounded down": ("levels", "1'b0}}, ", "24'hffffff", "24'd0", LED),
    "no power limit": ("levels", "within_budget <= ", "total <= BUDGET", "1", LED),
    "the field truncated": ("between", "product + ", "HALF", "25'sd0", LCD),
    "channels clip one by one": (
        "compensate",
        "density_7 <= ",
        "available_6",
        "(field > level_6 ? field : level_6)",
        LCD,
    ),
    "a bit too few": ("led_output", "HEADER_BITS : ", "WORD_BITS", "WORD_BITS - 7'd1", "whole set"),
    "the field falls behind": (
        "field",
        "proceed <= ",
        "begun < 4",
        "begun < 4 && y < 9",
        "not ready",
    ),
}


@pytest.fixture(scope="module")
def with_faults(uneven, tmp_path_factory):
    """One build holds every fault; the number in fault.hex chooses which is there."""
    folder = tmp_path_factory.mktemp("faults") / "core"
    shutil.copytree(uneven, folder, ignore=shutil.ignore_patterns("build"))
    switch = 'reg [7:0] fault[0:0];\n  initial $readmemh("fault.hex", fault);\n  integer input_file'
    edits = [("testbench", "integer input_file", switch)]
    for number, (name, before, right, wrong, _) in enumerate(FAULTS.values(), 1):
        either = f"(testbench.fault[0] == {number} ? {wrong} : {right})"
        edits.append((name, before + right, before + either))
    for name, old, new in edits:
        (path,) = folder.glob(f"*/*{name}.v")
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
    (folder / "fault.hex").write_text("0\n")
    assert passes(make(folder, "sim"))
    return folder


@pytest.mark.parametrize("fault", FAULTS)
def test_the_bench_catches_a_planted_fault(with_faults, fault):
    (with_faults / "fault.hex").write_text(f"{list(FAULTS).index(fault) + 1:x}\n")
    assert fails(make(with_faults, "sim"), FAULTS[fault][-1])
