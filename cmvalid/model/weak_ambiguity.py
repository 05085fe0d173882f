"""Whether some whole child sequence can take two different ways through the positions.

(a?,a) is not deterministic, but each sequence has one reading. In (a?,a?) the child a has two.
Two readings part at a conflict, go on by equal names and meet again, so we search pairs of
states from each conflict. The automaton has empty moves and so stays linear in size, which makes
the search quadratic at worst.
Brüggemann-Klein, "Regular expressions into finite automata", theorem 4.11.

That automaton reads (a&b) as (a|b)+. If it finds no ambiguity there is none; otherwise the exact
readings of the & groups are searched, which may be exponentially many.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from cmvalid.limits import Budget, GaveUp
from cmvalid.model.and_matcher import START, Reading, Readings
from cmvalid.model.tree import ContentModel, Name, Node

# A child sequence, as the two places that each child can take.
TwoReadings = list[tuple[Name, Name]]

_State = TypeVar("_State")
# How a search got to each state: from which other, and by which children.
_Trail = dict[_State, tuple[_State | None, TwoReadings]]

_INITIAL, _FINAL = 0, 1
_STEPS_FOR_A_SHORT_WITNESS = 50_000


def two_readings(model: ContentModel, contested: set[str], budget: Budget) -> TwoReadings | None:
    """A witness of weak ambiguity, or None if there is none. Raises GaveUp."""
    witness = _search_pairs(_Automaton(model), contested, budget)
    if witness is None or not model.has_and_group:
        return witness
    readings = Readings(model)
    with suppress(GaveUp):
        allowance = Budget(min(budget.left, _STEPS_FOR_A_SHORT_WITNESS))
        return _search_readings(readings, allowance, depth_first=False)
    return _search_readings(readings, budget, depth_first=True)


class _Step(NamedTuple):
    place: Name
    target: int


class _Automaton:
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

    def shortest_trail(self, origin: int) -> _Trail[int]:
        """The states that can be reached, nearest first."""
        trail: _Trail[int] = {}
        queue: deque[tuple[int, int | None, TwoReadings]] = deque([(origin, None, [])])
        while queue:
            state, source, children = queue.popleft()
            if state in trail:
                continue
            trail[state] = source, children
            queue.extendleft((target, state, []) for target in self.empty_moves[state])
            for steps in self.steps[state].values():
                queue += ((step.target, state, [(step.place, step.place)]) for step in steps)
        return trail


def _search_pairs(automaton: _Automaton, contested: set[str], budget: Budget) -> TwoReadings | None:
    from_start = automaton.shortest_trail(_INITIAL)
    nearness = {state: rank for rank, state in enumerate(from_start)}
    trail: _Trail[tuple[int, int]] = {}
    for state in from_start:
        for name in [name for name in automaton.steps[state] if name in contested]:
            for fork, one, other in _partings(automaton, state, name, nearness, budget):
                pair = one.target, other.target
                if pair in trail:
                    continue
                trail[pair] = None, [(one.place, other.place)]
                if met := _meeting(automaton, pair, trail, budget):
                    suffix = _retraced(automaton.shortest_trail(met[0]), _FINAL)
                    return _retraced(from_start, fork) + _retraced(trail, met) + suffix
    return None


def _partings(
    automaton: _Automaton, state: int, name: str, nearness: dict[int, int], budget: Budget
) -> Iterator[tuple[int, _Step, _Step]]:
    """Each step on `name` from `state` with a rival, and a state from which both are open."""
    forks = _closure(state, automaton.empty_sources, set(), budget)
    seen: set[int] = set()
    for fork in sorted(forks, key=nearness.__getitem__):
        for reached in _closure(fork, automaton.empty_moves, seen, budget):
            for other in automaton.steps[reached].get(name, ()):
                for one in automaton.steps[state][name]:
                    budget.spend()
                    if one is not other:
                        yield fork, one, other


def _closure(origin: int, moves: list[list[int]], seen: set[int], budget: Budget) -> list[int]:
    found, pending = [], [origin]
    while pending:
        budget.spend()
        state = pending.pop()
        if state not in seen:
            seen.add(state)
            found.append(state)
            pending += moves[state]
    return found


def _meeting(
    automaton: _Automaton, start: tuple[int, int], trail: _Trail[tuple[int, int]], budget: Budget
) -> tuple[int, int] | None:
    """A pair of equal states that `start` leads to. Pairs on the trail lead to none."""
    queue = deque([start])
    while queue:
        pair = left, right = queue.popleft()
        if left == right:
            return pair
        for following, children in _pair_moves(automaton, left, right, budget):
            budget.spend(2)
            if following not in trail:
                trail[following] = pair, children
                if following[0] == following[1]:
                    return following
                queue.append(following)
    return None


def _pair_moves(
    automaton: _Automaton, left: int, right: int, budget: Budget
) -> Iterator[tuple[tuple[int, int], TwoReadings]]:
    for target in automaton.empty_moves[left]:
        yield (target, right), []
    for target in automaton.empty_moves[right]:
        yield (left, target), []
    lefts, rights = automaton.steps[left], automaton.steps[right]
    fewer = min(lefts, rights, key=len)
    budget.spend(1 + len(fewer) // 4)
    for name in fewer:
        if name in lefts and name in rights:
            for one in lefts[name]:
                for other in rights[name]:
                    yield (one.target, other.target), [(one.place, other.place)]


def _search_readings(readings: Readings, budget: Budget, depth_first: bool) -> TwoReadings | None:
    """Breadth first gives a shortest witness; depth first gets through a large group."""
    start = START, START, False
    trail: _Trail[tuple[Reading, Reading, bool]] = {start: (None, [])}
    queue = deque([start])
    while queue:
        state = left, right, parted = queue.pop() if depth_first else queue.popleft()
        if parted and readings.is_final(left) and readings.is_final(right):
            return _retraced(trail, state)
        partings = []
        for one, next_left in readings.moves(left):
            budget.spend(10 + len(next_left[1]))
            for other, next_right in readings.moves(right, one.name):
                budget.spend(5 + len(next_right[1]))
                following = next_left, next_right, parted or one is not other
                if following not in trail:
                    trail[following] = state, [(one, other)]
                    (queue if one is other else partings).append(following)
        queue += partings
    return None


def _retraced(trail: _Trail[_State], state: _State) -> TwoReadings:
    """The children on the way to a state."""
    backwards: TwoReadings = []
    while True:
        source, children = trail[state]
        backwards += children
        if source is None:
            return backwards[::-1]
        state = source
