"""Acceptors: automata laid out in a row, whose moves are relative.

A run starts in the first state, never returns to it, and accepts by falling off the end. So
concatenation joins two rows, and the other regular operations add a state or two and some
epsilon moves, each in time linear in the result. An identifier is
`one_of(letters) + one_of(letters | digits).star()`.

De Nivelle and Muktubayeva, "Generating Tokenizers with Flat Automata", sections 3 and 4.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cmvalid.automata.borders import BorderFunction, characters


class State(NamedTuple):
    """Moves, as distances from this state. None, the paper's #, means that there is no move."""

    epsilons: tuple[int, ...]
    moves: BorderFunction[int | None]


STUCK = State((), BorderFunction([(0, None)]))


def with_epsilons(states: Iterable[State], *epsilons: tuple[int, int]) -> tuple[State, ...]:
    """Adds epsilon moves, given as absolute (source, target) states counted from 0."""
    row = list(states)
    for source, target in epsilons:
        distances = {*row[source].epsilons, target - source}
        row[source] = State(tuple(sorted(distances)), row[source].moves)
    return tuple(row)


def closure(states: Sequence[State], sources: Iterable[int]) -> frozenset[int]:
    """The states that epsilon moves reach from `sources`."""
    reached = set(sources)
    unchecked = list(reached)
    while unchecked:
        source = unchecked.pop()
        for distance in states[source].epsilons:
            if source + distance not in reached:
                reached.add(source + distance)
                unchecked.append(source + distance)
    return frozenset(reached)


def advance(states: Sequence[State], sources: Iterable[int], symbol: int) -> frozenset[int]:
    """The states in which a run can be after reading `symbol` in one of `sources`."""
    moves = ((source, states[source].moves(symbol)) for source in sources)
    return closure(states, [source + move for source, move in moves if move is not None])


class Acceptor:
    """With no states it accepts only the empty word. `+` concatenates and `|` unites."""

    __slots__ = ("states",)

    def __init__(self, states: Iterable[State] = ()) -> None:
        self.states = tuple(states)

    def __len__(self) -> int:
        return len(self.states)

    def __add__(self, other: "Acceptor") -> "Acceptor":
        return Acceptor(self.states + other.states)

    def __or__(self, other: "Acceptor") -> "Acceptor":
        row = (*self.states, STUCK, *other.states)
        return Acceptor(with_epsilons(row, (0, len(self) + 1), (len(self), len(row))))

    def star(self) -> "Acceptor":
        row = (STUCK, *self.states, STUCK)
        return Acceptor(with_epsilons(row, (0, 1), (1, len(row)), (len(row) - 1, 1)))

    def plus(self) -> "Acceptor":
        row = (STUCK, *self.states, STUCK)
        last = len(row) - 1
        return Acceptor(with_epsilons(row, (0, 1), (last, 1), (last, last + 1)))

    def optional(self) -> "Acceptor":
        return Acceptor(with_epsilons(self.states, (0, len(self)))) if self.states else self

    def accepts(self, text: str) -> bool:
        row = (*self.states, STUCK)
        reached = closure(row, [0])
        for character in text:
            reached = advance(row, reached, ord(character))
        return len(self) in reached


def one_of(symbols: BorderFunction[bool]) -> Acceptor:
    """Accepts any one symbol of a set."""
    return Acceptor([State((), symbols.apply(lambda inside: 1 if inside else None))])


def word(text: str) -> Acceptor:
    """Accepts exactly `text`."""
    return Acceptor(one_of(characters(character)).states[0] for character in text)
