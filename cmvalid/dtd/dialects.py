"""Whether a DTD is XML or SGML, and which SGML declaration applies to it."""

from collections.abc import Callable
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Severity, Span
from cmvalid.dtd.cursor import Cursor, Fault
from cmvalid.dtd.prolog import Prolog, take_sgml_declaration
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import SGML, XML, Dialect, Syntax
from cmvalid.resources.decoding import decode
from cmvalid.resources.locations import ExternalId
from cmvalid.resources.resolver import Resolver, Resource

_SYNTAX_CODES = {Code.DTD_SYNTAX, Code.MODEL_SYNTAX, Code.MALFORMED_XML, Code.BAD_ENCODING}


def read_in_dialect(dialect: Dialect, read: Callable[[Syntax], Prolog]) -> Prolog:
    """With `auto`, what fails as XML is taken for SGML, but only on firm evidence."""
    if dialect is not Dialect.AUTO:
        return read(SGML if dialect is Dialect.SGML else XML)
    as_xml = read(XML)
    if not any(found.code in _SYNTAX_CODES for found in as_xml.diagnostics):
        return as_xml
    as_sgml = read(SGML)
    evidence = _evidence(as_sgml) or _evidence(as_xml)
    if evidence is None or as_sgml.dtd is None:
        return as_xml
    return replace(as_sgml, notes=(_dialect_note(evidence),))


def _evidence(prolog: Prolog) -> Span | None:
    """In a document, one declaration with flags is more likely a slip than SGML."""
    spans = prolog.dtd.sgml_evidence if prolog.dtd else []
    outside = [span for span in spans if span.file != prolog.name]
    if prolog.sgml_declaration or outside:
        return prolog.sgml_declaration or outside[0]
    return spans[0] if len(spans) > 1 and not prolog.declaration else None


def _dialect_note(evidence: Span) -> Diagnostic:
    return Diagnostic(
        Code.SGML_DIALECT,
        Severity.NOTE,
        "the DTD is read as SGML",
        evidence,
        label="only SGML has this",
        help=("choose for yourself with --dialect sgml or --dialect xml",),
    )


def sgml_syntax(dtd: Resource | None, identifier: ExternalId | None, resolver: Resolver) -> Syntax:
    """By the SGML declaration in the DTD's own file, or else the one that the catalogs give."""
    return _declared_in(dtd) or _declared_in(resolver.sgml_declaration(identifier)) or SGML


def _declared_in(resource: Resource | None) -> Syntax | None:
    if resource is None:
        return None
    cursor = Cursor(Text.of(decode(resource.data, resource.name, fallback="latin-1")), SGML)
    try:
        return cursor.syntax if take_sgml_declaration(cursor) else None
    except Fault:
        return None  # The reader reports it, and goes on.
