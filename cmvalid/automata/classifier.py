"""Classifiers: flat automata that cut off the longest token and say which kind it is.

Each state has a token, and the first state's token means "error". Where two rules match the same
text the later one wins, so `while` is a keyword if its rule follows the rule for identifiers.
Determinisation is the subset construction, which has to look only at the borders: it takes
O(borders x states) for each subset, and at worst there are exponentially many subsets.

De Nivelle and Muktubayeva, "Generating Tokenizers with Flat Automata", sections 5 and 6.
"""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

from cmvalid.automata.acceptor import STUCK, Acceptor, State, advance, closure, with_epsilons
from cmvalid.automata.borders import BorderFunction

T = TypeVar("T", bound=Hashable)


class Classifier(Generic[T]):
    """A row of states, each with its token. Making one checks that it is well-formed."""

    __slots__ = ("states", "tokens")

    def __init__(self, states: Iterable[State], tokens: Iterable[T]) -> None:
        self.states = tuple(states)
        self.tokens = tuple(tokens)
        if not self.states or len(self.states) != len(self.tokens):
            raise ValueError("a classifier needs at least one state, and a token for each")
        empty = self.token_of(closure(self.states, [0]))
        if empty != self.error:
            raise ValueError(f"the rule for {empty!r} matches empty text: use plus() for star()")

    @classmethod
    def of_rules(cls, error: T, rules: Iterable[tuple[T, Acceptor]]) -> "Classifier[T]":
        # The paper gives the first state a loop. That would let a token start with any rubbish.
        states, tokens, entries = [STUCK], [error], []
        for token, acceptor in rules:
            entries.append((0, len(states)))
            states += (*acceptor.states, STUCK)
            tokens += [error] * len(acceptor) + [token]
        return cls(with_epsilons(states, *entries), tokens)

    def __len__(self) -> int:
        return len(self.states)

    @property
    def error(self) -> T:
        return self.tokens[0]

    @property
    def deterministic(self) -> bool:
        return not any(state.epsilons for state in self.states)

    def token_of(self, states: Iterable[int]) -> T:
        """The token of the last of `states` that is no error."""
        tokens, error = self.tokens, self.error
        return tokens[max((state for state in states if tokens[state] != error), default=0)]

    def borders(self, states: Iterable[int]) -> list[int]:
        """The symbols at which the moves of any of `states` change."""
        return sorted({border for state in states for border in self.states[state].moves.borders})

    def classify(self, text: str, start: int = 0) -> tuple[T, int]:
        """The longest token at `start` and its end, or the error token and `start`."""
        longest = self.error, start
        reached = closure(self.states, [0])
        for index in range(start, len(text)):
            reached = advance(self.states, reached, ord(text[index]))
            if not reached:
                break
            if (token := self.token_of(reached)) != self.error:
                longest = token, index + 1
        return longest

    def determinized(self) -> "Classifier[T]":
        if self.deterministic:
            return self
        subsets = [closure(self.states, [0])]
        numbers = {subsets[0]: 0}
        states = []
        for source, subset in enumerate(subsets):
            moves = []
            for border, targets in self._joint_moves(subset):
                reached = closure(self.states, targets)
                if reached and reached not in numbers:
                    numbers[reached] = len(subsets)
                    subsets.append(reached)
                moves.append((border, numbers[reached] - source if reached else None))
            states.append(State((), BorderFunction(moves)))
        return Classifier(states, map(self.token_of, subsets))

    def _joint_moves(self, subset: frozenset[int]) -> list[tuple[int, list[int]]]:
        """Sweeps the borders of `subset`, giving at each the states that its members move to."""
        changes: dict[int, list[tuple[int, int | None]]] = {}
        for source in subset:
            for border, move in self.states[source].moves:
                changes.setdefault(border, []).append((source, move))
        targets: dict[int, int] = {}
        joint = []
        for border in sorted(changes):
            for source, move in changes[border]:
                if move is None:
                    targets.pop(source, None)
                else:
                    targets[source] = source + move
            joint.append((border, list(targets.values())))
        return joint
