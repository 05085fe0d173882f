"""From a byte offset in a document or an entity to a line and a column, in constant memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cmvalid.base.diagnostics import Span
from cmvalid.base.source import EXCERPT_MARGIN
from cmvalid.dtd.text import Text

_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))
_MARGIN_BYTES = 4 * EXCERPT_MARGIN


@dataclass(frozen=True, slots=True)
class Inclusion:
    """One use of an entity: its text, and the reference that brought it."""

    name: str
    text: Text
    data: bytes
    spot: "Spot"
    length: int

    def span(self, offset: int, length: int) -> Span:
        start = characters(self.data[:offset])
        return self.text.place(start, start + characters(self.data[offset : offset + length])).span


Spot = tuple[Inclusion | None, int]
"""A byte offset in an entity, or with None in the document."""


def in_document(spot: Spot, length: int) -> tuple[int, int]:
    """The offset and length of a place, or of the outermost reference that leads to it."""
    while (inclusion := spot[0]) is not None:
        spot, length = inclusion.spot, inclusion.length
    return spot[1], length


def characters(utf8: bytes) -> int:
    return len(utf8) if utf8.isascii() else len(utf8.translate(None, _CONTINUATION_BYTES))


def locate(
    name: str, chunks: Iterable[bytes], places: Iterable[tuple[int, int]]
) -> dict[tuple[int, int], Span]:
    """The span of each (offset, length). One longer than the excerpt is cut short."""
    reader = _Reader(iter(chunks))
    spans = {}
    for offset, length in sorted(set(places)):
        reader.move_to(offset)
        before = reader.line_so_far.decode(errors="ignore")[-EXCERPT_MARGIN:]
        after = reader.ahead()
        marked = after[:length].decode(errors="ignore").split("\n")
        line, column = reader.line, reader.column
        spans[offset, length] = Span(
            name,
            line,
            column,
            line + len(marked) - 1,
            len(marked[-1]) + (column if len(marked) == 1 else 1),
            before + after.partition(b"\n")[0].decode(errors="replace")[:EXCERPT_MARGIN],
            column - len(before),
        )
    return spans


def offset_of(chunks: Iterable[bytes], line: int, column: int) -> int:
    """The inverse of `locate`. A column past the end of its line gives that end."""
    offset = 0
    lines_left, columns_left = line - 1, column - 1
    for chunk in chunks:
        line_ends = chunk.count(b"\n")
        if line_ends < lines_left:
            lines_left -= line_ends
            offset += len(chunk)
            continue
        rest = chunk.split(b"\n", lines_left)[-1]
        offset += len(chunk) - len(rest)
        rest, line_end, _ = rest.partition(b"\n")
        if line_end or characters(rest) > columns_left:
            whole = rest.lstrip(_CONTINUATION_BYTES)
            text = whole.decode(errors="surrogateescape")[:columns_left]
            return offset + len(rest) - len(whole) + len(text.encode(errors="surrogateescape"))
        lines_left, columns_left = 0, columns_left - characters(rest)
        offset += len(rest)
    return offset


class _Reader:
    """Moves forward through chunks, counting lines and columns."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.line = self.column = 1
        self.line_so_far = b""
        self._chunks = chunks
        self._data = b""
        self._at = self._offset = 0

    def move_to(self, offset: int) -> None:
        while self._offset < offset and (self._at < len(self._data) or self._refill()):
            data, start = self._data, self._at
            end = min(len(data), start + offset - self._offset)
            self._at, self._offset = end, self._offset + end - start
            if line_ends := data.count(b"\n", start, end):
                self.line, self.column, self.line_so_far = self.line + line_ends, 1, b""
                start = data.rindex(b"\n", start, end) + 1
            self.column += characters(data[start:end])
            tail = data[max(start, end - _MARGIN_BYTES) : end]
            self.line_so_far = (self.line_so_far + tail)[-_MARGIN_BYTES:]

    def ahead(self) -> bytes:
        while len(self._data) - self._at < _MARGIN_BYTES and self._refill():
            pass
        return self._data[self._at : self._at + _MARGIN_BYTES]

    def _refill(self) -> bool:
        chunk = next(self._chunks, None)
        if chunk is not None:
            self._data, self._at = self._data[self._at :] + chunk, 0
        return chunk is not None
