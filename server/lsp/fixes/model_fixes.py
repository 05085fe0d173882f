"""The quick fixes for a content model that is not deterministic.

A rewrite allows the same children, and `lint --fix` would apply it. Where there is none, the
nearest narrower and looser models are offered, each with children that it loses or gains.
"""

import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, Fix, Span
from cmvalid.dtd.declarations import Element
from cmvalid.model.results.phrases import sequence, shortened

from ..diagnostics.view import View
from ..names.uses import Uses
from ..text.buffers import Buffer, Change, identity
from ..text.declarations import (
    PARAMETER_REFERENCE,
    Role,
    declaration_at,
    parameter_entity_of,
    spaced,
)
from ..workspace.parts import Part
from ..workspace.project import Project

_TOKEN = re.compile(r"[^\s(),|&?*+]+|\S")
_MOST_ELEMENTS = 3
_LONGEST_IN_A_TITLE = 80


class ModelFix(NamedTuple):
    """Changes to the files of a DTD. They are safe if the model allows the same children after."""

    title: str
    changes: list[tuple[Buffer, Change]]
    is_safe: bool


class ModelFixes:
    """The fixes for the findings on the models of one part's DTD."""

    def __init__(self, project: Project, part: Part) -> None:
        self._project = project
        self._top = part.top
        self._view = View(part)

    def offered(self, found: Diagnostic) -> Iterator[ModelFix]:
        """Raises Unavailable."""
        if fix := self._rewrite_for(found):
            changes = [self._change(edit.span, edit.replacement) for edit in fix.edits]
            if not any(self._reaches_other_dtds(*each) for each in changes):
                yield ModelFix(f"Fix: {fix.message}", changes, is_safe=True)
        elif found.code == Code.NONDETERMINISTIC_MODEL:
            for element in islice(self._elements_with(found.span), _MOST_ELEMENTS):
                yield from self._nearest(element)

    def _change(self, span: Span, text: str) -> tuple[Buffer, Change]:
        buffer = self._view.buffer_of(span.file)
        return buffer, Change(*buffer.offsets(span), buffer.with_own_line_ends(text))

    def _point(self, span: Span) -> tuple[str, int, int]:
        return self._view.buffer_of(span.file).identity, span.line, span.column

    def _rewrite_for(self, found: Diagnostic) -> Fix | None:
        """Validation warns of a model too, but only linting works out the edits."""
        if found.fix is None or found.fix.edits:
            return found.fix
        fixes = (
            each.fix
            for each in self._top.subject.lint().diagnostics
            if each.code == found.code and self._point(each.span) == self._point(found.span)
        )
        return next((fix for fix in fixes if fix and fix.edits), None)

    def _reaches_other_dtds(self, buffer: Buffer, change: Change) -> bool:
        """Is the change in an entity that is also used by a DTD which lint has not seen?"""
        entity = parameter_entity_of(declaration_at(buffer, change.start))
        if entity is None:
            return False
        own = set(map(identity, self._top.subject.dtd_files()))
        uses = Uses(self._project, self._top, Role.PARAMETER_ENTITY, entity)
        return any(use.buffer.identity not in own for use in uses)

    def _elements_with(self, span: Span) -> Iterator[Element]:
        """Those whose models have a name that was typed at this place."""
        buffer, types = self._view.buffer_of(span.file), self._top.types
        key = types.syntax.key(buffer.text[slice(*buffer.offsets(span))])
        for element in types.elements.values():
            leaves = element.model.positions if element.model else ()
            places = (element.place_in_model(it.start, it.end) for it in leaves if it.name == key)
            if any(self._point(place.span) == self._point(span) for place in places):
                yield element

    def _nearest(self, element: Element) -> Iterator[ModelFix]:
        analysis = self._top.subject.analysis_of(element)
        for verb, model, effect, example in (
            ("Narrow", analysis.narrower, "no longer allows", analysis.no_longer_allowed),
            ("Loosen", analysis.looser, "also allows", analysis.newly_allowed),
        ):
            if model and example is not None and (edit := self._replacement(element, model)):
                buffer, change = edit
                shown = shortened(spaced(model), _LONGEST_IN_A_TITLE)
                title = f"{verb} <{element.name}> to {shown}, which {effect} {sequence(example)}"
                if entities := PARAMETER_REFERENCE.findall(buffer.text, change.start, change.end):
                    title += f", and write out {', '.join(f'%{name};' for name in entities)}"
                yield ModelFix(title, [edit], is_safe=False)

    def _replacement(self, element: Element, model: str) -> tuple[Buffer, Change] | None:
        """An edit to the declaration, never to an entity, after which it reads as `model`."""
        assert element.model is not None
        old, new = list(_TOKEN.finditer(element.model.text)), _TOKEN.findall(model)
        typed = [token[0] for token in old]
        head = max(_shared_length(typed, new) - 1, 0)
        tail = _shared_length(typed[:head:-1], new[:head:-1])
        depth = len(element.text.place(0, len("<!")).via)
        for first, kept in ((head, tail), (0, 0)):
            place = element.place_in_model(old[first].start(), old[-kept - 1].end())
            span = place.via[depth].span if place.via[depth:] else place.span
            text = "".join(new[first : len(new) - kept])
            is_spaced = re.search(r"[,|&]\s", element.model.text)
            edit = self._change(span, spaced(text).strip() if is_spaced else text)
            if self._reads_as(edit, element, model):
                return edit
        return None

    def _reads_as(self, edit: tuple[Buffer, Change], element: Element, model: str) -> bool:
        """Does the edit give the element this model, and leave all the others as they are?"""
        (buffer, change), types = edit, self._top.types
        dtd = self._top.subject.dtd_over(
            self._project.opened.with_buffers([buffer.edited([change])])
        )
        wanted = {key: str(each.model) for key, each in types.elements.items()}
        for key, each in types.elements.items():
            if each.text is element.text:  # SGML declares a group of elements at once.
                wanted[key] = "".join(model.split())
        return bool(dtd and wanted == {key: str(it.model) for key, it in dtd.elements.items()})


def _shared_length(one: list[str], other: list[str]) -> int:
    """The number of tokens with which both lists begin."""
    return sum(takewhile(bool, (a == b for a, b in zip(one, other, strict=False))))
