"""Where a model that is not deterministic conflicts, and the shortest way to get there.

Each contested name is traced through the groups that hold it. Two of its places compete where
both can start one choice, or where one starts a part that can be skipped or repeated and the
other comes after that part: in (t,p?,p), after t. Such pairs are taken shortest prefix first,
and one is dropped if its places are already linked, so k places give fewer than k conflicts.

After linear set-up, a name costs the number of groups around its places, times a logarithm.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cmvalid.base.limits import GaveUp, Limits
from cmvalid.model.analysis.routes import Routes
from cmvalid.model.syntax.tree import ContentModel, Group, Name, Node

# Nested & groups each add a rival that is further away. The nearest few are enough.
_RIVALS_KEPT = 4


class PositionConflict(NamedTuple):
    """After the children in `prefix`, one name fits all of `places`."""

    places: tuple[Name, ...]
    prefix: tuple[Name, ...]


class _Rival(NamedTuple):
    """A place that can come after a node, once the & groups that it lies beyond are complete.

    Those are the groups that begin at `offset` or later, and their other members are the `detour`.
    """

    place: Name
    offset: int
    detour: int = 0


class _Pair(NamedTuple):
    """Two places that compete on entering `node`, or on `leaving` it."""

    length: int
    place: Name
    rival: _Rival
    node: Node
    leaving: bool


def find_conflicts(
    model: ContentModel, contested: set[str], limits: Limits
) -> tuple[list[PositionConflict], bool]:
    """The conflicts, shortest prefix first, and whether the limits let us list them all.

    The limit on findings counts prefixes, since the names that conflict at one are told together.
    """
    routes, budget = Routes(model), limits.budget()
    places: dict[str, list[Name]] = defaultdict(list)
    for leaf in model.positions:
        if leaf.name in contested:
            places[leaf.name].append(leaf)
    pairs: list[_Pair] = []
    complete = True
    try:
        for leaves in places.values():
            subtree = _NameSubtree(leaves, routes)
            pairs += subtree.pairs()
            budget.spend(10 * len(subtree.members))
    except GaveUp:
        complete = False
    batches = _grouped_by_prefix(_spanning_pairs(pairs), routes)
    found: dict[tuple[str, ...], PositionConflict] = {}
    prefixes: dict[object, tuple[Name, ...]] = {}
    budget = limits.budget()
    try:
        for (name, route), batch in batches.items():
            if route not in prefixes:
                if len(prefixes) == max(limits.findings, 1):
                    return list(found.values()), False
                prefixes[route] = tuple(_prefix(batch[0], routes))
            prefix = prefixes[route]
            key = (*(leaf.name for leaf in prefix), name)
            rivals = {place for pair in batch for place in (pair.place, pair.rival.place)}
            rivals.update(found[key].places if key in found else ())
            places_in_order = tuple(sorted(rivals, key=lambda leaf: leaf.start))
            found[key] = PositionConflict(places_in_order, prefix)
            budget.spend(4 * len(prefix))
    except GaveUp:
        complete = False
    return list(found.values()), complete


class _NameSubtree:
    """The groups that hold the places of one name, and the first such place of each node."""

    def __init__(self, leaves: list[Name], routes: Routes) -> None:
        self.routes = routes
        self.members: dict[Group, list[Node]] = {}
        self.first: dict[Node, Name] = {}
        for leaf in leaves:
            self._add(leaf)

    def _add(self, leaf: Name) -> None:
        for member, group in self.routes.ancestry(leaf):
            known = group in self.members
            self.members.setdefault(group, []).append(member)
            if known:
                break
        self.first[leaf] = leaf
        for member, group in self.routes.ancestry(leaf):
            if group in self.first or self.routes.distance[member] > self.routes.distance[group]:
                break
            self.first[group] = leaf

    def pairs(self) -> Iterator[_Pair]:
        routes = self.routes
        root = min(self.members, key=lambda group: group.start)
        pending: list[tuple[Node, tuple[_Rival, ...]]] = [(root, ())]
        while pending:
            node, rivals = pending.pop()
            place = self.first.get(node)
            if place and (node.nullable or node.repeats):
                length = routes.distance[node] + routes.length[node]
                for rival in rivals:
                    yield _Pair(length + rival.detour, place, rival, node, leaving=True)
                if node.repeats:
                    rivals = _joined(_Rival(place, node.start), rivals)
            if isinstance(node, Name):
                continue
            if node.connector == ",":
                pending += self._in_sequence(node, rivals)
                continue
            starts = [member for member in self.members[node] if member in self.first]
            for one, other in pairwise(starts):
                rival = _Rival(self.first[other], node.start)
                yield _Pair(routes.distance[node], self.first[one], rival, node, leaving=False)
            if node.connector == "|":
                pending += ((member, rivals) for member in self.members[node])
            else:
                pending += self._in_and_group(node, starts, rivals)

    def _in_sequence(
        self, group: Group, rivals: tuple[_Rival, ...]
    ) -> Iterator[tuple[Node, tuple[_Rival, ...]]]:
        distance, length = self.routes.distance, self.routes.length
        reached = distance[group.members[-1]] + length[group.members[-1]]
        for member in reversed(self.members[group]):
            if distance[member] + length[member] < reached:
                rivals = ()
            yield member, rivals
            if not member.nullable:
                rivals = ()
            if member in self.first:
                rivals = _joined(_Rival(self.first[member], group.start + 1), rivals)
            reached = distance[member]

    def _in_and_group(
        self, group: Group, starts: list[Node], rivals: tuple[_Rival, ...]
    ) -> Iterator[tuple[Node, tuple[_Rival, ...]]]:
        for member in self.members[group]:
            detour = self.routes.length_beside(member)
            further = tuple(rival._replace(detour=rival.detour + detour) for rival in rivals)
            sibling = next((other for other in starts if other is not member), None)
            if sibling:
                further = _joined(_Rival(self.first[sibling], group.start + 1), further)
            yield member, further


def _joined(nearest: _Rival, rivals: tuple[_Rival, ...]) -> tuple[_Rival, ...]:
    """Rivals without a detour compete with the nearest one already, which stands for them."""
    return (nearest, *(rival for rival in rivals if rival.detour))[:_RIVALS_KEPT]


def _spanning_pairs(pairs: list[_Pair]) -> Iterator[_Pair]:
    """Kruskal's algorithm: the shortest pairs that link all places that compete."""
    leader: dict[Name, Name] = {}

    def find(place: Name) -> Name:
        while (above := leader.get(place, place)) is not place:
            leader[place] = leader.get(above, above)
            place = leader[place]
        return place

    for pair in sorted(pairs, key=lambda pair: (pair.length, pair.place.start)):
        one, other = find(pair.place), find(pair.rival.place)
        if one is not other:
            leader[other] = one
            yield pair


def _grouped_by_prefix(
    pairs: Iterator[_Pair], routes: Routes
) -> dict[tuple[str, object], list[_Pair]]:
    """Gathers pairs of one name that share their prefix, without spelling any prefix out."""
    batches: dict[tuple[str, object], list[_Pair]] = defaultdict(list)
    for pair in pairs:
        passed = pair.leaving and not pair.node.nullable
        route = pair if pair.rival.detour else pair.node if passed else routes.previous[pair.node]
        batches[pair.place.name, route].append(pair)
    return batches


def _prefix(pair: _Pair, routes: Routes) -> list[Name]:
    prefix = routes.before(pair.node)
    if pair.leaving:
        prefix += routes.through([pair.node])
    if pair.rival.detour:
        for member, group in routes.ancestry(pair.node):
            if group.connector == "&" and group.start >= pair.rival.offset:
                entry = routes.distance[group]
                prefix[entry:entry] = routes.beside(member)
    return prefix
