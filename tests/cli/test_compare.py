import csv
import json

import pytest

from backlit.control.methods import BUILT_IN
from backlit.jobs.compare.job import compare
from backlit.jobs.run.job import run
from backlit.simulator.metrics import known
from tests.jobs import inputs


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_tables_hold_what_run_finds(cli, tmp_path):
    panel, out = inputs.panel_file(tmp_path), tmp_path / "out"
    contents = inputs.still(tmp_path, "=lamp.png"), inputs.clip(tmp_path)
    methods = ("--methods", "optimal,global")
    ran = cli("compare", *contents, "--panel", panel, *methods, "-o", out, "--json")
    table, printed = rows(out / "compare.csv"), json.loads(ran.out)
    assert [(row["content"], row["method"]) for row in table] == [
        (content, method)
        for content in ("'=lamp.png", "lamp.mp4")
        for method in ("optimal", "global")
    ]
    alone = run(contents[1], panel=panel, output=tmp_path / "run", report=False).clip
    assert {name: float(table[2][name]) for name in known(alone)} == pytest.approx(known(alone))
    mean = (float(table[0]["cost"]) + alone.cost) / 2
    assert printed["overall"][0]["metrics"]["cost"] == pytest.approx(mean)
    assert len(rows(out / "curves.csv")) == len(printed["curves"]) > len(table)


def test_every_method_runs_and_each_curve_trades_power(tmp_path):
    found = compare(inputs.still(tmp_path), panel=inputs.panel_file(tmp_path))
    assert [trial.method for trial in found.overall] == list(BUILT_IN)
    assert found.files == ()
    for method, falls in (("optimal", True), ("max", False)):
        curve = sorted((p for p in found.curves if p.method == method), key=lambda p: p.value)
        powers = [point.metrics.power_mean_led for point in curve]
        assert len(set(powers)) >= 4
        assert powers == pytest.approx(sorted(powers, reverse=falls), rel=0.02)


@pytest.mark.parametrize(
    "flags", ["--methods off global", "--methods off,global", "--method off --method global"]
)
def test_the_table_is_printed_best_first(cli, tmp_path, flags):
    given = (inputs.still(tmp_path), "--panel", inputs.panel_file(tmp_path), *flags.split())
    lines = cli("compare", *given).out.splitlines()
    assert [line.split()[0] for line in lines[:3]] == ["Method", "global", "off"]


@pytest.mark.parametrize(
    ("more", "words"), [("--methods=off,best", "optimal, lossless"), ("absent.png", "absent.png")]
)
def test_bad_input_is_found_before_any_work(cli, tmp_path, more, words):
    panel, out = inputs.panel_file(tmp_path), tmp_path / "out"
    ran = cli("compare", inputs.still(tmp_path), more, "--panel", panel, "-o", out)
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    assert words in ran.err
    assert not out.exists()
