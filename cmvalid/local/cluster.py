"""The workers of a dask.distributed cluster, for a batch. They need the same files as we see."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from distributed import Client

from cmvalid.base.diagnostics import Report
from cmvalid.engine.interface import Unavailable
from cmvalid.engine.options import Input, Options
from cmvalid.local.batch import Done, Run, WorkerLost, run_batch, validate_chunk
from cmvalid.local.disk import catalog_names
from cmvalid.local.engine import LocalEngine
from cmvalid.validate.checks import Checks

_SECONDS_TO_CONNECT = 5
_SECONDS_WITHOUT_WORKERS = 60
_SECONDS_BETWEEN_LOOKS = 1


class ClusterEngine(LocalEngine):
    """Raises Unavailable at once if the scheduler is not there."""

    def __init__(self, address: str, options: Options) -> None:
        super().__init__(options._replace(catalogs=tuple(catalog_names(options.catalogs))))
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # We report what matters.
        try:
            self._client: Any = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError) as fault:
            raise Unavailable(f"cannot reach the scheduler at {address}: {fault}") from None

    def validate_many(self, documents: Iterable[Input], checks: Checks) -> Iterator[Report]:
        run = Run.new(self.options, checks)
        with self._client:
            yield from run_batch(documents, run, _ClusterWorkers(self._client, run))


class _ClusterWorkers:
    def __init__(self, client: Any, run: Run) -> None:
        self._client = client
        self._run = run
        self._threads = 0
        self._looked = 0.0
        self._last_seen = time.monotonic()

    @property
    def count(self) -> int:
        """Workers come and go, so the scheduler is asked again now and then."""
        now = time.monotonic()
        if now - self._looked > _SECONDS_BETWEEN_LOOKS:
            self._looked, self._threads = now, 0
            if self._client.status == "running":
                try:
                    self._threads = sum(self._client.nthreads().values())
                except (OSError, AttributeError):  # The scheduler has just gone.
                    return 1
            if self._threads:
                self._last_seen = time.monotonic()
        return max(self._threads, 1)

    def weight_of(self, job: Input) -> float:
        """Asking a shared mount for each size would hold the whole cluster up."""
        return 1

    def submit(self, jobs: list[Input]) -> Callable[[], Done]:
        """Dask itself runs a chunk again if its worker dies, and gives up after a few tries."""
        future = None
        if self._client.status == "running" and not self._deserted():
            future = self._client.submit(validate_chunk, self._run, jobs, pure=False)

        def result() -> Done:
            while future is not None and not self._deserted():
                try:
                    done: Done = future.result(timeout=_SECONDS_BETWEEN_LOOKS)
                    return done
                except TimeoutError:
                    continue
                except BaseException as fault:  # Dask raises CancelledError, and a task's own.
                    if isinstance(fault, KeyboardInterrupt):
                        raise
                    raise WorkerLost(f"the cluster failed: {fault!r}") from None
            raise WorkerLost("the cluster has no workers, or its scheduler is gone")

        return result

    def _deserted(self) -> bool:
        absent = self.count and not self._threads
        return bool(absent) and time.monotonic() - self._last_seen > _SECONDS_WITHOUT_WORKERS
