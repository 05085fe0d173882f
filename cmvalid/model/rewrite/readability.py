"""Whether a maintainer would accept a rewrite.

Each stretch of new members is set against the stretch that it replaces. It may have at most twice
the names, and lie at most two levels of parentheses deeper. What stays does not count, so a long
model cannot hide a short stretch that has grown out of proportion.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cmvalid.model.rewrite.parts import INDICATORS, NAME, Part, clusters, occurrences

MOST_GROWTH = 2
MOST_NEW_LEVELS = 2


class _Member(NamedTuple):
    """A part, and the number of groups around it."""

    part: Part
    level: int


_Stretch = Sequence[_Member]


def is_readable(old: Part, new: Part) -> bool:
    pending: list[tuple[_Stretch, _Stretch]] = [([_Member(old, 0)], [_Member(new, 0)])]
    while pending:
        before, after = pending.pop()
        if len(before) == len(after) == 1:
            one, other = _core(before[0]), _core(after[0])
            if one.part.mark == other.part.mark != NAME:
                pending += _changes(_operands(one), _operands(other))
                continue
        if _names(after) > MOST_GROWTH * _names(before):
            return False
        if _depth(after) > _depth(before) + MOST_NEW_LEVELS:
            return False
    return True


def _names(stretch: _Stretch) -> int:
    return sum(member.part.size for member in stretch)


def _depth(stretch: _Stretch) -> int:
    return max((member.level + member.part.depth for member in stretch), default=0)


def _core(member: _Member) -> _Member:
    """The name or group inside any indicators and needless parentheses."""
    part, level = member
    while len(part.members) == 1:
        part, level = part.members[0], level + (part.mark not in INDICATORS)
    return _Member(part, level)


def _operands(group: _Member) -> list[_Member]:
    """The members, with those of inner groups of the same kind in their place."""
    found, pending = [], [group]
    while pending:
        part, level = member = pending.pop()
        if part.mark == group.part.mark:
            pending += (_Member(inner, level + 1) for inner in reversed(part.members))
        else:
            found.append(member)
    return found


def _changes(old: _Stretch, new: _Stretch) -> Iterator[tuple[_Stretch, _Stretch]]:
    """The members that went and those that came, together where they share a name."""
    gone, come = _only_in(old, new), _only_in(new, old)
    if len(gone) == len(come) == 1:
        yield gone, come
        return
    changed = gone + come
    owners: dict[str, int] = {}
    links = (
        (owners.setdefault(part.name, index), index)
        for index, member in enumerate(changed)
        for part in occurrences(member.part)
        if part.mark == NAME
    )
    for cluster in clusters(len(changed), links):
        before = [changed[index] for index in cluster if index < len(gone)]
        yield before or old, [changed[index] for index in cluster if index >= len(gone)]


def _only_in(members: _Stretch, others: _Stretch) -> list[_Member]:
    unmatched = Counter(other.part for other in others)
    found = []
    for member in members:
        unmatched[member.part] -= 1
        if unmatched[member.part] < 0:
            found.append(member)
    return found
