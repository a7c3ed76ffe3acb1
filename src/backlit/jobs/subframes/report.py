"""The report of `backlit subframes`."""

from dataclasses import replace

from backlit.control.subframes.stage import SubframeStage
from backlit.control.subframes.tables import speed_test
from backlit.control.subframes.timing import gate_timing
from backlit.jobs.common.page import render
from backlit.jobs.common.plots import svg
from backlit.jobs.subframes import plots
from backlit.jobs.subframes.gamma_shift import Curves, balance, balances
from backlit.panel.crystal.response import response_of


def subframes_page(
    stage: SubframeStage, own: Curves, techniques: list[Curves], notes: tuple[str, ...]
) -> str:
    """One HTML file: the techniques compared, then the signals for the settings in use."""
    panel, scheme, tables = stage.panel, stage.scheme, stage.tables()
    angle, crystal = stage.settings.best_angle_deg, panel.crystal
    signed = replace(scheme, polarity=scheme.polarity or "frame")
    divided = len(scheme.shares) > 1
    fits = divided and min(scheme.shares) * panel.height >= 2
    timing = gate_timing(scheme.shares, panel.height, panel.frame_ms) if fits else None
    centres = stage.ranges.centres_c if divided and not crystal.instant else ()
    speeds = {c: speed_test(panel, scheme, response_of(panel, c)) for c in centres}
    overdriven = stage.settings.overdrive and abs(tables.boosts()).max() >= panel.lcd.max_code / 100
    return render(
        "subframes.html",
        panel=panel,
        stage=stage,
        scheme=scheme,
        tables=tables,
        angle=angle,
        own=own.washout,
        techniques=[curves.washout for curves in techniques],
        notes=notes,
        balance=balance(panel, tables, scheme),
        balances=balances(panel, tables),
        timing=timing,
        ramps=plots.ramps(techniques, angle),
        lightness=svg(plots.lightness(techniques)),
        codes=plots.codes(tables),
        light=plots.light_in_time(panel, tables, stage.temperature_c),
        voltages=plots.voltages(panel, tables, signed),
        board=plots.dc_board(panel, tables, signed),
        gates=timing and plots.gates(timing, panel.height),
        slots=timing and plots.slots(timing),
        speeds=plots.speeds(speeds, stage.temperature_c) if len(speeds) > 1 else None,
        overdrive=plots.overdrive(panel, tables) if overdriven else None,
    )
