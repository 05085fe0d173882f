"""The validity constraints on declarations. A DTD that breaks one has no valid document."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span
from cmvalid.base.limits import Limits
from cmvalid.base.wording import nearest, quoted
from cmvalid.dtd.declarations import (
    Attribute,
    AttributeList,
    AttributeType,
    Declaration,
    Definition,
    Dtd,
    Element,
    ElementTypes,
    Notation,
    Presence,
)
from cmvalid.dtd.values import violation
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.lazy import LazyModel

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
_of_dtds: WeakKeyDictionary[Dtd, dict[bool, list[Diagnostic]]] = WeakKeyDictionary()
_of_models: WeakKeyDictionary[LazyModel, bool] = WeakKeyDictionary()
_of_types: WeakKeyDictionary[ElementTypes, "_Judged"] = WeakKeyDictionary()


class _Judged:
    """What the element types say by themselves, for all the DTDs that share them."""

    def __init__(self, types: ElementTypes) -> None:
        lists, syntax = types.attribute_lists, types.syntax
        # Only the lists that hold a notable definition have their attributes made.
        distinct = set[Definition]().union(*(each.definitions for each in lists))
        faulty = {each for each in distinct if any(_definition_faults(each, syntax))}
        notations = {each for each in distinct if each.type is AttributeType.NOTATION}
        ids = {each for each in distinct if each.type is AttributeType.ID}
        self.errors = list(_repeated_elements(types))
        for attribute in _attributes_among(lists, faulty):
            faults = _definition_faults(attribute, syntax)
            self.errors += (attribute.place.finding(*fault) for fault in faults)
        for key, own in types.attributes.lists.items():
            definitions = [definition for each in own for definition in each.definitions]
            if sum(map(ids.__contains__, definitions)) > 1 or not notations.isdisjoint(definitions):
                self.errors += _list_errors(types, key)
        self.model_faults: list[Diagnostic] | None = None
        self.notation_attributes = list(_attributes_among(lists, notations))


def _attributes_among(lists: list[AttributeList], wanted: set[Definition]) -> Iterator[Attribute]:
    for each in lists:
        if not wanted.isdisjoint(each.definitions):
            yield from compress(each.attributes, map(wanted.__contains__, each.definitions))


def _judged(types: ElementTypes) -> _Judged:
    return _of_types.get(types) or _of_types.setdefault(types, _Judged(types))


def validity_findings(dtd: Dtd, limits: Limits, sgml_document: bool = False) -> list[Diagnostic]:
    """What a validator says of the declarations: errors, and warnings of ambiguous models."""
    known = _of_dtds.setdefault(dtd, {})
    if sgml_document not in known:
        found = list(declaration_errors(dtd, sgml_document))
        if dtd.complete:
            judged = _judged(dtd.types)
            if judged.model_faults is None:
                judged.model_faults = list(_model_faults(dtd.types, limits))
            found += judged.model_faults
        known[sgml_document] = list(dict.fromkeys(found))
    return known[sgml_document]


def _model_faults(types: ElementTypes, limits: Limits) -> Iterator[Diagnostic]:
    """Documents are waiting, so the search for a fix gets only a part of its usual budget."""
    hurried = replace(limits, search_steps=limits.search_steps // _HURRY)
    for element in types.elements.values():
        if element.lazy_model is None or _is_deterministic(element.lazy_model):
            continue
        from cmvalid.model.results.findings import model_findings  # Few runs need it.

        locate = partial(_span_in_model, element)
        for found in model_findings(element.lazy_model.parsed, locate, element.name, hurried):
            if found.code == Code.NONDETERMINISTIC_MODEL:
                yield replace(found, severity=Severity.WARNING)
            elif found.severity is Severity.ERROR:
                yield found


def _is_deterministic(model: LazyModel) -> bool:
    if not model.is_plain and model not in _of_models:
        _of_models[model] = is_deterministic(model.parsed)
    return model.is_plain or _of_models[model]


def _span_in_model(element: Element, start: int, end: int) -> Span:
    return element.place_in_model(start, end).span


def declaration_errors(dtd: Dtd, sgml_document: bool = False) -> Iterator[Diagnostic]:
    """Every breach but those within a content model.

    A document in SGML syntax needs the short reference maps, and of the notations that an
    attribute lists, only those that it uses.
    """
    judged = _judged(dtd.types)
    yield from judged.errors
    yield from _notation_errors(dtd)
    if sgml_document and dtd.intact:
        from cmvalid.dtd.short_references import map_errors  # XML has no use for it.

        yield from map_errors(dtd)
    for attribute in () if sgml_document else judged.notation_attributes:
        for notation in attribute.values:
            yield from _undeclared_notation(dtd, notation, attribute)


def _repeated_elements(types: ElementTypes) -> Iterator[Diagnostic]:
    seen: dict[str, Element] = {}
    for element in types.element_declarations:
        key = types.syntax.key(element.name)
        if key in seen and seen[key].lazy_model:
            yield _twice(Code.DUPLICATE_ELEMENT, f"<{element.name}>", element, seen[key])
        seen.setdefault(key, element)


def _twice(code: Code, what: str, second: Declaration, first: Declaration) -> Diagnostic:
    found = second.place.finding(code, f"{what} is declared twice", "remove one of the two")
    return with_first(found, first)


def with_first(found: Diagnostic, first: Declaration) -> Diagnostic:
    return replace(found, related=(Related(first.place.span, "the first one"), *found.related))


def _notation_errors(dtd: Dtd) -> Iterator[Diagnostic]:
    seen: set[Notation] = set()  # A module that is loaded twice gives the same objects twice.
    for notation in dtd.notation_declarations:
        first = dtd.notations[dtd.syntax.key(notation.name)]
        if first is not notation or notation in seen:
            yield _twice(Code.DUPLICATE_NOTATION, f"the notation {notation.name}", notation, first)
        seen.add(notation)
    for entity in dtd.entities.values():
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


def _definition_faults(
    attribute: Attribute | Definition, syntax: Syntax
) -> Iterator[tuple[Code, str, str]]:
    """Each with its message and its remedy."""
    name, values, default = attribute.name, attribute.values, attribute.default
    if len(set(values)) < len(values):
        token = Counter(values).most_common(1)[0][0]
        message = f"{token} stands twice among the values of {name}"
        yield Code.DUPLICATE_TOKEN, message, "remove one of the two"
    if default is None:
        return
    if attribute.type is AttributeType.ID:
        message = f"the ID attribute {name} cannot have a default, since each ID is unique"
        remedy = f"make it {Presence.IMPLIED} or {Presence.REQUIRED}"
        yield Code.ID_ATTRIBUTE_DEFAULT, message, remedy
    elif demanded := violation(attribute, default, syntax):
        message = f"the default {quoted(default)} does not fit the type of {name}"
        yield Code.INVALID_DEFAULT, message, f"it must be {demanded}"


def _list_errors(types: ElementTypes, key: str) -> Iterator[Diagnostic]:
    attributes = types.attributes[key].values()
    element = types.elements.get(key)
    name = element.name if element else key
    for type, code in (
        (AttributeType.ID, Code.MULTIPLE_ID_ATTRIBUTES),
        (AttributeType.NOTATION, Code.MULTIPLE_NOTATION_ATTRIBUTES),
    ):
        typed = [attribute for attribute in attributes if attribute.type is type]
        for extra in typed[1:]:
            message = f"<{name}> has a second {type} attribute, {extra.name}"
            yield with_first(extra.place.finding(code, message, "only one is allowed"), typed[0])
    if typed and element and element.lazy_model and element.lazy_model.is_empty:
        message = f"<{name}> is EMPTY, so it has no content for the NOTATION {typed[0].name}"
        yield typed[0].place.finding(Code.NOTATION_ON_EMPTY, message, "use an enumeration")
