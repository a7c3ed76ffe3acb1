"""Handing jobs to Dask's workers, and taking each result as it finishes."""

import logging
import queue
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from backlit.base.errors import BacklitError
from backlit.jobs.sweep.cluster import dask
from backlit.jobs.sweep.store import Saved
from backlit.jobs.sweep.tasks import Job

PATIENCE_S = 60
_DIED = "its worker died each time; it may need more memory"

Keep = Callable[[str, Saved | str], None]


def run_jobs(client: Any, jobs: Mapping[str, Job], keep: Keep) -> None:
    """Call `keep` with each job's key, and its result or the cause of its failure."""
    watch = _Watch(client)
    # Dask blames a death on every job that the worker held, so each suspect gets a turn alone.
    for key in _run(watch, jobs, keep):
        if _run(watch, {key: jobs[key]}, keep):
            keep(key, _DIED)


def _run(watch: "_Watch", jobs: Mapping[str, Job], keep: Keep) -> list[str]:
    """Only a few jobs are sent ahead, so that a large grid burdens no one. Returns the suspects."""
    waiting = iter(jobs.items())
    suspects: list[str] = []
    sent: dict[Any, str] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    while True:
        for key, job in islice(waiting, max(2 * watch.threads() - len(sent), 0)):
            future = watch.call(watch.client.submit, job, key=f"backlit-{uuid.uuid4().hex}")
            sent[future] = key
            future.add_done_callback(finished.put)
        if not sent:
            return suspects
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            continue
        key = sent.pop(future)
        if future.status != "error":
            keep(key, watch.call(future.result))
        elif isinstance(error := future.exception(), dask().KilledWorker):
            suspects.append(key)
        else:
            keep(key, f"{type(error).__name__}: {error}")
        future.release()


class _Watch:
    """Notices a scheduler that has gone, or has no workers."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self._name = f"scheduler {client.scheduler.address}"
        self._had_workers = time.monotonic()
        self._warned = False

    def call(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            if self.client.status == "running":
                return function(*arguments, **options)
        except (OSError, CancelledError):
            pass
        raise BacklitError(f"{self._name}: stopped answering; the finished results are kept")

    def threads(self) -> int:
        """How many jobs can run at once. At least 1, since a cluster may grow on demand."""
        count = sum(self.call(self.client.nthreads).values())
        if count:
            self._had_workers = time.monotonic()
        waited = time.monotonic() - self._had_workers
        if waited > PATIENCE_S:
            raise BacklitError(
                f"{self._name}: had no workers for {PATIENCE_S} s; any finished results are kept"
            )
        if waited > 5 and not self._warned:
            self._warned = True
            logging.getLogger("backlit").warning(
                "%s: has no workers; waiting up to %d s for one", self._name, PATIENCE_S
            )
        return max(count, 1)
