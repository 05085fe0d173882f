"""What stands before a document's root element."""

import re
from dataclasses import dataclass

from cmvalid.base.diagnostics import Code
from cmvalid.base.limits import checkpoint
from cmvalid.dtd.cursor import SGML_HINT, Cursor, Fault
from cmvalid.dtd.markup import read_comment, read_processing_instruction
from cmvalid.dtd.sgml_declaration import read_sgml_declaration
from cmvalid.dtd.text import Place
from cmvalid.resources.locations import ExternalId

# A comment, an instruction, a declaration, the start of one that is cut short, or else a tag.
_MARKUP = re.compile(
    rb"""<(?:!--.*?-->|\?.*?\?>|(!(?!--)(?:[^"'<>\[]+|"[^"]*"|'[^']*')*)|([!?]))?""", re.DOTALL
)
_LOOKS_LIKE_A_DOCUMENT = re.compile(
    r"(?>(?:\s+|<\?.*?>|<!--.*?-->|<!SGML\b(?:[^>\"-]+|\"[^\"]*\"|--.*?--|-)*>)*)<(?:!DOCTYPE|[^!?])",
    re.DOTALL | re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Doctype:
    root: str
    identifier: ExternalId | None
    place: Place
    """Of the identifier, or of the root's name if there is none."""


def prolog_length(head: bytes) -> int | None:
    """A quick bound, so that only the prolog is decoded. None if `head` ends before the root."""
    for markup in _MARKUP.finditer(head):
        checkpoint()
        if markup[0] == b"<":
            return markup.start() if markup.end() < len(head) else None
        at_open_quote = markup[1] is not None and head.startswith((b'"', b"'"), markup.end())
        if at_open_quote or markup[2]:
            return None
    return None


def is_document(text: str) -> bool:
    """Tell a document from a file of declarations."""
    return _LOOKS_LIKE_A_DOCUMENT.match(text) is not None


def skip_miscellany(cursor: Cursor) -> None:
    """Take white space, comments and processing instructions."""
    while True:
        checkpoint()
        cursor.skip_space()
        if cursor.value.startswith("<!--", cursor.at):
            read_comment(cursor)
        elif cursor.value.startswith("<?", cursor.at):
            read_processing_instruction(cursor)
        elif not (cursor.syntax.sgml and cursor.take("<!>")):
            return


def take_sgml_declaration(cursor: Cursor) -> Place | None:
    """If an SGML declaration comes next, switch the cursor to its rules and give its place."""
    skip_miscellany(cursor)
    start, end = cursor.at, cursor.at + len("<!SGML")
    if cursor.value[start:end].upper() != "<!SGML":
        return None
    cursor.syntax = read_sgml_declaration(cursor)
    return cursor.text.place(start, end)


def read_doctype(cursor: Cursor) -> Doctype | None:
    """Take a DOCTYPE up to its `[` or `>`, if one comes next."""
    skip_miscellany(cursor)
    if not cursor.take("<!"):
        return None
    if not cursor.keyword(("DOCTYPE",)):
        raise cursor.expected("DOCTYPE", "declarations belong between the DOCTYPE's [ and ]")
    cursor.space("the name of the root element")
    start = cursor.at
    root = cursor.name("the name of the root element")
    end = cursor.at
    _skip_separators(cursor)
    before_identifier = cursor.at
    try:
        identifier = cursor.external_id()
    except Fault as fault:
        if cursor.peek() != ">" or "system" not in fault.diagnostic.message:
            raise
        raise cursor.expected("the system identifier", f"without one, {SGML_HINT}") from None
    if identifier:
        start, end = before_identifier, cursor.at
    _skip_separators(cursor)
    if cursor.peek() not in ("[", ">"):
        raise cursor.expected("'[' or '>'" if identifier else "SYSTEM, PUBLIC, '[' or '>'")
    return Doctype(root, identifier, cursor.text.place(start, end))


def _skip_separators(cursor: Cursor) -> None:
    cursor.skip_space()
    while cursor.syntax.sgml and cursor.value.startswith("--", cursor.at):
        end = cursor.value.find("--", cursor.at + 2)
        if end < 0:
            return
        cursor.at = end + 2
        cursor.skip_space()


def finish_prolog(cursor: Cursor, after_doctype: bool) -> None:
    """Take the rest of the DOCTYPE and whatever precedes the root's start tag."""
    if after_doctype:
        _skip_separators(cursor)
        cursor.end()
    skip_miscellany(cursor)
    at_start_tag = cursor.peek() == "<" and not cursor.value.startswith("<!", cursor.at)
    if cursor.peek() and not at_start_tag and not cursor.syntax.sgml:
        cursor.code = Code.MALFORMED_XML
        raise cursor.expected("the root element", "only comments may stand before it")
