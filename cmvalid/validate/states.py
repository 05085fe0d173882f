"""Where we are inside an element, and what a child does to that."""

from collections import deque
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import ElementTypes
from cmvalid.model.matching.matcher import ModelMatcher, matcher_for
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel

# Recovery and advice look only this far ahead, so that an error in a huge model stays cheap.
_MOST_STEPS_AHEAD = 2_000


class State(NamedTuple):
    """All that the children so far mean for the rest of one element."""

    element: str
    content: Content
    """ANY also where the rules are unknown, or have been broken once already."""
    positions: frozenset[Hashable] = frozenset()
    """States of the element's matcher. After an error, one for each likely explanation."""
    exclusions: frozenset[str] = frozenset()
    inclusions: frozenset[str] = frozenset()
    stray: str | None = None
    """A child that was reported as misplaced. Its absence further on is no second error."""
    unmended: frozenset[Hashable] = frozenset()
    """After an error, those of `positions` that need no guess at a missing child."""

    def as_written(self) -> "State":
        """The state to give advice from, so that it lists nothing that cannot come yet."""
        if not self.unmended:
            return self
        return self._replace(positions=self.unmended, unmended=frozenset())


DOCUMENT = State("", Content.CHILDREN)


class Transitions:
    """The content models of a DTD, run lazily. Names are in `Syntax.key` form."""

    def __init__(self, types: ElementTypes, limits: Limits) -> None:
        self._elements = types.elements
        self._sgml = types.syntax.sgml
        self._limits = limits
        self._matchers: dict[ContentModel, ModelMatcher] = {}

    def _matcher(self, name: str) -> ModelMatcher:
        model = self._elements[name].model
        assert model is not None
        if model not in self._matchers:
            self._matchers[model] = matcher_for(model, self._limits)
        return self._matchers[model]

    def enter(self, name: str, parent: State = DOCUMENT) -> State:
        """The state after a start tag."""
        element = self._elements.get(name)
        if element is None or element.model is None:
            return State(name, Content.ANY, frozenset(), parent.exclusions, parent.inclusions)
        if element.model.root is None and element.model.content is not Content.ANY:
            return State(name, element.model.content)
        return State(
            name,
            element.model.content,
            frozenset([self._matcher(name).start] if element.model.root else []),
            parent.exclusions.union(element.exclusions),
            parent.inclusions.union(element.inclusions),
        )

    def step(self, state: State, name: str) -> State | None:
        """An exclusion beats the model, and the model beats an inclusion."""
        if name in state.exclusions:
            return None
        if state.content is Content.ANY:
            return state
        if positions := self._after(state, name):
            unmended = state.unmended and self._after(state.as_written(), name)
            return state._replace(positions=positions, unmended=unmended)
        return state if name in state.inclusions else None

    def _after(self, state: State, name: str) -> frozenset[Hashable]:
        if not state.positions:
            return state.positions
        step = self._matcher(state.element).step
        return frozenset(step(position, name) for position in state.positions) - {None}

    def can_end(self, state: State) -> bool:
        return not state.positions or any(
            map(self._matcher(state.element).accepts, state.positions)
        )

    def expected(self, state: State) -> list[str]:
        """The children that may come next, in the order of the model."""
        names: list[str] = []
        if state.content is Content.ANY:
            names += self._elements
        for position in state.positions:
            names += self._matcher(state.element).expected(position)
        if len(state.positions) > 1:
            model = self._elements[state.element].model
            assert model is not None
            wanted = set(names)
            names = [leaf.name for leaf in model.positions if leaf.name in wanted]
        names += sorted(state.inclusions)
        return [name for name in dict.fromkeys(names) if name not in state.exclusions]

    def required(self, state: State) -> str | None:
        """The child that is contextually required, in every reading of the children so far."""
        names = {self._matcher(state.element).required(each) for each in state.positions}
        return names.pop() if len(names) == 1 else None

    def takes_any_text(self, state: State) -> bool:
        """May text stand here without being a symbol of the model?"""
        mixed = state.content is Content.MIXED and not self._sgml
        return mixed or state.content in (Content.ANY, Content.CDATA, Content.RCDATA)

    def with_stray_in_place(self, state: State) -> State | None:
        """The state if the misplaced child had stood here."""
        after = self.step(state, state.stray) if state.stray else None
        return after and after._replace(stray=None)

    def recover(self, state: State, name: str) -> State:
        """The child was one too many, or stands for another, or follows some that are missing."""
        positions = set(state.positions)
        for path, ahead in self.ahead(state):
            if len(path) == 1:
                positions |= ahead.positions
            positions |= self._after(ahead, name)
        unmended = state.as_written().positions
        return state._replace(positions=frozenset(positions), stray=name, unmended=unmended)

    def ahead(self, state: State) -> Iterator[tuple[tuple[str, ...], State]]:
        """The states that further children lead to, nearest first, each with those children."""
        seen, steps = {state}, 0
        queue: deque[tuple[tuple[str, ...], State]] = deque([((), state)])
        while queue and steps < _MOST_STEPS_AHEAD:
            path, current = queue.popleft()
            for name in self.expected(current)[: _MOST_STEPS_AHEAD - steps]:
                steps += 1
                after = self.step(current, name)
                if after is not None and after not in seen:
                    seen.add(after)
                    queue.append((path if name == TEXT else (*path, name), after))
                    yield queue[-1]
