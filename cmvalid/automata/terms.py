"""Regular expressions as interned terms, with intersection, difference and interleave.

Terms are normalised as they are made: 0 and 1 are absorbed, operators are associative, the order
of operands does not count where they commute, and x|x and x&x are x. So `(a|b)|a` and `b|a` are
one object, and a term has finitely many derivatives. Making a term takes time linear in its
number of operands.

"Converting Regular Expressions to Finite Automata" (comp.compilers, 1993), section 3.
"""

from collections.abc import Hashable, Iterable
from enum import Enum

from cmvalid.base.limits import Budget


class Operator(Enum):
    ZERO = "0"
    ONE = "1"
    SYMBOL = "x"
    OPTION = "?"
    STAR = "*"
    PLUS = "+"
    SEQUENCE = " "
    UNION = "|"
    INTERSECTION = "&"
    DIFFERENCE = "-"
    INTERLEAVE = "^"


# Looking a member up in its Enum costs more than the rest of making a term.
SYMBOL, SEQUENCE, UNION = Operator.SYMBOL, Operator.SEQUENCE, Operator.UNION
OPTION, STAR, PLUS = Operator.OPTION, Operator.STAR, Operator.PLUS


class Term:
    """Compared by identity. A sequence has two operands, of which the first is no sequence.

    `size` counts the symbols of the term written out in full.
    """

    __slots__ = ("nullable", "operands", "operator", "size", "symbol")

    def __init__(
        self,
        operator: Operator,
        operands: "tuple[Term, ...]",
        nullable: bool,
        size: int,
        symbol: str = "",
    ) -> None:
        self.operator = operator
        self.operands = operands
        self.nullable = nullable
        self.size = size
        self.symbol = symbol

    def factors(self) -> "list[Term]":
        """The terms that follow one another in this one."""
        factors, rest = [], self
        while rest.operator is SEQUENCE:
            head, rest = rest.operands
            factors.append(head)
        return [*factors, rest]


ZERO = Term(Operator.ZERO, (), False, 0)
ONE = Term(Operator.ONE, (), True, 0)


class Terms:
    """Makes terms. Those of two tables must not be mixed. Work is charged to `budget`, if any."""

    def __init__(self, budget: Budget | None = None) -> None:
        self.symbols: dict[str, Term] = {}
        self._budget = budget
        self._made: dict[Hashable, Term] = {}

    def symbol(self, name: str) -> Term:
        term = self.symbols.get(name)
        if term is None:
            term = self.symbols[name] = Term(SYMBOL, (), False, 1, name)
        return term

    def option(self, term: Term) -> Term:
        if term.nullable:
            return term
        if term.operator is PLUS:
            return self.star(term)
        return ONE if term is ZERO else self._make(("?", term), OPTION, (term,), True)

    def star(self, term: Term) -> Term:
        if term.operator in (OPTION, STAR, PLUS):
            term = term.operands[0]
        return ONE if term in (ZERO, ONE) else self._make(("*", term), STAR, (term,), True)

    def plus(self, term: Term) -> Term:
        if term.nullable:
            return self.star(term)
        if term is ZERO or term.operator is PLUS:
            return term
        return self._make(("+", term), PLUS, (term,), False)

    def sequence(self, *terms: Term) -> Term:
        if ZERO in terms:
            return ZERO
        rest = ONE
        for term in reversed(terms):
            if rest is ONE:
                rest = term
            elif term.operator is SEQUENCE:
                for head in reversed(term.factors()):
                    rest = self._pair(head, rest)
            elif term is not ONE:
                rest = self._pair(term, rest)
        return rest

    def union(self, *terms: Term) -> Term:
        operands = dict.fromkeys(self._flattened(UNION, terms))
        operands.pop(ZERO, None)
        if len(operands) < 2:
            return next(iter(operands), ZERO)
        nullable = any([term.nullable for term in operands])  # noqa: C419 (a list is quicker)
        return self._make(frozenset(operands), UNION, tuple(operands), nullable)

    def intersection(self, first: Term, *others: Term) -> Term:
        operands = tuple(dict.fromkeys(self._flattened(Operator.INTERSECTION, (first, *others))))
        if ZERO in operands or len(operands) == 1:
            return ZERO if ZERO in operands else first
        nullable = all(term.nullable for term in operands)
        return self._make(("&", frozenset(operands)), Operator.INTERSECTION, operands, nullable)

    def difference(self, left: Term, right: Term) -> Term:
        if left is ZERO or left is right:
            return ZERO
        if right is ZERO:
            return left
        nullable = left.nullable and not right.nullable
        return self._make(("-", left, right), Operator.DIFFERENCE, (left, right), nullable)

    def interleave(self, *terms: Term) -> Term:
        operands = [term for term in self._flattened(Operator.INTERLEAVE, terms) if term is not ONE]
        if ZERO in operands:
            return ZERO
        if len(operands) < 2:
            return operands[0] if operands else ONE
        key = ("^", *sorted(operands, key=id))
        nullable = all(term.nullable for term in operands)
        return self._make(key, Operator.INTERLEAVE, tuple(operands), nullable)

    def _flattened(self, operator: Operator, terms: Iterable[Term]) -> list[Term]:
        operands: list[Term] = []
        for term in terms:
            if term.operator is operator:
                if self._budget:
                    self._budget.spend(len(term.operands) // 4)
                operands += term.operands
            else:
                operands.append(term)
        return operands

    def _pair(self, head: Term, rest: Term) -> Term:
        operands = (head, rest)
        return self._make(operands, SEQUENCE, operands, head.nullable and rest.nullable)

    def _make(
        self, key: Hashable, operator: Operator, operands: tuple[Term, ...], nullable: bool
    ) -> Term:
        if self._budget:
            self._budget.spend(2 + len(operands) // 2)
        term = self._made.get(key)
        if term is None:
            size = sum([operand.size for operand in operands])
            term = self._made[key] = Term(operator, operands, nullable, size)
        return term


class MarkedTerms(Terms):
    """Each occurrence of a symbol is a term of its own, so `a | a` keeps both its positions."""

    def symbol(self, name: str) -> Term:
        return Term(SYMBOL, (), False, 1, name)
