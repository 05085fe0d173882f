"""Runs a classifier from a table, in compiled code where that is at hand."""

import os
from bisect import bisect_right
from collections.abc import Container, Sequence
from typing import TYPE_CHECKING, Generic

from cmvalid.automata.classifier import Classifier, T
from cmvalid.automata.hopcroft import minimized

if TYPE_CHECKING:
    from cmvalid.automata._scanner import Scanner as CompiledScanner


class Scanner(Generic[T]):
    """A table with a row for each state and a column for each border; -1 is no move.

    _scanner.pyx is the same class, compiled.
    """

    def __init__(self, borders: Sequence[int], table: Sequence[int], tokens: Sequence[T]) -> None:
        self._borders = borders
        self._table = table
        self._tokens = tokens
        self._is_token = [token != tokens[0] for token in tokens]

    def _longest(self, text: str, start: int) -> tuple[int, int]:
        borders, table, is_token = self._borders, self._table, self._is_token
        width = len(borders)
        state, best, end = 0, 0, start
        for index in range(start, len(text)):
            state = table[state * width + bisect_right(borders, ord(text[index])) - 1]
            if state < 0:
                break
            if is_token[state]:
                best, end = state, index + 1
        return best, end

    def whole(self, text: str) -> T:
        """The token that all of `text` is, or the error token."""
        state, end = self._longest(text, 0)
        return self._tokens[state if end == len(text) else 0]

    def split(self, text: str, skip: T) -> list[tuple[T, int, int]]:
        """Each (token, start, end) but `skip`. An error token is one character long."""
        found = []
        start = 0
        while start < len(text):
            state, end = self._longest(text, start)
            end = max(end, start + 1)
            if self._tokens[state] != skip:
                found.append((self._tokens[state], start, end))
            start = end
        return found

    def select(self, tokens: Container[T]) -> bytes:
        """Some of the tokens, in the form that `find` takes."""
        return bytes(token in tokens for token in self._tokens)

    def find(self, text: str, start: int, selected: bytes, limit: int) -> tuple[T, int, int]:
        """Split from `start` on, as far as a token that is selected or that ends after `limit`.

        The end of the text is an error token, one character long.
        """
        while start < len(text):
            state, end = self._longest(text, start)
            end = max(end, start + 1)
            if selected[state] or end > limit:
                return self._tokens[state], start, end
            start = end
        return self._tokens[0], start, start + 1


def pure_python_wanted() -> bool:
    """CMVALID_PURE_PYTHON=1 forgoes every compiled module."""
    return os.environ.get("CMVALID_PURE_PYTHON", "0") not in ("", "0")


def scanner_for(classifier: Classifier[T]) -> "Scanner[T] | CompiledScanner[T]":
    """The minimal table of a classifier."""
    classifier = minimized(classifier)
    borders = classifier.borders(range(len(classifier)))
    columns = {border: column for column, border in enumerate(borders)}
    table: list[int] = []
    for source, (_, moves) in enumerate(classifier.states):
        ends = (*map(columns.__getitem__, moves.borders[1:]), len(borders))
        for (border, move), end in zip(moves, ends, strict=True):
            table += [-1 if move is None else source + move] * (end - columns[border])
    if not pure_python_wanted():
        try:
            from cmvalid.automata import _scanner
        except ImportError:
            pass
        else:
            return _scanner.Scanner(borders, table, classifier.tokens)
    return Scanner(borders, table, classifier.tokens)
