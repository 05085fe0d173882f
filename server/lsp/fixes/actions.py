"""The code actions for the findings on some lines of a buffer."""

from collections.abc import Iterable, Iterator
from itertools import islice

from lsprotocol import types

from cmvalid.base.diagnostics import Diagnostic, Report
from cmvalid.report.text import plain

from ..diagnostics.reports import report_for
from ..diagnostics.view import View
from ..text.buffers import Buffer, Change, Kind
from ..workspace.parts import Part
from ..workspace.project import Project
from .document_fixes import DocumentFixes
from .model_fixes import ModelFixes

# Each repair that is tried costs a check of the whole document.
_MOST_FINDINGS = 10


def workspace_edit(changes: Iterable[tuple[Buffer, Change]]) -> types.WorkspaceEdit:
    edits: dict[str, list[types.TextEdit]] = {}
    for buffer, (start, end, text) in sorted(changes, key=lambda each: each[1]):
        edits.setdefault(buffer.uri, []).append(types.TextEdit(buffer.range(start, end), text))
    return types.WorkspaceEdit(changes=dict(edits))


def quick_fixes(project: Project, part: Part, wanted: types.Range) -> list[types.CodeAction]:
    """Raises Unavailable."""
    report = report_for(project, part)
    actions: dict[str, types.CodeAction] = {}
    in_models, in_content = ModelFixes(project, part), DocumentFixes(part, report)
    for found, shown in islice(_findings_on(part, report, wanted), _MOST_FINDINGS):
        offered = [(it.title, it.changes, it.is_safe) for it in in_models.offered(found)]
        if part.buffer.kind is Kind.DOCUMENT:
            repairs = in_content.confirmed(found)
            offered += [
                (title, [(part.buffer, change) for change in changes], len(repairs) == 1)
                for title, changes in repairs
            ]
        for title, changes, is_preferred in offered:
            edit = workspace_edit(changes)
            action = types.CodeAction(
                plain(title),
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[shown],
                is_preferred=is_preferred,
                edit=edit,
            )
            actions.setdefault(repr(edit), action)
    return list(actions.values())


def _findings_on(
    part: Part, report: Report, wanted: types.Range
) -> Iterator[tuple[Diagnostic, types.Diagnostic]]:
    """Those that stand on the lines of a range, or have a related place there. Nearest first."""
    found = []
    for finding, shown in View(part).diagnostics(report):
        links = (link.location for link in shown.related_information or ())
        places = [shown.range, *(link.range for link in links if link.uri == part.buffer.uri)]
        if any(
            it.start.line <= wanted.end.line and wanted.start.line <= it.end.line for it in places
        ):
            found.append((finding, shown))
    return iter(
        sorted(found, key=lambda it: abs(it[1].range.start.character - wanted.start.character))
    )
