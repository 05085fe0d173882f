"""An automaton with empty moves for a model, and the trails that searches leave in it.

It has one step for each position and stays linear in size. It reads (a&b) as (a|b)+.
"""

from collections import deque
from typing import NamedTuple, TypeVar

from cmvalid.model.syntax.tree import ContentModel, Name, Node

# A child, as the place that it takes in each of two readings.
Child = tuple[Name, Name]
TwoReadings = list[Child]

_State = TypeVar("_State")
# How a search got to each state: from which other, and by which child.
Trail = dict[_State, tuple[_State | None, Child | None]]

INITIAL, FINAL = 0, 1


class Step(NamedTuple):
    place: Name
    target: int


class EpsilonAutomaton:
    def __init__(self, model: ContentModel) -> None:
        self.empty_moves: list[list[int]] = [[], []]
        self.empty_sources: list[list[int]] = [[], []]
        self.steps: list[dict[str, list[Step]]] = [{}, {}]
        pending: list[tuple[Node, int, int]] = [(model.groups[-1], INITIAL, FINAL)]
        while pending:
            node, source, target = pending.pop()
            if node.nullable:
                self._add_empty_move(source, target)
            if node.repeats or (not isinstance(node, Name) and node.connector == "&"):
                source, target = self._add_loop(source, target)
            if isinstance(node, Name):
                self.steps[source].setdefault(node.name, []).append(Step(node, target))
            elif node.connector == ",":
                states = [source, *(self._add_state() for _ in node.members[1:]), target]
                pending += reversed(list(zip(node.members, states, states[1:], strict=False)))
            else:
                pending += ((member, source, target) for member in reversed(node.members))

    def _add_state(self) -> int:
        self.empty_moves.append([])
        self.empty_sources.append([])
        self.steps.append({})
        return len(self.steps) - 1

    def _add_empty_move(self, source: int, target: int) -> None:
        self.empty_moves[source].append(target)
        self.empty_sources[target].append(source)

    def _add_loop(self, source: int, target: int) -> tuple[int, int]:
        top, bottom = self._add_state(), self._add_state()
        for move in ((source, top), (bottom, top), (bottom, target)):
            self._add_empty_move(*move)
        return top, bottom

    def shortest_trail(self, origins: list[int]) -> Trail[int]:
        """The states that can be reached, nearest first."""
        trail: Trail[int] = {}
        queue: deque[tuple[int, int | None, Child | None]] = deque()
        queue += ((origin, None, None) for origin in origins)
        while queue:
            state, source, child = queue.popleft()
            if state in trail:
                continue
            trail[state] = source, child
            queue.extendleft((target, state, None) for target in self.empty_moves[state])
            for steps in self.steps[state].values():
                queue += ((step.target, state, (step.place, step.place)) for step in steps)
        return trail

    def shortest_ending(self, one: int, other: int) -> TwoReadings:
        """The children to the end, from the best state that both reach by empty moves."""
        left, right = (closure(state, self.empty_moves, set()) for state in (one, other))
        return children_to(self.shortest_trail(sorted(set(left) & set(right))), FINAL)


def closure(origin: int, moves: list[list[int]], seen: set[int]) -> list[int]:
    """The states that `moves` reach from `origin`, less those `seen`, to which they are added."""
    found, pending = [], [origin]
    while pending:
        state = pending.pop()
        if state not in seen:
            seen.add(state)
            found.append(state)
            pending += moves[state]
    return found


def children_to(trail: Trail[_State], state: _State) -> TwoReadings:
    """The children on the way to a state."""
    backwards: TwoReadings = []
    while True:
        source, child = trail[state]
        if child:
            backwards.append(child)
        if source is None:
            return backwards[::-1]
        state = source
