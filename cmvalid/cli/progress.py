"""A progress bar on standard error, for a batch that takes long enough to need one."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from cmvalid.base.diagnostics import Report

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BEFORE_SHOWING = 0.3
_SECONDS_BETWEEN_UPDATES = 0.1


def with_progress(reports: Iterable[Report], total: Callable[[], int | None]) -> Iterator[Report]:
    bar, due = None, time.monotonic() + _SECONDS_BEFORE_SHOWING
    try:
        for done, report in enumerate(reports, start=1):
            if bar and report.diagnostics and sys.stdout.isatty():
                bar.stop()
            yield report
            if time.monotonic() >= due:
                sys.stdout.flush()
                bar = bar or _new_bar(total())
                bar.update(bar.task_ids[0], completed=done)
                bar.start()
                bar.refresh()
                due = time.monotonic() + _SECONDS_BETWEEN_UPDATES
    finally:
        if bar:
            bar.stop()


def _new_bar(total: int | None) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    bar = Progress(
        "validating",
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,  # A refresh thread would not be safe when the pool forks.
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=total)
    return bar
