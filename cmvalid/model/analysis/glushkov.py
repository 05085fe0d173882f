"""The Glushkov automaton: one state for each position, entered only by that position's name.

(a,b?)+ has the transitions start→a, a→b, a→a and b→a. Over the star normal form no transition
is produced twice, and sets are joined without copying, so the time is linear in the size of the
model plus that of the automaton.
Brüggemann-Klein, "Regular expressions into finite automata", theorem 3.9.

A position inside an & group has one state for each set of members that can be used by then.
"""

from typing import NamedTuple

from cmvalid.base.limits import Budget
from cmvalid.model.analysis.and_groups import START, AndAutomaton, size_of
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.analysis.normal_form import star_normal_form
from cmvalid.model.syntax.tree import TEXT, ContentModel, Name, Node

# A state, or a tuple of two or more disjoint sets.
_States = int | tuple["_States", ...]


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
    positions = tuple(leaf for leaf in model.positions if model.syntax.sgml or leaf.name != TEXT)
    if not positions:
        return Glushkov((), [[]], frozenset([0]))
    form = star_normal_form(model)
    follow: list[list[int]] = [[] for _ in range(len(positions) + 1)]
    first: dict[Node, _States] = {leaf: state for state, leaf in enumerate(positions, 1)}
    last = dict(first)

    def link(sources: _States, targets: _States) -> None:
        listed = _listed(targets)
        for source in _listed(sources):
            budget.spend(len(listed))
            follow[source] += listed

    for group in model.groups:
        head, *others = (member for member in group.members if member in first)
        starts, ends, nullable = first[head], last[head], head.nullable
        is_choice = form.connector(group) == "|"
        for member in others:
            if not is_choice:
                link(ends, first[member])
            if is_choice or nullable:
                starts = (starts, first[member])
            ends = (ends, last[member]) if is_choice or member.nullable else last[member]
            nullable = nullable and member.nullable
        first[group], last[group] = starts, ends
    for node in first:
        if form.repeats(node):
            link(last[node], first[node])
    link(0, first[model.root])
    final = _listed(last[model.root]) + [0] * model.root.nullable
    return Glushkov(positions, follow, frozenset(final))


def _listed(states: _States) -> list[int]:
    listed, pending = [], [states]
    while pending:
        part = pending.pop()
        if isinstance(part, int):
            listed.append(part)
        else:
            pending += reversed(part)
    return listed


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
