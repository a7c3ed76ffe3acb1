"""Whole sweeps, on a real scheduler with two workers, and on local processes."""

import errno
import json
import multiprocessing
import os
import socket
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import backlit
from backlit.base.errors import BacklitError
from backlit.formats.media.picture_out import write_png
from backlit.jobs.common.evaluation import score
from backlit.jobs.sweep import cluster as connecting
from backlit.jobs.sweep import dispatch
from backlit.jobs.sweep.grid import grid
from backlit.jobs.sweep.job import sweep
from backlit.jobs.sweep.study_file import read_study
from tests.jobs.inputs import clip, lamp, still
from tests.jobs.sweep.studies import HEAD, cluster, rows_of, study_file

CONTRASTS = "lcd.contrast = [1000, 2000, 3000, 4000, 5000, 6000]"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster"), workers=2) as (client, _):
        yield client


@pytest.fixture
def address(client):
    return client.scheduler.address


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("backlit.jobs.sweep.report.sweep_page", lambda *_: "")


def saved(folder):
    return {path.name: path.read_bytes() for path in (folder / "results").iterdir()}


def test_the_figures_are_the_library_s_and_the_report_answers(tmp_path, cli, address, open_page):
    name = "=<img src=x onerror=boom()>.png"
    still(tmp_path, name)
    head = f'name = "<i>Mine</i>"\ncontent = "{name}"\npanel = "small.toml"\nquality = "halo_nits"'
    keys = 'lcd.contrast = [1000, 2000, 4000]\nbacklight.kind = ["global", "direct"]\n'
    study = study_file(tmp_path, keys + 'method = "lossless"\n[goal]\nhalo_nits = 0.06', head)
    ran = cli("sweep", study, "-o", tmp_path / "out", "--scheduler", address, "--json")
    assert (ran.status, json.loads(ran.out)["computed"]) == (0, 6)

    rows, frame = rows_of(tmp_path / "out/sweep.csv"), next(backlit.read(tmp_path / name))
    assert [row["zones"] for row in rows] == ["1", "40"] * 3
    for row in rows:
        changes = {key: row[key] for key in ("lcd.contrast", "backlight.kind")}
        panel = backlit.load_panel(tmp_path / "small.toml").replace(changes)
        expected = score(panel, frame, backlit.Controller(panel, "lossless").drive(frame))
        assert float(row["halo_nits"]) == pytest.approx(expected.halo_nits, rel=1e-4)
        assert row["content"] == "'" + name

    # One backlight at 203 cd/m² leaks 203 / contrast, which is under 0.06 only at 4000:1.
    page = open_page(tmp_path / "out/report.html")
    assert page.inner_text("h1") == "<i>Mine</i>"
    assert page.locator("#needs td").all_inner_texts() == ["global", "4000", "direct", "1000"]
    best = [r["design"] for r in rows_of(tmp_path / "out/designs.csv") if r["unbeaten"] == "true"]
    assert "6" in best
    assert sorted(page.locator("#unbeaten td:first-child").all_inner_texts()) == best


def test_a_second_run_redoes_only_what_changed(tmp_path, address, monkeypatch, no_report):
    clip(tmp_path, frames=2)
    head = 'content = ["lamp.png", "lamp.mp4"]\npanel = "small.toml"\n'

    def counts(keys, more=""):
        study = study_file(tmp_path, keys, head + more)
        found = sweep(study, output=tmp_path / "out", scheduler=address)
        return found.computed, found.reused

    assert counts("lcd.contrast = [1000, 2000]") == (4, 0)
    table = (tmp_path / "out/sweep.csv").read_bytes()
    os.utime(tmp_path / "lamp.png")
    assert counts("lcd.contrast = [1000, 2000]") == (0, 4)
    assert (tmp_path / "out/sweep.csv").read_bytes() == table
    assert counts("lcd.contrast = [3000, 1000]") == (2, 2)
    write_png(tmp_path / "lamp.png", lamp(60))
    assert counts("lcd.contrast = [1000]") == (1, 1)
    assert counts("lcd.contrast = [1000]", "settings.power_weight = 0.01") == (2, 0)
    assert counts("lcd.contrast = [1000]", "reading.white_nits = 100") == (2, 0)
    panel = tmp_path / "small.toml"
    panel.write_text(panel.read_text().replace("gamma = 2.2", "gamma = 2.4"))
    assert counts("lcd.contrast = [1000]") == (2, 0)
    monkeypatch.setattr("backlit.jobs.sweep.job.program_digest", lambda: "another version")
    assert counts("lcd.contrast = [1000]") == (2, 0)


def test_a_failing_design_is_reported_and_tried_again(tmp_path, cli, client, address):
    def break_one(broken):
        from backlit.jobs.common import evaluation as scoring
        from backlit.jobs.sweep import tasks as jobs

        def failing(setup, frames):
            if setup.panel.lcd.contrast == broken:
                raise ZeroDivisionError("on purpose")
            return scoring.score_frames(setup, frames)

        jobs.score_frames = failing

    arguments = "sweep", study_file(tmp_path, CONTRASTS), "-o", tmp_path, "--scheduler", address
    client.run(break_one, 2000)
    ran = cli(*arguments)
    client.run(break_one, None)
    assert ran.status == 1
    assert "design 2 (lcd.contrast = 2000) failed on lamp.png: ZeroDivisionError" in ran.err
    assert "on purpose" in (tmp_path / "report.html").read_text(encoding="utf-8")
    rows = rows_of(tmp_path / "sweep.csv")
    assert [bool(row["error"]) for row in rows] == [not row["cost"] for row in rows]
    assert [row["design"] for row in rows if row["error"]] == ["2"]
    assert "1 computed, 5 reused, 0 failed" in cli(*arguments).out


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_ctrl_c_or_a_full_disk_loses_nothing(tmp_path, address, monkeypatch, no_report, fault):
    run = partial(sweep, output=tmp_path / "out", scheduler=address)
    run(study_file(tmp_path, "lcd.contrast = [1000]"))
    table, write, calls = (tmp_path / "out/sweep.csv").read_bytes(), Path.write_text, []
    study = study_file(tmp_path, CONTRASTS)

    def third_is_cut_short(path, text, **options):
        calls.append(write(path, text if len(calls) < 2 else text[:9], **options))
        if len(calls) == 3:
            raise fault

    with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, BacklitError)):
        patch.setattr(Path, "write_text", third_is_cut_short)
        run(study)
    assert (tmp_path / "out/sweep.csv").read_bytes() == table
    assert len(saved(tmp_path / "out")) == 3
    assert run(study).reused == 3


def test_guesses_and_blind_spots_are_noted_on_every_run(tmp_path, address, no_report):
    study = study_file(tmp_path, "subframes.range_c = [1, 2]", HEAD.replace("png", "npy"))
    np.save(tmp_path / "lamp.npy", lamp())
    first, again = (sweep(study, output=tmp_path, scheduler=address) for _ in range(2))
    assert (again.computed, again.notes) == (0, first.notes)
    assert first.notes[0].startswith("sub-frames act on gamma shift")
    assert "reading.transfer srgb" in first.notes[1]


def test_results_from_two_processors_are_noted(tmp_path, address, no_report):
    head = HEAD.replace("lamp.png", "pattern:window-10")
    study = study_file(tmp_path, 'method = ["max", "off"]', head)
    first = sweep(study, output=tmp_path, scheduler=address)
    assert (len(first.processors), first.notes) == (1, ())
    assert first.designs[1].metrics.power_mean_led == 1 > first.designs[0].metrics.power_mean_led
    assert first.plot().axes[0].lines and len(repr(first)) < 400
    path = next((tmp_path / "results").iterdir())
    path.write_text(json.dumps(json.loads(path.read_text()) | {"processor": "arm64 apple-m1"}))
    (note,) = sweep(study, output=tmp_path, scheduler=address).notes
    assert note.level == "warning" and "1 on arm64 apple-m1" in note


def test_workers_of_another_version_are_refused(tmp_path, address, monkeypatch):
    monkeypatch.setattr(connecting, "__version__", "9.9")
    with pytest.raises(BacklitError, match=r"worker tcp://\S+ has backlit [\d.]+; it needs 9.9"):
        sweep(study_file(tmp_path, CONTRASTS), output=tmp_path, scheduler=address)


def test_workers_that_see_other_content_are_refused(tmp_path, address):
    def change(done, total):
        write_png(tmp_path / "lamp.png", lamp(90))

    with pytest.raises(BacklitError, match=r"same path: .*lamp\.png: is not the same"):
        sweep(study_file(tmp_path, CONTRASTS), output=tmp_path, scheduler=address, progress=change)


def test_a_job_that_kills_its_worker_takes_no_other_with_it(client):
    jobs = {"fatal": partial(os._exit, 1)} | {str(n): partial(abs, -n) for n in range(6)}
    found = {}
    dispatch.run_jobs(client, jobs, found.__setitem__)
    assert "worker died" in found.pop("fatal")
    assert found == {str(n): n for n in range(6)}


def test_a_killed_local_worker_loses_nothing(tmp_path, capfd, no_report):
    others, environment = set(multiprocessing.active_children()), dict(os.environ)

    def kill_one(done, total):
        if done == 1:
            ours = set(multiprocessing.active_children()) - others
            assert len(ours) == 2
            ours.pop().kill()

    study = study_file(tmp_path, CONTRASTS, HEAD + 'reading.transfer = "srgb"')
    found = sweep(study, output=tmp_path, workers=2, progress=kill_one)
    assert (found.computed, found.failed, len(saved(tmp_path))) == (6, 0, 6)
    assert capfd.readouterr() == ("", "")
    assert dict(os.environ) == environment


def test_a_scheduler_without_workers_or_that_dies_ends_the_wait(tmp_path, monkeypatch):
    with cluster(tmp_path, workers=0) as (client, scheduler):
        run = partial(sweep, study_file(tmp_path, CONTRASTS), output=tmp_path)
        with monkeypatch.context() as patch, pytest.raises(BacklitError, match="had no workers"):
            patch.setattr(dispatch, "PATIENCE_S", 0.5)
            run(scheduler=client.scheduler.address)
        with (
            connecting.workers_of(client.scheduler.address, []) as ours,
            pytest.raises(BacklitError, match="stopped answering"),
        ):
            client.close()
            scheduler.kill()
            dispatch.run_jobs(ours, {"job": int}, print)


@pytest.mark.parametrize("silent", [False, True])
def test_a_scheduler_that_does_not_answer_is_refused(tmp_path, cli, monkeypatch, silent):
    monkeypatch.setattr(connecting, "ANSWER_S", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if silent:
            port.listen()
        where = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        study = study_file(tmp_path, CONTRASTS)
        ran = cli("sweep", study, "-o", tmp_path / "out", "--scheduler", where)
    assert ran.status == 2
    assert ran.err == f"backlit: scheduler {where}: no Dask scheduler answered within 0.5 s\n"
    assert not (tmp_path / "out").exists()


def test_bad_input_is_found_before_dask_is_needed(tmp_path, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    study, out = study_file(tmp_path, CONTRASTS), tmp_path / "out"
    assert '"sweep" extra' in cli("sweep", study, "-o", out).err
    assert "at least 1" in cli("sweep", study, "-o", out, "--workers", 0).err
    assert "cannot be written" in cli("sweep", study, "-o", tmp_path / "lamp.png").err
    (tmp_path / "lamp.png").write_bytes(b"")
    assert "lamp.png: the file is empty" in cli("sweep", study, "-o", out).err
    assert not out.exists()


def test_the_printed_example_is_a_study(tmp_path, cli):
    (tmp_path / "study.toml").write_text(cli("sweep", "--example").out)
    assert len(grid(read_study(tmp_path / "study.toml"))) == 12
