"""Compares two DTDs: does everything that the old one allows still fit the new one?"""

from collections.abc import Iterator, Mapping

from cmvalid.base.diagnostics import Code, Diagnostic, Severity, Span, error, limited
from cmvalid.base.limits import Limits, checkpoint
from cmvalid.diff.attributes import AttributeComparison
from cmvalid.diff.changes import Change, Difference, Relation, Subject, relation_of
from cmvalid.diff.content import ContentComparison
from cmvalid.dtd.constraints import validity_findings
from cmvalid.dtd.declarations import Declaration, Dtd, Element, Entity
from cmvalid.dtd.entities import PREDEFINED

__all__ = ["Change", "Difference", "Relation", "Subject", "compare"]


def compare(old: Dtd, new: Dtd, limits: Limits) -> Difference:
    """Compare two DTDs, unless one was not read in full: any verdict might be wrong."""
    faults = [*_reading_errors(old), *_reading_errors(new)] or list(_case_mismatch(old, new))
    changes: list[Change] = []
    if not faults:
        changes += _element_changes(old, new, limits)
        changes += _name_changes(Subject.ENTITY, _entities(old), _entities(new))
        changes += _entity_changes(old, new)
        changes += _name_changes(Subject.NOTATION, old.notations, new.notations)
        faults = [*_validity_errors(old, limits), *_validity_errors(new, limits)]
        faults += [_gave_up(change) for change in changes if change.relation is Relation.GAVE_UP]
    diagnostics = limited(list(dict.fromkeys(faults)), limits.findings)
    return Difference(old.name, new.name, tuple(changes), diagnostics)


def _reading_errors(dtd: Dtd) -> list[Diagnostic]:
    errors = [found for found in dtd.diagnostics if found.severity is Severity.ERROR]
    if errors or dtd.complete:
        return errors
    return [error(Code.LIMIT_REACHED, "the DTD was not read to its end", Span(dtd.name))]


def _case_mismatch(old: Dtd, new: Dtd) -> Iterator[Diagnostic]:
    if old.syntax.fold_case != new.syntax.fold_case:
        message = "names are case-sensitive in only one of the DTDs, so they cannot be compared"
        remedy = "read both as SGML with --dialect sgml"
        yield error(Code.UNSUPPORTED_FEATURE, message, Span(new.name), remedy)


def _validity_errors(dtd: Dtd, limits: Limits) -> Iterator[Diagnostic]:
    """The errors in a DTD. A model that is not deterministic is none, since it has a language."""
    return (each for each in validity_findings(dtd, limits) if each.severity is Severity.ERROR)


def _gave_up(change: Change) -> Diagnostic:
    message = f"gave up comparing the content of <{change.name}>"
    return error(Code.LIMIT_REACHED, message, change.span, "raise --limit search-steps=N")


def _element_changes(old: Dtd, new: Dtd, limits: Limits) -> Iterator[Change]:
    contents, attributes = ContentComparison(old, new, limits), AttributeComparison(old, new)
    yield from _name_changes(Subject.ELEMENT, old.elements, new.elements)
    for key, element in new.elements.items():
        if key in old.elements:
            checkpoint()
            yield contents.change(key)
            yield from attributes.changes(key)
            if old.syntax.sgml:
                yield from _omission_change(old.elements[key], element)


def _entities(dtd: Dtd) -> Mapping[str, Entity]:
    """The general entities that a document could not use without their declaration."""
    free = () if dtd.syntax.sgml else PREDEFINED
    return {name: entity for name, entity in dtd.entities.items() if name not in free}


def _entity_changes(old: Dtd, new: Dtd) -> Iterator[Change]:
    """Entities that changed their kind. Each kind may stand where the others may not."""
    for key, entity in _entities(new).items():
        before, after = _kind(old.entities.get(key, entity)), _kind(entity)
        if before != after:
            message, span = f"was {before}, and is now {after}", entity.place.span
            yield Change(Subject.ENTITY, entity.name, Relation.INCOMPARABLE, True, message, span)


def _kind(entity: Entity) -> str:
    if entity.value is None:
        return "an unparsed entity" if entity.notation else "an external entity"
    return "markup" if "<" in entity.value.value and not entity.is_data else "text"


def _name_changes(
    subject: Subject, old: Mapping[str, Declaration], new: Mapping[str, Declaration]
) -> Iterator[Change]:
    for relation, table, other in ((Relation.REMOVED, old, new), (Relation.ADDED, new, old)):
        breaking = relation is Relation.REMOVED and "#DEFAULT" not in new
        message = "no longer declared" if relation is Relation.REMOVED else "newly declared"
        for key, declared in table.items():
            if key not in other:
                yield Change(
                    subject, declared.name, relation, breaking, message, declared.place.span
                )


def _omission_change(old: Element, new: Element) -> Iterator[Change]:
    before, after = _omissible(old), _omissible(new)
    if before != after:
        said = [f"the {tag} tag is now required" for tag in before if tag not in after]
        breaking = bool(said)
        said += [f"the {tag} tag may now be left out" for tag in after if tag not in before]
        relation = relation_of(breaking, any(tag not in before for tag in after))
        message = "; ".join(said)
        yield Change(Subject.TAG_OMISSION, new.name, relation, breaking, message, new.place.span)


def _omissible(element: Element) -> list[str]:
    return ["start"] * element.omit_start + ["end"] * element.omit_end
