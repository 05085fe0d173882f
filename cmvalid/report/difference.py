"""The difference between two DTDs as text, as JSON, and as findings for CI systems."""

import json
from collections.abc import Iterator

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Severity
from cmvalid.diff.changes import Difference, Relation
from cmvalid.report.entries import Entry, element_counts, entries, entry_of, verdict
from cmvalid.report.json import diagnostic_fields, span_fields
from cmvalid.report.text import plain, render

_LONGEST_RELATION = max(map(len, Relation))


def difference_text(
    difference: Difference, colour: bool, verbose: bool, quiet: bool
) -> Iterator[str]:
    found = entries(difference, verbose)
    breaking = [entry for entry in found if entry.change.breaking]
    harmless = [] if quiet else found[len(breaking) :]
    for section in filter(None, (breaking, harmless)):
        yield from (_line(entry, colour, verbose) for entry in section)
        yield "" if quiet else "\n"
    for fault in difference.diagnostics:
        yield render(fault, colour, verbose) + "\n\n"
    if not quiet:
        if counts := element_counts(difference):
            yield f"elements: {counts}\n"
        yield plain(verdict(difference, found)) + "\n"


def _line(entry: Entry, colour: bool, verbose: bool) -> str:
    change = entry.change
    relation = f"{'!' if change.breaking else ' '} {change.relation:<{_LONGEST_RELATION}}"
    if colour and change.breaking:
        relation = f"\x1b[1;31m{relation}\x1b[0m"
    place = f" ({change.span.file}:{change.span.line})" if change.breaking else ""
    return f"{relation} {plain(f'{entry.subject(verbose)}: {change.message}{place}')}\n"


def difference_json(difference: Difference) -> str:
    changes = [
        {
            "subject": change.subject,
            "name": change.name,
            "element": change.element,
            "relation": change.relation,
            "breaking": change.breaking,
            "message": change.message,
            "lost": change.lost,
            "lost_in": change.lost_in,
            "gained": change.gained,
            "gained_in": change.gained_in,
            "removed_children": change.removed_children,
            "added_children": change.added_children,
            **span_fields(change.span),
        }
        for change in difference.changes
    ]
    fields = {
        "old": difference.old,
        "new": difference.new,
        "status": difference.status,
        "compatible": difference.compatible,
        "changes": changes,
        "diagnostics": [diagnostic_fields(found) for found in difference.diagnostics],
    }
    return json.dumps(fields) + "\n"


def as_report(difference: Difference) -> Report:
    """It has the same status, with an error for each breaking change."""
    errors = (
        Diagnostic(
            Code.BREAKING_CHANGE, Severity.ERROR, f"{entry_of(it).subject()}: {it.message}", it.span
        )
        for it in difference.changes
        if it.breaking
    )
    return Report(difference.new, (*difference.diagnostics, *errors))
