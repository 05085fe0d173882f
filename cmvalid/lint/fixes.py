"""From a rewrite of a model's expanded text to edits of the files where it was typed.

An edit may touch a parameter entity only if nothing else refers to it. It never removes a
reference or a comment, and leaves both parentheses of each group in one entity.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import Edit, Fix, Report
from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.base.source import Source
from cmvalid.dtd.declarations import Declaration, Dtd, Element
from cmvalid.dtd.text import Place, Text
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import Content, ContentModel, Name
from cmvalid.resources.decoding import decode

if TYPE_CHECKING:
    from cmvalid.model.rewrite import Rewrite

_TOKEN = r"[^\s(),|&?*+]+|\S"
_COMMENT_OR_REFERENCE = r"""(?s)<!--.*?-->|(?:%|&#0*37;|&#x0*25;)([^\s"'<>()|,&%;\[\]?*+]+)"""


class _Unsafe(Exception):
    """Its text is the reason."""


class _Change(NamedTuple):
    """`start` and `end` are offsets into the model's text, and `place` is where that was typed."""

    start: int
    end: int
    replacement: str
    place: Place


class Fixer:
    def __init__(self, dtd: Dtd, limits: Limits) -> None:
        self._dtd = dtd
        self._limits = limits

    def placed(self, fix: Fix, element: Element, rewrite: "Rewrite") -> Fix:
        """The fix with its edits, or with the reason why it has none."""
        model = element.model
        assert model is not None
        try:
            try:
                changes = [each for edit in rewrite.edits for each in _changes(element, *edit)]
                self._check(element, model, changes, rewrite.text)
            except _Unsafe:
                if model.content is not Content.MIXED or model.syntax.sgml:
                    raise
                changes = list(self._without_repeats(element, model))
                self._check(element, model, changes)
                return Fix("removing the repeated names allows the same children", _edits(changes))
        except _Unsafe as reason:
            return Fix(f"{fix.message}; make the change by hand, since {reason}")
        return Fix(fix.message, _edits(changes))

    def _without_repeats(self, element: Element, model: ContentModel) -> Iterator[_Change]:
        """Order is free in mixed content, so the copy that stays may be a later, shared one."""
        copies: dict[str, list[Name]] = defaultdict(list)
        for leaf in model.positions:
            copies[leaf.name].append(leaf)
        spare: list[Name] = []
        for leaves in (leaves for leaves in copies.values() if len(leaves) > 1):
            leaves.sort(key=lambda it: not self._shared(element.place_in_model(it.start, it.end)))
            spare += leaves[1:]
        for leaf in sorted(spare, key=lambda leaf: leaf.start):
            bar = model.text.rindex("|", 0, leaf.start)
            yield from _changes(element, len(model.text[:bar].rstrip()), leaf.end, "")

    def _check(
        self, element: Element, model: ContentModel, changes: list[_Change], goal: str | None = None
    ) -> None:
        for change in changes:
            if entity := self._shared(change.place):
                raise _Unsafe(f"%{entity}; is also used elsewhere, which would change too")
            if change.place.via and self._has_unread_parts:
                entity = change.place.via[-1].entity
                raise _Unsafe(f"a part of the DTD that could not be read may use %{entity}; too")
            if self._customising - {change.place.source.name}:
                raise _Unsafe("the document's own entities may have changed this model")
        pieces = list(_pieces(element, model, changes))
        text = "".join(piece for piece, _ in pieces)
        try:
            edited = str(parse_model(text, model.syntax, self._limits))
        except (ModelSyntaxError, LimitExceeded):
            edited = None
        if edited is None or edited != (goal or edited) or "&#" in text or not _nests(pieces):
            raise _Unsafe("it cuts across the parameter entities that make up the model")

    def _shared(self, place: Place) -> str | None:
        """An entity on the way to the place that something else uses too."""
        for reference in reversed(place.via):
            if self._references[self._entity_key(reference.entity)] != 1:
                return reference.entity
        loaded = sum(module.name == place.source.name for module in self._dtd.modules)
        return place.via[-1].entity if place.via and loaded > 1 else None

    @cached_attribute
    def _has_unread_parts(self) -> bool:
        return not Report(self._dtd.name, tuple(self._dtd.diagnostics)).ok

    @cached_attribute
    def _customising(self) -> set[str]:
        """The document, if it overrides entities of a DTD that other documents use as it is."""
        entities = self._dtd.parameter_entities.values()
        return {_source_of(it).name for it in entities if it.value and not it.external}

    def _entity_key(self, name: str) -> str:
        return self._dtd.syntax.entity_key(name)

    @cached_attribute
    def _references(self) -> Counter[str]:
        """Counted in the files' text, so that those in ignored sections count too."""
        dtd = self._dtd
        declarations: list[Declaration] = [
            *dtd.element_declarations,
            *dtd.attribute_lists,
            *dtd.parameter_entities.values(),
            *dtd.entities.values(),
        ]
        sources = {source.name: source for source in map(_source_of, declarations)}
        for module in dtd.modules:
            if module.name not in sources:
                sources[module.name] = decode(module.data, module.name, fallback="latin-1")
        return Counter(
            self._entity_key(name)
            for source in sources.values()
            for name in re.findall(_COMMENT_OR_REFERENCE, source.text)
        )


def _source_of(declaration: Declaration) -> Source:
    text: Text | Source = declaration.text
    while isinstance(text, Text):
        text = text.parent
    return text


def _edits(changes: list[_Change]) -> tuple[Edit, ...]:
    return tuple(Edit(change.place.span, change.replacement) for change in changes)


def _changes(element: Element, start: int, end: int, replacement: str) -> Iterator[_Change]:
    """One change if the stretch was typed as it stands, and otherwise one for each token."""
    assert element.model is not None
    text = element.model.text
    if start < end and (place := _as_typed(element, start, end)):
        yield _Change(start, end, replacement, place)
        return
    tokens = [found.span() for found in re.compile(_TOKEN).finditer(text, start, end)]
    if not tokens:
        yield _insertion(element, text, start, end, replacement)
        return
    places = []
    for token in tokens:
        if (place := _as_typed(element, *token)) is None:
            raise _Unsafe(f"{text[slice(*token)]} is put together from references")
        places.append(place)
    outermost = min(range(len(places)), key=lambda at: len(places[at].via))
    for at, (token, place) in enumerate(zip(tokens, places, strict=True)):
        yield _Change(*token, replacement.strip() if at == outermost else "", place)


def _as_typed(element: Element, start: int, end: int) -> Place | None:
    assert element.model is not None
    place = element.place_in_model(start, end)
    typed = place.source.text[place.start : place.end]
    return place if typed == element.model.text[start:end] else None


def _insertion(element: Element, text: str, start: int, end: int, new: str) -> _Change:
    """New text joins the neighbouring token that lies in fewer entities."""
    left, right = len(text[:start].rstrip()), len(text) - len(text[end:].lstrip())
    before = element.place_in_model(left - 1, left) if left else None
    after = element.place_in_model(right, right + 1) if right < len(text) else None
    if before and after and before.via == after.via and start == end:
        stretch = _as_typed(element, left - 1, right + 1)
        if stretch:
            at = stretch.start + start - (left - 1)
            return _Change(start, end, new, Place(stretch.source, at, at, stretch.via))
    if before and (not after or new[:1] in "?*+" or len(before.via) <= len(after.via)):
        return _Change(left, left, new, Place(before.source, before.end, before.end, before.via))
    assert after is not None
    return _Change(right, right, new, Place(after.source, after.start, after.start, after.via))


def _pieces(
    element: Element, model: ContentModel, changes: list[_Change]
) -> Iterator[tuple[str, Place | None]]:
    """The model's text after the changes, with the place of every piece that has a parenthesis."""

    def kept(start: int, end: int) -> Iterator[tuple[str, Place | None]]:
        for found in re.compile("([()])|[^()]+").finditer(model.text, start, end):
            yield found[0], element.place_in_model(*found.span()) if found[1] else None

    done = 0
    for change in changes:
        yield from kept(done, change.start)
        yield change.replacement, change.place
        done = change.end
    yield from kept(done, len(model.text))


def _nests(pieces: list[tuple[str, Place | None]]) -> bool:
    opened = []
    for text, place in pieces:
        for char in text if place else "":
            assert place is not None
            if char == "(":
                opened.append(place.via)
            elif char == ")" and opened.pop() != place.via:
                return False
    return True
