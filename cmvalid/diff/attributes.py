"""How the attributes of an element differ between two DTDs."""

from collections.abc import Iterator

from cmvalid.base.caches import cached_attribute
from cmvalid.base.wording import listing, quoted
from cmvalid.diff.changes import Change, Relation, Subject, relation_of
from cmvalid.dtd.declarations import Attribute, AttributeType, Dtd, Presence
from cmvalid.dtd.values import normalise, violation
from cmvalid.model.syntax.dialects import Syntax

# Any two types that differ in their syntax differ on one of these.
_SAMPLES = ("x", "1", "1x", "-x", "x x", "1 1", "1x 1x", "-x -x", "x/x")
_REFERENCES = (AttributeType.IDREF, AttributeType.IDREFS)
_DEMANDS = {
    AttributeType.ID: "be unique",
    **dict.fromkeys(_REFERENCES, "name an ID"),
    **dict.fromkeys((AttributeType.ENTITY, AttributeType.ENTITIES), "name an unparsed entity"),
}


class AttributeComparison:
    def __init__(self, old: Dtd, new: Dtd) -> None:
        self._old = old
        self._new = new

    def changes(self, key: str) -> Iterator[Change]:
        element = self._new.elements[key].name
        before, after = self._old.attributes.get(key, {}), self._new.attributes.get(key, {})
        for name in before | after:
            old, new = before.get(name), after.get(name)
            if old and new:
                if _definition(old) != _definition(new):
                    yield from self._changed(element, old, new)
            elif old:
                yield _change(element, old, Relation.REMOVED, True, "no longer declared")
            elif new and _is_required(new):
                yield _change(element, new, Relation.ADDED, True, "new, and required", lost=())
            elif new and self._default_can_fail(new):
                message = f"new, with a default that must {_DEMANDS[new.type]}"
                yield _change(element, new, Relation.ADDED, True, message, lost=())
            elif new:
                yield _change(element, new, Relation.ADDED, False, "newly declared")

    def _changed(self, element: str, old: Attribute, new: Attribute) -> Iterator[Change]:
        lost = _only_in(old, self._old.syntax, new, self._new.syntax)
        gained = _only_in(new, self._new.syntax, old, self._old.syntax)
        losses: list[str] = []
        gains: list[str] = []
        lost_example, gained_example = tuple(lost[:1]) or None, tuple(gained[:1]) or None
        if _is_required(new) and not _is_required(old):
            losses.insert(0, "is now required")
            lost_example = ()
        elif _is_required(old) and not _is_required(new):
            gains.insert(0, "is now optional")
            gained_example = ()
        demanded, demands = _DEMANDS.get(old.type), _DEMANDS.get(new.type)
        if demands and demands != demanded:
            losses.append(f"must now {demands}")
        elif new.default != old.default and self._default_can_fail(new):
            losses += [] if _is_required(old) else [f"has a new default that must {demands}"]
        if demanded and demanded != demands:
            gains.append(f"need no longer {demanded}")
            if old.type is AttributeType.ID and self._has_references:
                losses.append("is no longer an ID that a reference can name")
        said = [
            *_type_phrases(old, new, lost, gained),
            *losses,
            *gains,
            *_default_phrases(old, new),
        ]
        if said:
            breaking = bool(lost or losses)
            relation, message = relation_of(breaking, bool(gained or gains)), "; ".join(said)
            yield _change(element, new, relation, breaking, message, lost_example, gained_example)

    def _default_can_fail(self, attribute: Attribute) -> bool:
        if attribute.default is None or attribute.type not in _DEMANDS:
            return False
        named = map(self._new.entities.get, attribute.default.split(" "))
        return attribute.type in _REFERENCES or not all(it and it.notation for it in named)

    @cached_attribute
    def _has_references(self) -> bool:
        return all(
            any(
                it.type in _REFERENCES for table in dtd.attributes.values() for it in table.values()
            )
            for dtd in (self._old, self._new)
        )


def _change(
    element: str,
    attribute: Attribute,
    relation: Relation,
    breaking: bool,
    message: str,
    lost: tuple[str, ...] | None = None,
    gained: tuple[str, ...] | None = None,
) -> Change:
    name, span = attribute.name, attribute.place.span
    return Change(Subject.ATTRIBUTE, name, relation, breaking, message, span, element, lost, gained)


def _definition(attribute: Attribute) -> object:
    return attribute.type, attribute.values, attribute.presence, attribute.default


def _type_phrases(
    old: Attribute, new: Attribute, lost: list[str], gained: list[str]
) -> Iterator[str]:
    """Only values that a DTD lists are named. The samples that tell types apart are not."""
    if old.type is not new.type:
        yield f"its type was {_type(old)} and is {_type(new)}"
    if old.values and (listed := [quoted(value) for value in lost if value in old.values]):
        yield f"no longer allows {listing(listed, 'or', len(listed))}"
    if old.values and (listed := [quoted(value) for value in gained if value in new.values]):
        yield f"now allows {listing(listed, 'and', len(listed))}"


def _type(attribute: Attribute) -> str:
    if not attribute.values:
        return attribute.type
    keyword = "NOTATION " * (attribute.type is AttributeType.NOTATION)
    return f"{keyword}({'|'.join(attribute.values)})"


def _default_phrases(old: Attribute, new: Attribute) -> Iterator[str]:
    before, after = ("none" if it.default is None else quoted(it.default) for it in (old, new))
    was_fixed, is_fixed = old.presence is Presence.FIXED, new.presence is Presence.FIXED
    if was_fixed != is_fixed:
        yield f"is now fixed at {after}" if is_fixed else f"is no longer fixed at {before}"
    if old.default != new.default and is_fixed == was_fixed:
        yield f"its {'fixed value' if is_fixed else 'default'} was {before} and is {after}"
    elif was_fixed and not is_fixed and new.default not in (None, old.default):
        yield f"its default is {after}"


def _is_required(attribute: Attribute) -> bool:
    """SGML's #CURRENT is required the first time."""
    return attribute.presence in (Presence.REQUIRED, Presence.CURRENT)


def _only_in(one: Attribute, syntax: Syntax, other: Attribute, other_syntax: Syntax) -> list[str]:
    """The values that only `one` allows. If there is no end to them, an example."""
    if one.presence is Presence.FIXED or one.values:
        listed = [one.default or ""] if one.presence is Presence.FIXED else one.values
        lost = [value for value in listed if not _allows(other, value, other_syntax)]
        padded = f" {listed[0]} "  # Only CDATA keeps the spaces round a value.
        if _allows(one, padded, syntax) and not _allows(other, padded, other_syntax):
            return lost or [padded]
        return lost
    for sample in _SAMPLES:
        while sample in other.values or sample == other.default:
            sample += sample[-1]
        if _allows(one, sample, syntax) and not _allows(other, sample, other_syntax):
            return [sample]
    return []


def _allows(attribute: Attribute, value: str, syntax: Syntax) -> bool:
    value = normalise(value, attribute.type, syntax)
    if attribute.presence is Presence.FIXED:
        return value == attribute.default
    return violation(attribute, value, syntax) is None
