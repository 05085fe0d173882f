"""A document's events kept in a list, beside an lxml tree for pointers to select from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from lxml import etree

from cmvalid.base.diagnostics import Code, Span
from cmvalid.base.limits import Limits, checkpoint
from cmvalid.dtd.declarations import AttributeType, Dtd
from cmvalid.dtd.entities import OpenEntities
from cmvalid.instance.events import (
    Extent,
    GivenAttribute,
    Listener,
    Origin,
    Range,
    TextKind,
    Via,
    Words,
)
from cmvalid.instance.xinclude.names import sets_scope
from cmvalid.instance.xinclude.scope import Scope

_Event = Callable[[Listener, Callable[[Extent], Extent]], None]
"""Sends itself to a listener, with its places moved by the function."""

_UNBOUND = "unbound:"


class Stretch(NamedTuple):
    """The events of one node, and what was in force just before them."""

    start: int
    end: int
    dtd: Dtd
    scope: Scope


class Recording:
    """A Listener. Faults go straight on to `outer`, since they count whatever is selected.

    Comments and instructions have no content in the tree, so a pointer can select them but cannot
    search them. It is `quiet` about faults if `outer` reads the same text itself.
    """

    def __init__(
        self, outer: Listener, dtd: Dtd, scope: Scope, limits: Limits, quiet: bool = False
    ) -> None:
        self.ids: dict[str, etree._Element] = {}
        self.roots: list[etree._Element] = []
        self.has_loose_text = False
        self.deepest = self.widest = self.nodes = 1
        self._outer = outer
        self._quiet = quiet
        self._events: list[_Event] = []
        self._stretches: dict[tuple[etree._Element, str], Stretch] = {}
        self._open: list[tuple[etree._Element, Stretch, int]] = []
        self._first_dtd = self._dtd = dtd
        self._first_scope = self._scope = scope
        self._limits = limits
        self._last: etree._Element | None = None
        self._children = 0
        self._text: list[str] = []
        self._text_begun: Stretch | None = None

    @property
    def depth(self) -> int:
        return len(self._open)

    def use_entities(self, dtd: Dtd) -> None:
        self._dtd = dtd
        self._events.append(lambda listener, _: listener.use_entities(dtd))

    def start(self, name: str, attributes: Sequence[GivenAttribute], at: Extent) -> None:
        if self.depth >= self._limits.document_depth:
            raise self._limits.exceeded("document_depth")
        self._finish_text()
        before, self._scope = self._here(), self._scope.inside(attributes)
        element = self._element(name, attributes)
        self._add_node(element)
        self._open.append((element, before, self._children))
        self._last, self._children, self.deepest = None, 0, max(self.deepest, self.depth)

        def send(listener: Listener, move: Callable[[Extent], Extent]) -> None:
            moved = [
                each._replace(name_at=move(each.name_at), value_at=move(each.value_at))
                for each in attributes
            ]
            listener.start(name, moved, move(at))

        self._events.append(send)

    def end(self, at: Extent) -> None:
        self._finish_text()
        self._events.append(lambda listener, move: listener.end(move(at)))
        self._last, before, self._children = self._open.pop()
        self._scope = before.scope
        self._stretches[self._last, "node"] = before._replace(end=len(self._events))

    def text(self, kind: TextKind, text: str, at: Extent, typed: str = "") -> None:
        self.has_loose_text |= not self._open and bool(text.strip(" \t\n\r"))
        self._text_begun = self._text_begun or self._here()
        self._text.append(text)
        self._events.append(lambda listener, move: listener.text(kind, text, move(at), typed))

    def markup(self, what: str, at: Extent) -> None:
        self._finish_text()
        before = self._here()
        self._events.append(lambda listener, move: listener.markup(what, move(at)))
        if self._open:
            self._last = node = etree.Comment("") if what == "a comment" else etree.PI("any")
            self._add_node(node)
            self._stretches[node, "node"] = before._replace(end=len(self._events))

    def entity(self, name: str, at: Extent) -> None:
        """What an entity holds is included, and the reference is not."""

    def fault(self, code: Code, subject: str, at: Extent, words: Callable[[], Words]) -> None:
        if not self._quiet:
            self._outer.fault(code, subject, at, words)

    def gap(self) -> None:
        self._outer.gap()

    def skip_markup(
        self, data: bytes, at: int, origin: Origin, base: int, opened: OpenEntities, floor: int = 0
    ) -> int:
        return at

    def skip_reference(self, name: str, markup: bytes = b"") -> None:
        pass

    def skip_element(self, name: str, element: etree._Element, origin: Origin) -> bool:
        return False

    def _here(self) -> Stretch:
        return Stretch(len(self._events), len(self._events), self._dtd, self._scope)

    def _element(self, name: str, attributes: Sequence[GivenAttribute]) -> etree._Element:
        element = etree.Element(self._expanded(name))
        declared = self._dtd.attributes.get(name, {})
        for each in attributes:
            if not sets_scope(each.name) or each.name == "xml:base":
                element.set(
                    self._expanded(each.name) if ":" in each.name else each.name, each.value
                )
            is_id = each.name in declared and declared[each.name].type is AttributeType.ID
            if is_id or each.name == "xml:id":
                self.ids.setdefault(each.value.strip(" "), element)
        return element

    def _expanded(self, name: str) -> str:
        prefix, _, local = name.rpartition(":")
        namespace = self._scope.namespace_of(name, self._dtd) or (prefix and _UNBOUND)
        try:
            return etree.QName(namespace or None, local).text
        except ValueError:  # XML allows names that namespaces do not, and no XPath can match those.
            return f"{{{_UNBOUND}}}name"

    def _add_node(self, node: etree._Element) -> None:
        self.nodes += 1
        self._children += 1
        self.widest = max(self.widest, self._children)
        if self._open:
            self._open[-1][0].append(node)
        else:
            self.roots.append(node)

    def _finish_text(self) -> None:
        if self._text_begun and self._open:
            last = self._last
            holder, role = (self._open[-1][0], "text") if last is None else (last, "tail")
            setattr(holder, role, "".join(self._text))
            self._stretches[holder, role] = self._text_begun._replace(end=len(self._events))
            self.nodes += 1
        self._text, self._text_begun = [], None

    def everything(self) -> Stretch:
        return Stretch(0, len(self._events), self._first_dtd, self._first_scope)

    def stretch_of(self, node: Any) -> Stretch | None:
        """For a result of XPath. None if it is nothing that can be included, as an attribute."""
        if isinstance(node, etree._Element):
            return self._stretches[node, "node"]
        if getattr(node, "is_text", False) or getattr(node, "is_tail", False):
            return self._stretches[node.getparent(), "text" if node.is_text else "tail"]
        return None

    def replay(
        self, stretch: Stretch, listener: Listener, move: Callable[[Extent], Extent]
    ) -> None:
        listener.use_entities(stretch.dtd)
        for index in range(stretch.start, stretch.end):
            checkpoint()
            self._events[index](listener, move)


class Redirection:
    """Moves places that were recorded under the inclusion `old`, so that they lead to `new`."""

    def __init__(self, old: Via | None, new: Via | None) -> None:
        self._old = old
        self._new = new
        self._origins: dict[Origin, Origin] = {}

    def __call__(self, at: Extent) -> Extent:
        origin = at.origin
        if self._old is self._new:
            return at
        if origin not in self._origins:
            via = origin.via
            inner = via is not None and via is not self._old
            moved = Via(self(via.at), via.message) if via and inner else self._new
            self._origins[origin] = _Redirected(origin, moved)
        return Extent(self._origins[origin], at.offset, at.length)


class _Redirected:
    def __init__(self, origin: Origin, via: Via | None) -> None:
        self.via = via
        self._origin = origin

    def spans(self, ranges: Collection[Range]) -> Mapping[Range, Span]:
        return self._origin.spans(ranges)
