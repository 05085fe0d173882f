"""Every finding on a DTD: what the reader met, the validity constraints, and our own rules."""

from collections.abc import Iterator, Sequence

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Severity, limited
from cmvalid.base.limits import Limits
from cmvalid.dtd.constraints import declaration_errors
from cmvalid.dtd.declarations import Dtd
from cmvalid.lint import attributes, elements, satisfiability
from cmvalid.lint.models import model_faults
from cmvalid.lint.silencing import Silences


def lint(dtd: Dtd, limits: Limits, start: Sequence[str] = ()) -> Report:
    """The findings in file order. With `start`, those on unreachable elements too."""
    if any(found.code == Code.LIMIT_REACHED for found in dtd.diagnostics):
        return Report(dtd.name, limited(dtd.diagnostics, limits.findings), complete=False)
    silences = Silences(dtd)
    found = [
        *model_faults(dtd, limits, silences),
        *_once_for_each_place(silences.unsilenced(_declaration_faults(dtd, start))),
        *silences.mistakes,
    ]
    if _every_name_is_known(dtd):
        found += elements.undeclared_children(dtd, silences)
    files = {name: at for at, name in enumerate(dict.fromkeys(each.name for each in dtd.modules))}
    found = sorted(
        [*dtd.diagnostics, *found],
        key=lambda each: (files.get(each.file, -1), each.file, each.line, each.column),
    )
    return Report(dtd.name, limited(list(dict.fromkeys(found)), limits.findings), dtd.intact)


def _declaration_faults(dtd: Dtd, start: Sequence[str]) -> Iterator[Diagnostic]:
    yield from declaration_errors(dtd)
    yield from attributes.duplicates(dtd)
    yield from attributes.reserved(dtd)
    yield from satisfiability.unsatisfiable(dtd)
    if _every_name_is_known(dtd):
        yield from attributes.orphans(dtd)
        yield from elements.unreachable(dtd, start)


def _once_for_each_place(findings: Iterator[Diagnostic]) -> Iterator[Diagnostic]:
    """Drops repeats, as of a mistake in a parameter entity that is used many times."""
    seen = set()
    for found in findings:
        key = found.code, found.span, found.message
        if key not in seen:
            seen.add(key)
            yield found


def _every_name_is_known(dtd: Dtd) -> bool:
    """False if a fault may have hidden a declaration, so that a missing one proves nothing.

    A faulty ELEMENT or ATTLIST whose name could be read hides nothing.
    """
    errors = [found for found in dtd.diagnostics if found.severity is Severity.ERROR]
    if not errors:
        return dtd.complete
    named = sum(element.model is None for element in dtd.element_declarations)
    named += sum(not attribute_list.complete for attribute_list in dtd.attribute_lists)
    return (
        dtd.complete
        and len(errors) <= named
        and all(found.code in (Code.DTD_SYNTAX, Code.MODEL_SYNTAX) for found in errors)
        and all(entity.value or entity.identifier for entity in dtd.parameter_entities.values())
    )
