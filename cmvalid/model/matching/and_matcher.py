"""Matching against SGML models with & groups.

An unambiguous model takes the innermost way, as OpenSP does: (a&b+)* rejects a b b a. An
ambiguous model keeps every reading. A step costs the nesting depth for each reading, plus the
places that the name has in the groups on the way.
"""

from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import cast

from cmvalid.base.limits import DEFAULT_LIMITS, Limits, checkpoint
from cmvalid.model.analysis.and_groups import START, AndAutomaton, AndState, size_of
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax.tree import ContentModel


class AndMatcher:
    """A Matcher whose states are sets of AndStates, one for each reading."""

    def __init__(self, model: ContentModel, limits: Limits = DEFAULT_LIMITS) -> None:
        self.start: Hashable = frozenset([START])
        self._automaton = AndAutomaton(model)
        self._innermost_wins = is_deterministic(model)
        self._limits = limits

    def step(self, state: Hashable, name: str) -> Hashable | None:
        """Raises LimitExceeded if an ambiguous model has too many readings to keep."""
        reached: set[AndState] = set()
        room = self._limits.cached_states
        for current in cast(frozenset[AndState], state):
            for _, following in self._automaton.moves(current, name):
                if self._innermost_wins:
                    return frozenset([following])
                if following not in reached:
                    reached.add(following)
                    room -= size_of(following)
                    if room < 0:
                        raise self._limits.exceeded("cached_states")
            checkpoint()
        return frozenset(reached) or None

    def accepts(self, state: Hashable) -> bool:
        return any(map(self._automaton.is_final, cast(frozenset[AndState], state)))

    def expected(self, state: Hashable) -> Sequence[str]:
        readings = cast(frozenset[AndState], state)
        places = {place for current in readings for place, _ in self._automaton.moves(current)}
        return tuple(dict.fromkeys(place.name for place in sorted(places, key=attrgetter("start"))))

    def required(self, state: Hashable) -> str | None:
        names = set(map(self._automaton.required, cast(frozenset[AndState], state)))
        return names.pop() if len(names) == 1 else None
