"""What stands before a document's root element."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, Span, error
from cmvalid.base.limits import checkpoint
from cmvalid.base.source import Source
from cmvalid.dtd.cursor import SGML_HINT, Cursor, Fault
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.markup import read_comment, read_processing_instruction
from cmvalid.dtd.sgml_declaration import read_sgml_declaration, take_tokens
from cmvalid.dtd.text import Place, Text
from cmvalid.model.syntax.dialects import SGML
from cmvalid.resources.files import Entry
from cmvalid.resources.locations import ExternalId


class Doctype(NamedTuple):
    root: str
    identifier: ExternalId | None
    place: Place
    """Of the identifier, or of the root's name if there is none."""


@dataclass(eq=False, repr=False)
class Prolog:
    """What a document says before its root element, and the DTD that this amounts to."""

    name: str
    """What the places in it are called. If documents share it, this is none of their names."""
    declaration: dict[str, str] = field(default_factory=dict)
    doctype: Doctype | None = None
    dtd: Dtd | None = None
    end: int | None = None
    """The offset of the root's start tag. None if the prolog could not be read that far."""
    fault: Diagnostic | None = None
    """Why there is no `end`, or why the DTD is not complete."""
    sgml_declaration: Span | None = None
    notes: tuple[Diagnostic, ...] = ()
    files: Mapping[str, Entry] = field(default_factory=dict)
    """Every file but the catalogs that reading it needed, or looked for in vain."""

    @property
    def root(self) -> str | None:
        return self.doctype.root if self.doctype else None

    @property
    def is_sgml(self) -> bool:
        """May the document be in SGML syntax? It is for certain if it has a DOCTYPE too."""
        if self.declaration or not (self.dtd and self.dtd.syntax.sgml):
            return False
        from cmvalid.dtd.sgml_features import features_of  # XML has no use for it.

        return not features_of(self.dtd.syntax).is_xml

    @property
    def diagnostics(self) -> list[Diagnostic]:
        of_dtd = self.dtd.diagnostics if self.dtd else ()
        return [*self.notes, *of_dtd, *filter(None, [self.fault])]

    def true_names(self, document: str) -> dict[str, str]:
        """What the files of its places are called for one document, where that differs."""
        return {self.name: document, **(self.dtd.copies if self.dtd else {})}


def no_dtd(name: str) -> Diagnostic:
    remedy = "add a DOCTYPE, or name a DTD with --dtd FILE"
    return error(Code.NO_DTD, "the document has no DOCTYPE, so there is no DTD", Span(name), remedy)


def is_document(text: str) -> bool:
    """Tell a document from a file of declarations, by what follows its first comments."""
    cursor = Cursor(Text.of(Source("", text)), SGML)  # SGML's rules take what XML's do.
    while True:
        start = cursor.at
        with suppress(Fault):  # Whoever reads the file reports it.
            skip_miscellany(cursor)
            if _is_at(cursor, "<!SGML"):
                take_tokens(cursor)
        if cursor.at == start:
            at_tag = cursor.peek() == "<" and text[start + 1 : start + 2] not in "!?"
            return at_tag or _is_at(cursor, "<!DOCTYPE")


def _is_at(cursor: Cursor, keyword: str) -> bool:
    return cursor.value[cursor.at : cursor.at + len(keyword)].upper() == keyword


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
    if not _is_at(cursor, "<!SGML"):
        return None
    start, end = cursor.at, cursor.at + len("<!SGML")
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
    except Fault:
        if cursor.peek() != ">" or cursor.value[before_identifier : cursor.at].strip() == "PUBLIC":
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
