"""The findings that stand above a syntax error.

The validator reports only the first syntax error of a malformed file. So the file is cut off above
that error, its open elements are closed, and the document is validated again.
"""

from collections.abc import Mapping
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Report
from cmvalid.validate.checks import Checks

from ..text.buffers import Buffer, Change
from ..text.markup import Surroundings
from ..workspace.ids import defined_ids
from ..workspace.parts import Part
from ..workspace.subjects import DocumentSubject

_MOST_CUTS = 4


def syntax_error_in(report: Report) -> Diagnostic | None:
    return next((each for each in report.diagnostics if each.code == Code.MALFORMED_XML), None)


def with_findings_above(
    report: Report, top: Part, checks: Checks, edited: Mapping[str, Buffer] | None = None
) -> Report:
    """The report, with what its syntax errors have kept the validator from finding.

    `edited` has the files that were validated with other text than they have.
    """
    subject, opened = top.subject, top.subject.session.opened
    assert isinstance(subject, DocumentSubject)
    if checks.well_formed:
        return report
    errors: dict[str, Diagnostic] = {}
    cuts: dict[str, int] = {}
    texts = {top.name: top.buffer, **(edited or {})}
    shortened = dict(texts)

    def buffer_of(name: str) -> Buffer:
        return texts.get(name) or opened.view(name)

    again = report
    for _ in range(_MOST_CUTS):
        if (error := syntax_error_in(again)) is None:
            break
        name, buffer = error.file, buffer_of(error.file)
        errors.setdefault(name, error)
        # An error may be reported just past the markup that is at fault.
        at = min(buffer.offsets(error.span)[0], cuts.get(name, len(buffer.text) + 1) - 1)
        cut = _cut_above(buffer, at, top)
        if not cut.start and name == top.name:
            return report
        cuts[name], shortened[name] = cut.start, buffer.edited([cut])
        again = subject.validate_with(shortened, checks)
    if not errors or syntax_error_in(again):
        return report

    unknown = any(each.code == Code.UNKNOWN_ID for each in again.diagnostics)
    key = top.types.syntax.key
    ids = set(map(key, defined_ids(top))) if unknown else set()

    def is_due_to_a_cut(found: Diagnostic) -> bool:
        buffer = buffer_of(found.file)
        start, end = shortened.get(found.file, buffer).offsets(found.span)
        if found.file in cuts and start >= cuts[found.file]:
            return True
        return found.code == Code.UNKNOWN_ID and key(buffer.text[start:end]) in ids

    kept = [each for each in again.diagnostics if not is_due_to_a_cut(each)]
    if len(kept) < len(again.diagnostics):  # What the cut caused may have filled the report.
        kept = [each for each in kept if each.code != Code.TOO_MANY_FINDINGS]
    return replace(report, diagnostics=(*kept, *errors.values()))


def _cut_above(buffer: Buffer, offset: int, top: Part) -> Change:
    """Replaces all after the last whole markup above `offset` with the end tags that are due."""
    text = buffer.text
    here = Surroundings(text, offset, top.types)
    start = text.rfind(">", 0, here.token.start() if here.token else max(offset, 0)) + 1
    return Change(start, len(text), "".join(f"</{name}>" for name in reversed(here.path)))
