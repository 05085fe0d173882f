"""The outline of a file: a DTD's declarations, or a document's elements."""

from collections.abc import Callable, Iterable, Iterator

from lsprotocol import types

from cmvalid.dtd.declarations import AttributeList, Declaration, Dtd, Element
from cmvalid.dtd.text import Place

from ..text.buffers import Buffer, Kind
from ..text.tree import Node, Tree
from ..workspace.parts import Part

_Kind = types.SymbolKind
_MOST_ELEMENTS = 5000
# JSON libraries, ours and the editors', recurse.
_DEEPEST = 30
_LONGEST_DETAIL = 80


def outline(part: Part, is_here: Callable[[str], bool]) -> list[types.DocumentSymbol]:
    """`is_here` tells whether a file name in the DTD means the part's buffer."""
    buffer, dtd = part.buffer, part.subject.dtd()
    symbols = list(_declarations(buffer, dtd, is_here)) if dtd else []
    symbols.sort(key=lambda symbol: (symbol.range.start.line, symbol.range.start.character))
    return symbols + (_elements(buffer, part.tree) if buffer.kind is Kind.DOCUMENT else [])


def flattened(
    symbols: Iterable[types.DocumentSymbol], uri: str, container: str | None = None
) -> Iterator[types.SymbolInformation]:
    """The symbols as one list, for an editor that takes no hierarchy."""
    for symbol in symbols:
        location = types.Location(uri, symbol.range)
        yield types.SymbolInformation(location, symbol.name, symbol.kind, container_name=container)
        yield from flattened(symbol.children or (), uri, symbol.name)


def _declarations(
    buffer: Buffer, dtd: Dtd, is_here: Callable[[str], bool]
) -> Iterator[types.DocumentSymbol]:
    groups: list[tuple[Iterable[Declaration], str, types.SymbolKind]] = [
        (dtd.element_declarations, "{}", _Kind.Class),
        (dtd.attribute_lists, "ATTLIST {}", _Kind.Struct),
        (dtd.parameter_entities.values(), "%{};", _Kind.Variable),
        (dtd.entities.values(), "&{};", _Kind.Constant),
        (dtd.notation_declarations, "NOTATION {}", _Kind.TypeParameter),
    ]

    def offsets(place: Place, within: tuple[int, int]) -> tuple[int, int] | None:
        """The range of a place, or of the reference that brings it into the declaration."""
        for span in (place.span, *(reference.span for reference in place.via)):
            if is_here(span.file):
                start, end = buffer.offsets(span)
                if within[0] <= start <= end <= within[1]:
                    return start, end
        return None

    for declarations, form, kind in groups:
        for each in declarations:
            place = each.text.place(0, len(each.text.value))
            if not is_here(place.source.name):
                continue
            whole = buffer.offsets(place.span)
            name = buffer.range(*offsets(each.place, whole) or whole)
            symbol = types.DocumentSymbol(form.format(each.name), kind, buffer.range(*whole), name)
            if isinstance(each, Element) and each.model:
                symbol.detail = _shortened(str(each.model))
            if isinstance(each, AttributeList):
                symbol.children = [
                    types.DocumentSymbol(attribute.name, _Kind.Property, typed, typed)
                    for attribute in each.attributes
                    for typed in [buffer.range(*offsets(attribute.place, whole) or whole)]
                ]
            yield symbol


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_DETAIL else text[: _LONGEST_DETAIL - 3] + "..."


def _elements(buffer: Buffer, tree: Tree) -> list[types.DocumentSymbol]:
    """The symbols of a document's elements. A long one gets the levels nearest the root."""
    roots: list[types.DocumentSymbol] = []
    children: dict[Node | None, list[types.DocumentSymbol]] = {None: roots}
    shallow = (node for node in tree.nodes if node.depth < _DEEPEST)
    for node in sorted(shallow, key=lambda each: each.depth)[:_MOST_ELEMENTS]:
        whole, name = buffer.range(node.start, node.end), buffer.range(*node.start_tag.span("name"))
        children[node] = []
        children[node.parent].append(
            types.DocumentSymbol(node.name, _Kind.Field, whole, name, children=children[node])
        )
    return roots
