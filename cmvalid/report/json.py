"""Findings as JSON. docs/output.md describes the fields, which are public."""

import json
from collections.abc import Iterable, Iterator

from cmvalid.base.diagnostics import Diagnostic, Report, Span


def span_fields(span: Span) -> dict[str, object]:
    return {
        "file": span.file,
        "line": span.line,
        "column": span.column,
        "end_line": span.end_line,
        "end_column": span.end_column,
    }


def diagnostic_fields(found: Diagnostic) -> dict[str, object]:
    fix = found.fix and {
        "message": found.fix.message,
        "edits": [
            {**span_fields(edit.span), "replacement": edit.replacement} for edit in found.fix.edits
        ],
    }
    return {
        "code": found.code,
        "severity": found.severity,
        "message": found.message,
        **span_fields(found.span),
        "label": found.label,
        "help": found.help,
        "details": found.details,
        "related": [{**span_fields(each.span), "message": each.message} for each in found.related],
        "fix": fix,
    }


def _file(report: Report) -> str:
    diagnostics = [diagnostic_fields(found) for found in report.diagnostics]
    return json.dumps({"path": report.path, "status": report.status, "diagnostics": diagnostics})


def json_lines(reports: Iterable[Report]) -> Iterator[str]:
    for report in reports:
        yield _file(report) + "\n"


def json_document(reports: Iterable[Report]) -> Iterator[str]:
    """Written piece by piece, so that memory does not grow with the number of files."""
    yield '{"files": ['
    for index, report in enumerate(reports):
        yield ("\n" if index == 0 else ",\n") + _file(report)
    yield "\n]}\n"
