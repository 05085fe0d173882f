"""Findings as the workflow commands that GitHub Actions turns into annotations."""

from collections.abc import Iterable, Iterator

from cmvalid.base.diagnostics import Diagnostic, Report, Severity
from cmvalid.report.places import from_here, full_message
from cmvalid.report.text import plain

_COMMANDS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.NOTE: "notice"}
_IN_MESSAGE = {"%": "%25", "\r": "%0D", "\n": "%0A"}
_MESSAGE_ESCAPES = str.maketrans(_IN_MESSAGE)
_PROPERTY_ESCAPES = str.maketrans({**_IN_MESSAGE, ":": "%3A", ",": "%2C"})


def annotations(reports: Iterable[Report]) -> Iterator[str]:
    for report in reports:
        yield from map(_annotation, report.diagnostics)


def _annotation(found: Diagnostic) -> str:
    span = found.span
    properties: dict[str, object] = {
        "title": found.code,
        "file": plain(from_here(span.file).as_posix()),
        "line": span.line,
        "endLine": span.end_line,
    }
    if span.line == span.end_line:  # GitHub takes columns only within one line.
        properties |= {"col": span.column, "endColumn": max(span.column, span.end_column - 1)}
    listed = (f"{key}={str(it).translate(_PROPERTY_ESCAPES)}" for key, it in properties.items())
    message = full_message(found, with_related=True).translate(_MESSAGE_ESCAPES)
    return f"::{_COMMANDS[found.severity]} {','.join(listed)}::{message}\n"
