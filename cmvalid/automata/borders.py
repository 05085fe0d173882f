"""Border functions: maps from a large ordered alphabet that store only where the value changes.

The capital letters are {(0, False), (A, True), (Z+1, False)}. A symbol has the value of the
greatest border that is not above it, so an interval needs no separate start and end. Symbols are
the integers from 0, usually code points. A look-up takes O(log n) for n borders.

De Nivelle and Muktubayeva, "Generating Tokenizers with Flat Automata", sections 2 and 4.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")


class BorderFunction(Generic[T]):
    """Made from (border, value) pairs in rising order, the first at 0. Always minimal."""

    __slots__ = ("borders", "values")

    def __init__(self, pairs: Iterable[tuple[int, T]]) -> None:
        borders: list[int] = []
        values: list[T] = []
        previous = -1
        for border, value in pairs:
            if border <= previous:
                raise ValueError(f"borders must rise from 0, but {border} follows {previous}")
            previous = border
            if not values or value != values[-1]:
                borders.append(border)
                values.append(value)
        if not borders or borders[0] != 0:
            raise ValueError("a border function needs a value at 0")
        self.borders = tuple(borders)
        self.values = tuple(values)

    def __call__(self, symbol: int) -> T:
        return self.values[bisect_right(self.borders, symbol) - 1]

    def __iter__(self) -> Iterator[tuple[int, T]]:
        return zip(self.borders, self.values, strict=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BorderFunction) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash((self.borders, self.values))

    def __repr__(self) -> str:
        return f"BorderFunction({list(self)})"

    def product(self, other: "BorderFunction[U]") -> "BorderFunction[tuple[T, U]]":
        borders = sorted({*self.borders, *other.borders})
        return BorderFunction((border, (self(border), other(border))) for border in borders)

    def apply(self, function: Callable[[T], U]) -> "BorderFunction[U]":
        return BorderFunction(zip(self.borders, map(function, self.values), strict=True))

    def __and__(
        self: "BorderFunction[bool]", other: "BorderFunction[bool]"
    ) -> "BorderFunction[bool]":
        return self.product(other).apply(all)

    def __or__(
        self: "BorderFunction[bool]", other: "BorderFunction[bool]"
    ) -> "BorderFunction[bool]":
        return self.product(other).apply(any)

    def __invert__(self: "BorderFunction[bool]") -> "BorderFunction[bool]":
        return self.apply(lambda inside: not inside)

    def __sub__(
        self: "BorderFunction[bool]", other: "BorderFunction[bool]"
    ) -> "BorderFunction[bool]":
        return self & ~other


def ranges(intervals: Iterable[tuple[int, int]]) -> BorderFunction[bool]:
    """The set of symbols in inclusive (low, high) intervals, which may overlap."""
    inside = {0: False}
    reached = 0
    for low, high in sorted(intervals):
        if low > high:
            raise ValueError(f"the interval from {low} to {high} runs backwards")
        if high >= reached:
            inside[max(low, reached)] = True
            reached = high + 1
            inside[reached] = False
    return BorderFunction(inside.items())


def characters(text: str) -> BorderFunction[bool]:
    """The set of the characters in `text`."""
    return ranges((ord(character), ord(character)) for character in text)
