"""Whether a DTD is XML or SGML, and which SGML declaration applies to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from cmvalid.base.diagnostics import Code, Diagnostic, Severity, Span
from cmvalid.base.source import Source
from cmvalid.dtd.cursor import Cursor, Fault
from cmvalid.dtd.html import html_declaration
from cmvalid.dtd.prolog import Doctype, Prolog, take_sgml_declaration
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import SGML, XML, Dialect, Syntax
from cmvalid.resources.decoding import decode
from cmvalid.resources.resolver import Resolver, Resource

_SYNTAX_CODES = {Code.DTD_SYNTAX, Code.MODEL_SYNTAX, Code.MALFORMED_XML, Code.BAD_ENCODING}


def read_in_dialect(dialect: Dialect, read: Callable[[Syntax, bool], Prolog]) -> Prolog:
    """With `auto`, what fails as XML is taken for SGML, but only on firm evidence.

    `read` takes a syntax, and whether it may stop at the first fault. So an SGML DTD is not read
    through as XML as well.
    """
    if dialect is not Dialect.AUTO:
        return read(SGML if dialect is Dialect.SGML else XML, False)
    trial = read(XML, True)
    if not trial.diagnostics:
        return trial
    as_xml = cache(lambda: read(XML, False))
    if not (_has_syntax_fault(trial) or _has_syntax_fault(as_xml())):
        return as_xml()
    as_sgml = read(SGML, False)
    if as_sgml.dtd and (evidence := _evidence(as_sgml) or _evidence(as_xml())):
        return replace(as_sgml, notes=(_dialect_note(evidence),))
    return as_sgml if _lacks_only_its_dtd(as_sgml) and trial.doctype is None else as_xml()


def _has_syntax_fault(prolog: Prolog) -> bool:
    return any(found.code in _SYNTAX_CODES for found in prolog.diagnostics)


def _lacks_only_its_dtd(prolog: Prolog) -> bool:
    """Without the DTD there is no evidence, but a DOCTYPE in SGML's form is then no fault."""
    codes = [found.code for found in prolog.diagnostics]
    return codes == [Code.DTD_NOT_FOUND] and not prolog.declaration


def _evidence(prolog: Prolog) -> Span | None:
    """After an XML declaration, omitted-tag flags are more likely a slip than SGML."""
    spans = prolog.dtd.sgml_evidence if prolog.dtd else []
    outside = [span for span in spans if span.file != prolog.name]
    if prolog.sgml_declaration or outside:
        return prolog.sgml_declaration or outside[0]
    return spans[0] if spans and not prolog.declaration else None


def _dialect_note(evidence: Span) -> Diagnostic:
    return Diagnostic(
        Code.SGML_DIALECT,
        Severity.NOTE,
        "the DTD is read as SGML",
        evidence,
        label="only SGML has this",
        help=("choose for yourself with --dialect sgml or --dialect xml",),
    )


def sgml_syntax(dtd: Resource | None, doctype: Doctype | None, resolver: Resolver) -> Syntax:
    """By the SGML declaration in the DTD's own file, or else that of the catalogs, or HTML's."""
    return (
        _declared_in_file(dtd)
        or _declared_in_file(resolver.sgml_declaration(doctype.identifier if doctype else None))
        or _declared_in(Source("", html_declaration(doctype)))
        or SGML
    )


def _declared_in_file(file: Resource | None) -> Syntax | None:
    return _declared_in(decode(file.data, file.name, fallback="latin-1")) if file else None


def _declared_in(source: Source) -> Syntax | None:
    cursor = Cursor(Text.of(source), SGML)
    try:
        return cursor.syntax if take_sgml_declaration(cursor) else None
    except Fault:
        return None  # The reader reports it, and goes on.
