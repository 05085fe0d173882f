"""Validating a tree that the caller has parsed or built."""

import io
import re
from array import array
from bisect import bisect_right
from dataclasses import replace

from lxml import etree

from cmvalid.base.diagnostics import Diagnostic, Report, Span
from cmvalid.base.source import Source
from cmvalid.dtd.declarations import Dtd
from cmvalid.validate.ids import Ids
from cmvalid.validate.tables import Mode, borrowed_tables
from cmvalid.validate.validator import Validator

_DEEPEST_WALK = 512
_TAG = re.compile(
    r"""<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?\]\]>|<!(?:[^"'>\[]++|"[^"]*+"|'[^']*+')*|(</?)[^>]*>""",
    re.DOTALL,
)


def passes(root: etree._Element, dtd: Dtd, mode: Mode) -> bool:
    """True if the compiled walk passes the whole tree, which is then valid."""
    with borrowed_tables(dtd, mode) as tables:
        frames = array("i", [0, 0]) * _DEEPEST_WALK
        if tables.full:
            tables.start_afresh(frames, 0)
        name = dtd.syntax.key(_qualified_name(root))
        if tables.walk is None or name not in dtd.elements:
            return False
        ids, state = Ids(), tables.number(tables.transitions.enter(name))

        def learn(parent: int, child: bytes) -> None:
            if not tables.full:
                tables.step(parent, child)

        return tables.walk.passes(root, state, frames, ids, learn) and ids.sound


def _qualified_name(element: etree._Element) -> str:
    local = str(element.tag).rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def check_tree(root: etree._Element, name: str, validator: Validator, content_only: bool) -> Report:
    """Have the checker read the tree as text, and give its findings the lines that lxml kept."""
    tree = root.getroottree()
    text = etree.tostring(tree if tree.getroot() is root else root, encoding=str, with_tail=False)
    subset = tree.docinfo.internalDTD if tree.getroot() is root else None
    if subset is not None and subset.name != str(root.tag).rpartition("}")[2]:
        text = f"<!DOCTYPE {subset.name}>{text}"  # lxml writes none, unless it has that name.
    # lxml writes a carriage return as a reference, which would not count as white space.
    text = re.sub(r"&#13;(?=(?:\s|&#13;)*<)", " ", text)
    report = validator.validate(name, io.BytesIO(text.encode()), content_only)
    if not report.diagnostics:
        return report
    lines = _Lines(Source(name, text), root)
    return Report(name, tuple(map(lines.moved, report.diagnostics)))


class _Lines:
    """A tree knows only the line of each start tag."""

    def __init__(self, source: Source, root: etree._Element) -> None:
        self._source = source
        self._starts, self._lines = [0], [1]
        elements, open_lines = root.iter(etree.Element), [1]
        for tag in _TAG.finditer(source.text):
            if tag[1] == "<":
                line = next(elements).sourceline or 1
                open_lines += [] if tag[0].endswith("/>") else [line]
            elif tag[1]:
                line = open_lines.pop()
            else:
                continue
            self._starts += [tag.start(), tag.end()]
            self._lines += [line, open_lines[-1]]

    def moved(self, found: Diagnostic) -> Diagnostic:
        related = tuple(replace(other, span=self._span(other.span)) for other in found.related)
        return replace(found, span=self._span(found.span), related=related)

    def _span(self, span: Span) -> Span:
        if span.file != self._source.name:
            return span
        offset = self._source.offset(span.line, span.column)
        line = self._lines[bisect_right(self._starts, offset) - 1]
        return Span(span.file, line, 1, line, 1)
