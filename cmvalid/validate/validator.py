"""One document's way from bytes to a report."""

import io
import posixpath
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import (
    UNCHECKED_CODES,
    Code,
    Diagnostic,
    DiagnosticError,
    Report,
    Span,
    error,
    limited,
)
from cmvalid.base.limits import LimitExceeded
from cmvalid.base.source import Source
from cmvalid.base.wording import character
from cmvalid.dtd.constraints import ATTRIBUTE_CODES, validity_findings
from cmvalid.dtd.entities import Entities
from cmvalid.dtd.loader import Loader, Prolog, no_dtd
from cmvalid.dtd.markup import is_character
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.decoding import Undecodable
from cmvalid.resources.files import Unreadable
from cmvalid.resources.resolver import Resource
from cmvalid.validate.checker import Checker
from cmvalid.validate.document import Document, skipping
from cmvalid.validate.findings import Finding, Findings, diagnostics_of
from cmvalid.validate.parsing import Malformed, well_formed
from cmvalid.validate.places import locate
from cmvalid.validate.tables import Mode, borrowed_tables

_KEPT_PROLOGS = 16
_LONGEST_KEPT_PROLOG = 1 << 20


class Converted(NamedTuple):
    """An SGML document in XML syntax, without a prolog, and the errors found on the way."""

    xml: bytes
    diagnostics: list[Diagnostic]


Converter = Callable[[Source, Prolog, Loader], Converted]


class Validator:
    """Validates documents against their own DTDs, or against `dtd` as their external subset.

    Any number of threads may share one. `convert` handles SGML that is not in XML syntax.
    """

    def __init__(
        self, loader: Loader, dtd: Resource | None = None, convert: Converter | None = None
    ) -> None:
        self.loader = loader
        self._limits = loader.limits
        self._stand_in = dtd
        self._convert = convert
        self._prologs = LruCache[tuple[str, str], Prolog](_KEPT_PROLOGS)

    def validate(
        self, name: str, file: BinaryIO, content_only: bool = False, stream: bool = False
    ) -> Report:
        """`file` must be seekable. `name` is where relative identifiers start from."""
        try:
            found = self._validate(Document(name, file, self._limits, stream), content_only)
        except DiagnosticError as fault:
            found = [fault.diagnostic]
        except LimitExceeded as exceeded:
            found = [exceeded.at(Span(name))]
        except (Unreadable, OSError) as reason:
            found = [Unreadable(str(reason)).at(name)]
        return Report(name, limited(found, self._limits.findings))

    def read_prolog(self, document: Document) -> tuple[Prolog, bytes]:
        """The prolog and its DTD, and the bytes before the root element. Raises Undecodable."""
        text = document.prolog().decode(errors="surrogateescape")
        prolog = self._prolog(document.name, text)
        may_be_sgml = self.loader.dialect is not Dialect.XML and not prolog.declaration
        # The quick search for the prolog's end knows only XML.
        if prolog.end != len(text) and may_be_sgml:
            with suppress(LimitExceeded):
                text = document.text()
                prolog = self.loader.prolog(Source(document.name, text), self._stand_in)
        return prolog, text[: prolog.end].encode(errors="surrogateescape")

    def _validate(self, document: Document, content_only: bool) -> list[Diagnostic]:
        try:
            prolog, before = self.read_prolog(document)
        except Undecodable:
            return [_bad_byte(document)]
        sgml = bool(prolog.dtd and prolog.dtd.syntax.sgml and not prolog.declaration)
        found = _of_declarations(prolog, self.loader)
        if content_only:
            found = [each for each in found if each.code not in ATTRIBUTE_CODES]
        if prolog.end is None:
            bad_byte = not sgml and document.undecodable(len(before))
            found = [_bad_byte(document)] if bad_byte else found
        else:
            try:
                faults = self._check(document, prolog, before, content_only)
                if not (faults and sgml and self._is_valid_sgml(document, prolog, content_only)):
                    found += faults
            except (Malformed, Undecodable) as fault:
                if sgml and prolog.dtd and prolog.dtd.complete:
                    try:
                        found += self._check_converted(document, prolog, content_only)
                    except Unreadable as remedy:
                        found.append(_not_converted(_malformed(document, fault), str(remedy)))
                else:
                    # What is not well-formed has failed, whether or not its DTD can be found.
                    found = [each for each in found if sgml or each.code not in UNCHECKED_CODES]
                    found += [] if sgml else [_malformed(document, fault)]
        return _renamed(found, {prolog.name, prolog.subset_file}, document.name)

    def _prolog(self, name: str, text: str) -> Prolog:
        def read() -> Prolog:
            return self.loader.prolog(Source(name, text), self._stand_in)

        if len(text) > _LONGEST_KEPT_PROLOG:
            return read()
        return self._prologs.get((text, posixpath.dirname(name)), read)

    def _check(
        self, document: Document, prolog: Prolog, before: bytes, content_only: bool
    ) -> list[Diagnostic]:
        chunks = well_formed(skipping(document.chunks(), len(before)), before)
        dtd, findings = prolog.dtd, Findings(self._limits.findings)
        found = []
        if dtd and dtd.complete:
            standalone = prolog.declaration.get("standalone") == "yes" and not dtd.syntax.sgml
            entities = Entities(self.loader.resolver, dtd.syntax, self._limits, document.size)
            root = prolog.doctype.root if prolog.doctype else None
            with borrowed_tables(dtd, Mode(self._limits, content_only, standalone)) as tables:
                try:
                    Checker(dtd, tables, entities, root, findings).check(chunks, len(before))
                except DiagnosticError as fault:
                    found.append(fault.diagnostic)
            newer = dtd.xml_1_1 or entities.xml_1_1
            if newer and prolog.declaration.get("version") != "1.1":
                message = "an XML 1.0 document cannot use an XML 1.1 entity"
                found.append(error(Code.MALFORMED_XML, message, newer, 'write version="1.0"'))
        elif dtd is None and prolog.fault is None:
            found.append(no_dtd(document.name))
        if not any(each.complaint.code is Code.LIMIT_REACHED for each in findings.found):
            for _ in chunks:
                pass  # The checker may have stopped early, and libxml2 has the last word.
        if not findings.found:
            return found
        return diagnostics_of(findings.found, document.name, document.readable_chunks()) + found

    def _is_valid_sgml(self, document: Document, prolog: Prolog, content_only: bool) -> bool:
        """What omits both tags of an element, or has markup in CDATA, may look like XML."""
        try:
            may_be_sgml = prolog.doctype is not None and "/>" not in document.text()
            return may_be_sgml and not self._check_converted(document, prolog, content_only)
        except (Unreadable, LimitExceeded):
            return False

    def _check_converted(
        self, document: Document, prolog: Prolog, content_only: bool
    ) -> list[Diagnostic]:
        """Raises Unreadable, with the remedy as its text, if there is no conversion to be had."""
        if self._convert is None:
            raise Unreadable("the service takes XML syntax only; run cmvalid without --server")
        converted = self._convert(Source(document.name, document.text()), prolog, self.loader)
        if converted.diagnostics:
            return converted.diagnostics
        xml = Document(f"{document.name} (as XML)", io.BytesIO(converted.xml), self._limits)
        try:
            return self._check(xml, prolog, b"", content_only)
        except Malformed as still:
            return [replace(_malformed(xml, still), code=Code.UNSUPPORTED_FEATURE)]


def _of_declarations(prolog: Prolog, loader: Loader) -> list[Diagnostic]:
    return prolog.diagnostics + (validity_findings(prolog.dtd, loader.limits) if prolog.dtd else [])


def _not_converted(cause: Diagnostic, remedy: str) -> Diagnostic:
    message = f"this SGML document is not in XML syntax: {cause.message}"
    return error(Code.UNSUPPORTED_FEATURE, message, cause.span, remedy)


def _bad_byte(document: Document) -> Diagnostic:
    found = document.undecodable()
    assert found is not None
    fault, offset = found
    spans = locate(document.name, document.readable_chunks(), [(offset, 1)])
    return fault.at(spans[offset, 1]).diagnostic


def _malformed(document: Document, fault: Malformed | Undecodable) -> Diagnostic:
    if isinstance(fault, Undecodable):
        return _bad_byte(document)
    offset = fault.offset(document.readable_chunks())
    if document.undecodable(before=offset):
        return _bad_byte(document)
    finding = Finding(fault.complaint(), (None, offset), 1)
    (found,) = diagnostics_of([finding], document.name, document.readable_chunks())
    # In some places libxml2 blames the markup that such a character cuts short.
    char = found.span.excerpt[found.column - found.span.excerpt_column :][:1]
    if char and not is_character(ord(char)):
        message = f"XML does not allow the character {character(char)}, even as a reference"
        return replace(found, message=message, help=("remove it",))
    return found


def _renamed(found: Iterable[Diagnostic], old: set[str], name: str) -> list[Diagnostic]:
    """A prolog is read once for all the documents that share it, under the first one's name."""
    old.discard(name)

    def renamed(span: Span) -> Span:
        return replace(span, file=name) if span.file in old else span

    return [
        replace(
            each,
            span=renamed(each.span),
            related=tuple(replace(other, span=renamed(other.span)) for other in each.related),
        )
        if old
        else each
        for each in found
    ]
