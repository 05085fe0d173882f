"""One document's way from bytes, or from a tree, to a report."""

import re
from collections.abc import Callable, Hashable
from functools import partial
from typing import BinaryIO, NamedTuple
from weakref import ref

from lxml import etree

from cmvalid.base.diagnostics import (
    UNCHECKED_CODES,
    Code,
    Diagnostic,
    DiagnosticError,
    Report,
    Span,
    renamed,
    unchecked,
)
from cmvalid.base.limits import LimitExceeded
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.selection import CUTTING_SHORT
from cmvalid.dtd.constraints import ATTRIBUTE_CODES, validity_findings
from cmvalid.dtd.declarations import Dtd, ElementTypes
from cmvalid.dtd.entities import Allowance, OpenEntities
from cmvalid.dtd.layers import SUBSET_MARK
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.prolog import Prolog, no_dtd
from cmvalid.instance.document import Document
from cmvalid.instance.prolog import read_prolog
from cmvalid.instance.sgml.encoding import settle_encoding
from cmvalid.instance.well_formedness import Malformed, checked_content, finding_of
from cmvalid.instance.xml_source import Part, XmlSource
from cmvalid.model.syntax.dialects import XML, Dialect
from cmvalid.resources.decoding import Undecodable
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import folder_of
from cmvalid.resources.resolver import Resolver, Resource
from cmvalid.validate.checks import USUAL_CHECKS, Checks
from cmvalid.validate.compiled import walk_class
from cmvalid.validate.content import Outcome, check_content, check_sgml
from cmvalid.validate.precedents import Precedent, follows_precedent, remember

_SGML_NAME = lazy_pattern(r"\.(sgml?|html?)(\.\w+)?$", re.IGNORECASE)


class _Reading(NamedTuple):
    """A document whose prolog has been read, with a DTD that is `exact` or may be shared."""

    name: str
    base: str
    prolog: Prolog
    exact: bool


class Validator:
    """Validates documents against their own DTDs, or with `stand_in` as their external subset.

    `resolver` finds the files of general entities and of included parts, if those are not where
    the loader looks.
    """

    def __init__(
        self,
        loader: Loader,
        stand_in: Resource | None = None,
        checks: Checks = USUAL_CHECKS,
        resolver: Resolver | None = None,
    ) -> None:
        self._loader = loader
        self._limits = loader.limits
        self._stand_in = stand_in
        self._checks = checks
        self._resolver = resolver or loader.resolver
        self.included_prologs: list[Prolog] = []
        """Those of the parts that the last document included."""

    def validate(self, name: str, file: BinaryIO, base: str = "") -> Report:
        """`file` must be seekable. Relative identifiers start from `base`, or else from `name`."""
        base = base or name
        try:
            if follows_precedent(self._loader, self._setting(base), file):
                return Report(name)
            document = Document(
                name, file, self._limits, self._loader.encoding, self._checks.stream
            )
            return self._report(name, lambda exact: self._of_file(document, base, exact))
        except DiagnosticError as fault:
            reason = fault.diagnostic
        except LimitExceeded as exceeded:
            reason = exceeded.at(Span(name))
        except (Unreadable, OSError) as fault:
            reason = Unreadable(str(fault)).at(name)
        return self._checks.rules.apply(unchecked(name, reason), self._limits)

    def validate_tree(self, name: str, root: etree._Element) -> Report:
        from cmvalid.instance.tree_source import TreeSource, doctype_of  # No command needs it.

        walk = walk_class()
        text = "" if walk and walk.has_plain_doctype(root) else doctype_of(root)

        def send(xml: XmlSource) -> None:
            TreeSource(xml, name, root, walk.holds_section if walk else None).read()

        def check(exact: bool) -> tuple[Prolog, Outcome]:
            prolog = self._loader.prolog(
                text, name, self._stand_in, exact, self._checks.ignore_internal_subset
            )
            outcome = self._of_content(_Reading(name, name, prolog, exact), send, size=0)
            found = self._of_declarations(prolog) + outcome.diagnostics
            return prolog, outcome._replace(diagnostics=found)

        return self._report(name, check)

    def _setting(self, base: str) -> Hashable:
        return folder_of(base), self._stand_in, self._checks

    def _report(self, name: str, check: Callable[[bool], tuple[Prolog, Outcome]]) -> Report:
        """A shared DTD will do, unless a finding stands in the subset of another document."""
        for exact in (False, True):
            prolog, (found, complete, *_) = check(exact)
            if complete and not found:
                return Report(name, ())
            names = prolog.true_names(name)
            found = [renamed(each, names) for each in found]
            spans = [each.span for each in found]
            spans += (other.span for each in found for other in each.related)
            if not any(span.file.startswith(SUBSET_MARK) for span in spans):
                break
        return self._checks.rules.apply(Report(name, tuple(found), complete), self._limits)

    def _of_declarations(self, prolog: Prolog, sgml_document: bool = False) -> list[Diagnostic]:
        found, dtd = prolog.diagnostics, prolog.dtd
        if dtd is None:
            return found
        if self._checks.well_formed and not sgml_document:
            return [each for each in found if each.code != Code.IMPROPER_NESTING or not dtd.intact]
        found += validity_findings(dtd, self._limits, sgml_document)
        if self._checks.content_only or self._checks.well_formed:
            return [each for each in found if each.code not in ATTRIBUTE_CODES]
        return found

    def _of_content(
        self, reading: _Reading, send: Callable[[XmlSource], None], size: int
    ) -> Outcome:
        name, base, prolog, exact = reading
        dtd = prolog.dtd
        if dtd is None and prolog.fault is None:
            if not self._checks.well_formed:
                return Outcome([no_dtd(name)], complete=False)
            dtd = Dtd(name, ElementTypes(XML))
        if dtd is None or not dtd.complete or prolog.end is None:
            return Outcome([], complete=False)
        allowance, parts = Allowance(self._limits, size), None
        if self._checks.xinclude:
            from cmvalid.instance.xinclude.parts import Parts

            parts = Parts(self._loader, self._resolver, allowance, self._stand_in, exact)
            self.included_prologs = parts.prologs
        opened = OpenEntities(self._resolver, dtd.syntax, allowance)
        outcome = check_content(Part(name, base, prolog, dtd, send), self._checks, opened, parts)
        return outcome if dtd.intact else outcome._replace(complete=False)

    def _of_file(self, document: Document, base: str, exact: bool) -> tuple[Prolog, Outcome]:
        try:
            prolog, before = read_prolog(
                document,
                self._loader,
                self._stand_in,
                base,
                exact,
                self._checks.ignore_internal_subset,
            )
        except Undecodable as fault:
            return Prolog(""), Outcome([finding_of(fault, document, self._limits)], complete=False)
        outcome = self._after_prolog(document, _Reading(document.name, base, prolog, exact), before)
        if prolog.declaration.get("version") == "1.1":
            return prolog, _under_xml_1_1(outcome, document, prolog)
        is_clean = outcome.complete and not (outcome.diagnostics or prolog.is_sgml)
        if outcome.walked and is_clean and document.whole and document.encoding.codec == "utf-8":
            beginning = document.encoding.mark + before, self._setting(base), prolog.files
            remember(self._loader, Precedent(*beginning, prolog.root, ref(outcome.walked)))
        return prolog, outcome

    def _after_prolog(self, document: Document, reading: _Reading, before: bytes) -> Outcome:
        prolog = reading.prolog
        if prolog.is_sgml and (prolog.doctype or prolog.end is None):
            return self._of_sgml(document, prolog, before)
        found = self._of_declarations(prolog)
        if prolog.end is None:
            bad_byte = document.bad_byte(len(before))
            return Outcome([bad_byte] if bad_byte else found, complete=False)
        try:
            outcome = self._of_xml(document, reading, before)
        except (Malformed, Undecodable) as fault:
            if prolog.is_sgml:
                settle_encoding(document)
                return self._of_sgml(document, prolog, b"")
            if prolog.fault and self._may_be_sgml(document):
                return Outcome(found, complete=False)
            # What is not well-formed has failed, whether or not its DTD can be found.
            found = [each for each in found if each.code not in UNCHECKED_CODES]
            outcome = Outcome([finding_of(fault, document, self._limits)], complete=False)
        return outcome._replace(diagnostics=found + outcome.diagnostics) if found else outcome

    def _may_be_sgml(self, document: Document) -> bool:
        """Without its DTD, only a document's name can hint that its end tags may be left out."""
        is_open = self._loader.dialect is Dialect.AUTO and not document.has_xml_declaration
        return is_open and _SGML_NAME.search(document.name) is not None

    def _of_sgml(self, document: Document, prolog: Prolog, before: bytes) -> Outcome:
        found, dtd = self._of_declarations(prolog, sgml_document=True), prolog.dtd
        if document.encoding.stated and (bad_byte := document.bad_byte()):
            return Outcome([bad_byte], complete=False)
        if dtd is None or not dtd.complete or prolog.end is None:
            return Outcome(found, complete=False)
        opened = OpenEntities(self._resolver, dtd.syntax, Allowance(self._limits))
        outcome = check_sgml(document, before, prolog.root, dtd, self._checks, opened)
        sound = dtd.intact and not any(each.code in CUTTING_SHORT for each in found)
        return Outcome(found + outcome.diagnostics, outcome.complete and sound)

    def _of_xml(self, document: Document, reading: _Reading, before: bytes) -> Outcome:
        """Raises Malformed or Undecodable."""
        has_dtd = reading.prolog.dtd is not None
        read = partial(checked_content, document, before, has_dtd, self._limits)
        content = read()
        unread = [content]

        def send(xml: XmlSource) -> None:
            # A pointer into the document needs a second reading.
            xml.read(unread.pop() if unread else read(), document.origin())

        outcome = self._of_content(reading, send, document.size)
        if not any(found.code == Code.LIMIT_REACHED for found in outcome.diagnostics):
            content.drain()  # The checker may have stopped early, and libxml2 has the last word.
        return outcome


def _under_xml_1_1(outcome: Outcome, document: Document, prolog: Prolog) -> Outcome:
    from cmvalid.instance import xml_1_1  # Few runs need it.

    of_dtd = (Resource(name, it) for name, it in prolog.files.items() if isinstance(it, bytes))
    files = [*of_dtd, *outcome.files]
    if forbidden := xml_1_1.forbidden_in_1_1(document, files):
        return Outcome([forbidden], complete=False)
    failed = not Report("", tuple(outcome.diagnostics)).ok
    if failed and (beyond := xml_1_1.beyond_1_0(document, files)):
        return Outcome([beyond], complete=False)
    return outcome
