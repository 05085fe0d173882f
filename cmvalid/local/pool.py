"""The default workers of a batch: one process for each core."""

import os
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice

from cmvalid.diagnostics import Report
from cmvalid.local.batch import Done, Run, WorkerLost, run_batch, validate_chunk, workspace_of
from cmvalid.options import Job, Options


def validate_in_pool(
    jobs: Iterable[Job], options: Options, processes: int | None
) -> Iterator[Report]:
    run, jobs = Run.new(options), iter(jobs)
    workspace = workspace_of(run)
    yield from map(workspace.validate, jobs)
