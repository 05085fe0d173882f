"""Whether some whole child sequence can take two different ways through the positions.

(a?,a) is not deterministic, but each sequence has one reading. In (a?,a?) the child a has two.
Two readings part at a conflict, go on by equal names and meet again, so we search pairs of
states from each conflict. The automaton has empty moves and so stays linear in size, which makes
the search quadratic at worst.
Brüggemann-Klein, "Regular expressions into finite automata", theorem 4.11.

A wide conflict, as in ((a,e1)|(a,e2)|...), has too many pairs. So a search over sets of states,
which follows all readings at once, gets a turn too. It is linear there, but exponential at worst.

That automaton reads (a&b) as (a|b)+. If it finds no ambiguity there is none; otherwise the exact
states of the & groups are searched, which may be exponentially many.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from cmvalid.base.limits import Budget, GaveUp, Limits
from cmvalid.model.analysis.and_groups import START, AndAutomaton, AndState, size_of
from cmvalid.model.analysis.determinism import contested_names
from cmvalid.model.analysis.epsilon_automaton import (
    INITIAL,
    Child,
    EpsilonAutomaton,
    Step,
    Trail,
    TwoReadings,
    children_to,
    closure,
)
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import ContentModel, Group

_Pair = tuple[int, int]
_STEPS_FOR_A_SHORT_WITNESS = 50_000


def two_readings(model: ContentModel, contested: set[str], budget: Budget) -> TwoReadings | None:
    """A witness of weak ambiguity, or None if there is none. Raises GaveUp."""
    witness = _search(EpsilonAutomaton(model), contested, budget)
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


def _search(automaton: EpsilonAutomaton, contested: set[str], budget: Budget) -> TwoReadings | None:
    with suppress(GaveUp), _share_of(budget, budget.left // 40) as share:
        return _search_pairs(automaton, contested, share)
    with suppress(GaveUp), _share_of(budget, budget.left // 4) as share:
        return _search_sets(automaton, share)
    return _search_pairs(automaton, contested, budget)


@contextmanager
def _share_of(budget: Budget, steps: int) -> Iterator[Budget]:
    share = Budget(steps)
    try:
        yield share
    finally:
        budget.spend(steps - max(share.left, 0))


def _search_pairs(
    automaton: EpsilonAutomaton, contested: set[str], budget: Budget
) -> TwoReadings | None:
    from_start = automaton.shortest_trail([INITIAL])
    nearness = {state: rank for rank, state in enumerate(from_start)}
    trail: Trail[_Pair] = {}
    for state in from_start:
        for name in [name for name in automaton.steps[state] if name in contested]:
            for fork, one, other in _diverging_steps(automaton, state, name, nearness, budget):
                if met := _meeting_pair(automaton, one, other, trail, budget):
                    suffix = _shortest_ending(automaton, trail, met)
                    return children_to(from_start, fork) + children_to(trail, met) + suffix
    return None


def _diverging_steps(
    automaton: EpsilonAutomaton, state: int, name: str, nearness: dict[int, int], budget: Budget
) -> Iterator[tuple[int, Step, Step]]:
    """Each step on `name` from `state` with a later rival, and a state from which both are open."""
    forks = closure(state, automaton.empty_sources, set())
    budget.spend(sum(2 + len(automaton.empty_sources[fork]) for fork in forks))
    seen: set[int] = set()
    for fork in sorted(forks, key=nearness.__getitem__):
        for reached in closure(fork, automaton.empty_moves, seen):
            budget.spend(2 + len(automaton.empty_moves[reached]))
            for other in automaton.steps[reached].get(name, ()):
                for one in automaton.steps[state][name]:
                    budget.spend(2)
                    if one.place.start < other.place.start:
                        yield fork, one, other


def _meeting_pair(
    automaton: EpsilonAutomaton, one: Step, other: Step, trail: Trail[_Pair], budget: Budget
) -> _Pair | None:
    """The nearest pair of equal states after two steps. Pairs on the trail lead to none."""
    queue: deque[tuple[_Pair, _Pair | None, Child | None]] = deque()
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


def _shortest_ending(automaton: EpsilonAutomaton, trail: Trail[_Pair], met: _Pair) -> TwoReadings:
    """The children to the end, from the pair that the last child led to."""
    source, child = trail[met]
    while source and not child:
        met, (source, child) = source, trail[source]
    return automaton.shortest_ending(*met)


def _pair_moves(
    automaton: EpsilonAutomaton, left: int, right: int, budget: Budget
) -> Iterator[tuple[_Pair, Child | None]]:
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


class _Reading(NamedTuple):
    """The last step of one reading, and the reading before it."""

    step: Step
    before: "_Reading | None"


def _search_sets(automaton: EpsilonAutomaton, budget: Budget) -> TwoReadings | None:
    """Breadth first over the subset construction, until two readings reach the same state."""
    queue: deque[list[tuple[int, _Reading | None]]] = deque([[(INITIAL, None)]])
    seen: set[tuple[int, ...]] = set()
    while queue:
        reached: dict[int, tuple[int, _Reading | None]] = {}
        following: dict[str, list[tuple[int, _Reading | None]]] = defaultdict(list)
        for origin, reading in queue.popleft():
            for state in closure(origin, automaton.empty_moves, set()):
                if state in reached:
                    rival_origin, rival = reached[state]
                    return _paired(rival, reading) + automaton.shortest_ending(rival_origin, origin)
                reached[state] = origin, reading
                budget.spend(2 + len(automaton.empty_moves[state]))
                for name, steps in automaton.steps[state].items():
                    budget.spend(2 + len(steps))
                    following[name] += [(step.target, _Reading(step, reading)) for step in steps]
        for readings in following.values():
            if (states := tuple(sorted([state for state, _ in readings]))) not in seen:
                seen.add(states)
                queue.append(readings)
    return None


def _paired(one: _Reading | None, other: _Reading | None) -> TwoReadings:
    backwards = []
    while one and other:
        backwards.append((one.step.place, other.step.place))
        one, other = one.before, other.before
    return backwards[::-1]


def _search_and_states(
    automaton: AndAutomaton, budget: Budget, depth_first: bool
) -> TwoReadings | None:
    """Breadth first gives a shortest witness; depth first gets through a large group."""
    start = START, START, False
    trail: Trail[tuple[AndState, AndState, bool]] = {start: (None, None)}
    queue = deque([start])
    while queue:
        state = left, right, parted = queue.pop() if depth_first else queue.popleft()
        if parted and automaton.is_final(left) and automaton.is_final(right):
            return children_to(trail, state)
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
