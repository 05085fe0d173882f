"""Elements that no document can finish, because they require themselves or what they exclude.

An element can be finished if its model can be met by elements that can.
With `a (b|a)` and `b EMPTY`, b can be finished, hence the choice, hence a. `c (b,c)` never can.
Each required part of a model waits for all its required members, or for one member of a choice,
and is visited once, so the time is linear. It is the test for a grammar's productive symbols.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity
from cmvalid.base.limits import checkpoint
from cmvalid.dtd.declarations import Dtd, Element, Presence
from cmvalid.dtd.text import Place
from cmvalid.model.syntax.tree import Group, Name, Node


class Satisfiability:
    """Judges `elements` and all that they require, where the `banned` ones cannot be children.

    An undeclared element or one with a faulty declaration counts as satisfiable, since that
    mistake has a message of its own.
    """

    def __init__(self, dtd: Dtd, elements: Iterable[str], banned: Collection[str] = ()) -> None:
        self._dtd = dtd
        self._missing: dict[Node | str, int] = {}
        waiting: dict[Node | str, list[Node | str]] = defaultdict(list)
        pending: list[Node | str] = list(elements)
        met: list[Node | str] = []
        while pending:
            part = pending.pop()
            if part in self._missing:
                continue
            needs = self._needs(part)
            is_choice = isinstance(part, Group) and part.connector == "|"
            self._missing[part] = 1 if is_choice else len(needs)
            if not needs:
                met.append(part)
            elif not (isinstance(part, Name) and part.name in banned):
                pending += needs
                for need in needs:
                    waiting[need].append(part)
        checkpoint()
        for part in met:
            for whole in waiting[part]:
                self._missing[whole] -= 1
                if not self._missing[whole]:
                    met.append(whole)

    def _needs(self, part: Node | str) -> list[Node | str]:
        if isinstance(part, Group):
            return [member for member in part.members if not member.nullable]
        if isinstance(part, Name):
            return [part.name]
        element = self._dtd.elements.get(part)
        root = element.model.root if element and element.model else None
        return [] if root is None or root.nullable or self._may_be_empty(part) else [root]

    def _may_be_empty(self, key: str) -> bool:
        attributes = self._dtd.attributes.get(key, {}) if self._dtd.syntax.sgml else {}
        return any(attribute.presence is Presence.CONREF for attribute in attributes.values())

    def required_names(self) -> set[str]:
        """The names that some element requires. Banning any other makes no difference."""
        return {part.name for part in self._missing if isinstance(part, Name)}

    def holds(self, key: str) -> bool:
        return self._missing[key] <= 0

    def obstacle(self, key: str) -> Name:
        """A required name that cannot be met, in the model of an element that cannot."""
        part: Node | str = key
        while not isinstance(part, Name):
            part = next(need for need in self._needs(part) if self._missing[need] > 0)
        return part


def unsatisfiable(dtd: Dtd) -> Iterator[Diagnostic]:
    plain = Satisfiability(dtd, dtd.elements)
    required = plain.required_names()
    excluding: dict[frozenset[str], list[str]] = defaultdict(list)
    for key, element in dtd.elements.items():
        if not plain.holds(key):
            yield _endless(element, plain.obstacle(key), key)
        elif element.exclusions:
            excluding[frozenset(required.intersection(element.exclusions))].append(key)
    for excluded, keys in excluding.items():
        restricted = Satisfiability(dtd, keys, excluded)
        for key in keys:
            element = dtd.elements[key]
            leaf = (
                _required_in_group(element) if restricted.holds(key) else restricted.obstacle(key)
            )
            if leaf:
                yield _excluded(element, leaf)


def _typed(element: Element, leaf: Name) -> tuple[str, Place]:
    assert element.model is not None
    return element.model.typed(leaf), element.place_in_model(leaf.start, leaf.end)


def _warning(
    code: Code, element: Element, message: str, help: str, *related: Related
) -> Diagnostic:
    found = element.place.finding(code, message, help, severity=Severity.WARNING)
    return replace(found, related=(*related, *found.related))


def _endless(element: Element, leaf: Name, key: str) -> Diagnostic:
    name, place = _typed(element, leaf)
    reason = f"another <{name}>" if leaf.name == key else f"<{name}>, which can never end either"
    return _warning(
        Code.UNSATISFIABLE_ELEMENT,
        element,
        f"no finite document can hold <{element.name}>: it requires {reason}",
        "make a child on the way optional, or give it an alternative that ends",
        Related(place.span, "required here"),
    )


def _required_in_group(element: Element) -> Name | None:
    """ISO 8879 lets an exclusion remove only a name that is optional or one of a choice."""
    assert element.model is not None
    groups = (it for it in element.model.groups if it.connector != "|" and len(it.members) > 1)
    for member in (member for group in groups for member in group.members):
        if isinstance(member, Name) and not member.nullable and member.name in element.exclusions:
            return member
    return None


def _excluded(element: Element, leaf: Name) -> Diagnostic:
    name, place = _typed(element, leaf)
    if leaf.name in element.exclusions:
        message = f"<{element.name}> excludes <{name}>, which its model requires"
    else:
        message = f"<{element.name}> requires <{name}>, but excludes what <{name}> must hold"
    help = "an exclusion beats the model; remove it, or make the element optional"
    required = Related(place.span, "required here")
    return _warning(Code.EXCLUDED_REQUIRED_ELEMENT, element, message, help, required)
