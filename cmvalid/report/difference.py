"""The difference between two DTDs as text, as JSON, and as findings for CI systems."""

import json
from collections import Counter
from collections.abc import Iterator

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Severity, Status
from cmvalid.diff.changes import Change, Difference, Relation, Subject
from cmvalid.report.json import diagnostic_fields, span_fields
from cmvalid.report.text import plain, render

_LONGEST_RELATION = max(map(len, Relation))


def difference_text(
    difference: Difference, colour: bool, verbose: bool, quiet: bool
) -> Iterator[str]:
    """What breaks comes last, next to the verdict. Only `verbose` lists what is the same."""
    breaking = [change for change in difference.changes if change.breaking]
    harmless = [
        change
        for change in difference.changes
        if not (quiet or change.breaking)
        and (verbose or (change.subject, change.relation) != (Subject.ELEMENT, Relation.SAME))
    ]
    for change in (*harmless, *breaking):
        yield _line(change, colour)
    if harmless or breaking:
        yield "" if quiet else "\n"
    for found in difference.diagnostics:
        yield render(found, colour, verbose) + "\n\n"
    if not quiet:
        elements = Counter(
            it.relation for it in difference.changes if it.subject is Subject.ELEMENT
        )
        if elements:
            counts = (
                f"{elements[relation]:,} {relation}" for relation in Relation if elements[relation]
            )
            yield f"elements: {', '.join(counts)}\n"
        yield plain(_verdict(difference, len(breaking))) + "\n"


def _line(change: Change, colour: bool) -> str:
    relation = f"{'!' if change.breaking else ' '} {change.relation:<{_LONGEST_RELATION}}"
    if colour and change.breaking:
        relation = f"\x1b[1;31m{relation}\x1b[0m"
    span = change.span
    place = f" ({span.file}:{span.line})" if change.breaking else ""
    return f"{relation} {plain(f'{_subject(change)}: {change.message}{place}')}\n"


def _subject(change: Change) -> str:
    return {
        Subject.ATTRIBUTE: f"attribute {change.name} of <{change.element}>",
        Subject.ENTITY: f"&{change.name};",
        Subject.NOTATION: f"notation {change.name}",
    }.get(change.subject, f"<{change.name}>")


def _verdict(difference: Difference, breaking: int) -> str:
    if breaking:
        changes = "1 change breaks" if breaking == 1 else f"{breaking:,} changes break"
        return f"not compatible: {changes} documents that {difference.old} allows"
    if difference.status is Status.OK:
        return f"compatible: everything that {difference.old} allows fits {difference.new}"
    return "no verdict: see the errors above"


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
        Diagnostic(Code.BREAKING_CHANGE, Severity.ERROR, f"{_subject(it)}: {it.message}", it.span)
        for it in difference.changes
        if it.breaking
    )
    return Report(difference.new, (*difference.diagnostics, *errors))
