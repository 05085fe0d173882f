"""The Glushkov automaton: one state for each position, entered only by that position's name.

(a,b?)+ has the transitions start→a, a→b, a→a and b→a. They are the first and follow sets, so the
time is linear in the size of the model plus that of the automaton.

A position inside an & group has one state for each set of members that can be used by then.
"""

from typing import NamedTuple

from cmvalid.base.limits import Budget
from cmvalid.model.analysis.and_groups import START, AndAutomaton, size_of
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.analysis.follow_sets import FollowSets
from cmvalid.model.syntax.tree import ContentModel, Name


class Glushkov(NamedTuple):
    """State 0 is the start, and state i > 0 is entered by `positions[i - 1]`."""

    positions: tuple[Name, ...]
    follow: list[list[int]]
    final: frozenset[int]


def glushkov(model: ContentModel, budget: Budget) -> Glushkov:
    """The automaton of any model but ANY. Text is a position only in SGML. Raises GaveUp."""
    if model.root is None:
        return Glushkov((), [[]], frozenset([0]))
    if model.has_and_group:
        return _over_and_states(model, budget)
    sets = FollowSets(model)
    follow = [sets.first]
    for leaf in sets.positions:
        follow.append(sets.follow(leaf))
        budget.spend(len(follow[-1]))
    return Glushkov(sets.positions, follow, frozenset(sets.last + [0] * model.root.nullable))


def _over_and_states(model: ContentModel, budget: Budget) -> Glushkov:
    automaton, innermost_wins = AndAutomaton(model), is_deterministic(model)
    reached, states = [START], {START: 0}
    positions: list[Name] = []
    follow: list[list[int]] = []
    for current in reached:
        targets: dict[object, int] = {}
        for place, following in automaton.moves(current):
            budget.spend(5 + size_of(following))
            key = place if innermost_wins else following
            if key in targets:
                continue
            if following not in states:
                states[following] = len(reached)
                reached.append(following)
                positions.append(place)
            targets[key] = states[following]
        follow.append(list(targets.values()))
    final = frozenset(state for current, state in states.items() if automaton.is_final(current))
    return Glushkov(tuple(positions), follow, final)
