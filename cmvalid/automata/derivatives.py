"""Derivatives: what is left of a term once a symbol has been read.

The derivative of `a b a | b b` by a is `b a`. A term's expansion lists its derivatives that are
not 0, and is made once, from the expansions of its critical subterms. The distinct derivatives
by all words are the states of a deterministic automaton; there may be exponentially many.

Berry and Sethi, "From regular expressions to deterministic automata", section 2, and
"Converting Regular Expressions to Finite Automata" (comp.compilers, 1993), section 3.
"""

from collections.abc import Iterator, Mapping

from cmvalid.automata.dfa import Dfa, explore
from cmvalid.automata.terms import ONE, ZERO, Operator, Term, Terms
from cmvalid.base.limits import Budget


class Derivatives:
    """The derivatives of the terms of one table, worked out when first needed."""

    def __init__(self, terms: Terms, budget: Budget) -> None:
        self._terms = terms
        self._budget = budget
        self._expansions: dict[Term, dict[str, Term]] = {}

    def derivative(self, term: Term, *word: str) -> Term:
        for symbol in word:
            term = self.expansion(term).get(symbol, ZERO)
        return term

    def expansion(self, term: Term) -> Mapping[str, Term]:
        known = self._expansions
        waiting = [term]
        while waiting:
            if waiting[-1] in known:
                waiting.pop()
            elif missing := [part for part in _critical(waiting[-1]) if part not in known]:
                waiting += missing
            else:
                ready = waiting.pop()
                known[ready] = self._expanded(ready)
        return known[term]

    def automaton(self, term: Term) -> Dfa:
        """Brzozowski's automaton. Symbols come in the order in which the table met them."""
        rank = {symbol: index for index, symbol in enumerate(self._terms.symbols)}

        def moves(state: Term) -> list[tuple[str, Term]]:
            return sorted(self.expansion(state).items(), key=lambda move: rank[move[0]])

        return explore(term, moves, lambda state: state.nullable, self._budget)

    def _expanded(self, term: Term) -> dict[str, Term]:
        summands: dict[str, list[Term]] = {}
        self._budget.spend(4 + len(term.operands))
        for symbol, summand in self._summands(term):
            self._budget.spend(3)
            if summand is not ZERO:
                summands.setdefault(symbol, []).append(summand)
        union = self._terms.union
        return {
            symbol: union(*parts) if len(parts) > 1 else parts[0]
            for symbol, parts in summands.items()
        }

    def _summands(self, term: Term) -> Iterator[tuple[str, Term]]:
        terms, operands = self._terms, term.operands
        parts = [self._expansions[part] for part in _critical(term)]
        match term.operator:
            case Operator.SYMBOL:
                yield term.symbol, ONE
            case Operator.OPTION | Operator.UNION:
                for part in parts:
                    yield from part.items()
            case Operator.STAR | Operator.PLUS:
                for symbol, rest in parts[0].items():
                    yield symbol, terms.sequence(rest, terms.star(term))
            case Operator.SEQUENCE:
                for symbol, rest in parts[0].items():
                    yield symbol, terms.sequence(rest, operands[1])
                for part in parts[1:]:
                    yield from part.items()
            case Operator.INTERSECTION:
                for symbol in parts[0]:
                    yield symbol, terms.intersection(*(part.get(symbol, ZERO) for part in parts))
            case Operator.DIFFERENCE:
                for symbol, rest in parts[0].items():
                    yield symbol, terms.difference(rest, parts[1].get(symbol, ZERO))
            case Operator.INTERLEAVE:
                for index, part in enumerate(parts):
                    others = operands[:index] + operands[index + 1 :]
                    for symbol, rest in part.items():
                        yield symbol, terms.interleave(rest, *others)


def _critical(term: Term) -> tuple[Term, ...]:
    """The operands on whose expansions that of `term` rests."""
    if term.operator is Operator.SEQUENCE and not term.operands[0].nullable:
        return term.operands[:1]
    return term.operands
