"""A new element with the attributes and the children that its DTD requires, ready to fill in."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count, takewhile

from cmvalid.dtd.declarations import Attribute, ElementTypes, Presence
from cmvalid.model.syntax.tree import ContentModel, Group, Node

from ..text.markup import escaped, is_declared_empty
from .offers import snippet_literal

_MOST_ELEMENTS = 40
_DEEPEST = 8

_Piece = str | Attribute | int | None
"""Text, an attribute's value, a line break before so many levels, or a place for content."""


class Skeleton:
    """Where a model leaves a choice, no child is chosen: a place stays open for it."""

    def __init__(self, types: ElementTypes, name: str) -> None:
        self._types = types
        self._elements_left = _MOST_ELEMENTS
        self._pieces = list(self._element(name, ()))

    def _element(self, name: str, around: tuple[str, ...]) -> Iterator[_Piece]:
        types, key = self._types, self._types.syntax.key(name)
        element = types.elements.get(key)
        name = element.name if element else name
        self._elements_left -= 1
        yield f"<{name}"
        for attribute in required_attributes(types, name):
            yield from (f' {attribute.name}="', attribute, '"')
        if is_declared_empty(types, key):
            yield ">" if types.syntax.sgml else "/>"
            return
        yield ">"
        may_nest = key not in around and len(around) < _DEEPEST
        children = _required(element.model) if element and element.model and may_nest else ()
        if not any(children) or len(children) > self._elements_left:
            yield None
        else:
            for child in children:
                yield len(around) + 1
                yield from self._element(child, (*around, key)) if child else [None]
            yield len(around)
        yield f"</{name}>"

    @property
    def has_required_parts(self) -> bool:
        return any(isinstance(piece, Attribute | int) for piece in self._pieces)

    def snippet(self, on_own_lines: bool) -> str:
        """With a stop at each value and each open place. The editor adds the indentation."""
        places = [at for at, piece in enumerate(self._pieces) if piece is None]
        ends_inside = bool(places) and not any(
            isinstance(piece, Attribute) for piece in self._pieces[places[-1] :]
        )
        stops, texts = count(1), []
        for at, piece in enumerate(self._pieces):
            if isinstance(piece, str):
                texts.append(snippet_literal(piece))
            elif isinstance(piece, int):
                texts.append(("\n" + "\t" * piece) * on_own_lines)
            elif piece and piece.values:
                texts.append(f"${{{next(stops)}|{','.join(piece.values)}|}}")
            else:
                texts.append("$0" if ends_inside and at == places[-1] else f"${next(stops)}")
        return "".join(texts) + "$0" * (not ends_inside)

    def text(self, indentation: str | None, value_of: Callable[[Attribute], str]) -> str:
        """As plain text. With an `indentation`, each child has its own line."""
        step = "\t" if "\t" in (indentation or "") else "  "
        texts = []
        for piece in self._pieces:
            if isinstance(piece, Attribute):
                texts.append(escaped(value_of(piece)))
            elif isinstance(piece, int):
                texts.append("" if indentation is None else f"\n{indentation}{step * piece}")
            else:
                texts.append(piece or "")
        return "".join(texts)


def required_attributes(types: ElementTypes, element: str) -> list[Attribute]:
    declared = types.attributes.get(types.syntax.key(element), {})
    return [each for each in declared.values() if each.presence is Presence.REQUIRED]


@lru_cache(maxsize=2048)
def _required(model: ContentModel) -> tuple[str | None, ...]:
    """The children that every match of a model has, in order, with None where it must choose."""
    of_groups: dict[Group, tuple[str | None, ...]] = {}

    def of(node: Node) -> tuple[str | None, ...]:
        if node.nullable:
            return ()
        return of_groups[node] if isinstance(node, Group) else (node.name,)

    for group in model.groups:
        members = [of(member) for member in group.members]
        if group.connector != "|":
            required = tuple(name for member in members for name in member)
        elif len(set(members)) == 1:
            required = members[0]
        else:
            shared = takewhile(lambda names: len(set(names)) == 1, zip(*members, strict=False))
            required = tuple(names[0] for names in shared)
            required += () if required in members or required[-1:] == (None,) else (None,)
        of_groups[group] = required[: _MOST_ELEMENTS + 1]
    return of(model.root) if model.root else ()
