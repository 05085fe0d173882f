"""Findings as the protocol's diagnostics, for one buffer."""

from collections.abc import Iterator
from functools import cache

from lsprotocol import types

from cmvalid.base.diagnostics import (
    UNCHECKED_CODES,
    Code,
    Diagnostic,
    Related,
    Report,
    Severity,
    Span,
)
from cmvalid.base.selection import CUTTING_SHORT
from cmvalid.report.text import plain

from ..text.buffers import Buffer, identity
from ..text.markup import doctype_of
from ..workspace.parts import Part

_SEVERITIES = {
    Severity.ERROR: types.DiagnosticSeverity.Error,
    Severity.WARNING: types.DiagnosticSeverity.Warning,
    Severity.NOTE: types.DiagnosticSeverity.Information,
}
# After one of these, silence about a module or a chapter would prove nothing.
_LEAVING_UNCHECKED = {*UNCHECKED_CODES, Code.TOO_MANY_FINDINGS}


class View:
    """Shows the findings of a whole DTD or document in one of its files.

    A finding in another file stands at the nearest thing here that leads to it, and links to it.
    """

    def __init__(self, part: Part) -> None:
        self._buffer = part.buffer
        self._subject = part.top.subject
        self._subjects = {each.subject.prolog().name: each.subject for each in part.lineage[::-1]}
        self._identity = cache(lambda name: identity(self._true_name(name)))
        self._view = cache(self._subject.session.opened.view)

    def _true_name(self, name: str) -> str:
        return self._subjects[name].name if name in self._subjects else name

    def is_here(self, name: str) -> bool:
        return self._identity(name) == self._buffer.identity

    def buffer_of(self, name: str) -> Buffer:
        """The text of the file that a place names."""
        return self._buffer if self.is_here(name) else self._view(self._true_name(name))

    def location(self, span: Span) -> types.Location:
        file = self.buffer_of(span.file)
        return types.Location(file.uri, file.range_of(span))

    def diagnostics(self, report: Report) -> Iterator[tuple[Diagnostic, types.Diagnostic]]:
        for found in (*self._buffer.unsavable(), *report.diagnostics):
            message, related = _message(found), found.related
            if self.is_here(found.file):
                shown = self._buffer.range_of(found.span)
            elif anchor := self._anchor(found, report):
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
                    _severity(found),
                    code=str(found.code),
                    source="cmvalid",
                    related_information=links or None,
                ),
            )

    def _anchor(self, found: Diagnostic, report: Report) -> types.Range | None:
        buffer = self._buffer
        for other in found.related:
            if self.is_here(other.span.file):
                return buffer.range_of(other.span)
        if self._subject.name != buffer.name:
            cut_short = found.code in CUTTING_SHORT and not report.complete
            return buffer.range(0, 0) if cut_short or found.code in _LEAVING_UNCHECKED else None
        for entity in self._subject.inclusions(found.file):
            if self.is_here(entity.place.source.name):
                return buffer.range_of(entity.place.span)
        if doctype := doctype_of(buffer.text):
            return buffer.range(doctype.start(), doctype.start() + len("<!DOCTYPE"))
        return buffer.range(0, 0)


def _severity(found: Diagnostic) -> types.DiagnosticSeverity:
    if found.code == Code.NO_DTD and found.severity is Severity.NOTE:
        return types.DiagnosticSeverity.Hint  # Most XML has no DTD, and is none the worse for it.
    return _SEVERITIES[found.severity]


def _message(found: Diagnostic) -> str:
    lines = [f"{found.message}: {found.label}" if found.label else found.message]
    lines += [f"help: {text}" for text in found.help]
    lines += [f"fix: {found.fix.message}"] if found.fix else []
    return "\n".join(map(plain, lines))
