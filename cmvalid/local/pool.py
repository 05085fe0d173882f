"""The default workers of a batch: one process for each core."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from cmvalid.base.diagnostics import Report
from cmvalid.engine.options import Input, Options
from cmvalid.local.batch import (
    Done,
    Run,
    WorkerLost,
    run_batch,
    seconds_on_dtds,
    validate_chunk,
    validate_job,
)
from cmvalid.validate.checks import Checks

if TYPE_CHECKING:
    from concurrent.futures import ProcessPoolExecutor

# A small run is done before a pool would have started. A large one forks with its DTD read.
_JOBS_LOOKED_AHEAD = 256
_BYTES_BEFORE_A_POOL = 8 << 20
_SECONDS_BEFORE_A_POOL = 0.3
_BYTES_WORTH_A_DOCUMENT = 20_000  # They take about as long as starting on a document does.
_MOST_WORKERS_ON_WINDOWS = 61  # A process there cannot wait for more.


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def pool_size(wanted: int | None, platform: str = sys.platform) -> int:
    size = wanted or usable_cores()
    return min(size, _MOST_WORKERS_ON_WINDOWS) if platform == "win32" else size


def validate_in_pool(
    jobs: Iterable[Input], options: Options, checks: Checks, processes: int | None = None
) -> Iterator[Report]:
    """Unless the number of `processes` is given, the first few documents are checked here."""
    run, jobs = Run.new(options, checks), iter(jobs)
    if processes is None:
        jobs = yield from _while_small(run, jobs)
    first = list(islice(jobs, pool_size(processes)))
    if len(first) < 2:
        yield from (validate_job(run, job) for job in chain(first, jobs))
        return
    pool = _Pool(run, len(first))
    try:
        yield from run_batch(chain(first, jobs), run, pool)
    finally:
        pool.close()


def _while_small(run: Run, jobs: Iterator[Input]) -> Generator[Report, None, Iterator[Input]]:
    """Check documents here until the run proves large, and return the jobs that are left."""
    ahead, size = deque[Input](), 0
    until = time.monotonic() + _SECONDS_BEFORE_A_POOL
    while True:
        while len(ahead) < _JOBS_LOOKED_AHEAD and (job := next(jobs, None)):
            ahead.append(job)
            size += _size_of(job)
        if not ahead:
            return jobs
        yield validate_job(run, ahead.popleft())
        # Each worker would read the DTDs too, so that time is no reason to start them.
        if size > _BYTES_BEFORE_A_POOL or time.monotonic() - seconds_on_dtds(run) > until:
            return chain(ahead, jobs)


def _size_of(job: Input) -> int:
    try:
        return os.stat(job.path).st_size  # noqa: PTH116
    except (OSError, ValueError):
        return 0


class _Pool:
    """Processes that are replaced if one of them dies."""

    def __init__(self, run: Run, count: int) -> None:
        self.count = count
        self._run = run
        self._executor = self._start()

    def _start(self) -> "ProcessPoolExecutor":
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
        return ProcessPoolExecutor(self.count, context, initializer=_become_worker)

    def weight_of(self, job: Input) -> float:
        return 1 + _size_of(job) / _BYTES_WORTH_A_DOCUMENT

    def submit(self, jobs: list[Input]) -> Callable[[], Done]:
        from concurrent.futures import BrokenExecutor

        try:
            future = self._executor.submit(validate_chunk, self._run, jobs)
        except BrokenExecutor:
            self._executor.shutdown()
            self._executor = self._start()
            future = self._executor.submit(validate_chunk, self._run, jobs)

        def result() -> Done:
            try:
                return future.result()
            except BrokenExecutor:
                raise WorkerLost("the process that was checking it died, twice") from None

        return result

    def close(self) -> None:
        import multiprocessing

        # Whatever is still running is no longer wanted, and may be a very long document.
        for worker in multiprocessing.active_children():
            worker.kill()
        self._executor.shutdown(cancel_futures=True)


def _become_worker() -> None:
    import multiprocessing

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent reports what is left.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()
