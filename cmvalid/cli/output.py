"""Writing reports in the chosen format, and the exit status that they add up to."""

import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import Diagnostic, Report, Severity, Status
from cmvalid.report.text import render

# Each writer turns reports into pieces of text, and is imported only when it is used.
_WRITERS = {
    "json": ("json", "json_document"),
    "jsonl": ("json", "json_lines"),
    "sarif": ("sarif", "sarif_document"),
    "github": ("github", "annotations"),
    "junit": ("junit", "junit_document"),
}
FORMATS = ("text", *_WRITERS)
_NOT_BY_FILE = ("text", "sarif", "github")
_REMEMBERED_FINDINGS = 1000
_SECONDS_BETWEEN_FLUSHES = 0.1


def exit_status(statuses: Iterable[Status]) -> int:
    seen = set(statuses)
    return 2 if Status.UNCHECKED in seen else 1 if Status.FAILED in seen else 0


def wants_colour() -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (
        sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    )


def write_reports(
    reports: Iterable[Report],
    format: str,
    verbose: bool = False,
    quiet: bool = False,
    footnote: Callable[[], str] = str,
) -> int:
    """Write each report as it arrives, and give the exit status.

    In text, the `footnote` stands between the findings and the count of files.
    """
    statuses = Counter[Status]()

    def counted() -> Iterator[Report]:
        due = 0.0
        for report in reports:
            statuses[report.status] += 1
            yield report
            if report.diagnostics or time.monotonic() >= due:
                sys.stdout.flush()
                due = time.monotonic() + _SECONDS_BETWEEN_FLUSHES

    shown = _without_repeats(counted()) if format in _NOT_BY_FILE else counted()
    if format == "text":
        pieces = _text(shown, verbose, quiet)
    else:
        module, name = _WRITERS[format]
        writer: Callable[[Iterable[Report]], Iterator[str]]
        writer = getattr(import_module(f"cmvalid.report.{module}"), name)
        pieces = writer(shown)
    for piece in pieces:
        sys.stdout.write(piece)
    if format == "text" and not quiet:
        sys.stdout.write(footnote() + _summary(statuses))
    return exit_status(statuses)


def _without_repeats(reports: Iterable[Report]) -> Iterator[Report]:
    """A fault in a DTD is shown once, however many files share it."""
    shown = LruCache[Diagnostic, bool](_REMEMBERED_FINDINGS)
    for report in reports:
        if report.diagnostics:
            fresh = tuple(found for found in report.diagnostics if not shown.find(found))
            for found in fresh:
                shown.put(found, True)
            yield Report(report.path, fresh)


def _text(reports: Iterable[Report], verbose: bool, quiet: bool) -> Iterator[str]:
    colour = wants_colour()
    for report in reports:
        for found in report.diagnostics:
            if not quiet or found.severity is Severity.ERROR:
                yield render(found, colour, verbose) + "\n\n"


def _summary(statuses: Counter[Status]) -> str:
    total = statuses.total()
    counts = ", ".join(f"{statuses[status]:,} {status}" for status in Status if statuses[status])
    return f"{total:,} file{'s' * (total != 1)}: {counts}\n" if total else ""
