"""A deterministic automaton whose states are made only as the input reaches them.

A state is a derivative: the sum of the continuations of the positions that can have been read
last. (a|b)* a (a|b) (a|b) ... has exponentially many, but a word of length n visits at most n,
and a step never costs more than O(m log m) for m positions. Steps are cached, and a full cache
starts afresh.

"Converting Regular Expressions to Finite Automata" (comp.compilers, 1993), end of section 3.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import cast

from cmvalid.automata.continuations import Continuations
from cmvalid.automata.terms import PLUS, SEQUENCE, Term


class LazyAutomaton:
    """States are plain values, which outlive the cache. Use it in one thread at a time."""

    def __init__(self, continuations: Continuations, cached_states: int) -> None:
        self.start: Hashable = continuations.start
        self._continuations = continuations
        self._capacity = cached_states
        self._steps: dict[tuple[Hashable, str], Hashable] = {}
        self._cached = 0

    def step(self, state: Hashable, name: str) -> Hashable | None:
        """The state after `name`, or None if no word goes on that way."""
        target = self._steps.get((state, name))
        if target is None:
            positions = self._continuations.first(_summands(state), name)
            if not positions:
                return None
            target = self._after(positions)
            # A sum weighs as much as its summands, so that memory is bounded too.
            self._cached += len(positions)
            if self._cached > self._capacity:
                self._steps.clear()
                self._cached = len(positions)
            self._steps[state, name] = target
        return target

    def moves(self, state: Hashable) -> dict[str, Hashable]:
        """The step for each of the `expected` symbols, in one pass over the state."""
        symbols = self._continuations.symbols
        by_symbol: dict[str, list[int]] = {}
        for position in sorted(self._continuations.first(_summands(state))):
            by_symbol.setdefault(symbols[position], []).append(position)
        return {symbol: self._after(positions) for symbol, positions in by_symbol.items()}

    def _after(self, positions: Sequence[int]) -> Hashable:
        after = self._continuations.after
        if len(positions) > 1:
            summands = frozenset([after[position] for position in positions])
            if len(summands) > 1:
                return summands
        return after[positions[0]]

    def accepts(self, state: Hashable) -> bool:
        terms = self._continuations.terms
        return any(terms[summand].nullable for summand in _summands(state))

    def expected(self, state: Hashable) -> list[str]:
        """The symbols that can come next, once each, in the order of the expression."""
        positions = sorted(self._continuations.first(_summands(state)))
        return list(dict.fromkeys(map(self._continuations.symbols.__getitem__, positions)))

    def required(self, state: Hashable) -> str | None:
        """The symbol that must come next once all that is optional has been passed over.

        That is b in `a? b`, but nothing in `a b | b`, since no operand of a union must come.
        """
        terms = self._continuations.terms
        symbols = {_required(terms[summand]) for summand in _summands(state)}
        return symbols.pop() if len(symbols) == 1 else None


def _required(term: Term) -> str | None:
    while not term.nullable and term.operator in (SEQUENCE, PLUS):
        term = term.operands[term.operands[0].nullable]
    return term.symbol or None


def _summands(state: Hashable) -> Iterable[int]:
    return (state,) if isinstance(state, int) else cast("frozenset[int]", state)
