"""Marked expressions: each occurrence of a symbol is a position, and has one continuation.

In (a1 b2 | b3)* b4 a5, whatever was read before b4, what may follow it is `a5`. That derivative
is handed down the term to each position. Positions whose continuations are the same term share
one, so (a|b|c)* has a single continuation.

The positions that can start a continuation are never written out, since that is quadratic for
a? b? c? and so on. A term is cut into regions instead: a new one starts after each factor of a
sequence that cannot be empty. The first positions of a subterm are then those of one region
between two places. With positions sorted by region and place, that is one interval, and a
continuation is a chain of intervals, no longer than the term is deep. Building takes O(n log n)
for n positions, and finding the positions of a symbol O(log n) for each interval.

Berry and Sethi, "From regular expressions to deterministic automata", sections 3 and 4.
"""

from bisect import bisect_left
from collections.abc import Iterable

from cmvalid.automata.terms import (
    ONE,
    OPTION,
    PLUS,
    SEQUENCE,
    STAR,
    SYMBOL,
    UNION,
    ZERO,
    Term,
    Terms,
)
from cmvalid.base.diagnostics import Error

_END = 0
"""The continuation 1, where every chain stops."""


class Unmarkable(Error):
    """The term has &, - or ^. With marks, `a b* & a` is empty, since the two a's differ."""


class Continuations:
    """Positions are numbered from 0, left to right. Continuations are numbered too.

    `symbols` and `after` give each position's symbol and continuation; `terms` gives each
    continuation's term, and `start` is the continuation that is the whole term.
    """

    def __init__(self, table: Terms, term: Term) -> None:
        self.symbols: list[str] = []
        self.after: list[int] = []
        self.terms = [ONE]
        self._table = table
        self._numbers = {ONE: _END}
        self._chain = [(0, 0, _END)]
        # A position's key is its region times the stride, plus its number.
        self._stride = term.size + 1
        self.start = self._link(term, 0, _END)
        self._keys = sorted(self._mark(term))
        self._keys_of: dict[str, list[int]] = {}
        for key in self._keys:
            self._keys_of.setdefault(self.symbols[key % self._stride], []).append(key)

    def first(self, continuations: Iterable[int], symbol: str | None = None) -> list[int]:
        """The positions that can start any of `continuations`: all, or those of one symbol."""
        keys = self._keys if symbol is None else self._keys_of.get(symbol, ())
        chain, stride = self._chain, self._stride
        seen = {_END}
        intervals = []
        for link in continuations:
            while link not in seen:
                seen.add(link)
                intervals.append(chain[link])
                link = chain[link][2]
        intervals.sort()
        positions = []
        index = 0
        for low, high, _ in intervals:
            index = bisect_left(keys, low, index)
            while index < len(keys) and keys[index] < high:
                positions.append(keys[index] % stride)
                index += 1
        return positions

    def _mark(self, whole: Term) -> list[int]:
        """Hands each position its continuation, and returns the keys."""
        keys = []
        regions = 0
        waiting = [(whole, 0, _END)]
        while waiting:
            term, key, after = waiting.pop()
            operator = term.operator
            if operator is SYMBOL:
                keys.append(key)
                self.symbols.append(term.symbol)
                self.after.append(after)
            elif operator is UNION or operator is OPTION:
                key += term.size
                for operand in reversed(term.operands):
                    key -= operand.size
                    waiting.append((operand, key, after))
            elif operator is STAR or operator is PLUS:
                again = self._link(self._table.star(term), key, after)
                waiting.append((term.operands[0], key, again))
            elif operator is SEQUENCE:
                placed = []
                for factor in term.factors():
                    placed.append((factor, key))
                    key += factor.size
                    if not factor.nullable:
                        regions += 1
                        key = regions * self._stride + key % self._stride
                for factor, key in reversed(placed[1:]):
                    waiting.append((factor, key, after))
                    after = self._link(factor, key, after)
                waiting.append((*placed[0], after))
            elif term is not ONE and term is not ZERO:
                raise Unmarkable(f"marking the symbols changes the meaning of {operator.value}")
        return keys

    def _link(self, head: Term, low: int, after: int) -> int:
        """The continuation that is `head`, whose first key is `low`, and then `after`."""
        term = self._table.sequence(head, self.terms[after])
        number = self._numbers.setdefault(term, len(self.terms))
        if number == len(self.terms):
            high = low + head.size
            rest = after if head.nullable else _END
            rest_low, rest_high, beyond = self._chain[rest]
            if rest != _END and rest_low <= high and low <= rest_high:
                low, high, rest = min(low, rest_low), max(high, rest_high), beyond
            self.terms.append(term)
            self._chain.append((low, high, rest))
        return number
