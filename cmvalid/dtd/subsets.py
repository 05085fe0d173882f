"""Putting a DTD together from a document's internal subset and what stands outside it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, DiagnosticError
from cmvalid.base.limits import Limits
from cmvalid.base.source import Source
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.declarations import Dtd, ElementTypes
from cmvalid.dtd.dialects import sgml_syntax
from cmvalid.dtd.draft import Draft
from cmvalid.dtd.layers import LayerCache
from cmvalid.dtd.markup import check_characters, read_xml_declaration
from cmvalid.dtd.prolog import (
    Doctype,
    Prolog,
    finish_prolog,
    no_dtd,
    read_doctype,
    take_sgml_declaration,
)
from cmvalid.dtd.reader import Reader
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.resources.resolver import NotFound, Resolver, Resource

StandIn = Resource | Source
"""What takes the place of an external subset: a DTD file, or the text of a document with a DTD."""


class _Outside(NamedTuple):
    """The declarations that follow the document's internal subset."""

    file: Resource | None = None
    doctype: Doctype | None = None
    subset: Cursor | None = None
    """Before `file`, the internal subset of a document that stands in."""

    def syntax(self, resolver: Resolver) -> Syntax:
        """By the SGML declaration that applies."""
        if self.subset and self.subset.syntax.declaration:
            return self.subset.syntax
        return sgml_syntax(self.file, self.doctype, resolver)


class DtdAssembler:
    """Reads the subsets of one DTD in their order. See Draft for `exact`."""

    def __init__(self, resolver: Resolver, limits: Limits, layers: LayerCache, exact: bool) -> None:
        self._resolver = resolver
        self._limits = limits
        self._layers = layers
        self._exact = exact

    def _draft(self, syntax: Syntax) -> Draft:
        return Draft(syntax, self._resolver, self._limits, self._layers, self._exact)

    def of_file(self, resource: Resource, syntax: Syntax) -> Dtd:
        reader = Reader(self._draft(syntax), self._limits)
        reader.read_external(resource)
        return reader.finish(resource.name)

    def of_document(
        self,
        source: Source,
        base: str,
        stand_in: StandIn | None,
        syntax: Syntax,
        without_subset: Callable[[Resource, Syntax], Dtd],
        only_entities: bool,
    ) -> Prolog:
        """`source` holds at least the prolog, and relative identifiers start from `base`.

        `without_subset` does what `of_file` does, and lets the caller cache that.
        """
        prolog = Prolog(source.name)
        cursor = Cursor(Text.of(source), syntax, code=Code.MALFORMED_XML)
        try:
            if not syntax.sgml:
                check_characters(source, Code.MALFORMED_XML)
            _read_to_subset(cursor, prolog)
            outside = self._outside(prolog, base, stand_in, syntax)
            if syntax.sgml and not prolog.sgml_declaration:
                cursor.syntax = outside.syntax(self._resolver)
            own = cursor if prolog.doctype and cursor.take("[") else None
            apart = own if only_entities else None
            if (own and not apart) or outside.subset:
                dtd = self._of_subsets(
                    source.name, None if apart else own, base, outside, cursor.syntax
                )
            elif outside.file:
                dtd = without_subset(outside.file, cursor.syntax)
            else:
                dtd = Dtd(source.name, ElementTypes(cursor.syntax))
            if apart:
                dtd = _with_entities(
                    dtd, self._of_subsets(source.name, apart, base, _Outside(), cursor.syntax)
                )
            if prolog.fault:
                dtd = replace(dtd, complete=False, intact=False)
            prolog.dtd = dtd if prolog.doctype or stand_in else None
            if own and not cursor.take("]"):
                if not dtd.complete and dtd.diagnostics:
                    return prolog
                raise cursor.expected("']' to end the internal subset")
            finish_prolog(cursor, after_doctype=prolog.doctype is not None)
            prolog.end = cursor.at
        except DiagnosticError as fault:
            prolog.fault = fault.diagnostic
        return prolog

    def _outside(
        self, prolog: Prolog, base: str, stand_in: StandIn | None, syntax: Syntax
    ) -> _Outside:
        """Sets the prolog's fault if a DTD is named and not found."""
        doctype, subset = prolog.doctype, None
        if isinstance(stand_in, Resource):
            return _Outside(stand_in, doctype)
        if stand_in is not None:
            cursor = Cursor(Text.of(stand_in), syntax, code=Code.MALFORMED_XML)
            doctype, base = _read_to_subset(cursor, Prolog(stand_in.name)), stand_in.name
            if doctype is None:
                prolog.fault = no_dtd(stand_in.name)
            subset = cursor if doctype and cursor.take("[") else None
        if doctype is None or doctype.identifier is None:
            return _Outside(subset=subset)
        try:
            file = self._resolver.resolve(doctype.identifier, base, ("doctype", doctype.root))
        except NotFound as missing:
            remedy = "name a local copy with --dtd FILE, or map the identifier with --catalog FILE"
            words = missing.words("the DTD", remedy)
            file, prolog.fault = None, doctype.place.finding(Code.DTD_NOT_FOUND, *words)
        return _Outside(file, doctype, subset)

    def _of_subsets(
        self, name: str, own: Cursor | None, base: str, outside: _Outside, syntax: Syntax
    ) -> Dtd:
        """Leaves `own` at the end of the document's internal subset."""
        draft = self._draft(syntax)
        reader = Reader(draft, self._limits)
        if own:
            subset = Cursor(own.text, syntax, own.at)
            reader.read_internal(subset, base)
            own.at = subset.at
        if other := outside.subset:
            # The document that is checked may be the one that stands in, or a sibling of it.
            with draft.without_repeats():
                subset = Cursor(other.text, syntax, other.at)
                reader.read_internal(subset, other.text.source.name, own=False)
        if outside.file:
            reader.read_external(outside.file)
        return reader.finish(name)


def _read_to_subset(cursor: Cursor, prolog: Prolog) -> Doctype | None:
    """Fill in the prolog as far as the `[` or `>` of its DOCTYPE."""
    prolog.declaration = read_xml_declaration(cursor, in_document=True)
    if cursor.syntax.sgml and not prolog.declaration:
        cursor.code = Code.SGML_ERROR
    if cursor.syntax.sgml and (declared := take_sgml_declaration(cursor)):
        prolog.sgml_declaration = declared.span
    prolog.doctype = read_doctype(cursor)
    return prolog.doctype


def _with_entities(dtd: Dtd, subset: Dtd) -> Dtd:
    """The DTD as it is, and those general entities of the subset whose names it leaves free."""
    return replace(
        dtd,
        entities={**subset.entities, **dtd.entities},
        diagnostics=[*subset.diagnostics, *dtd.diagnostics],
        complete=dtd.complete and subset.complete,
        intact=dtd.intact and subset.intact,
        size=subset.size,
        xml_1_1=dtd.xml_1_1 or subset.xml_1_1,
    )
