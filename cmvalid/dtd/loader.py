"""From a DTD file or a document's prolog to a Dtd, choosing the dialect and reading each once."""

import posixpath
import threading
from collections import ChainMap
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Severity, Span, error
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.base.source import Source
from cmvalid.dtd.constraints import validity_findings
from cmvalid.dtd.cursor import Cursor, Fault
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.markup import check_characters, read_xml_declaration
from cmvalid.dtd.prolog import (
    Doctype,
    finish_prolog,
    is_document,
    read_doctype,
    take_sgml_declaration,
)
from cmvalid.dtd.reader import Reader
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import SGML, XML, Dialect, Syntax
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import ExternalId
from cmvalid.resources.resolver import NotFound, Resolver, Resource

_KEPT_DTDS = 24
_KEPT_LOOKUPS = 256
_SYNTAX_CODES = {Code.DTD_SYNTAX, Code.MODEL_SYNTAX, Code.MALFORMED_XML, Code.BAD_ENCODING}


@dataclass(slots=True)
class Prolog:
    """What a document says before its root element, and the DTD that this amounts to."""

    name: str
    declaration: dict[str, str] = field(default_factory=dict)
    doctype: Doctype | None = None
    dtd: Dtd | None = None
    end: int | None = None
    """The offset of the root's start tag. None if the prolog could not be read that far."""
    fault: Diagnostic | None = None
    """Why there is no `end`, or why the DTD is not complete."""
    sgml_declaration: Span | None = None
    subset_file: str = ""
    """The name that places in the internal subset bear, which may be an earlier document's."""

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return [*(self.dtd.diagnostics if self.dtd else ()), *filter(None, [self.fault])]


class Loader:
    """Keeps the DTDs that it has read, so make a new one when files may have changed."""

    def __init__(
        self, resolver: Resolver, dialect: str = Dialect.AUTO, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        self.resolver = resolver
        self.dialect = Dialect(dialect)
        self.limits = limits
        self._lock = threading.RLock()
        self._dtds = LruCache[Hashable, Dtd](_KEPT_DTDS)
        self._with_subset = LruCache[Hashable, tuple[Dtd, int]](_KEPT_DTDS)
        self._resources = LruCache[Hashable, Resource](_KEPT_LOOKUPS)

    def read(self, name: str) -> Resource:
        """A file that the user named. Raises DiagnosticError."""
        try:
            return Resource(name, self.resolver.files.read(name))
        except Unreadable as reason:
            raise DiagnosticError(reason.at(name)) from None

    def load(self, resource: Resource) -> Dtd:
        """The DTD in a file, or the DTD that the document in it declares."""
        try:
            source = decode(resource.data, resource.name, fallback="latin-1")
        except DiagnosticError as fault:
            return _unread(resource.name, fault.diagnostic)
        if not source.text.strip():
            found = error(Code.NO_DTD, "the file is empty, so there is no DTD", Span(resource.name))
            return _unread(resource.name, found)
        if not is_document(source.text):
            return self._choose(lambda syntax: self._of_file(resource, syntax)).dtd  # type: ignore[return-value]
        prolog = self._choose(lambda syntax: self._of_document(source, None, syntax, share=False))
        if prolog.dtd is None:
            return _unread(resource.name, prolog.fault or no_dtd(resource.name))
        if prolog.fault is None:
            return prolog.dtd
        return replace(prolog.dtd, diagnostics=prolog.diagnostics)

    def prolog(self, source: Source, stand_in: Resource | None = None) -> Prolog:
        """For validation: `source` holds at least the prolog, and `stand_in` replaces the
        external subset. The DTD may be shared with equal copies under other names.
        """
        return self._choose(lambda syntax: self._of_document(source, stand_in, syntax, share=True))

    def _choose(self, read: Callable[[Syntax], Prolog]) -> Prolog:
        """With `auto`, what fails as XML is taken for SGML, but only on firm evidence."""
        with self._lock:
            if self.dialect is not Dialect.AUTO:
                return read(SGML if self.dialect is Dialect.SGML else XML)
            as_xml = read(XML)
            if not any(found.code in _SYNTAX_CODES for found in as_xml.diagnostics):
                return as_xml
            as_sgml = read(SGML)
            evidence = _evidence(as_sgml) or _evidence(as_xml)
            if evidence is None or as_sgml.dtd is None:
                return as_xml
            if not any(found.code == Code.SGML_DIALECT for found in as_sgml.dtd.diagnostics):
                as_sgml.dtd.diagnostics.insert(0, _dialect_note(evidence))
            return as_sgml

    def _of_file(self, resource: Resource, syntax: Syntax) -> Prolog:
        try:
            if syntax.sgml:
                source = decode(resource.data, resource.name, fallback="latin-1")
                syntax = self._declared_syntax(source) or self._catalog_syntax(None)
        except DiagnosticError as fault:
            return Prolog("", dtd=_unread(resource.name, fault.diagnostic))
        return Prolog("", dtd=self._external(resource, syntax, share=False))

    def _declared_syntax(self, source: Source) -> Syntax | None:
        cursor = Cursor(Text.of(source), SGML)
        try:
            return cursor.syntax if take_sgml_declaration(cursor) else None
        except Fault:
            return None  # The reader reports it, and goes on.

    def _catalog_syntax(self, identifier: ExternalId | None) -> Syntax:
        try:
            resource = self.resolver.sgml_declaration(identifier)
        except NotFound:
            return SGML
        source = resource and decode(resource.data, resource.name, fallback="latin-1")
        return (source and self._declared_syntax(source)) or SGML

    def _of_document(
        self, source: Source, stand_in: Resource | None, syntax: Syntax, share: bool
    ) -> Prolog:
        prolog = Prolog(source.name)
        cursor = Cursor(Text.of(source), syntax, code=Code.MALFORMED_XML)
        try:
            if not syntax.sgml:
                check_characters(source, Code.MALFORMED_XML)
            prolog.declaration = read_xml_declaration(cursor, in_document=True)
            if syntax.sgml and (declared := take_sgml_declaration(cursor)):
                prolog.sgml_declaration = declared.span
            prolog.doctype = doctype = read_doctype(cursor)
            external = stand_in
            if doctype and doctype.identifier and not stand_in:
                external, prolog.fault = self._find(doctype, source.name)
            if syntax.sgml and not prolog.sgml_declaration:
                cursor.syntax = self._syntax_for(external, doctype)
            if doctype and cursor.take("["):
                prolog.dtd = self._with_internal(cursor, source, external, share)
                prolog.subset_file = prolog.dtd.name
                if not prolog.dtd.complete and cursor.peek() != "]":
                    return prolog
                if not cursor.take("]"):
                    raise cursor.expected("']' to end the internal subset")
            elif external:
                prolog.dtd = self._external(external, cursor.syntax, share)
            elif doctype:
                prolog.dtd = Dtd(source.name, cursor.syntax)
            if prolog.dtd and prolog.fault:
                prolog.dtd = replace(prolog.dtd, complete=False)
            finish_prolog(cursor, after_doctype=doctype is not None)
            prolog.end = cursor.at
        except DiagnosticError as fault:
            prolog.fault = fault.diagnostic
        return prolog

    def _syntax_for(self, external: Resource | None, doctype: Doctype | None) -> Syntax:
        source = external and decode(external.data, external.name, fallback="latin-1")
        declared = source and self._declared_syntax(source)
        return declared or self._catalog_syntax(doctype.identifier if doctype else None)

    def _find(self, doctype: Doctype, base: str) -> tuple[Resource | None, Diagnostic | None]:
        identifier = doctype.identifier
        assert identifier is not None
        try:
            return self._resources.get(
                (identifier, posixpath.dirname(base), doctype.root),
                lambda: self.resolver.resolve(identifier, base, ("doctype", doctype.root)),
            ), None
        except NotFound as missing:
            remedy = "name a local copy with --dtd FILE, or map the identifier with --catalog FILE"
            return None, doctype.place.finding(
                Code.DTD_NOT_FOUND, *missing.words("the DTD", remedy)
            )

    def _external(self, resource: Resource, syntax: Syntax, share: bool) -> Dtd:
        def read() -> Dtd:
            reader = Reader(resource.name, syntax, self.resolver, self.limits)
            reader.read_external(resource)
            return self._dtds.put((resource.data, syntax), reader.dtd)

        def twin_or_own() -> Dtd:
            twin = self._dtds.find((resource.data, syntax))
            if twin and twin.name != resource.name and self._is_twin(twin, resource):
                return twin
            return self._dtds.get((resource, syntax), read)

        if share:
            return self._dtds.get((resource, syntax, share), twin_or_own)
        return self._dtds.get((resource, syntax), read)

    def _is_twin(self, dtd: Dtd, resource: Resource) -> bool:
        """Is this a copy of the DTD in another folder, of which no place could ever be shown?"""
        if dtd.diagnostics or validity_findings(dtd, self.limits):
            return False
        if any(entity.identifier and not entity.notation for entity in dtd.entities.values()):
            return False
        names = {dtd.name: resource.name}
        for module in dtd.modules:
            try:
                copy = self.resolver.resolve(module.identifier, names[module.base])
            except NotFound:
                return False
            if copy.data != module.data:
                return False
            names[module.name] = copy.name
        return True

    def _with_internal(
        self, cursor: Cursor, source: Source, external: Resource | None, share: bool
    ) -> Dtd:
        """Leaves the cursor at the subset's end."""

        def read() -> tuple[Dtd, int]:
            reader = Reader(source.name, cursor.syntax, self.resolver, self.limits)
            subset = Cursor(cursor.text, cursor.syntax, cursor.at)
            reader.read_internal(subset)
            if external is None or not reader.dtd.complete:
                return reader.dtd, subset.at
            if _adds_only_entities(reader.dtd):
                extended = _extended(self._external(external, cursor.syntax, share), reader.dtd)
                if extended:
                    return extended, subset.at
            reader.read_external(external)
            return reader.dtd, subset.at

        key = (
            source.text,
            posixpath.dirname(source.name) + "/" if share else source.name,
            external,
            cursor.syntax,
        )
        dtd, cursor.at = self._with_subset.get(key, read)
        return dtd


def _adds_only_entities(subset: Dtd) -> bool:
    declares_more = subset.parameter_entities or subset.elements or subset.attribute_lists
    return not (declares_more or subset.diagnostics)


def _extended(base: Dtd, subset: Dtd) -> Dtd | None:
    """Most internal subsets only name a document's images. They share the DTD's tables."""
    if (
        any(found.severity is Severity.ERROR for found in base.diagnostics)
        or not base.entities_in_defaults.isdisjoint(subset.entities)
        or any(notation in base.notations for notation in subset.notations)
    ):
        return None
    return replace(
        base,
        name=subset.name,
        entities=ChainMap(subset.entities, base.entities),
        notations=ChainMap(subset.notations, base.notations),
        notation_declarations=subset.notation_declarations + base.notation_declarations,
        diagnostics=list(base.diagnostics),
        extends=base,
    )


def _evidence(prolog: Prolog) -> Span | None:
    """In a document, one declaration with flags is more likely a slip than SGML."""
    spans = prolog.dtd.sgml_evidence if prolog.dtd else []
    outside = [span for span in spans if span.file != prolog.subset_file]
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


def _unread(name: str, reason: Diagnostic) -> Dtd:
    return Dtd(name, XML, diagnostics=[reason], complete=False)


def no_dtd(name: str) -> Diagnostic:
    remedy = "add a DOCTYPE, or name a DTD with --dtd FILE"
    return error(Code.NO_DTD, "the document has no DOCTYPE, so there is no DTD", Span(name), remedy)
