"""Well-formedness, judged by lxml.

libxml2 gets the document from its root element on, and builds no tree, which is most of the cost
of parsing. It never sees the user's DTD or opens an entity: we read those ourselves, and give it
the text of each entity separately.
"""

import re
from collections.abc import Iterable, Iterator

from lxml import etree

from cmvalid.base.diagnostics import Code
from cmvalid.base.limits import checkpoint
from cmvalid.validate.findings import Complaint
from cmvalid.validate.places import characters, offset_of

# With an external subset that is never loaded, a reference to an unknown entity is no fault.
_DOCTYPE = b'<!DOCTYPE _ SYSTEM "">'
_WRAPPER = "entity"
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
_MISMATCH = re.compile(
    r"Opening and ending tag mismatch: (\S+) line (\d+) and (?:unparsable$|)(\S*)"
)
_UNFINISHED = re.compile(r"Premature end of data in tag (\S+) line (\d+)")
_FUNCTION_NAME = re.compile(r"^(?:xmlParse\w+|StartTag|CData section|EntityRef) ?: ")


class Malformed(Exception):
    """libxml2's first fatal error. Its line and column are those of the text that we were given."""

    def __init__(self, kind: int, message: str, line: int, column: int, fragment: bool) -> None:
        self.kind = kind
        self.message = message.strip().partition("\n")[0]
        self.line = line
        self.column = max(column, 1)
        self.fragment = fragment

    def offset(self, chunks: Iterable[bytes]) -> int:
        """libxml2 stands just past a wrong end tag, and the user wants its start."""
        mismatch = _MISMATCH.match(self.message)
        back = len(f"</{mismatch[3]}>") if mismatch and not self._concerns_wrapper() else 0
        return offset_of(chunks, self.line, max(self.column - back, 1))

    def _concerns_wrapper(self) -> bool:
        return self.fragment and self.message.endswith(f" and {_WRAPPER}")

    def complaint(self) -> Complaint:
        code, help = Code.MALFORMED_XML, ""
        message = _FUNCTION_NAME.sub("", self.message)
        mismatch, unfinished = _MISMATCH.match(message), _UNFINISHED.match(message)
        if self.fragment and (mismatch or unfinished or self.kind == _ERRORS.ERR_DOCUMENT_END):
            message = "the tags in this entity do not pair up"
            help = "an element must begin and end in the same entity"
        elif self.kind == _ERRORS.ERR_ATTRIBUTE_REDEFINED:
            message, help = f"the attribute {message.split()[1]} is given twice", "remove one"
        elif mismatch:
            message = f"expected </{mismatch[1]}>, but found </{mismatch[3]}>"
            help = f"<{mismatch[1]}> was opened on line {mismatch[2]}; close it, or mend this tag"
        elif unfinished:
            message = f"the file ends inside <{unfinished[1]}>, opened on line {unfinished[2]}"
            help = "add the end tag; was the file cut short?"
        elif self.message.startswith("xmlParseEntityRef: no name"):
            message, help = "this '&' begins no reference", _AMPERSAND
        elif self.message.startswith("StartTag: invalid element name"):
            message, help = "this '<' begins no tag", "for a plain '<', write &lt;"
        elif self.kind in _ADVICE:
            message, help = _ADVICE[self.kind]
        elif self.kind in _LIMITS:
            code = Code.LIMIT_REACHED
        return Complaint(code, message, help=(help,) if help else ())


class _NoTree:
    """A parser target without callbacks."""

    def close(self) -> None:
        pass


def well_formed(chunks: Iterable[bytes], before: bytes, fragment: bool = False) -> Iterator[bytes]:
    """Pass UTF-8 chunks on once libxml2 has read them. `before` is the prolog, already checked."""
    parser = etree.XMLParser(target=_NoTree(), resolve_entities=False, huge_tree=True)  # type: ignore[call-overload]
    lead = _DOCTYPE + (f"<{_WRAPPER}>".encode() if fragment else b"\n" * before.count(b"\n"))
    chunks = iter(chunks)
    try:
        parser.feed(lead)
        chunk = next(chunks, b"")
        # One chunk behind, so that a small document is judged whole before anyone else reads it.
        for following in chunks:
            checkpoint()
            parser.feed(chunk)
            yield chunk
            chunk = following
        parser.feed(chunk + f"</{_WRAPPER}>".encode() if fragment else chunk)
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
    for _ in well_formed([data], b"", fragment=True):
        pass
