"""A batch of documents, in chunks, on any pool of workers.

Only a few chunks are under way at a time, so memory does not grow with the number of files.
Every job gets exactly one report, in the order given, whatever happens to a worker.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

from cmvalid.base.diagnostics import Code, Report, Span, error, unchecked
from cmvalid.engine.options import STANDARD_INPUT, Input, Options
from cmvalid.engine.validation import validate
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.validate.checks import Checks

_CHUNKS_AHEAD_PER_WORKER = 4
_SECONDS_PER_CHUNK = 0.02
_LARGEST_CHUNK = 256
_OWN_FILES = ("/dev/fd/", "/dev/stdin", "/proc/self/")


class Run(NamedTuple):
    """One run's identity. A worker that outlives a run must not reuse its DTDs for the next."""

    options: Options
    checks: Checks
    folder: str
    """Where relative paths start, since a worker may stand elsewhere."""
    token: bytes

    @classmethod
    def new(cls, options: Options, checks: Checks) -> "Run":
        return cls(options, checks, str(Path.cwd()), os.urandom(8))


class Done(NamedTuple):
    reports: list[Report]
    seconds: float


class WorkerLost(Exception):
    """Its text says what became of the worker."""


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def weight_of(self, job: Input) -> float:
        """A guess at its work, from 1 for a tiny document."""

    def submit(self, jobs: list[Input]) -> Callable[[], Done]:
        """Start `validate_chunk`. What is returned waits for it, or raises WorkerLost."""


_lock = threading.Lock()


@lru_cache(maxsize=2)
def _workspace_of(run: Run) -> DiskWorkspace:
    return DiskWorkspace(run.options, folder=run.folder)


def validate_job(run: Run, job: Input) -> Report:
    with _lock:
        workspace = _workspace_of(run)
    try:
        return validate(workspace, job, run.checks)
    except Exception as fault:  # One file never stops a batch, even if it runs us out of memory.
        return _unchecked(job, f"cmvalid failed on it with {fault!r}")


def seconds_on_dtds(run: Run) -> float:
    """In this process so far."""
    with _lock:
        return _workspace_of(run).loader.seconds_reading


def validate_chunk(run: Run, jobs: list[Input]) -> Done:
    start = time.perf_counter()
    reports = [validate_job(run, job) for job in jobs]
    return Done(reports, time.perf_counter() - start)


def _unchecked(job: Input, reason: str) -> Report:
    return unchecked(job.path, error(Code.INTERRUPTED, f"not checked: {reason}", Span(job.path)))


def _is_own(job: Input) -> bool:
    paths = filter(None, (job.path, job.dtd))
    return any(path == STANDARD_INPUT or path.startswith(_OWN_FILES) for path in paths)


def run_batch(jobs: Iterable[Input], run: Run, workers: Workers) -> Iterator[Report]:
    pending: deque[tuple[list[Input], float, Callable[[], Done]]] = deque()
    jobs, size = iter(jobs), 1.0

    def take() -> tuple[list[Input], float]:
        chunk, weight = [], 0.0
        for job in islice(jobs, _LARGEST_CHUNK):
            chunk.append(job)
            if (weight := weight + workers.weight_of(job)) >= size:
                break
        return chunk, weight

    def start(chunk: list[Input]) -> Callable[[], Done]:
        if any(map(_is_own, chunk)):
            return lambda: validate_chunk(run, chunk)  # Only this process can read those.
        return workers.submit(chunk)

    def alone(job: Input) -> Report:
        try:
            return start([job])().reports[0]
        except WorkerLost as lost:
            return _unchecked(job, str(lost))

    while True:
        while len(pending) < _CHUNKS_AHEAD_PER_WORKER * workers.count:
            chunk, weight = take()
            if not chunk:
                break
            pending.append((chunk, weight, start(chunk)))
        if not pending:
            return
        chunk, weight, result = pending.popleft()
        try:
            reports, seconds = result()
        except WorkerLost:
            # One by one, so that a document that kills its worker takes no other with it.
            yield from map(alone, chunk)
        else:
            size = min(weight * _SECONDS_PER_CHUNK / max(seconds, 1e-6), 2 * max(size, weight))
            yield from reports
