"""Matchers for the content that a model alone does not describe: ANY, and SGML exceptions."""

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from cmvalid.dtd.declarations import Element
from cmvalid.model.matching.matcher import Matcher


class Exceptions(NamedTuple):
    """The exclusions and inclusions in force in an element."""

    excluded: frozenset[str] = frozenset()
    included: frozenset[str] = frozenset()

    def inside(self, element: Element) -> "Exceptions":
        if not (element.exclusions or element.inclusions):
            return self
        excluded = self.excluded.union(element.exclusions)
        return Exceptions(excluded, self.included.union(element.inclusions) - excluded)


class AnyOf:
    """A matcher for any number of some names, in any order."""

    start = 0

    def __init__(self, names: Collection[str]) -> None:
        self._names = dict.fromkeys(names)

    def step(self, state: Hashable, name: str) -> Hashable | None:
        return state if name in self._names else None

    def accepts(self, state: Hashable) -> bool:
        return True

    def expected(self, state: Hashable) -> Sequence[str]:
        return list(self._names)


class WithExceptions:
    """A matcher under exceptions: an exclusion beats the model, which beats an inclusion."""

    def __init__(self, model: Matcher, exceptions: Exceptions) -> None:
        self.start = model.start
        self._model = model
        self._excluded, self._included = exceptions

    def step(self, state: Hashable, name: str) -> Hashable | None:
        if name in self._excluded:
            return None
        following = self._model.step(state, name)
        return state if following is None and name in self._included else following

    def accepts(self, state: Hashable) -> bool:
        return self._model.accepts(state)

    def expected(self, state: Hashable) -> Sequence[str]:
        names = dict.fromkeys((*self._model.expected(state), *sorted(self._included)))
        return [name for name in names if name not in self._excluded]
