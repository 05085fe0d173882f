"""Text as an editor holds it, and the way between its positions and our offsets and bytes."""

import os
import posixpath
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property, lru_cache, wraps
from itertools import accumulate
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from lsprotocol import types

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Severity, Span
from cmvalid.base.wording import character
from cmvalid.dtd.prolog import is_document
from cmvalid.instance.scanner import tolerant_tokens
from cmvalid.local.inputs import DTD_SUFFIXES
from cmvalid.resources.decoding import SNIFFED_BYTES, Encoding, detect_encoding, with_mark

from .markup import doctype_of

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_MARK = "\ufeff"
_LINE_END = re.compile(r"\r\n?|\n")
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_WIDE_CODECS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_DECLARATION = re.compile(r"<!(?:ELEMENT|ATTLIST|ENTITY|NOTATION)\s", re.IGNORECASE)
_CATALOG_NAMESPACE = "urn:oasis:names:tc:entity:xmlns:xml:catalog"
_SNIFFED_CHARACTERS = 1 << 16


@lru_cache(maxsize=1 << 14)
def identity(name: str) -> str:
    """The one path that all the names of a file lead to, through links and `..` too.

    Clear the cache when the disk may have changed.
    """
    try:
        return os.path.normcase(os.path.realpath(name))
    except ValueError:
        return name


def is_dtd(name: str) -> bool:
    """Is the file, by its name, a whole DTD and not a module?"""
    return name.lower().endswith(DTD_SUFFIXES)


class Change(NamedTuple):
    """Text that replaces the range between two offsets."""

    start: int
    end: int
    text: str


class Kind(Enum):
    """What a file holds."""

    DOCUMENT = auto()
    DTD = auto()
    CATALOG = auto()


@dataclass(frozen=True, eq=False)
class Buffer:
    """One version of a file. `text` keeps its line ends and its byte-order mark.

    `units` is the negotiated position encoding. Lines end only where the protocol says, not at
    U+2028 or a form feed as they do for `str.splitlines` and so for pygls.
    """

    uri: str
    name: str
    text: str
    units: str = "utf-16"
    version: int | None = None
    language: str = ""
    derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False)
    """What `per_buffer` functions have worked out from it."""

    @cached_property
    def identity(self) -> str:
        return identity(self.name)

    @cached_property
    def _line_starts(self) -> list[int]:
        text = self.text.replace("\r\n", " \n").replace("\r", "\n")
        return list(accumulate((len(line) + 1 for line in text.split("\n")[:-1]), initial=0))

    def _line(self, number: int) -> tuple[int, str]:
        """A line's offset and its text. Past the last line there is an empty one."""
        starts = self._line_starts
        if number >= len(starts):
            return len(self.text), ""
        end = starts[number + 1] if number + 1 < len(starts) else None
        return starts[number], self.text[starts[number] : end].rstrip("\r\n")

    def offset(self, position: types.Position) -> int:
        start, line = self._line(position.line)
        codec, size = _UNITS[self.units]
        before = line.encode(codec, "replace")[: position.character * size]
        return start + len(before.decode(codec, "ignore"))

    def position(self, offset: int) -> types.Position:
        number = bisect_right(self._line_starts, offset) - 1
        start = self._line_starts[number]
        if self._one_unit_each:
            return types.Position(number, offset - start)
        codec, size = _UNITS[self.units]
        return types.Position(number, len(self.text[start:offset].encode(codec, "replace")) // size)

    @cached_property
    def _one_unit_each(self) -> bool:
        codec, size = _UNITS[self.units]
        return len(self.text.encode(codec, "replace")) == size * len(self.text)

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def offsets(self, span: Span) -> tuple[int, int]:
        return self._at(span.line, span.column), self._at(span.end_line, span.end_column)

    def _at(self, line: int, column: int) -> int:
        start, text = self._line(line - 1)
        marked = line == 1 and text.startswith(_MARK)
        return start + min(column - 1 + marked, len(text))

    def range_of(self, span: Span) -> types.Range:
        return self.range(*self.offsets(span))

    def span(self, start: int, end: int) -> Span:
        def line_and_column(offset: int) -> tuple[int, int]:
            line = bisect_right(self._line_starts, offset)
            marked = line == 1 and self.text.startswith(_MARK)
            return line, max(offset - self._line_starts[line - 1] + 1 - marked, 1)

        return Span(self.name, *line_and_column(start), *line_and_column(end))

    def changed(self, change: types.TextDocumentContentChangeEvent, version: int) -> "Buffer":
        text = change.text
        if isinstance(change, types.TextDocumentContentChangePartial):
            start, end = self.offset(change.range.start), self.offset(change.range.end)
            text = self.text[:start] + text + self.text[end:]
        return replace(self, text=text, version=version)

    def edited(self, changes: Iterable[Change]) -> "Buffer":
        """The buffer as it would be after changes that do not overlap."""
        pieces, done = list[str](), 0
        for start, end, text in sorted(changes):
            pieces += self.text[done:start], text
            done = end
        return replace(self, text="".join(pieces) + self.text[done:], version=None)

    def with_own_line_ends(self, text: str) -> str:
        first = _LINE_END.search(self.text)
        return _LINE_END.sub(first[0], text) if first else text

    @cached_property
    def kind(self) -> Kind:
        """The file's name decides where it can, since half-typed text looks like anything."""
        stem, suffix = posixpath.splitext(posixpath.basename(self.name).lower())
        head = self.text[:_SNIFFED_CHARACTERS].removeprefix(_MARK)
        if suffix in (".dtd", ".mod"):
            return Kind.DTD
        if suffix in (".cat", ".soc") or stem + suffix == "catalog":
            return Kind.CATALOG
        root = next((token[0] for token in tolerant_tokens(head) if token["name"]), "")
        if _CATALOG_NAMESPACE in root:
            return Kind.CATALOG
        if is_document(head) and not (suffix == ".ent" and _DECLARATION.search(head)):
            return Kind.DOCUMENT
        declarations = suffix == ".ent" or self.language == "dtd" or _DECLARATION.search(head)
        return Kind.DTD if declarations and not doctype_of(head) else Kind.DOCUMENT

    @cached_property
    def _encoding(self) -> Encoding:
        """The encoding that the XML declaration asks for. The engine reports a wrong one."""
        head = self.text[:SNIFFED_BYTES]
        trials = [
            (head, "utf-8"),
            *((_MARK + head.removeprefix(_MARK), codec) for codec in _WIDE_CODECS),
            (head, "cp037"),
        ]
        for text, codec in trials:
            with suppress(DiagnosticError):
                found = detect_encoding(text.encode(codec, "replace"), self.name)
                if found.stated or codec == "utf-8":
                    return found
        return Encoding("utf-8", _MARK.encode() if head.startswith(_MARK) else b"")

    @cached_property
    def data(self) -> bytes:
        """The file as it would be saved, with `?` for what its encoding lacks."""
        encoding = self._encoding
        if not encoding.stated:
            return with_mark(self.text).encode(errors="replace")  # Whatever the settings assume.
        return encoding.mark + self.text.removeprefix(_MARK).encode(encoding.codec, "replace")

    def unsavable(self) -> Iterator[Diagnostic]:
        """A warning at the first character that the declared encoding lacks."""
        try:
            self.text.encode(self._encoding.codec)
        except UnicodeEncodeError as fault:
            lacking = character(self.text[fault.start])
            yield Diagnostic(
                Code.BAD_ENCODING,
                Severity.WARNING,
                f"{lacking} cannot be saved in {self._encoding.codec.upper()}",
                self.span(fault.start, fault.start + 1),
                help=("write a character reference, or declare another encoding",),
            )


def per_buffer(
    compute: Callable[Concatenate[Buffer, Arguments], Value],
) -> Callable[Concatenate[Buffer, Arguments], Value]:
    """Keeps a function's last result with the buffer, for as long as that lives."""

    @wraps(compute)
    def cached(buffer: Buffer, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        known: tuple[object, Value] | None = buffer.derived.get(compute)
        if known is None or known[0] != (args, kwargs):
            known = buffer.derived[compute] = (args, kwargs), compute(buffer, *args, **kwargs)
        return known[1]

    return cached
