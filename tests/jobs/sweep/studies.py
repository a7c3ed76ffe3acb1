"""Small studies, and a real Dask cluster on loopback."""

import csv
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import distributed

from tests.jobs.inputs import panel_file, still

HEAD = 'content = "lamp.png"\npanel = "small.toml"\n'


def study_file(folder, sweep, head=HEAD):
    """A study of the lamp on the small panel, with these lines under [sweep]."""
    if not (folder / "lamp.png").exists():
        panel_file(folder)
        still(folder)
    (folder / "study.toml").write_text(f"{head}\n[sweep]\n{sweep}\n", encoding="utf-8")
    return folder / "study.toml"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@contextmanager
def cluster(folder, workers):
    """The `dask` program's scheduler and workers. Yields a client, and the scheduler's process."""
    card, started = folder / "scheduler.json", []
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    # With no second chances, one death is enough to make Dask blame a job.
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *shared]
        started.append(
            subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", 0, "--scheduler-file", card)
        while not (card.exists() and card.read_text().endswith("}")):
            assert started[0].poll() is None
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        for _ in range(workers):
            start("worker", address, "--nthreads", 1)
        with distributed.Client(address, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=120)
            yield client, started[0]
    finally:
        for process in reversed(started):
            process.terminate()
            process.wait()
