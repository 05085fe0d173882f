"""Origins whose offsets count bytes of UTF-8, and the way from those to lines and columns."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from cmvalid.base.diagnostics import Span
from cmvalid.base.source import EXCERPT_MARGIN, Source
from cmvalid.dtd.text import Text
from cmvalid.instance.events import Range, Via

_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))
_MARGIN_BYTES = 4 * EXCERPT_MARGIN


class FileOrigin:
    """A document, which is read a second time to find places, in constant memory."""

    __slots__ = ("_chunks", "name", "via")

    def __init__(
        self, name: str, chunks: Callable[[], Iterable[bytes]], via: Via | None = None
    ) -> None:
        self.name = name
        self.via = via
        self._chunks = chunks

    def spans(self, ranges: Collection[Range]) -> dict[Range, Span]:
        return locate(self.name, self._chunks(), ranges)


class EntityOrigin:
    """One use of an entity. `data` is its text in UTF-8, and `names` are a prolog's true names."""

    __slots__ = ("_data", "_names", "_text", "via")

    def __init__(self, text: Text, data: bytes, via: Via, names: Mapping[str, str]) -> None:
        self.via = via
        self._names = names
        self._text = text
        self._data = data

    def spans(self, ranges: Collection[Range]) -> dict[Range, Span]:
        return {each: self._span(*each) for each in ranges}

    def _span(self, offset: int, length: int) -> Span:
        start = characters(self._data[:offset])
        end = start + characters(self._data[offset : offset + length])
        span = self._text.place(start, end).span
        return replace(span, file=self._names.get(span.file, span.file))

    @property
    def file(self) -> str | None:
        """The name of its file, if it is an external entity."""
        return self._text.parent.name if isinstance(self._text.parent, Source) else None


def characters(utf8: bytes) -> int:
    return len(utf8) if utf8.isascii() else len(utf8.translate(None, _CONTINUATION_BYTES))


def locate(name: str, chunks: Iterable[bytes], places: Iterable[Range]) -> dict[Range, Span]:
    """The span of each (offset, length). One longer than the excerpt is cut short."""
    reader = _LineCounter(iter(chunks))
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


class _LineCounter:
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
