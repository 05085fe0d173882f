"""An lxml tree, which the caller has parsed or built, as a source of events."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from lxml import etree

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import Span
from cmvalid.base.limits import DEFAULT_LIMITS, checkpoint
from cmvalid.instance import scanner
from cmvalid.instance.events import Extent, GivenAttribute, Range, TextKind
from cmvalid.instance.xml_source import XmlSource

_EVENTS: Any = ("start", "end", "start-ns", "comment", "pi")


class SubtreeOrigin:
    """An offset counts the elements from `top` on. A tree knows only the line of a start tag."""

    __slots__ = ("_name", "_top")
    via = None

    def __init__(self, name: str, top: etree._Element) -> None:
        self._name = name
        self._top = top

    def spans(self, ranges: Collection[Range]) -> dict[Range, Span]:
        elements = islice(self._top.iter(etree.Element), max(ranges)[0] + 1)
        lines = [element.sourceline or 1 for element in elements]
        return {it: Span(self._name, lines[it[0]], 1, lines[it[0]], 1) for it in ranges}


def doctype_of(root: etree._Element) -> str:
    """The DOCTYPE that belongs to this element as text, with its internal subset, or ""."""
    tree = root.getroottree()
    subset = tree.docinfo.internalDTD if tree.getroot() is root else None
    if subset is None or not subset.name:
        return ""
    with suppress(ValueError):  # The name has a prefix.
        # lxml writes a subset only before an element of its name, so it gets an empty one.
        alone = etree.ElementTree(root.makeelement(subset.name))
        return etree.tostring(alone, encoding=str).removesuffix(f"<{subset.name}/>")
    return f"<!DOCTYPE {subset.name}>"


class TreeSource:
    """Sends one element and all that it holds to the listener of `xml`, which replaces references.

    `holds_section` tells whether a CDATA section is a child of an element, which lxml does not.
    """

    def __init__(
        self,
        xml: XmlSource,
        name: str,
        root: etree._Element,
        holds_section: Callable[[etree._Element], bool] | None = None,
    ) -> None:
        self._listener = xml.listener
        self._xml = xml
        self._name = name
        self._root = root
        self._holds_section = holds_section or (lambda element: element in self._with_sections)

    def read(self) -> None:
        listener, namespaces = self._listener, list[tuple[str, str]]()
        opened: list[tuple[etree._Element, Extent, bool]] = []
        walk: Any = etree.iterwalk(self._root, events=_EVENTS)
        skipped = None
        for event, node in walk:
            checkpoint()
            if event == "start-ns":
                namespaces.append(node)
            elif event == "start" and node.tag is etree.Entity:
                self._xml.reference(node.name, opened[-1][1])
            elif event == "start":
                name, at = _name_of(node), Extent(SubtreeOrigin(self._name, node), 0, 0)
                self._xml.reached = at.origin, 0
                if listener.skip_element(name, node, at.origin):
                    walk.skip_subtree()
                    skipped = node
                else:
                    listener.start(name, list(_attributes(node, namespaces, at)), at)
                    opened.append((node, at, False))
                    self._send_text(node.text, next(iter(node), None), opened)
                namespaces.clear()
            else:
                if event != "end":
                    what = "a comment" if event == "comment" else "a processing instruction"
                    listener.markup(what, opened[-1][1])
                elif node is not skipped and node.tag is not etree.Entity:
                    listener.end(opened.pop()[1])
                if opened:
                    self._send_text(node.tail, node.getnext(), opened)

    def _send_text(
        self,
        text: str | None,
        following: etree._Element | None,
        opened: list[tuple[etree._Element, Extent, bool]],
    ) -> None:
        if text is None:
            return
        parent, at, asked = opened[-1]
        kind, shown = TextKind.CHARACTERS, text.lstrip(" \t\n\r")
        if not shown:
            last = following is None or isinstance(
                following, etree._Comment | etree._ProcessingInstruction
            )
            kind = TextKind.LAST_LINE_END if text == "\n" and last else TextKind.SPACE
            if not asked:
                opened[-1] = (parent, at, True)
                kind = TextKind.CDATA_SECTION if self._holds_section(parent) else kind
        if text or kind is TextKind.CDATA_SECTION:
            self._listener.text(kind, shown or text, at)

    @cached_attribute
    def _with_sections(self) -> set[etree._Element]:
        """Without compiled code, only what lxml writes shows where the CDATA sections are."""
        written = etree.tostring(self._root, encoding="utf-8", with_tail=False)
        elements, found = self._root.iter(etree.Element), set()
        opened: list[etree._Element] = []
        if b"<![CDATA[" in written:
            for token in scanner.Window(written, None, 0, DEFAULT_LIMITS):
                if token["section"]:
                    found.add(opened[-1])
                elif token["name"] and not token["end"]:
                    opened.append(next(elements))
                if token["end"] or token["close"] == b"/>":
                    opened.pop()
        return found


def _name_of(element: etree._Element) -> str:
    local = str(element.tag).rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def _attributes(
    element: etree._Element, namespaces: list[tuple[str, str]], at: Extent
) -> Iterator[GivenAttribute]:
    """To a DTD, the namespaces that an element declares itself are attributes like any other."""
    for prefix, namespace in namespaces:
        yield GivenAttribute(f"xmlns:{prefix}" if prefix else "xmlns", namespace, at, at)
    for number, (name, value) in enumerate(element.items(), 1):
        if name.startswith("{"):
            name = str(element.xpath("name(@*[$number])", number=number))
        yield GivenAttribute(name, value, at, at)
