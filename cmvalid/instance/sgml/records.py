"""Text as SGML reads it, with a record start (RS) before each line and a record end (RE) after.

Short references may take either of the two alone, so both are there as characters. Offsets count
the characters of this form, and the origins here find the way back to what was typed.
"""

import codecs
import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator

from cmvalid.base.diagnostics import Span
from cmvalid.base.source import Source
from cmvalid.dtd.references import RE, RS
from cmvalid.dtd.text import Text
from cmvalid.instance.events import Range, Via
from cmvalid.instance.origins import locate
from cmvalid.resources.decoding import END_OF_FILE_MARK

_BOUNDARY = RE + RS


def records_of_file(texts: Iterable[str]) -> Iterator[str]:
    """No line begins after the last line end, and DOS's mark at the end of a file is no text."""
    held = RS
    for text in texts:
        records = held + text.replace("\n", _BOUNDARY)
        held = records[-2:]
        yield records[:-2]
    yield held.removesuffix(END_OF_FILE_MARK).removesuffix(RS)


def decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    return codecs.iterdecode(chunks, "utf-8", "replace")


def offset_after(typed: str) -> int:
    """The offset in the records of a file that begins with `typed`."""
    return len(RS) + len(typed) + typed.count("\n") if typed else 0


def records_of_entity(text: Text) -> str:
    if isinstance(text.parent, Source):
        return "".join(records_of_file([text.value]))
    ends = _typed_line_ends(text)
    starts = (0, *(end + 1 for end in ends))
    return _BOUNDARY.join(text.value[a:b] for a, b in zip(starts, (*ends, None), strict=True))


def _typed_line_ends(text: Text) -> list[int]:
    """What `&#RS;` gives looks like a line end, but is none."""
    referred = {each.start for each in text.replacements if each.text is None}
    return [at.start() for at in re.finditer("\n", text.value) if at.start() not in referred]


class DocumentRecords:
    """The origin of a document, which is read a second time to find places, in constant memory."""

    via = None

    def __init__(self, name: str, chunks: Callable[[], Iterable[bytes]]) -> None:
        self._name = name
        self._chunks = chunks

    def spans(self, ranges: Collection[Range]) -> dict[Range, Span]:
        offsets = sorted({at for start, length in ranges for at in (start, start + length)})
        typed = dict(zip(offsets, self._byte_offsets(offsets), strict=True))
        places = {(at, size): (typed[at], typed[at + size] - typed[at]) for at, size in ranges}
        spans = locate(self._name, self._chunks(), places.values())
        return {each: spans[place] for each, place in places.items()}

    def _byte_offsets(self, offsets: list[int]) -> Iterator[int]:
        """An RS takes no byte, so it stands at the start of its line."""
        pieces = records_of_file(decoded(self._chunks()))
        rest, reached, size = "", 0, 0
        for offset in offsets:
            while reached < offset:
                if not rest and (rest := next(filter(None, pieces), "")) == "":
                    break
                passed, rest = rest[: offset - reached], rest[offset - reached :]
                reached += len(passed)
                size += len(passed.encode()) - passed.count(RS)
            yield size


class EntityRecords:
    """The origin of one use of an entity."""

    __slots__ = ("_text", "via")

    def __init__(self, text: Text, via: Via) -> None:
        self.via = via
        self._text = text

    def spans(self, ranges: Collection[Range]) -> dict[Range, Span]:
        text = self._text
        first = [0] if isinstance(text.parent, Source) else []
        ends = _typed_line_ends(text)
        starts = first + [at + count for count, at in enumerate(ends, len(first) + len(RE))]

        def typed(offset: int) -> int:
            return min(offset - bisect_left(starts, offset), len(text.value))

        return {(at, size): text.place(typed(at), typed(at + size)).span for at, size in ranges}
