"""Text that remembers where each of its characters was typed.

A declaration is parsed from one flat string in which parameter entities are already replaced.
The string keeps a list of those replacements, so an offset in it can be traced back through any
chain of entities. Only findings and editors pay for the tracing.
"""

from bisect import bisect_right
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span
from cmvalid.base.source import Source


class Replacement(NamedTuple):
    """`value[start:end]` stands where `parent[typed_start:typed_end]` was typed."""

    start: int
    end: int
    typed_start: int
    typed_end: int
    text: "Text | None" = None
    """The entity's text, which lies in the middle of the range. None for a character."""
    entity: str = ""


class Reference(NamedTuple):
    """One `%entity;` on the way from a declaration to the place where a name was typed."""

    entity: str
    within: "Text"
    start: int
    end: int

    @property
    def span(self) -> Span:
        return self.within.place(self.start, self.end).span


class Place(NamedTuple):
    source: Source
    start: int
    end: int
    via: tuple[Reference, ...] = ()
    """The references that brought it, outermost first."""
    exact: bool = True
    """False if the range cuts through a replacement, and was widened to the whole reference."""

    @property
    def span(self) -> Span:
        return self.source.span(self.start, self.end)

    @property
    def related(self) -> tuple[Related, ...]:
        return tuple(Related(ref.span, f"through %{ref.entity}; here") for ref in self.via)

    def finding(
        self, code: Code, message: str, *help: str, severity: Severity = Severity.ERROR
    ) -> Diagnostic:
        return Diagnostic(code, severity, message, self.span, help=help, related=self.related)


class Text:
    """`value` is the parent's text from `offset` on, with `replacements` made."""

    __slots__ = ("offset", "parent", "replacements", "value")

    def __init__(
        self,
        value: str,
        parent: "Text | Source",
        offset: int = 0,
        replacements: Sequence[Replacement] = (),
    ) -> None:
        self.value = value
        self.parent = parent
        self.offset = offset
        self.replacements = replacements

    @classmethod
    def of(cls, source: Source, start: int = 0) -> "Text":
        return cls(source.text[start:], source, start)

    @property
    def source(self) -> Source:
        """The file in which it was typed, apart from what references brought into it."""
        text: Text | Source = self
        while isinstance(text, Text):
            text = text.parent
        return text

    def place(self, start: int, end: int) -> Place:
        """Where `value[start:end]` was typed: in the innermost entity that holds all of it."""
        via: list[Reference] = []
        exact = True
        text: Text | Source = self
        while isinstance(text, Text):
            first = text._replacement_before(start)
            if first and first.text and start < first.end and end <= first.end:
                assert isinstance(text.parent, Text)
                via.append(Reference(first.entity, text.parent, first.typed_start, first.typed_end))
                length = len(first.text.value)
                inner_start = (first.start + first.end - length) // 2
                start, end = (min(max(at - inner_start, 0), length) for at in (start, end))
                text = first.text
                continue
            last = text._replacement_before(max(start, end - 1))
            exact = exact and not _cuts(first, start) and not _cuts(last, end)
            start = first.typed_start if first and start < first.end else text._typed(first, start)
            end = last.typed_end if last and end < last.end else text._typed(last, end)
            text = text.parent
        return Place(text, start, max(start, end), tuple(via), exact)

    def _replacement_before(self, offset: int) -> Replacement | None:
        index = bisect_right(self.replacements, offset, key=itemgetter(0))
        return self.replacements[index - 1] if index else None

    def _typed(self, before: Replacement | None, offset: int) -> int:
        return before.typed_end + offset - before.end if before else self.offset + offset


def _cuts(replacement: Replacement | None, offset: int) -> bool:
    if replacement is None or replacement.text is None:
        return False
    padding = (replacement.end - replacement.start - len(replacement.text.value)) // 2
    return replacement.start + padding < offset < replacement.end - padding


class TextBuilder:
    """Copies a stretch of a text from left to right, replacing references on the way."""

    __slots__ = ("_copied", "_length", "_parent", "_parts", "_replacements", "_start")

    def __init__(self, parent: Text, start: int) -> None:
        self._parent = parent
        self._start = self._copied = start
        self._length = 0
        self._parts: list[str] = []
        self._replacements: list[Replacement] = []

    def replace(
        self, start: int, end: int, value: str, text: Text | None = None, entity: str = ""
    ) -> None:
        self._parts += (self._parent.value[self._copied : start], value)
        at = self._length + start - self._copied
        self._length, self._copied = at + len(value), end
        self._replacements.append(Replacement(at, self._length, start, end, text, entity))

    def finish(self, end: int) -> Text:
        self._parts.append(self._parent.value[self._copied : end])
        return Text("".join(self._parts), self._parent, self._start, self._replacements)
