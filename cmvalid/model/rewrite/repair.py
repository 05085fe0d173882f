"""Finds the smallest stretches of a model that are at fault, and replaces only those.

Members are repaired before their group. In a group, only the members that compete are taken
together: `para?, para` in `(title, para?, para, note*)`. Repeated alternatives are dropped and
common beginnings and endings factored out; the rest goes to the solver.

A stretch with no deterministic form may have one together with its surroundings. So it is widened
over the members that share a name with it, and over each repetition around it. If it is still
stuck at the top, then nothing else in the model uses its names or leads back to it, its orbits are
orbits of the whole, and the whole has no deterministic form either.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from cmvalid.model.rewrite.parts import INDICATORS, Part, PartFactory, clusters, rivals
from cmvalid.model.rewrite.readability import MOST_NEW_LEVELS
from cmvalid.model.rewrite.solver import IMPROVEMENT_STEPS
from cmvalid.model.rewrite.trampoline import Task, run

_SMALL_PART = 40

_Solve = Callable[[Part], Part | None]


class _Stretch(NamedTuple):
    """Members of a group, and what stands for them now."""

    members: list[Part]
    part: Part


class LocalRepair:
    """Repairs a part bottom-up.

    `solve` gives a deterministic equivalent of a stretch, or None. Then `last_resort` may give
    something else in its place.
    """

    def __init__(
        self, parts: PartFactory, solve: _Solve, last_resort: _Solve = lambda _: None
    ) -> None:
        self._parts = parts
        self._solve = solve
        self._last_resort = last_resort
        self._repaired: dict[Part, Part] = {}

    def repaired(self, part: Part) -> Task[Part]:
        """The part, with each faulty stretch replaced if it has a deterministic form."""
        if part.deterministic or part in self._repaired:
            return self._repaired.get(part, part)
        members = []
        for member in part.members:
            members.append(member if member.deterministic else (yield self.repaired(member)))
        result = self._parts.changed(part, members)
        if result.deterministic or len(part.members) == 1:
            if not result.deterministic and part.mark in ("*", "+"):
                result = self._solved(result if result.size <= part.size else part)
        elif result.mark not in INDICATORS:
            result = yield from self._group(result)
        has_grown = result.size > part.size or result.depth > part.depth + MOST_NEW_LEVELS
        if has_grown and part.size <= _SMALL_PART and result.deterministic:
            result = self._or_simpler(result, part)
        self._repaired[part] = result
        return result

    def _solved(self, part: Part) -> Part:
        return self._solve(part) or self._last_resort(part) or part

    def _or_simpler(self, answer: Part, part: Part) -> Part:
        """`answer`, unless solving `part` as a whole gives a simpler one."""
        other = None
        with self._parts.at_most(IMPROVEMENT_STEPS):
            other = self._solve(part)
        return other if other and other.cost() < answer.cost() else answer

    def _group(self, group: Part) -> Task[Part]:
        parts, connector = self._parts, group.mark
        if connector == "|":
            group = run(self._without_repeats(group, set()))
            if group.mark != "|":
                return group
        members = self._opened(connector, group.members)
        stretches = [_Stretch([member], member) for member in members]
        while links := self._links(connector, [stretch.part for stretch in stretches]):
            joined = []
            for cluster in _stretches(connector, len(stretches), links):
                if len(cluster) == 1:
                    joined.append(stretches[cluster[0]])
                    continue
                taken = [member for index in cluster for member in stretches[index].members]
                joined.append(_Stretch(taken, (yield self._mended(parts.group(connector, taken)))))
            stretches = joined
        return parts.changed(parts.group(connector, members), [it.part for it in stretches])

    def _without_repeats(self, choice: Part, seen: set[Part]) -> Task[Part]:
        kept = []
        for member in choice.members:
            if member.bare.mark == "|":
                rest = yield self._without_repeats(member.bare, seen)
                kept += [member if rest is member.bare else rest] if rest.size else []
            elif member.bare not in seen:
                seen.add(member.bare)
                kept.append(member)
        return self._parts.group("|", kept)

    def _opened(self, connector: str, members: Sequence[Part]) -> Sequence[Part]:
        """Drops needless parentheses around competing members, so that less has to change."""
        while connector != "&":
            competing = {index for pair in self._rivals(connector, members) for index in pair}
            opened: list[Part] = []
            for index, member in enumerate(members):
                opened += member.operands(connector) if index in competing else [member]
            if len(opened) == len(members):
                break
            members = opened
        return members

    def _rivals(self, connector: str, members: Sequence[Part]) -> Iterator[tuple[int, int]]:
        self._parts.budget.spend(sum(5 + len(member.summary) // 2 for member in members))
        return rivals(connector, members)

    def _links(self, connector: str, members: list[Part]) -> list[tuple[int, int]]:
        """Pairs of members that have to be mended together."""
        links = list(self._rivals(connector, members))
        if links or all(member.deterministic for member in members):
            return links
        names = [set(self._parts.names(member)) for member in members]
        stuck = [index for index, member in enumerate(members) if not member.deterministic]
        owner = {name: index for index in stuck for name in names[index]}
        return [
            (owner[name], index)
            for index in range(len(members))
            for name in owner.keys() & names[index]
            if owner[name] != index
        ]

    def _mended(self, stretch: Part) -> Task[Part]:
        factored = self._factored(stretch) if stretch.mark == "|" else stretch
        if factored.size < stretch.size:
            factored = yield self.repaired(factored)
            if factored.deterministic:
                small = stretch.size <= _SMALL_PART
                return self._or_simpler(factored, stretch) if small else factored
        return self._solved(stretch)

    def _factored(self, choice: Part) -> Part:
        parts = self._parts
        rows = [member.operands(",") for member in choice.members]
        opening = _common(rows)
        rows = [row[len(opening) :] for row in rows]
        closing = _common(row[::-1] for row in rows)[::-1]
        middle = parts.choice(parts.group(",", row[: len(row) - len(closing)]) for row in rows)
        return parts.group(",", [*opening, *middle.operands(","), *closing])


def _common(rows: Iterable[list[Part]]) -> list[Part]:
    """The members with which all rows begin."""
    common = []
    for first, *others in zip(*rows, strict=False):
        if any(other is not first for other in others):
            break
        common.append(first)
    return common


def _stretches(connector: str, count: int, links: list[tuple[int, int]]) -> list[list[int]]:
    """The members, with those together that the links tie: in a sequence, all that lie between."""
    if connector == "&":
        return [list(range(count))]
    if connector == ",":
        reached, spans, links = 0, sorted(map(sorted, links)), []
        for low, high in spans:
            links += [(index, index + 1) for index in range(max(low, reached), high)]
            reached = max(reached, high)
    return clusters(count, links)
