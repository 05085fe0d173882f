"""The quick fixes for a content model that is not deterministic."""

from collections.abc import Iterator
from typing import NamedTuple

from cmvalid.base.diagnostics import Diagnostic, Fix

from .buffers import Buffer, Change
from .findings import View
from .parts import Part


class ModelFix(NamedTuple):
    """Changes to the files of a DTD. They are safe if the model allows the same children after."""

    title: str
    changes: list[tuple[Buffer, Change]]
    is_safe: bool


class ModelFixes:
    def __init__(self, part: Part) -> None:
        self._part = part
        self._view = View(part)

    def offered(self, found: Diagnostic) -> Iterator[ModelFix]:
        """Raises Unavailable."""
        if fix := self._rewrite_for(found):
            changes = []
            for edit in fix.edits:
                buffer = self._view.buffer_of(edit.span.file)
                text = buffer.with_own_line_ends(edit.replacement)
                changes.append((buffer, Change(*buffer.offsets(edit.span), text)))
            yield ModelFix(f"Fix: {fix.message}", changes, is_safe=True)

    def _rewrite_for(self, found: Diagnostic) -> Fix | None:
        """Validation warns of a model too, but only linting works out the edits."""
        if found.fix is None or found.fix.edits:
            return found.fix

        def cause(each: Diagnostic) -> tuple[str, str, int, int]:
            return each.code, self._view.buffer_of(each.file).identity, each.line, each.column

        linted = self._part.top.subject.lint().diagnostics
        fixes = (each.fix for each in linted if cause(each) == cause(found))
        return next((fix for fix in fixes if fix and fix.edits), None)
