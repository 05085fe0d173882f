"""The first, last and follow sets of a model's positions, which count from 1.

In (a,b?)+ the first set is {1} and the last {1, 2}. Position 1 is followed by {1, 2}, and 2 by {1}.
Written out, the follow sets can be quadratic, so each is kept as a chain of shared first sets and
listed on demand. Over the star normal form no position enters a chain twice, so setting up is
linear, and listing a set takes a sort of its members.

Brüggemann-Klein, "Regular expressions into finite automata", theorem 3.9.
"""

from typing import NamedTuple

from cmvalid.model.analysis.normal_form import star_normal_form
from cmvalid.model.syntax.tree import TEXT, ContentModel, Group, Name, Node

# A position, or a tuple of two disjoint sets. None is the empty set.
_Set = int | tuple["_Set", "_Set"] | None


class _Next(NamedTuple):
    """The positions that can come after a node, and whether the model can end there."""

    positions: _Set
    may_end: bool


class FollowSets:
    """For a model that is a group. Text is a position only in SGML.

    In an & group, a member can be followed by any other, though not in every state.
    """

    def __init__(self, model: ContentModel) -> None:
        self.positions = tuple(it for it in model.positions if model.syntax.sgml or it.name != TEXT)
        self._form = form = star_normal_form(model)
        self._has_and_group = model.has_and_group
        self._first: dict[Node, _Set] = dict.fromkeys(model.positions)
        self._first |= {leaf: number for number, leaf in enumerate(self.positions, 1)}
        for group in model.groups:
            self._first[group] = None
            for member in group.members:
                self._first[group] = _union(self._first[group], self._first[member])
                if form.connector(group) == "," and not member.nullable:
                    break
        self._next: dict[Node, _Next] = {}
        self._set_next(model.groups[-1], _Next(None, may_end=True))
        for group in reversed(model.groups):
            self._pass_down(group)
        self.first = self._listed(self._first[model.groups[-1]])
        self.last = [at for at, leaf in enumerate(self.positions, 1) if self._next[leaf].may_end]

    def follow(self, leaf: Name) -> list[int]:
        return self._listed(self._next[leaf].positions)

    def _set_next(self, node: Node, after: _Next) -> None:
        again = self._first[node] if self._form.repeats(node) else None
        self._next[node] = _Next(_union(again, after.positions), after.may_end)

    def _pass_down(self, group: Group) -> None:
        after, connector = self._next[group], self._form.connector(group)
        if connector == "&":
            # Each member is followed by those on its left, and by those on its right.
            earlier: list[_Set] = [None]
            for member in group.members[:-1]:
                earlier.append(_union(earlier[-1], self._first[member]))
            later = after.positions
            for member in reversed(group.members):
                self._set_next(member, _Next(_union(earlier.pop(), later), after.may_end))
                later = _union(self._first[member], later)
            return
        for member in reversed(group.members):
            self._set_next(member, after)
            if connector == ",":
                beyond = after if member.nullable else _Next(None, may_end=False)
                after = _Next(_union(self._first[member], beyond.positions), beyond.may_end)

    def _listed(self, positions: _Set) -> list[int]:
        listed, pending = [], [positions]
        while pending:
            part = pending.pop()
            if isinstance(part, int):
                listed.append(part)
            elif part:
                pending += part
        # A repeated & group leads to its members once more.
        return sorted(set(listed) if self._has_and_group else listed)


def _union(one: _Set, other: _Set) -> _Set:
    return (one, other) if one and other else one or other
