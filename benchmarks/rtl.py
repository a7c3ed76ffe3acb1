"""The core for 1080p and 32×18 zones: simulated, placed on an ECP5-25F, synthesised for Gowin."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import backlit
from backlit.formats.media.read_options import ReadOptions
from benchmarks.harness import Figure, Skip

_ECP5 = {
    "LUTs": "TRELLIS_COMB",
    "flip-flops": "TRELLIS_FF",
    "block RAMs": "DP16KD",
    "multipliers": "MULT18X18D",
}
_GOWIN = {
    "LUTs": ("LUT", "ALU"),
    "flip-flops": ("DFF",),
    "block RAMs": ("DP", "SDP", "SP", "pROM"),
    "multipliers": ("MULT",),
}


def _make(folder, target):
    return subprocess.run(["make", "-C", folder, target], capture_output=True, text=True)


def ecp5_figures(folder):
    report = json.loads(Path(folder, "build/ecp5-report.json").read_text())
    (clock,), used = report["fmax"].values(), report["utilization"]
    return [
        Figure("ECP5-25F, grade 8: clock in MHz", clock["achieved"], at_least=148.5),
        *(
            Figure(f"ECP5-25F: {name}", used[cell]["used"], used[cell]["available"])
            for name, cell in _ECP5.items()
        ),
    ]


def gowin_figures(folder):
    report = json.loads(Path(folder, "build/gowin-report.json").read_text())
    cells = report["design"]["num_cells_by_type"]
    return [
        Figure(f"Gowin GW2A: {name}", sum(n for cell, n in cells.items() if cell.startswith(kinds)))
        for name, kinds in _GOWIN.items()
    ]


def measure():
    if not shutil.which("verilator"):
        raise Skip("verilator is not installed")
    for tool in ("yosys", "nextpnr-ecp5"):
        if not (shutil.which(tool) or shutil.which(f"yowasp-{tool}")):
            raise Skip(f'{tool} is not installed; the extra "fpga" has it')
    with tempfile.TemporaryDirectory() as folder:
        core = backlit.rtl("mini-led", folder, reading=ReadOptions(transfer="pq"))
        simulated = _make(folder, "sim")
        said = [line for line in simulated.stdout.splitlines() if line[:4] in ("PASS", "FAIL")]
        figures = [
            Figure("exit status of make sim", simulated.returncode, 0, detail=" ".join(said)),
            Figure("the solver's clocks / a frame's", core.solver_clocks / core.frame_clocks, 1),
        ]
        for target, read in (("ecp5", ecp5_figures), ("gowin", gowin_figures)):
            ran = _make(folder, target)
            figures.append(Figure(f"exit status of make {target}", ran.returncode, 0))
            if Path(folder, f"build/{target}-report.json").exists():
                figures += read(folder)
    return figures
