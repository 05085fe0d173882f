"""From edits of a model's expanded text to changes of the files where it was typed.

A change never removes a reference or a comment, and both parentheses of a group stay in one entity.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cmvalid.base.limits import LimitExceeded, Limits, checkpoint
from cmvalid.dtd.declarations import Element
from cmvalid.dtd.text import Place
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import ContentModel

CUTS_ACROSS = "it cuts across the parameter entities that make up the model"
_TOKEN = r"[^\s(),|&?*+]+|\S"


class Unsafe(Exception):
    """A fix may not be applied. Its text is the reason."""


class Change(NamedTuple):
    """`start` and `end` are offsets into the model's text, and `place` is where that was typed."""

    start: int
    end: int
    replacement: str
    place: Place


def changed_model(
    element: Element, changes: Sequence[Change], limits: Limits
) -> ContentModel | None:
    """The model as it will be read after the changes, or None if it would be malformed."""
    assert element.model is not None
    pieces = list(_pieces(element, element.model, changes))
    text = "".join(piece for piece, _ in pieces)
    try:
        model = parse_model(text, element.model.syntax, limits)
    except (ModelSyntaxError, LimitExceeded):
        return None
    return model if "&#" not in text and _nests(pieces) else None


def changes_for(element: Element, start: int, end: int, replacement: str) -> Iterator[Change]:
    """One change if the stretch was typed as it stands, and otherwise one for each token."""
    assert element.model is not None
    text = element.model.text
    if start < end and (place := as_typed(element, start, end)):
        yield Change(start, end, replacement, place)
        return
    tokens = [found.span() for found in re.compile(_TOKEN).finditer(text, start, end)]
    if not tokens:
        yield _insertion(element, text, start, end, replacement)
        return
    places = []
    for token in tokens:
        if (place := as_typed(element, *token)) is None:
            raise Unsafe(f"{text[slice(*token)]} is put together from references")
        places.append(place)
    outermost = min(range(len(places)), key=lambda at: len(places[at].via))
    for at, (token, place) in enumerate(zip(tokens, places, strict=True)):
        yield Change(*token, replacement.strip() if at == outermost else "", place)


def as_typed(element: Element, start: int, end: int) -> Place | None:
    """Where a stretch of the model stands in a file, if it stands there letter for letter."""
    assert element.model is not None
    checkpoint()
    place = element.place_in_model(start, end)
    typed = place.source.text[place.start : place.end]
    return place if typed == element.model.text[start:end] else None


def _insertion(element: Element, text: str, start: int, end: int, new: str) -> Change:
    """New text joins the neighbouring token that lies in fewer entities."""
    left, right = len(text[:start].rstrip()), len(text) - len(text[end:].lstrip())
    before = element.place_in_model(left - 1, left) if left else None
    after = element.place_in_model(right, right + 1) if right < len(text) else None
    if before and after and before.via == after.via and start == end:
        stretch = as_typed(element, left - 1, right + 1)
        if stretch:
            at = stretch.start + start - (left - 1)
            return Change(start, end, new, Place(stretch.source, at, at, stretch.via))
    if before and (not after or new[:1] in "?*+" or len(before.via) <= len(after.via)):
        return Change(left, left, new, Place(before.source, before.end, before.end, before.via))
    assert after is not None
    return Change(right, right, new, Place(after.source, after.start, after.start, after.via))


def _pieces(
    element: Element, model: ContentModel, changes: Sequence[Change]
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
    """Do the two parentheses of each group lie in the same entity?"""
    opened = []
    for text, place in pieces:
        for char in text if place else "":
            assert place is not None
            if char == "(":
                opened.append(place.via)
            elif char == ")" and opened.pop() != place.via:
                return False
    return True
