"""Deterministic automata over named symbols, written out in full."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from cmvalid.automata.hopcroft import DEAD, Entry, blocks
from cmvalid.base.limits import Budget

S = TypeVar("S", bound=Hashable)


class Dfa(NamedTuple):
    """For each state, whether it accepts and where each symbol leads. State 0 is the start."""

    accepting: Sequence[bool]
    moves: Sequence[Mapping[str, int]]

    def accepts(self, word: Iterable[str]) -> bool:
        state = 0
        for symbol in word:
            if symbol not in self.moves[state]:
                return False
            state = self.moves[state][symbol]
        return self.accepting[state]

    def minimized(self, budget: Budget) -> "Dfa":
        """Without a dead state, unless the language is empty: then that is the only one."""
        numbers: dict[str, int] = {}
        entries: list[list[Entry]] = [[] for _ in self.moves]
        for source, moves in enumerate(self.moves):
            budget.spend(8 + 2 * len(moves))
            for symbol, target in moves.items():
                number = numbers.setdefault(symbol, len(numbers))
                entries[target].append((source, number, number + 1))
        block_of = blocks(self.accepting, False, entries)
        first_of: dict[int, int] = {}
        standing_for = [first_of.setdefault(block, state) for state, block in enumerate(block_of)]

        def live_moves(state: int) -> list[tuple[str, int]]:
            moves = self.moves[state].items()
            return [(symbol, standing_for[to]) for symbol, to in moves if block_of[to] != DEAD]

        return explore(0, live_moves, self.accepting.__getitem__, budget)


def explore(
    start: S,
    moves: Callable[[S], Iterable[tuple[str, S]]],
    accepts: Callable[[S], bool],
    budget: Budget,
) -> Dfa:
    """The states that `moves` reach, numbered breadth first. Raises GaveUp past the budget."""
    states = [start]
    numbers = {start: 0}
    rows = []
    for state in states:
        row = {}
        for symbol, target in moves(state):
            row[symbol] = numbers.setdefault(target, len(states))
            if len(numbers) > len(states):
                states.append(target)
        rows.append(row)
        budget.spend(2 + len(row))
    return Dfa([accepts(state) for state in states], rows)
