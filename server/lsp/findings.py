"""Findings as the protocol's diagnostics and quick fixes, for one buffer."""

from collections.abc import Iterator
from functools import cache

from lsprotocol import types

from cmvalid.base.diagnostics import (
    UNCHECKED_CODES,
    Code,
    Diagnostic,
    Fix,
    Related,
    Report,
    Severity,
    Span,
)
from cmvalid.report.text import plain

from .buffers import Buffer
from .files import OpenFiles, identity
from .markup import doctype_of
from .subjects import Subject

_SEVERITIES = {
    Severity.ERROR: types.DiagnosticSeverity.Error,
    Severity.WARNING: types.DiagnosticSeverity.Warning,
    Severity.NOTE: types.DiagnosticSeverity.Information,
}
# After one of these, silence about a module would prove nothing.
_CUTTING_SHORT = {*UNCHECKED_CODES, Code.TOO_MANY_FINDINGS}


class View:
    """Shows a subject's findings in a buffer, which is the subject or a part of it.

    A finding in another file stands at the nearest thing here that leads to it, and links to it.
    """

    def __init__(self, buffer: Buffer, subject: Subject, opened: OpenFiles) -> None:
        self._buffer = buffer
        self._subject = subject
        self._file = identity(buffer.name)
        self._identity = cache(lambda name: identity(subject.true_name(name)))
        self._view = cache(opened.view)

    def is_here(self, name: str) -> bool:
        return self._identity(name) == self._file

    def location(self, span: Span) -> types.Location:
        here = self.is_here(span.file)
        file = self._buffer if here else self._view(self._subject.true_name(span.file))
        return types.Location(file.uri, file.range_of(span))

    def diagnostics(self, report: Report) -> Iterator[tuple[Diagnostic, types.Diagnostic]]:
        for found in (*self._buffer.unsavable(), *report.diagnostics):
            message, related = _message(found), found.related
            if self.is_here(found.file):
                shown = self._buffer.range_of(found.span)
            elif anchor := self._anchor(found):
                shown = anchor
                name = plain(found.file.rpartition("/")[2])
                message = f"{name}:{found.line}:{found.column}: {message}"
                related = (Related(found.span, found.label or found.message), *related)
            else:
                continue
            links = [
                types.DiagnosticRelatedInformation(self.location(each.span), plain(each.message))
                for each in related
            ]
            yield (
                found,
                types.Diagnostic(
                    shown,
                    message,
                    _SEVERITIES[found.severity],
                    code=str(found.code),
                    source="cmvalid",
                    related_information=links or None,
                ),
            )

    def _anchor(self, found: Diagnostic) -> types.Range | None:
        buffer = self._buffer
        for other in found.related:
            if self.is_here(other.span.file):
                return buffer.range_of(other.span)
        if self._subject.name != buffer.name:
            return buffer.range(0, 0) if found.code in _CUTTING_SHORT else None
        for entity in self._subject.inclusions(found.file):
            if self.is_here(entity.place.source.name):
                return buffer.range_of(entity.place.span)
        if doctype := doctype_of(buffer.text):
            return buffer.range(doctype.start(), doctype.start() + len("<!DOCTYPE"))
        return buffer.range(0, 0)

    def quick_fixes(self, report: Report, wanted: types.Range) -> Iterator[types.CodeAction]:
        for found, shown in self.diagnostics(report):
            links = shown.related_information or ()
            places = [
                shown.range,
                *(link.location.range for link in links if link.location.uri == self._buffer.uri),
            ]
            if not any(_on_same_lines(place, wanted) for place in places):
                continue
            if (fix := self._fix_for(found)) is None:
                continue
            changes: dict[str, list[types.TextEdit]] = {}
            for edit in fix.edits:
                place = self.location(edit.span)
                file = self._view(self._subject.true_name(edit.span.file))
                text = file.with_own_line_ends(edit.replacement)
                changes.setdefault(place.uri, []).append(types.TextEdit(place.range, text))
            yield types.CodeAction(
                f"Fix: {plain(fix.message)}",
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[shown],
                is_preferred=True,
                edit=types.WorkspaceEdit(changes=dict(changes)),
            )

    def _fix_for(self, found: Diagnostic) -> Fix | None:
        """Validation warns of a model too, but only linting works out the edits."""
        if found.fix is None or found.fix.edits:
            return found.fix

        def cause(each: Diagnostic) -> tuple[str, str, int, int]:
            return each.code, self._identity(each.file), each.line, each.column

        fixes = (
            each.fix for each in self._subject.lint().diagnostics if cause(each) == cause(found)
        )
        return next((fix for fix in fixes if fix and fix.edits), None)


def _message(found: Diagnostic) -> str:
    lines = [f"{found.message}: {found.label}" if found.label else found.message]
    lines += [f"help: {text}" for text in found.help]
    lines += [f"fix: {found.fix.message}"] if found.fix else []
    return "\n".join(map(plain, lines))


def _on_same_lines(one: types.Range, other: types.Range) -> bool:
    return one.start.line <= other.end.line and other.start.line <= one.end.line
