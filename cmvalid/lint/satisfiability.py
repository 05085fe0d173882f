"""Which elements can be finished: those whose model can be met by elements that can.

With `a (b|a)` and `b EMPTY`, b can be finished, hence the choice, hence a. `c (b,c)` never can.
Each required part of a model waits for all its required members, or for one member of a choice,
and is visited once, so the time is linear. It is the test for a grammar's productive symbols.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

from cmvalid.base.limits import checkpoint
from cmvalid.dtd.declarations import Dtd, Presence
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
        """No other name can make a difference by being banned."""
        return {part.name for part in self._missing if isinstance(part, Name)}

    def holds(self, key: str) -> bool:
        return self._missing[key] <= 0

    def obstacle(self, key: str) -> Name:
        """A required name that cannot be met, in the model of an element that cannot."""
        part: Node | str = key
        while not isinstance(part, Name):
            part = next(need for need in self._needs(part) if self._missing[need] > 0)
        return part
