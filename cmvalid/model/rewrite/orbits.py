"""Whether a language has a deterministic model, read off its minimal automaton.

A name is consistent if all final states go to one state on it. With those moves cut, each orbit
(strongly connected component) must be left in the same way from all its gates, and its own
language must pass the test. `((a,b)*,a?)` fails: it is one orbit, and no name is consistent.
The time is O(m) and a minimisation for each level of nested orbits, with m moves.

Brüggemann-Klein and Wood, "Deterministic regular languages".
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from cmvalid.automata.dfa import Dfa, explore
from cmvalid.base.limits import Budget


class Row(NamedTuple):
    """What a state offers: whether to stop, and where each name leads."""

    accepts: bool
    moves: Mapping[str, int]


def has_deterministic_model(minimal: Dfa, budget: Budget) -> bool:
    unchecked = [minimal]
    while unchecked:
        dfa = unchecked.pop()
        consistent = consistent_moves(dfa)
        dfa = cut(dfa, Row(True, consistent))
        for orbit in orbits(dfa, budget):
            if len(orbit) == 1:
                continue
            if len(orbit) == len(dfa.moves) and not consistent:
                return False
            first, *others = exits(dfa, orbit).values()
            if any(other != first for other in others):
                return False
            unchecked.append(orbit_language(dfa, orbit, min(orbit), budget))
    return True


def consistent_moves(dfa: Dfa) -> dict[str, int]:
    first, *others = (moves for accepts, moves in zip(*dfa, strict=True) if accepts)
    return {name: to for name, to in first.items() if all(it.get(name) == to for it in others)}


def offers(dfa: Dfa, state: int, row: Row) -> bool:
    return dfa.accepting[state] >= row.accepts and row.moves.items() <= dfa.moves[state].items()


def cut(dfa: Dfa, row: Row) -> Dfa:
    """The states that offer all of `row` lose its moves, and become the only final ones."""
    gates = [offers(dfa, state, row) for state in range(len(dfa.moves))]
    moves = [
        {name: to for name, to in moves.items() if name not in row.moves} if is_gate else moves
        for is_gate, moves in zip(gates, dfa.moves, strict=True)
    ]
    return Dfa(gates, moves)


def exits(dfa: Dfa, orbit: Collection[int]) -> dict[int, Row]:
    """The gates of an orbit, each with its ways out."""
    rows = {}
    for state in orbit:
        leaving = {name: to for name, to in dfa.moves[state].items() if to not in orbit}
        if leaving or dfa.accepting[state]:
            rows[state] = Row(dfa.accepting[state], leaving)
    return rows


def orbit_language(dfa: Dfa, orbit: Collection[int], start: int, budget: Budget) -> Dfa:
    """The words that lead from `start` to a gate without leaving the orbit."""

    def inner_moves(state: int) -> list[tuple[str, int]]:
        return [(name, to) for name, to in dfa.moves[state].items() if to in orbit]

    return explore(start, inner_moves, exits(dfa, orbit).__contains__, budget).minimized(budget)


def sources(dfa: Dfa) -> list[list[int]]:
    """For each state, the states with a move into it."""
    found: list[list[int]] = [[] for _ in dfa.moves]
    for state, moves in enumerate(dfa.moves):
        for target in moves.values():
            found[target].append(state)
    return found


def orbits(dfa: Dfa, budget: Budget) -> list[set[int]]:
    """Kosaraju's algorithm. An orbit comes before those that it leads to."""
    budget.spend(sum(4 + len(moves) for moves in dfa.moves))
    finished, seen = [], set()
    path = [(-1, iter(range(len(dfa.moves))))]
    while path:
        for target in path[-1][1]:
            if target not in seen:
                seen.add(target)
                path.append((target, iter(dfa.moves[target].values())))
                break
        else:
            finished.append(path.pop()[0])
    into, found = sources(dfa), []
    for root in reversed(finished):
        if root in seen:
            seen.remove(root)
            orbit = [root]
            for state in orbit:
                reached = seen.intersection(into[state])
                seen -= reached
                orbit += reached
            found.append(set(orbit))
    return found
