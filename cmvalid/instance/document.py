"""A document as it was saved, read again and again as UTF-8 with LF line ends."""

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import chain
from typing import BinaryIO

from cmvalid.base.diagnostics import Diagnostic
from cmvalid.base.limits import Limits
from cmvalid.instance.events import Via
from cmvalid.instance.origins import FileOrigin
from cmvalid.instance.scanner import prolog_length
from cmvalid.resources.decoding import (
    SNIFFED_BYTES,
    Encoding,
    Undecodable,
    decode_chunks,
    detect_encoding,
    packing_of,
)
from cmvalid.resources.files import Unreadable

CHUNK_SIZE = 1 << 18
WHOLE_SIZE = 1 << 21
_UNPACKERS = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}


def largest_whole(limits: Limits) -> int:
    """The size up to which a document that is not streamed is one chunk."""
    return min(WHOLE_SIZE, limits.markup_size, limits.stream_above, limits.document_size)


class Document:
    """Offsets count the bytes of its chunks, which have no byte-order mark."""

    def __init__(
        self, name: str, file: BinaryIO, limits: Limits, assumed: str = "", stream: bool = False
    ) -> None:
        """`file` must be seekable. A small one is held in memory, unless `stream` is set.

        `assumed` is its codec if it states none.
        """
        self.name = name
        self._file = file
        self._limits = limits
        self._start = file.tell()
        self.size = file.seek(0, io.SEEK_END) - self._start
        if self.size > limits.document_size:
            raise limits.exceeded("document_size")
        self._held: list[bytes] | None = None
        self._packing: str | None = None
        is_held = not stream and self.size <= limits.stream_above
        if is_held and self.size <= largest_whole(limits):
            file.seek(self._start)
            self._held = list(iter(partial(file.read, self.size or CHUNK_SIZE), b""))
        head = self.head(SNIFFED_BYTES)
        if (packing := packing_of(head)) in _UNPACKERS:
            self._packing, self._held = packing, None
            head = self.head(SNIFFED_BYTES)
        elif is_held and self._held is None:
            self._held = list(self._raw_chunks(CHUNK_SIZE))
        self.read_as(detect_encoding(head, name, assumed))
        self.has_xml_declaration = head.startswith(b"<?xml ", len(self.encoding.mark))
        """Does it plainly have one? The loader has the last word."""

    def read_as(self, encoding: Encoding) -> None:
        self.encoding = encoding
        self.whole: bytes | None = None
        """The one chunk of a small document, if it can be decoded."""
        if self._held is not None and len(self._held) == 1:
            with suppress(Undecodable):
                self.whole = b"".join(self.chunks())

    def head(self, size: int) -> bytes:
        """The first bytes, as they were saved."""
        head = b""
        for chunk in self._raw_chunks(size):
            if len(head := head + chunk[:size]) >= size:
                break
        return head[:size]

    def is_in(self, codec: str) -> bool:
        try:
            deque(decode_chunks(self._raw_chunks(CHUNK_SIZE), Encoding(codec)), maxlen=0)
        except Undecodable:
            return False
        return True

    def _raw_chunks(self, size: int) -> Iterator[bytes]:
        if self._held is not None:
            return iter(self._held)
        file = _View(self._file, self._start)
        return self._unpacked(file, size) if self._packing else iter(partial(file.read, size), b"")

    def _unpacked(self, packed: "_View", size: int) -> Iterator[bytes]:
        import lzma
        import zlib

        assert self._packing is not None
        unpacked = 0
        try:
            with import_module(_UNPACKERS[self._packing]).open(packed, "rb") as file:
                while chunk := file.read(size):
                    unpacked += len(chunk)
                    if unpacked > self._limits.document_size:
                        raise self._limits.exceeded("document_size")
                    yield chunk
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as fault:
            raise Unreadable(f"its {self._packing} data is damaged ({fault})") from None

    def chunks(self, verify: bool = False) -> Iterator[bytes]:
        """Raises Undecodable, though for UTF-8 only with `verify`, since libxml2 checks that."""
        if self.whole and not verify:
            return iter((self.whole,))
        raw = self._raw_chunks(CHUNK_SIZE)
        raw = chain([next(raw, b"")[len(self.encoding.mark) :]], raw)
        if verify or self.encoding.codec != "utf-8":
            raw = (
                text.encode(errors="surrogatepass") for text in decode_chunks(raw, self.encoding)
            )
        return _with_line_feeds(raw)

    def readable_chunks(self) -> Iterator[bytes]:
        """As much as can be decoded, for showing places."""
        with suppress(Undecodable, Unreadable):
            yield from self.chunks()

    def origin(self, via: Via | None = None) -> FileOrigin:
        return FileOrigin(self.name, self.readable_chunks, via)

    def text(self) -> str:
        """The whole of a document that is small enough to hold, with bad bytes escaped."""
        data = bytearray()
        for chunk in self.readable_chunks():
            data += chunk
            if len(data) > self._limits.stream_above:
                raise self._limits.exceeded("stream_above")
        return data.decode(errors="surrogateescape")

    def bad_byte(self, before: int | None = None) -> Diagnostic | None:
        """The first that cannot be decoded, if it comes no later than the chunk with `before`."""
        offset = 0
        try:
            for chunk in self.chunks(verify=True):
                offset += len(chunk)
                if before is not None and offset > before + CHUNK_SIZE:
                    break
        except Undecodable as fault:
            return fault.at(self.origin().spans([(offset, 1)])[offset, 1]).diagnostic
        return None

    def prolog(self, length_of: Callable[[bytes], int | None] = prolog_length) -> bytes:
        """As much as `length_of` says, which is all that precedes the root, or else everything."""
        head = b""
        searched = 0
        for chunk in self.chunks():
            head += chunk
            if len(head) > 2 * searched:
                searched = len(head)
                if (length := length_of(head)) is not None:
                    return head[:length]
            if len(head) > self._limits.markup_size:
                raise self._limits.exceeded("markup_size")
        return head[: length_of(head)]


class _View:
    """A file from `offset` on. Each view has its own position, so readings can overlap."""

    def __init__(self, file: BinaryIO, offset: int) -> None:
        self._file = file
        self._offset = offset

    def read(self, size: int = -1) -> bytes:
        self._file.seek(self._offset)
        data = self._file.read(size)
        self._offset += len(data)
        return data


def _with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk
