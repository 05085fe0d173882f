"""An automaton made ready to be shown: deterministic or not, with its conflicts marked."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cmvalid.automata.continuations import Continuations
from cmvalid.automata.dfa import Dfa, explore
from cmvalid.automata.terms import Term, Terms
from cmvalid.base.limits import Budget

Arc = tuple[str, int]


class Diagram(NamedTuple):
    """State 0 is the start. `arcs` gives each state's (symbol, target) pairs.

    `conflicts` holds each (state, symbol) at which the expression has two places for the symbol.
    `captions` may say what each state stands for, and `spellings` how to print a symbol.
    """

    accepting: Sequence[bool]
    arcs: Sequence[Sequence[Arc]]
    conflicts: frozenset[tuple[int, str]] = frozenset()
    captions: Sequence[str] = ()
    spellings: Mapping[str, str] = {}

    @classmethod
    def of_dfa(cls, dfa: Dfa) -> "Diagram":
        return cls(dfa.accepting, [list(moves.items()) for moves in dfa.moves])

    @classmethod
    def of_positions(
        cls, symbols: Sequence[str], follow: Iterable[Iterable[int]], accepting: Sequence[bool]
    ) -> "Diagram":
        """A Glushkov automaton, in which state i > 0 is entered by `symbols[i - 1]`."""
        arcs = [[(symbols[to - 1], to) for to in sorted(targets)] for targets in follow]
        conflicts = frozenset(
            (state, symbol)
            for state, leaving in enumerate(arcs)
            for symbol, count in Counter(symbol for symbol, _ in leaving).items()
            if count > 1
        )
        return cls(accepting, arcs, conflicts, captions=["", *symbols])

    @classmethod
    def of_marked(cls, terms: Terms, term: Term, budget: Budget) -> "Diagram":
        """Berry and Sethi's automaton: a state for the start, and one for each position."""
        budget.spend(8 * term.size)
        marked = Continuations(terms, term)
        continuations = [marked.start, *marked.after]
        follow = []
        for continuation in continuations:
            follow.append([position + 1 for position in marked.first([continuation])])
            budget.spend(len(follow[-1]))
        accepting = [marked.terms[continuation].nullable for continuation in continuations]
        return cls.of_positions(marked.symbols, follow, accepting)

    def spelled(self, symbol: str) -> str:
        return self.spellings.get(symbol, symbol)

    def determinized(self, budget: Budget) -> Dfa:
        def moves(states: frozenset[int]) -> list[tuple[str, frozenset[int]]]:
            targets: dict[str, set[int]] = {}
            for state in sorted(states):
                budget.spend(1 + len(self.arcs[state]))
                for symbol, target in self.arcs[state]:
                    targets.setdefault(symbol, set()).add(target)
            return [(symbol, frozenset(reached)) for symbol, reached in targets.items()]

        def accepts(states: frozenset[int]) -> bool:
            return any(self.accepting[state] for state in states)

        return explore(frozenset([0]), moves, accepts, budget)

    def conflicts_in(self, dfa: Dfa, budget: Budget) -> frozenset[tuple[int, str]]:
        """The moves of an equivalent automaton on which this one can meet a conflict."""
        pairs, seen, found = [(0, 0)], {(0, 0)}, set()
        for mine, theirs in pairs:
            budget.spend(1 + len(self.arcs[mine]))
            for symbol, target in self.arcs[mine]:
                if (mine, symbol) in self.conflicts:
                    found.add((theirs, symbol))
                if (pair := (target, dfa.moves[theirs][symbol])) not in seen:
                    seen.add(pair)
                    pairs.append(pair)
        return frozenset(found)
