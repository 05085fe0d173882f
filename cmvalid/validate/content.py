"""Running the checker over what a source sends, under the DTD of a prolog."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Span, error
from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.dtd.declarations import Dtd, ElementTypes
from cmvalid.dtd.entities import OpenEntities
from cmvalid.instance.document import Document
from cmvalid.instance.events import Extent, Halt, Listener
from cmvalid.instance.xml_source import Part, XmlSource
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.resources.resolver import Resource
from cmvalid.validate.checker import Checker
from cmvalid.validate.checks import Checks
from cmvalid.validate.findings import Findings
from cmvalid.validate.tables import Mode, TablePool, borrowed_tables, pool_of

if TYPE_CHECKING:
    from cmvalid.instance.sgml.source import SgmlSource
    from cmvalid.instance.xinclude.parts import Parts


class Outcome(NamedTuple):
    """What checking the content of a document gave."""

    diagnostics: list[Diagnostic]
    complete: bool
    files: tuple[Resource, ...] = ()
    """Those of the external entities that it used."""
    walked: TablePool | None = None
    """Where the tables came from, if the compiled walk passed it all unaided."""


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
    findings = Findings(checks.rules, limits.findings)
    with borrowed_tables(types, mode) as tables:
        checker = Checker(tables, findings, prolog.root, dtd)
        source = XmlSource(_assembling(checker, part, parts), part, opened)
        found, complete, *_ = _run(lambda: part.send(source), source, checker, findings, limits)
    modules = opened.modules.values()
    newer = dtd.xml_1_1 or next(filter(None, (module.xml_1_1 for module in modules)), None)
    if newer and prolog.declaration.get("version") != "1.1":
        message = "an XML 1.0 document cannot use an XML 1.1 entity"
        found.append(error(Code.MALFORMED_XML, message, newer, 'write version="1.0"'))
    files = tuple(Resource(module.name, module.data) for module in modules)
    return Outcome(found, complete, files, None if source.has_sent else pool_of(types, mode))


def check_sgml(
    document: Document,
    before: bytes,
    root: str | None,
    dtd: Dtd,
    checks: Checks,
    opened: OpenEntities,
) -> Outcome:
    """SGML's tags cannot be read without the content models, so `well_formed` checks those too."""
    from cmvalid.instance.sgml.source import SgmlSource, names_under  # XML has no use for it.

    limits = opened.allowance.limits
    mode = Mode(limits, checks.content_only or checks.well_formed, sgml_names=names_under(dtd))
    findings = Findings(checks.rules, limits.findings)
    with borrowed_tables(dtd.types, mode) as tables:
        checker = Checker(tables, findings, root, dtd)
        source = SgmlSource(checker, dtd, root, opened)
        return _run(lambda: source.read(document, before), source, checker, findings, limits)


def _run(
    read: Callable[[], None],
    source: "XmlSource | SgmlSource",
    checker: Checker,
    findings: Findings,
    limits: Limits,
) -> Outcome:
    stops = []
    try:
        read()
        checker.finish()
    except Halt:
        findings.complete = False
    except DiagnosticError as fault:
        stops.append(fault.diagnostic)
    except RecursionError:
        stops.append(limits.exceeded("entity_depth").at(_reached(source)))
    except LimitExceeded as exceeded:
        stops.append(exceeded.at(_reached(source)))
    return Outcome(findings.diagnostics() + stops, findings.complete and not stops)


def _assembling(checker: Checker, part: Part, parts: "Parts | None") -> Listener:
    if parts is None:
        return checker
    from cmvalid.instance.xinclude.assembler import Assembler  # Most runs have no use for it.

    return Assembler.of_document(checker, part, parts)


@lru_cache(maxsize=4)
def _no_types(syntax: Syntax) -> ElementTypes:
    return ElementTypes(syntax)


def _reached(source: "XmlSource | SgmlSource") -> Span:
    """The place in the document itself at which the source stands."""
    assert source.reached is not None
    at = Extent(*source.reached, 1)
    while at.origin.via:
        at = at.origin.via.at
    return at.origin.spans([(at.offset, 1)])[at.offset, 1]
