"""Well-formedness, judged by lxml.

libxml2 gets the document from its root element on, and builds no tree, which is most of the cost
of parsing. It never sees the user's DTD or opens an entity: we read those ourselves, and give it
the text of each entity separately.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from lxml import etree

from cmvalid.base.diagnostics import Code, Diagnostic, Severity
from cmvalid.base.limits import Limits, checkpoint
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.wording import character
from cmvalid.dtd.markup import is_character
from cmvalid.instance.document import Document
from cmvalid.instance.events import Words
from cmvalid.instance.origins import characters, offset_of
from cmvalid.instance.scanner import Window
from cmvalid.resources.decoding import Undecodable

# With an external subset that is never loaded, a reference to an unknown entity is no fault.
_DOCTYPE = b'<!DOCTYPE _ SYSTEM "">'
_NO_DOCTYPE = b"<!---->"
_WRAPPER = "entity"
_OPENING, _CLOSING = f"<{_WRAPPER}>".encode(), f"</{_WRAPPER}>".encode()
_ERRORS = etree.ErrorTypes
_AMPERSAND = "for a plain '&', write &amp;"
_BAD_REFERENCE = ("this character reference is malformed", "its form is &#233; or &#xE9;")
_ADVICE: dict[int, tuple[str, str]] = {
    _ERRORS.ERR_ENTITYREF_SEMICOL_MISSING: ("an entity reference lacks its ';'", _AMPERSAND),
    _ERRORS.ERR_DOCUMENT_EMPTY: ("the document has no root element", "is the file empty?"),
    _ERRORS.ERR_DOCUMENT_END: (
        "something stands after the end of the root element",
        "a document has exactly one root element; remove the rest, or wrap it all in one",
    ),
    _ERRORS.ERR_LT_IN_ATTRIBUTE: (
        "'<' cannot stand in an attribute value",
        "write &lt;, or add the closing quote if it is missing",
    ),
    _ERRORS.ERR_ATTRIBUTE_NOT_STARTED: (
        "an attribute value must stand in straight quotes",
        'write name="value"',
    ),
    _ERRORS.ERR_ATTRIBUTE_WITHOUT_VALUE: ("this attribute has no value", 'write name="value"'),
    _ERRORS.ERR_SPACE_REQUIRED: (
        "expected a space, or the end of the tag",
        "put a space between attributes, and write a quote inside a value as &quot;",
    ),
    _ERRORS.ERR_GT_REQUIRED: ("this tag is not closed", "end it with '>'"),
    _ERRORS.ERR_NAME_REQUIRED: ("expected a name", "is the '>' of the tag before it missing?"),
    _ERRORS.ERR_COMMENT_NOT_FINISHED: ("a comment is never closed", "end it with -->"),
    _ERRORS.ERR_HYPHEN_IN_COMMENT: ("'--' cannot stand inside a comment", "write '- -'"),
    _ERRORS.ERR_CDATA_NOT_FINISHED: ("a CDATA section is never closed", "end it with ]]>"),
    _ERRORS.ERR_PI_NOT_FINISHED: ("a processing instruction is never closed", "end it with ?>"),
    _ERRORS.ERR_ATTRIBUTE_NOT_FINISHED: ("an attribute value is never closed", "add its quote"),
    _ERRORS.ERR_INVALID_CHAR: (
        "XML does not allow this character, even as a reference",
        "remove it",
    ),
    _ERRORS.ERR_INVALID_HEX_CHARREF: _BAD_REFERENCE,
    _ERRORS.ERR_INVALID_DEC_CHARREF: _BAD_REFERENCE,
    _ERRORS.ERR_MISPLACED_CDATA_END: ("']]>' cannot stand in text", "write ]]&gt;"),
    _ERRORS.ERR_RESERVED_XML_NAME: (
        "the XML declaration must be the very first thing in the file",
        "remove this one; were two files joined?",
    ),
}
_RESOURCE_LIMIT = 114  # The oldest lxml that we allow has no name for it.
_LIMITS = (_ERRORS.ERR_NO_MEMORY, _ERRORS.ERR_NAME_TOO_LONG, _RESOURCE_LIMIT)
_MISMATCH = lazy_pattern(
    r"Opening and ending tag mismatch: (\S+) line (\d+) and (?:unparsable$|)(\S*)"
)
_UNFINISHED = lazy_pattern(r"Premature end of data in tag (\S+) line (\d+)")
_UNDECLARED = lazy_pattern(r"Entity '(\S+)' not defined")
_FUNCTION_NAME = lazy_pattern(r"^(?:xmlParse\w+|StartTag|CData section|EntityRef) ?: ")


class _Tags(NamedTuple):
    """The innermost open element, the end tag that does not fit it, and where the fault stands."""

    opened: str
    closed: str
    offset: int


class Malformed(Exception):
    """libxml2's first fatal error. Its line and column are those of the text that we were given."""

    def __init__(self, kind: int, message: str, line: int, column: int, fragment: bool) -> None:
        self.kind = kind
        self.message = message.strip().partition("\n")[0]
        self.line = line
        self.column = max(column, 1)
        self.fragment = fragment

    def explain(
        self, chunks: Callable[[], Iterable[bytes]], limits: Limits
    ) -> tuple[Code, Words, int]:
        """The finding, and its offset in the text. `chunks` reads the text again."""
        mismatch, undeclared = _MISMATCH.match(self.message), _UNDECLARED.match(self.message)
        # libxml2 stands just past a wrong end tag or reference, and the user wants its start.
        back = len(f"</{mismatch[3]}>") if mismatch and not self._concerns_wrapper() else 0
        back = len(f"&{undeclared[1]};") if undeclared else back
        offset = offset_of(chunks(), self.line, max(self.column - back, 1))
        innermost = mismatch or _UNFINISHED.match(self.message)
        tags = _Tags(innermost[1] if innermost else "", mismatch[3] if mismatch else "", offset)
        if innermost and not self.fragment and _may_have_prefix(tags, chunks()):
            tags = _as_typed(tags, chunks(), limits)
        return *self._words(tags), tags.offset

    def _concerns_wrapper(self) -> bool:
        return self.fragment and self.message.endswith(f" and {_WRAPPER}")

    def _words(self, tags: _Tags) -> tuple[Code, Words]:
        code, help = Code.MALFORMED_XML, ""
        message = _FUNCTION_NAME.sub("", self.message)
        mismatch, unfinished = _MISMATCH.match(message), _UNFINISHED.match(message)
        if self.fragment and (mismatch or unfinished or self.kind == _ERRORS.ERR_DOCUMENT_END):
            message = "the tags in this entity do not pair up"
            help = "an element must begin and end in the same entity"
        elif self.kind == _ERRORS.ERR_ATTRIBUTE_REDEFINED:
            message, help = f"the attribute {message.split()[1]} is given twice", "remove one"
        elif mismatch:
            message = f"expected </{tags.opened}>, but found </{tags.closed}>"
            help = f"<{tags.opened}> was opened on line {mismatch[2]}; close it, or mend this tag"
        elif unfinished:
            message = f"the file ends inside <{tags.opened}>, opened on line {unfinished[2]}"
            help = "add the end tag; was the file cut short?"
        elif undeclared := _UNDECLARED.match(message):
            code, message = Code.UNDECLARED_ENTITY, f"the entity &{undeclared[1]}; is undeclared"
            help = f"the document has no DOCTYPE to declare it in; add one, or {_AMPERSAND}"
        elif self.message.startswith("xmlParseEntityRef: no name"):
            message, help = "this '&' begins no reference", _AMPERSAND
        elif self.message.startswith("StartTag: invalid element name"):
            message, help = "this '<' begins no tag", "for a plain '<', write &lt;"
        elif self.kind in _ADVICE:
            message, help = _ADVICE[self.kind]
        elif self.kind in _LIMITS:
            code = Code.LIMIT_REACHED
        return code, Words(message, help=(help,) if help else ())


def _may_have_prefix(tags: _Tags, chunks: Iterable[bytes]) -> bool:
    """libxml2 names an element without its prefix, if that is bound to a namespace."""
    endings, tail = [f":{name}".encode() for name in (tags.opened, tags.closed) if name], b""
    for chunk in chunks:
        data = tail + chunk
        if any(ending in data for ending in endings):
            return True
        tail = data[-max(map(len, endings)) :]
    return False


def _as_typed(tags: _Tags, chunks: Iterable[bytes], limits: Limits) -> _Tags:
    window, names = Window(b"", iter(chunks), 0, limits), list[bytes]()
    for token in window:
        if token["end"] and names:
            if token["name"] != names[-1]:
                closed = token["name"].decode(errors="replace")
                tags = tags._replace(closed=closed, offset=window.base + token.start())
                break
            names.pop()
        elif token["close"] == b">":
            names.append(token["name"])
            checkpoint()
    return tags._replace(opened=names[-1].decode(errors="replace")) if names else tags


def finding_of(fault: Malformed | Undecodable, document: Document, limits: Limits) -> Diagnostic:
    """What is wrong with a document whose chunks raised `fault`."""
    if isinstance(fault, Undecodable):
        found = document.bad_byte()
        assert found is not None
        return found
    code, words, offset = fault.explain(document.readable_chunks, limits)
    if found := document.bad_byte(before=offset):
        return found
    span = document.origin().spans([(offset, 1)])[offset, 1]
    # In some places libxml2 blames the markup that such a character cuts short.
    char = span.excerpt[span.column - span.excerpt_column :][:1]
    if char and not is_character(ord(char)):
        message = f"XML does not allow the character {character(char)}, even as a reference"
        words = Words(message, help=("remove it",))
    return Diagnostic(code, Severity.ERROR, words.message, span, help=words.help)


class _NoTree:
    """A parser target without callbacks."""

    def close(self) -> None:
        pass


def _new_parser() -> etree.XMLParser:
    return etree.XMLParser(target=_NoTree(), resolve_entities=False, huge_tree=True)  # type: ignore[call-overload,no-any-return]


class _Parsers(threading.local):
    def __init__(self) -> None:
        self.of_whole_texts = _new_parser()


_parsers = _Parsers()


def _passes_whole(text: bytes | memoryview) -> bool:
    """This is quicker than feeding chunks, which has the last word on a text that fails."""
    try:
        etree.fromstring(text, _parsers.of_whole_texts)
    except etree.XMLSyntaxError:
        return False
    return True


def is_well_formed(data: bytes, start: int, has_dtd: bool) -> bool:
    """Does the content from `start` on pass at one go?"""
    content = memoryview(data)[start:]
    # Putting something before it costs a copy. A start tag cannot be taken for a prolog.
    at_tag = data.startswith(b"<", start) and data[start + 1 : start + 2].isalpha()
    if at_tag and not (has_dtd and data.find(b"&", start) >= 0):
        return _passes_whole(content)
    return _passes_whole((_DOCTYPE if has_dtd else _NO_DOCTYPE) + content)


def checked_content(document: Document, before: bytes, has_dtd: bool, limits: Limits) -> Window:
    """What follows the prolog `before`. Moving on through it raises Malformed or Undecodable.

    If there is a DTD, references are left to the caller. Without one, they are faults.
    """
    if document.whole and is_well_formed(document.whole, len(before), has_dtd):
        return Window(document.whole, None, 0, limits, at=len(before))
    lead = _DOCTYPE if has_dtd else _NO_DOCTYPE
    chunks = _fed(_skipping(document.chunks(), len(before)), lead, before)
    return Window(b"", chunks, len(before), limits)


def _skipping(chunks: Iterable[bytes], count: int) -> Iterator[bytes]:
    for chunk in chunks:
        if count < len(chunk):
            yield chunk[count:]
        count = max(count - len(chunk), 0)


def _fed(
    chunks: Iterable[bytes], lead: bytes, before: bytes = b"", fragment: bool = False
) -> Iterator[bytes]:
    """Pass UTF-8 chunks on once libxml2 has read them. `lead` stands for the prolog `before`."""
    parser = _new_parser()
    lead += _OPENING if fragment else b"\n" * before.count(b"\n")
    chunks, held = iter(chunks), b""
    try:
        parser.feed(lead)
        chunk = next(chunks, b"")
        # One chunk behind, so that a small document is judged whole before anyone else reads it.
        for following in chunks:
            checkpoint()
            # libxml2 misses a ']]>' in text if one feed ends inside it.
            data = held + chunk
            held = b"]]" if data.endswith(b"]]") else b"]" if data.endswith(b"]") else b""
            parser.feed(data.removesuffix(held))
            yield chunk
            chunk = following
        parser.feed(held + chunk + (_CLOSING if fragment else b""))
        parser.close()
    except etree.XMLSyntaxError as raised:
        log = parser.feed_error_log
        entry = next(iter(log.filter_from_fatals()), None)
        if entry is None:
            raise Malformed(raised.code, raised.msg, *raised.position, fragment) from None
        column = entry.column
        if entry.line == before.count(b"\n") + 1:
            column += characters(before.rpartition(b"\n")[2]) - len(lead.rpartition(b"\n")[2])
        raise Malformed(entry.type, entry.message, entry.line, column, fragment) from None
    yield chunk


def check_fragment(data: bytes) -> None:
    """Raises Malformed unless the text of an entity is well-formed content."""
    if not _passes_whole(_DOCTYPE + _OPENING + data + _CLOSING):
        deque(_fed([data], _DOCTYPE, fragment=True), maxlen=0)
