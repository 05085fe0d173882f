"""Text as an editor holds it, and the way between its positions and our offsets and bytes."""

import posixpath
import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from lsprotocol import types

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Severity, Span
from cmvalid.base.wording import character
from cmvalid.dtd.prolog import is_document
from cmvalid.instance.scanner import tolerant_tokens
from cmvalid.resources.decoding import SNIFFED_BYTES, Encoding, detect_encoding

from .markup import doctype_of

_MARK = "\ufeff"
_LINE_END = re.compile(r"\r\n?|\n")
_LINE_FEED = re.compile("\n")
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_WIDE_CODECS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_DECLARATION = re.compile(r"<!(?:ELEMENT|ATTLIST|ENTITY|NOTATION)\s", re.IGNORECASE)
_CATALOG_NAMESPACE = "urn:oasis:names:tc:entity:xmlns:xml:catalog"
_SNIFFED_CHARACTERS = 1 << 16


class Kind(Enum):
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

    @cached_property
    def _line_starts(self) -> list[int]:
        ends = _LINE_END if "\r" in self.text else _LINE_FEED  # A literal is found much faster.
        return [0, *(end.end() for end in ends.finditer(self.text))]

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

    def with_own_line_ends(self, text: str) -> str:
        first = _LINE_END.search(self.text)
        return _LINE_END.sub(first[0], text) if first else text

    @cached_property
    def kind(self) -> Kind:
        """The name decides where it can, since half-typed text looks like anything."""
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
        """The one that agrees with the XML declaration. If none does, the engine says why."""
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
