"""Attribute lists that XML allows, but that do not do what they seem to."""

from collections.abc import Iterator

from cmvalid.base.diagnostics import Code, Diagnostic, Severity
from cmvalid.dtd.constraints import with_first
from cmvalid.dtd.declarations import Attribute, AttributeList, AttributeType, Dtd
from cmvalid.lint.suggestions import Suggestions


def duplicates(dtd: Dtd) -> Iterator[Diagnostic]:
    """Attributes defined twice in one file. From another file, that is how a DTD is customised."""
    counts = dict.fromkeys(dtd.attributes, 0)
    for attribute_list in dtd.attribute_lists:
        if attribute_list.attributes:
            counts[dtd.syntax.key(attribute_list.name)] += len(attribute_list.attributes)
    homes: dict[Attribute, AttributeList] = {}
    seen: set[tuple[str, Attribute]] = set()  # A module loaded twice gives the same objects twice.
    for attribute_list in dtd.attribute_lists:
        key = dtd.syntax.key(attribute_list.name)
        if not attribute_list.attributes or counts[key] == len(dtd.attributes[key]):
            continue
        for attribute in attribute_list.attributes:
            first = dtd.attributes[key][dtd.syntax.key(attribute.name)]
            home = homes.setdefault(first, attribute_list)
            repeated = first is not attribute or (key, attribute) in seen
            seen.add((key, attribute))
            if repeated and _file_of(home) == _file_of(attribute_list):
                found = attribute.place.finding(
                    Code.DUPLICATE_ATTRIBUTE,
                    f"the attribute {attribute.name} is defined twice",
                    f"in <{attribute_list.name}> only the first definition counts; remove one",
                    severity=Severity.WARNING,
                )
                yield with_first(found, first)


def _file_of(attribute_list: AttributeList) -> str:
    return attribute_list.text.place(0, 1).source.name


def reserved(dtd: Dtd) -> Iterator[Diagnostic]:
    """xml:space and xml:id, declared with a type that XML does not give them."""
    for table in () if dtd.syntax.sgml else dtd.attributes.values():
        space, identifier = table.get("xml:space"), table.get("xml:id")
        if space and not (space.values and {*space.values} <= {"default", "preserve"}):
            yield _misdeclared(space, "(default|preserve), (default) or (preserve)")
        if identifier and identifier.type is not AttributeType.ID:
            yield _misdeclared(identifier, "ID")


def _misdeclared(attribute: Attribute, type: str) -> Diagnostic:
    return attribute.place.finding(
        Code.RESERVED_ATTRIBUTE,
        f"XML reserves {attribute.name}, and gives it another type",
        f"declare it as {type}",
        severity=Severity.WARNING,
    )


def orphans(dtd: Dtd) -> Iterator[Diagnostic]:
    """Attribute lists of undeclared elements."""
    suggestions = Suggestions(dtd)
    for attribute_list in dtd.attribute_lists:
        name = attribute_list.name
        if attribute_list.complete and dtd.syntax.key(name) not in dtd.elements:
            yield attribute_list.place.finding(
                Code.ORPHAN_ATTRIBUTE_LIST,
                f"<{name}> has an attribute list, but is undeclared",
                suggestions.help(name, "declare the element, or remove the list"),
                severity=Severity.WARNING,
            )
