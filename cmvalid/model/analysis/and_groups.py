"""The automaton of an SGML model with & groups, without expanding them into permutations.

A state is the position of the last child, plus a bit mask of the members used so far in each
& group around it. In (a&b&c), after c a, it is a with the mask {a, c}. The next position is
looked for from the inside out, and a group can be left only when its required members are used.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from cmvalid.model.syntax.tree import ContentModel, Group, Name, Node

AndState = tuple[Name | None, tuple[int, ...]]
START: AndState = (None, ())

_start = attrgetter("start")


def size_of(state: AndState) -> int:
    """The weight of a state against a limit. It grows with the depth and width of its groups."""
    return 1 + sum(8 + mask.bit_length() // 32 for mask in state[1]) // 16


class _Onward(NamedTuple):
    """A step to a first position of a node at `depth`, between two offsets of the text.

    It keeps `masks`. If it `adds_member`, the last of them gains the member that is entered.
    """

    start: int
    end: int
    depth: int
    masks: tuple[int, ...]
    adds_member: bool = False


class AndAutomaton:
    """The non-deterministic automaton of a model with & groups, worked out on demand."""

    def __init__(self, model: ContentModel) -> None:
        self._root = root = model.groups[-1]
        self._positions = model.positions
        self._places: dict[str, list[Name]] = defaultdict(list)
        for leaf in model.positions:
            self._places[leaf.name].append(leaf)
        self._parent: dict[Node, Group] = {}
        self._depth: dict[Node, int] = {root: 0}
        # The depth of the outermost node that can begin with this one.
        self._first_from: dict[Node, int] = {root: 0}
        # The nearest & group around a node, and the number of the member that holds the node.
        self._membership: dict[Node, tuple[Group, int] | None] = {root: None}
        self._next_required: dict[Node, Node] = {}
        self._required: dict[Group, int] = {}
        for group in reversed(model.groups):
            self._index(group)

    def _index(self, group: Group) -> None:
        depth, first_from = self._depth[group] + 1, self._first_from[group]
        waiting: list[Node] = []
        for number, member in enumerate(group.members):
            self._parent[member] = group
            self._depth[member] = depth
            self._first_from[member] = first_from
            in_and_group = group.connector == "&"
            self._membership[member] = (group, number) if in_and_group else self._membership[group]
            if group.connector == "," and not member.nullable:
                self._next_required.update(dict.fromkeys(waiting, member))
                waiting, first_from = [], depth
            waiting.append(member)
        if group.connector == "&":
            bits = "".join("0" if member.nullable else "1" for member in reversed(group.members))
            self._required[group] = int(bits, 2)

    def moves(self, state: AndState, name: str | None = None) -> Iterator[tuple[Name, AndState]]:
        """Each next position with its state, innermost first; for one name, or for all."""
        places = self._positions if name is None else self._places.get(name, ())
        for step in self._onward_steps(state):
            if step is None:
                return
            low, high = (bisect_left(places, at, key=_start) for at in (step.start, step.end))
            for index in range(low, high):
                place = places[index]
                if self._first_from[place] <= step.depth and (entered := self._enter(place, step)):
                    yield place, entered

    def is_final(self, state: AndState) -> bool:
        return None in self._onward_steps(state)

    def required(self, state: AndState) -> str | None:
        """The name that a sequence demands next, unless an & group has to be finished first."""
        *_, last = self._onward_steps(state)
        if last is None or last.adds_member:
            return None
        node: Node = state[0] or self._root
        if node is not self._root:
            while node not in self._next_required:
                node = self._parent[node]
            node = self._next_required[node]
        while isinstance(node, Group):
            if node.connector != ",":
                return None
            node = next(member for member in node.members if not member.nullable)
        return node.name

    def _onward_steps(self, state: AndState) -> Iterator[_Onward | None]:
        """The steps that a state allows, innermost first, then None if the model can end here."""
        leaf, masks = state
        if leaf is None:
            yield _Onward(self._root.start, self._root.end, 0, ())
            if self._root.nullable:
                yield None
            return
        node: Node = leaf
        while True:
            depth = self._depth[node]
            if node.repeats:
                yield _Onward(node.start, node.end, depth, masks)
            group = self._parent.get(node)
            if group is None:
                yield None
                return
            if group.connector == ",":
                required = self._next_required.get(node)
                yield _Onward(node.end, (required or group).end, depth, masks)
                if required:
                    return
            elif group.connector == "&":
                yield _Onward(group.start, group.end, depth, masks, adds_member=True)
                if self._required[group] & ~masks[-1]:
                    return
                masks = masks[:-1]
            node = group

    def _enter(self, place: Name, step: _Onward) -> AndState | None:
        fresh = []
        membership = self._membership[place]
        while membership and self._depth[membership[0]] >= step.depth:
            fresh.append(1 << membership[1])
            membership = self._membership[membership[0]]
        masks = step.masks
        if membership and step.adds_member:
            if masks[-1] >> membership[1] & 1:
                return None
            masks = (*masks[:-1], masks[-1] | 1 << membership[1])
        return place, (*masks, *reversed(fresh))
