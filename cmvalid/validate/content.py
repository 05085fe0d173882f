"""Running the checker over what a source sends, under the DTD of a prolog."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Span, error
from cmvalid.base.limits import LimitExceeded
from cmvalid.dtd.declarations import ElementTypes
from cmvalid.dtd.entities import OpenEntities
from cmvalid.instance.events import Extent, Halt, Listener
from cmvalid.instance.xml_source import Part, XmlSource
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.resources.resolver import Resource
from cmvalid.validate.checker import Checker
from cmvalid.validate.checks import Checks
from cmvalid.validate.findings import Findings
from cmvalid.validate.tables import Mode, borrowed_tables

if TYPE_CHECKING:
    from cmvalid.instance.xinclude.parts import Parts


class Outcome(NamedTuple):
    """What checking the content of a document gave."""

    diagnostics: list[Diagnostic]
    complete: bool
    files: tuple[Resource, ...] = ()
    """Those of the external entities that it used."""


def check_content(
    part: Part, checks: Checks, opened: OpenEntities, parts: "Parts | None"
) -> Outcome:
    """With `parts`, from which its inclusions are read, the assembled document is checked."""
    prolog, dtd, limits = part.prolog, part.dtd, opened.allowance.limits
    content_only = checks.content_only or checks.well_formed
    # What is standalone under its own declarations need not be so under the recipient's.
    standalone = part.standalone and not checks.ignore_internal_subset
    mode = Mode(limits, content_only, standalone, checks.well_formed, checks.xinclude)
    types = _no_types(dtd.syntax) if checks.well_formed else dtd.types
    findings, stops = Findings(checks.rules, limits.findings), []
    with borrowed_tables(types, mode) as tables:
        checker = Checker(tables, findings, prolog.doctype.root if prolog.doctype else None, dtd)
        source = XmlSource(_assembling(checker, part, parts), part, opened)
        try:
            part.send(source)
            checker.finish()
        except Halt:
            findings.complete = False
        except DiagnosticError as fault:
            stops.append(fault.diagnostic)
        except RecursionError:
            stops.append(limits.exceeded("entity_depth").at(_reached(source)))
        except LimitExceeded as exceeded:
            stops.append(exceeded.at(_reached(source)))
        found = findings.diagnostics() + stops
    modules = opened.modules.values()
    newer = dtd.xml_1_1 or next(filter(None, (module.xml_1_1 for module in modules)), None)
    if newer and prolog.declaration.get("version") != "1.1":
        message = "an XML 1.0 document cannot use an XML 1.1 entity"
        found.append(error(Code.MALFORMED_XML, message, newer, 'write version="1.0"'))
    files = tuple(Resource(module.name, module.data) for module in modules)
    return Outcome(found, findings.complete and not stops, files)


def _assembling(checker: Checker, part: Part, parts: "Parts | None") -> Listener:
    if parts is None:
        return checker
    from cmvalid.instance.xinclude.assembler import Assembler  # Most runs have no use for it.

    return Assembler.of_document(checker, part, parts)


@lru_cache(maxsize=4)
def _no_types(syntax: Syntax) -> ElementTypes:
    return ElementTypes(syntax)


def _reached(source: XmlSource) -> Span:
    """The place in the document itself at which the source stands."""
    assert source.reached is not None
    at = Extent(*source.reached, 1)
    while at.origin.via:
        at = at.origin.via.at
    return at.origin.spans([(at.offset, 1)])[at.offset, 1]
