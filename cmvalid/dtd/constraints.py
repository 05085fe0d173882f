"""The validity constraints on declarations. A DTD that breaks one has no valid document."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span
from cmvalid.base.limits import Limits
from cmvalid.base.wording import nearest, quoted
from cmvalid.dtd.declarations import Attribute, AttributeType, Declaration, Dtd, Element, Presence
from cmvalid.dtd.values import violation
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.results.findings import model_findings
from cmvalid.model.syntax.tree import Content

ATTRIBUTE_CODES = frozenset(
    {
        Code.DUPLICATE_TOKEN,
        Code.ID_ATTRIBUTE_DEFAULT,
        Code.INVALID_DEFAULT,
        Code.MULTIPLE_ID_ATTRIBUTES,
        Code.MULTIPLE_NOTATION_ATTRIBUTES,
        Code.NOTATION_ON_EMPTY,
        Code.UNDECLARED_NOTATION,
    }
)
_HURRY = 20
_known: WeakKeyDictionary[Dtd, list[Diagnostic]] = WeakKeyDictionary()


def validity_findings(dtd: Dtd, limits: Limits) -> list[Diagnostic]:
    """What a validator says of the declarations: errors, and warnings of ambiguous models."""
    if dtd not in _known:
        if dtd.extends:
            found = validity_findings(dtd.extends, limits) + list(_notation_errors(dtd))
        else:
            found = [*declaration_errors(dtd), *_model_faults(dtd, limits)]
        _known[dtd] = list(dict.fromkeys(found))
    return _known[dtd]


def _model_faults(dtd: Dtd, limits: Limits) -> Iterator[Diagnostic]:
    """Documents are waiting, so the search for a fix gets only a part of its usual budget."""
    hurried = replace(limits, search_steps=limits.search_steps // _HURRY)
    for element in dtd.elements.values() if dtd.complete else ():
        if element.model is None or is_deterministic(element.model):
            continue
        locate = partial(_span_in_model, element)
        for found in model_findings(element.model, locate, element.name, hurried):
            if found.code == Code.NONDETERMINISTIC_MODEL:
                yield replace(found, severity=Severity.WARNING)
            elif found.severity is Severity.ERROR:
                yield found


def _span_in_model(element: Element, start: int, end: int) -> Span:
    return element.place_in_model(start, end).span


def declaration_errors(dtd: Dtd) -> Iterator[Diagnostic]:
    """Every breach but those within a content model."""
    for element in dtd.element_declarations:
        first = dtd.elements[dtd.syntax.key(element.name)]
        if first is not element and first.model is not None:
            yield _twice(Code.DUPLICATE_ELEMENT, f"<{element.name}>", element, first)
    yield from _notation_errors(dtd)
    for attribute_list in dtd.attribute_lists:
        for attribute in attribute_list.attributes:
            if attribute.values or attribute.default is not None:
                yield from _definition_errors(dtd, attribute)
    for key, attributes in dtd.attributes.items():
        yield from _list_errors(dtd, key, list(attributes.values()))


def _twice(code: Code, what: str, second: Declaration, first: Declaration) -> Diagnostic:
    found = second.place.finding(code, f"{what} is declared twice", "remove one of the two")
    return with_first(found, first)


def with_first(found: Diagnostic, first: Declaration) -> Diagnostic:
    return replace(found, related=(Related(first.place.span, "the first one"), *found.related))


def _notation_errors(dtd: Dtd) -> Iterator[Diagnostic]:
    for notation in dtd.notation_declarations:
        first = dtd.notations[dtd.syntax.key(notation.name)]
        if first is not notation:
            yield _twice(Code.DUPLICATE_NOTATION, f"the notation {notation.name}", notation, first)
    for entity in dtd.own_entities.values():
        if entity.notation:
            yield from _undeclared_notation(dtd, entity.notation, entity)


def _undeclared_notation(dtd: Dtd, notation: str, user: Declaration) -> Iterator[Diagnostic]:
    if dtd.complete and notation not in dtd.notations:
        meant = nearest(notation, dtd.notations)
        yield user.place.finding(
            Code.UNDECLARED_NOTATION,
            f"{user.name} names the notation {notation}, which is undeclared",
            f"did you mean {meant}?" if meant else f'add <!NOTATION {notation} SYSTEM "...">',
        )


def _definition_errors(dtd: Dtd, attribute: Attribute) -> Iterator[Diagnostic]:
    name, values, default = attribute.name, attribute.values, attribute.default
    if len(set(values)) < len(values):
        token = Counter(values).most_common(1)[0][0]
        message = f"{token} stands twice among the values of {name}"
        yield attribute.place.finding(Code.DUPLICATE_TOKEN, message, "remove one of the two")
    if attribute.type is AttributeType.NOTATION:
        for notation in values:
            yield from _undeclared_notation(dtd, notation, attribute)
    if default is None:
        return
    if attribute.type is AttributeType.ID:
        message = f"the ID attribute {name} cannot have a default, since each ID is unique"
        remedy = f"make it {Presence.IMPLIED} or {Presence.REQUIRED}"
        yield attribute.place.finding(Code.ID_ATTRIBUTE_DEFAULT, message, remedy)
    elif demanded := violation(attribute, default, dtd.syntax):
        message = f"the default {quoted(default)} does not fit the type of {name}"
        yield attribute.place.finding(Code.INVALID_DEFAULT, message, f"it must be {demanded}")


def _list_errors(dtd: Dtd, key: str, attributes: list[Attribute]) -> Iterator[Diagnostic]:
    element = dtd.elements.get(key)
    name = element.name if element else key
    for type, code in (
        (AttributeType.ID, Code.MULTIPLE_ID_ATTRIBUTES),
        (AttributeType.NOTATION, Code.MULTIPLE_NOTATION_ATTRIBUTES),
    ):
        typed = [attribute for attribute in attributes if attribute.type is type]
        for extra in typed[1:]:
            message = f"<{name}> has a second {type} attribute, {extra.name}"
            yield with_first(extra.place.finding(code, message, "only one is allowed"), typed[0])
    if typed and element and element.model and element.model.content is Content.EMPTY:
        message = f"<{name}> is EMPTY, so it has no content for the NOTATION {typed[0].name}"
        yield typed[0].place.finding(Code.NOTATION_ON_EMPTY, message, "use an enumeration")
