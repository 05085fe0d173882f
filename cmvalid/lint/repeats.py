"""Finds the names that stand twice in one choice, and removes a copy where it was typed.

Order is free in a choice, so any copy may be the one that stays.
"""

from collections import defaultdict
from collections.abc import Iterator, Set

from cmvalid.dtd.declarations import Element
from cmvalid.lint.placement import CUTS_ACROSS, Change, Unsafe, as_typed
from cmvalid.model.syntax.tree import ContentModel, Group, Name

_SPACE = " \t\r\n"


def repeated_alternatives(model: ContentModel) -> Iterator[list[Name]]:
    """The copies of each name. A plain choice inside a choice counts as a part of it."""
    outermost: dict[Group, Group] = {}
    copies: dict[object, list[Name]] = defaultdict(list)
    for group in reversed(model.groups):
        if group.connector == "|":
            choice = outermost.get(group, group)
            for member in group.members:
                if isinstance(member, Name):
                    copies[choice, member.name, member.occurrence].append(member)
                elif not member.occurrence:
                    outermost[member] = choice
    return (sorted(it, key=lambda leaf: leaf.start) for it in copies.values() if len(it) > 1)


def removal(element: Element, leaf: Name, taken: Set[int]) -> Change:
    """Removes a name and a bar that was typed beside it. Changes at `taken` offsets have theirs."""
    assert element.model is not None
    text, start, end = element.model.text, leaf.start, leaf.end + len(leaf.occurrence)
    before, after = _skip(text, start, -1) - 1, _skip(text, end, 1)
    if text[before] == "|" and before not in taken and (place := as_typed(element, before, end)):
        wider = place._replace(start=_skip(place.source.text, place.start, -1))
        return Change(before, end, "", wider)
    if text[after] == "|" and after not in taken and (place := as_typed(element, start, after + 1)):
        wider = place._replace(end=_skip(place.source.text, place.end, 1))
        return Change(start, after + 1, "", wider)
    raise Unsafe(CUTS_ACROSS)


def _skip(text: str, offset: int, direction: int) -> int:
    """The offset on the far side of any white space."""
    while 0 <= (at := offset + min(direction, 0)) < len(text) and text[at] in _SPACE:
        offset += direction
    return offset
