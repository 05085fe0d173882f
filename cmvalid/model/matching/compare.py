"""Compares the languages of two models, by walking their matchers side by side.

The pairs of states are visited breadth first, so the first pair in which only one side accepts
gives a shortest sequence that tells them apart: `(a,b?)` against `(a,b+)` loses `a` and gains
`a b b`. For deterministic models without `&` there are at most (m+1)(n+1) pairs.
"""

from collections.abc import Hashable, Iterator

from cmvalid.automata.dfa import Dfa, explore
from cmvalid.automata.lazy import LazyAutomaton
from cmvalid.base.limits import Budget
from cmvalid.model.analysis.and_groups import size_of
from cmvalid.model.matching.and_matcher import AndMatcher
from cmvalid.model.matching.matcher import Matcher

_Pair = tuple[Hashable | None, Hashable | None]


def differences(
    old: Matcher, new: Matcher, budget: Budget
) -> Iterator[tuple[bool, tuple[str, ...]]]:
    """A shortest lost and a shortest gained sequence, if any, each with whether it is lost."""
    pairs: list[_Pair] = [(old.start, new.start)]
    came_from: dict[_Pair, tuple[_Pair, str] | None] = {pairs[0]: None}
    seeks_lost = seeks_gained = True
    for pair in pairs:
        before, after = pair
        old_accepts = before is not None and old.accepts(before)
        new_accepts = after is not None and new.accepts(after)
        if seeks_lost and old_accepts and not new_accepts:
            seeks_lost = False
            yield True, _path(pair, came_from)
        if seeks_gained and new_accepts and not old_accepts:
            seeks_gained = False
            yield False, _path(pair, came_from)
        if not (seeks_lost or seeks_gained):
            return
        old_moves, new_moves = _moves(old, before, budget), _moves(new, after, budget)
        for name in (old_moves if seeks_lost else {}) | (new_moves if seeks_gained else {}):
            target = old_moves.get(name), new_moves.get(name)
            if target not in came_from:
                budget.spend(_weight(old, target[0]) + _weight(new, target[1]))
                came_from[target] = pair, name
                pairs.append(target)


def automaton_of(matcher: Matcher, budget: Budget) -> Dfa:
    """Every state that a matcher can reach."""
    return explore(
        matcher.start, lambda state: _moves(matcher, state, budget).items(), matcher.accepts, budget
    )


def _moves(matcher: Matcher, state: Hashable | None, budget: Budget) -> dict[str, Hashable]:
    cost = _weight(matcher, state)
    budget.spend(2 * cost)
    if state is None:
        return {}
    if isinstance(matcher, LazyAutomaton):
        moves = matcher.moves(state)
        budget.spend(sum([_weight(matcher, target) for target in moves.values()]))
        return moves
    moves = {}
    for name in matcher.expected(state):
        moves[name] = matcher.step(state, name)
        budget.spend(max(cost, _weight(matcher, moves[name])))
    return moves


def _weight(matcher: Matcher, state: Hashable | None) -> int:
    """The steps that it takes to make a state or leave it: more if it stands for many places."""
    if not isinstance(state, frozenset):
        return 2
    return 10 * sum(map(size_of, state)) if isinstance(matcher, AndMatcher) else 6 + len(state) // 2


def _path(pair: _Pair, came_from: dict[_Pair, tuple[_Pair, str] | None]) -> tuple[str, ...]:
    names = []
    while step := came_from[pair]:
        pair, name = step
        names.append(name)
    return tuple(reversed(names))
