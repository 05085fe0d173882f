"""Writing reports in the chosen format, and the exit status that they add up to."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module

from cmvalid.diagnostics import Diagnostic, Report, Severity, Status
from cmvalid.recent import Recent
from cmvalid.report.text import render

# Each writer turns reports into pieces of text, and is imported only when it is used.
_WRITERS = {"json": ("json", "json_document"), "jsonl": ("json", "json_lines")}
FORMATS = ("text", *_WRITERS)
_REMEMBERED_FINDINGS = 1000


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
    reports: Iterable[Report], format: str, verbose: bool = False, quiet: bool = False
) -> int:
    """Write each report as it arrives, and give the exit status."""
    statuses = Counter[Status]()

    def counted() -> Iterator[Report]:
        for report in reports:
            statuses[report.status] += 1
            yield report

    if format == "text":
        pieces = _text(counted(), verbose, quiet)
    else:
        module, name = _WRITERS[format]
        writer: Callable[[Iterable[Report]], Iterator[str]]
        writer = getattr(import_module(f"cmvalid.report.{module}"), name)
        pieces = writer(counted())
    for piece in pieces:
        sys.stdout.write(piece)
    if format == "text" and not quiet:
        sys.stdout.write(_summary(statuses))
    return exit_status(statuses)


def _text(reports: Iterable[Report], verbose: bool, quiet: bool) -> Iterator[str]:
    """A fault in a DTD is shown once, however many documents share it."""
    colour, shown = wants_colour(), Recent[Diagnostic, bool](_REMEMBERED_FINDINGS)
    for report in reports:
        for found in report.diagnostics:
            if quiet and found.severity is not Severity.ERROR:
                continue
            if found.file != report.path:
                if shown.find(found):
                    continue
                shown.put(found, True)
            yield render(found, colour, verbose) + "\n\n"


def _summary(statuses: Counter[Status]) -> str:
    total = statuses.total()
    counts = ", ".join(f"{statuses[status]:,} {status}" for status in Status if statuses[status])
    return f"{total:,} file{'s' * (total != 1)}: {counts}\n" if total else ""
