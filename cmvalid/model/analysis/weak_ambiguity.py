"""Whether some whole child sequence can take two different ways through the positions.

(a?,a) is not deterministic, but each sequence has one reading. In (a?,a?) the child a has two.
Two readings part at a conflict, go on by equal names and meet again, so we search pairs of
states from each conflict. The automaton has empty moves and so stays linear in size, which makes
the search quadratic at worst.
Brüggemann-Klein, "Regular expressions into finite automata", theorem 4.11.

That automaton reads (a&b) as (a|b)+. If it finds no ambiguity there is none; otherwise the exact
states of the & groups are searched, which may be exponentially many.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from cmvalid.base.limits import Budget, GaveUp, Limits
from cmvalid.model.analysis.and_groups import START, AndAutomaton, AndState, size_of
from cmvalid.model.analysis.determinism import contested_names
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import ContentModel, Group, Name, Node

# A child, as the place that it takes in each of two readings.
_Child = tuple[Name, Name]
TwoReadings = list[_Child]

_Pair = tuple[int, int]
_State = TypeVar("_State")
# How a search got to each state: from which other, and by which child.
_Trail = dict[_State, tuple[_State | None, _Child | None]]

_INITIAL, _FINAL = 0, 1
_STEPS_FOR_A_SHORT_WITNESS = 50_000


def two_readings(model: ContentModel, contested: set[str], budget: Budget) -> TwoReadings | None:
    """A witness of weak ambiguity, or None if there is none. Raises GaveUp."""
    witness = _search_pairs(_EpsilonAutomaton(model), contested, budget)
    if witness is None or not model.has_and_group:
        return witness
    automaton = AndAutomaton(model)
    with suppress(GaveUp):
        allowance = Budget(min(budget.left, _STEPS_FOR_A_SHORT_WITNESS))
        return _search_and_states(automaton, allowance, depth_first=False)
    return _search_and_states(automaton, budget, depth_first=True)


def smallest_ambiguous_group(model: ContentModel, witness: TwoReadings, limits: Limits) -> Group:
    """The innermost weakly ambiguous group in a witness, or the root if the search gives up."""
    offsets = [leaf.start for child in witness if child[0] is not child[1] for leaf in child]
    start, end, budget = min(offsets), max(offsets), limits.budget()
    with suppress(GaveUp):
        for group in model.groups[:-1]:
            if group.start < start and end < group.end:
                budget.spend(2 * (group.end - group.start))
                part = parse_model(model.spelling(group), model.syntax, limits)
                if two_readings(part, contested_names(part), budget):
                    return group
    return model.groups[-1]


class _Step(NamedTuple):
    place: Name
    target: int


class _EpsilonAutomaton:
    """An automaton with empty moves, of linear size, with one step for each position."""

    def __init__(self, model: ContentModel) -> None:
        self.empty_moves: list[list[int]] = [[], []]
        self.empty_sources: list[list[int]] = [[], []]
        self.steps: list[dict[str, list[_Step]]] = [{}, {}]
        pending: list[tuple[Node, int, int]] = [(model.groups[-1], _INITIAL, _FINAL)]
        while pending:
            node, source, target = pending.pop()
            if node.nullable:
                self._add_empty_move(source, target)
            if node.repeats or (not isinstance(node, Name) and node.connector == "&"):
                source, target = self._add_loop(source, target)
            if isinstance(node, Name):
                self.steps[source].setdefault(node.name, []).append(_Step(node, target))
            elif node.connector == ",":
                states = [source, *(self._add_state() for _ in node.members[1:]), target]
                pending += reversed(list(zip(node.members, states, states[1:], strict=False)))
            else:
                pending += ((member, source, target) for member in reversed(node.members))

    def _add_state(self) -> int:
        self.empty_moves.append([])
        self.empty_sources.append([])
        self.steps.append({})
        return len(self.steps) - 1

    def _add_empty_move(self, source: int, target: int) -> None:
        self.empty_moves[source].append(target)
        self.empty_sources[target].append(source)

    def _add_loop(self, source: int, target: int) -> tuple[int, int]:
        top, bottom = self._add_state(), self._add_state()
        for move in ((source, top), (bottom, top), (bottom, target)):
            self._add_empty_move(*move)
        return top, bottom

    def shortest_trail(self, origins: list[int]) -> _Trail[int]:
        """The states that can be reached, nearest first."""
        trail: _Trail[int] = {}
        queue: deque[tuple[int, int | None, _Child | None]] = deque()
        queue += ((origin, None, None) for origin in origins)
        while queue:
            state, source, child = queue.popleft()
            if state in trail:
                continue
            trail[state] = source, child
            queue.extendleft((target, state, None) for target in self.empty_moves[state])
            for steps in self.steps[state].values():
                queue += ((step.target, state, (step.place, step.place)) for step in steps)
        return trail


def _search_pairs(
    automaton: _EpsilonAutomaton, contested: set[str], budget: Budget
) -> TwoReadings | None:
    from_start = automaton.shortest_trail([_INITIAL])
    nearness = {state: rank for rank, state in enumerate(from_start)}
    trail: _Trail[_Pair] = {}
    for state in from_start:
        for name in [name for name in automaton.steps[state] if name in contested]:
            for fork, one, other in _diverging_steps(automaton, state, name, nearness, budget):
                if met := _meeting_pair(automaton, one, other, trail, budget):
                    suffix = _shortest_ending(automaton, trail, met)
                    return _children_to(from_start, fork) + _children_to(trail, met) + suffix
    return None


def _diverging_steps(
    automaton: _EpsilonAutomaton, state: int, name: str, nearness: dict[int, int], budget: Budget
) -> Iterator[tuple[int, _Step, _Step]]:
    """Each step on `name` from `state` with a later rival, and a state from which both are open."""
    forks = _closure(state, automaton.empty_sources, set())
    budget.spend(sum(2 + len(automaton.empty_sources[fork]) for fork in forks))
    seen: set[int] = set()
    for fork in sorted(forks, key=nearness.__getitem__):
        for reached in _closure(fork, automaton.empty_moves, seen):
            budget.spend(2 + len(automaton.empty_moves[reached]))
            for other in automaton.steps[reached].get(name, ()):
                for one in automaton.steps[state][name]:
                    budget.spend(2)
                    if one.place.start < other.place.start:
                        yield fork, one, other


def _closure(origin: int, moves: list[list[int]], seen: set[int]) -> list[int]:
    found, pending = [], [origin]
    while pending:
        state = pending.pop()
        if state not in seen:
            seen.add(state)
            found.append(state)
            pending += moves[state]
    return found


def _meeting_pair(
    automaton: _EpsilonAutomaton, one: _Step, other: _Step, trail: _Trail[_Pair], budget: Budget
) -> _Pair | None:
    """The nearest pair of equal states after two steps. Pairs on the trail lead to none."""
    queue: deque[tuple[_Pair, _Pair | None, _Child | None]] = deque()
    queue.append(((one.target, other.target), None, (one.place, other.place)))
    while queue:
        pair, source, child = queue.popleft()
        if pair in trail:
            continue
        trail[pair] = source, child
        if pair[0] == pair[1]:
            return pair
        for following, child in _pair_moves(automaton, *pair, budget):
            budget.spend(3)
            (queue.append if child else queue.appendleft)((following, pair, child))
    return None


def _shortest_ending(automaton: _EpsilonAutomaton, trail: _Trail[_Pair], met: _Pair) -> TwoReadings:
    """The children to the end, from the best state that both readings reach by empty moves."""
    source, child = trail[met]
    while source and not child:
        met, (source, child) = source, trail[source]
    left, right = (_closure(state, automaton.empty_moves, set()) for state in met)
    return _children_to(automaton.shortest_trail(sorted(set(left) & set(right))), _FINAL)


def _pair_moves(
    automaton: _EpsilonAutomaton, left: int, right: int, budget: Budget
) -> Iterator[tuple[_Pair, _Child | None]]:
    for target in automaton.empty_moves[right]:
        yield (left, target), None
    for target in automaton.empty_moves[left]:
        yield (target, right), None
    lefts, rights = automaton.steps[left], automaton.steps[right]
    fewer = lefts if len(lefts) < len(rights) else rights
    budget.spend(3 + len(fewer) // 4)
    for name in fewer:
        if name in lefts and name in rights:
            for one in lefts[name]:
                for other in rights[name]:
                    yield (one.target, other.target), (one.place, other.place)


def _search_and_states(
    automaton: AndAutomaton, budget: Budget, depth_first: bool
) -> TwoReadings | None:
    """Breadth first gives a shortest witness; depth first gets through a large group."""
    start = START, START, False
    trail: _Trail[tuple[AndState, AndState, bool]] = {start: (None, None)}
    queue = deque([start])
    while queue:
        state = left, right, parted = queue.pop() if depth_first else queue.popleft()
        if parted and automaton.is_final(left) and automaton.is_final(right):
            return _children_to(trail, state)
        partings: deque[tuple[AndState, AndState, bool]] = deque()
        for one, next_left in automaton.moves(left):
            budget.spend(10 + 4 * size_of(next_left))
            for other, next_right in automaton.moves(right, one.name):
                budget.spend(5 + 4 * size_of(next_right))
                following = next_left, next_right, parted or one is not other
                if following not in trail:
                    trail[following] = state, (one, other)
                    (queue if one is other else partings).append(following)
        queue += partings
    return None


def _children_to(trail: _Trail[_State], state: _State) -> TwoReadings:
    """The children on the way to a state."""
    backwards: TwoReadings = []
    while True:
        source, child = trail[state]
        if child:
            backwards.append(child)
        if source is None:
            return backwards[::-1]
        state = source
