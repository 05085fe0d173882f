"""From bytes as users save them to text, by XML 1.0's appendix F. Nothing is guessed."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, DiagnosticError, Span, error
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.source import Source
from cmvalid.base.wording import quoted
from cmvalid.resources.charsets import codec_named

SNIFFED_BYTES = 1024
_PACKED = lazy_pattern(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))"
    rb"|(?P<xz>\xfd7zXZ\0)|(?P<ZIP>PK[\x03\x05][\x04\x06])"
)
END_OF_FILE_MARK = "\x1a"
"""Ctrl-Z, which DOS programs put at the end of a text."""

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_UNMARKED = (
    (lazy_pattern(b"[^\0]\0\0\0"), "utf-32-le"),
    (lazy_pattern(b"\0\0\0[^\0]"), "utf-32-be"),
    (lazy_pattern(b"[^\0]\0[^\0]\0"), "utf-16-le"),
    (lazy_pattern(b"\0[^\0]\0[^\0]"), "utf-16-be"),
    (lazy_pattern(b"\x4c\x6f\xa7\x94"), "cp037"),
)
_DECLARED = lazy_pattern(r"""<\?xml\s[^>]*?encoding\s*=\s*["']([A-Za-z][\w.-]*)["']""", re.ASCII)
_DECLARED_IN_TEXT = lazy_pattern(r"""\A(\ufeff?<\?xml\s[^>]*?encoding\s*=\s*)(["'])([\w.-]+)\2""")


class Encoding(NamedTuple):
    codec: str
    mark: bytes = b""
    stated: bool = True
    """False when UTF-8 is only the default."""


class Undecodable(Exception):
    """Raised by `decode_chunks` after it has given all the text before the bad byte."""

    def __init__(self, encoding: Encoding, byte: int) -> None:
        self.encoding = encoding
        self.byte = byte

    def at(self, span: Span) -> DiagnosticError:
        message = f"byte 0x{self.byte:02X} is not valid {self.encoding.codec.upper()}"
        if self.encoding.stated:
            remedy = "save the file in that encoding, or state the one that it has"
        else:
            message += ", and the file declares no other encoding"
            remedy = (
                "save it as UTF-8, or declare its encoding on the first line, such as "
                '<?xml version="1.0" encoding="windows-1252"?>, or with --encoding NAME'
            )
        return DiagnosticError(error(Code.BAD_ENCODING, message, span, remedy))


def packing_of(head: bytes) -> str | None:
    """Which of gzip, bzip2, xz and ZIP made the file, if any."""
    found = _PACKED.match(head)
    return found.lastgroup if found else None


def detect_encoding(head: bytes, name: str, assumed: str = "") -> Encoding:
    """The encoding that the first bytes of a file mark or declare, or else the `assumed` codec."""
    mark, family = next(((m, codec) for m, codec in _MARKS if head.startswith(m)), (b"", ""))
    family = family or next((codec for start, codec in _UNMARKED if start.match(head)), "")
    text = head[len(mark) : SNIFFED_BYTES].decode(family or "latin-1", "replace")
    declared = _DECLARED.match(text)

    def refusal(code: Code, message: str, remedy: str) -> DiagnosticError:
        span = Source(name, text).span(*declared.span(1)) if declared else Span(name)
        return DiagnosticError(error(code, message, span, remedy))

    if packing := packing_of(head):
        message = f"the file is packed with {packing}, which only a document to validate may be"
        if packing == "ZIP":
            message = "the file is a ZIP archive, which cmvalid does not open"
        raise refusal(Code.UNSUPPORTED_FEATURE, message, "unpack it first")
    if declared is None:
        if assumed and not mark and (codec := _fitting(assumed, family)):
            return Encoding(codec)
        if family and not mark:
            message = f"the file looks like {family.upper()}, but has no byte-order mark"
            raise refusal(Code.BAD_ENCODING, message, "save it as UTF-8, or with the mark")
        return Encoding(family or "utf-8", mark, stated=bool(mark))

    codec = codec_named(declared[1])
    if codec is None:
        message = f"the encoding {quoted(declared[1])} is not known"
        raise refusal(Code.UNSUPPORTED_FEATURE, message, "correct it, or save the file as UTF-8")
    if family.startswith("utf"):
        fits, codec = codec in (family, family[:6]), family
    else:
        fits = head[:5].decode(codec, "replace") == "<?xml"
    if not fits:
        actual = family.upper() or "an 8-bit encoding or UTF-8"
        message = f"the file declares {declared[1]}, but is saved in {actual}"
        raise refusal(Code.BAD_ENCODING, message, "make the declaration and the file agree")
    return Encoding(codec, mark)


def _fitting(assumed: str, family: str) -> str | None:
    """A file that plainly begins otherwise, as a DTD in ASCII does, is not taken for UTF-16."""
    if family.startswith("utf"):
        return family if family.startswith(assumed) else None
    return assumed if is_ascii_compatible(assumed) != bool(family) else None


def is_ascii_compatible(codec: str) -> bool:
    return b"<!a>".decode(codec, "replace") == "<!a>"


def decode_chunks(chunks: Iterable[bytes], encoding: Encoding) -> Iterator[str]:
    """Decode the bytes that follow the byte-order mark."""
    decoder = codecs.getincrementaldecoder(encoding.codec)()
    try:
        for chunk in chunks:
            state = decoder.getstate()
            yield decoder.decode(chunk)
        chunk, state = b"", decoder.getstate()
        yield decoder.decode(chunk, final=True)
    except UnicodeDecodeError as fault:
        decoder.setstate((b"", state[1]))
        yield decoder.decode(fault.object[: fault.start])
        raise Undecodable(encoding, fault.object[fault.start]) from None


def decode(data: bytes, name: str, fallback: str | None = None, assumed: str = "") -> Source:
    """The text of a whole file, with LF line ends.

    `fallback` is the codec for a file that states no encoding and is not UTF-8, which XML
    forbids and SGML does not. `assumed` is the user's word on such a file, and goes first.
    """
    return _decoded(data, name, detect_encoding(data, name, assumed), fallback)


def decode_as(data: bytes, name: str, label: str) -> Source:
    """Plain text in a named encoding. Raises LookupError if there is none of that name."""
    codec = codec_named(label)
    if codec is None:
        raise LookupError(label)
    marks = (each for each in _MARKS if data.startswith(each[0]) and each[1].startswith(codec))
    mark, codec = next(marks, (b"", f"{codec}-be" if codec in ("utf-16", "utf-32") else codec))
    return _decoded(data, name, Encoding(codec, mark), None)


def _decoded(data: bytes, name: str, encoding: Encoding, fallback: str | None) -> Source:
    parts: list[str] = []
    try:
        parts.extend(decode_chunks([data[len(encoding.mark) :]], encoding))
    except Undecodable as fault:
        if fallback is None or encoding.stated:
            before = with_line_feeds("".join(parts))
            span = Source(name, before + "\ufffd").span(len(before), len(before) + 1)
            raise fault.at(span) from None
        parts = [data.decode(fallback)]
    return Source(name, with_line_feeds("".join(parts)))


def with_line_feeds(text: str) -> str:
    return io.IncrementalNewlineDecoder(None, True).decode(text, True) if "\r" in text else text


def with_mark(text: str) -> str:
    """With a byte-order mark if it needs one, so that its bytes are read in no other encoding."""
    return text if text.isascii() else "\ufeff" + text.removeprefix("\ufeff")


def as_utf_8(text: str) -> bytes:
    """Decoded text as bytes again. Its declaration is made to say UTF-8, at the same width."""

    def restated(found: re.Match[str]) -> str:
        if found[3].upper() == "UTF-8":
            return found[0]
        return f"{found[1]}{found[2]}UTF-8{found[2]}".ljust(len(found[0]))

    return _DECLARED_IN_TEXT.sub(restated, text).encode()
