"""Whether each child fits at most one place in a model, decided without follow sets.

Bottom-up over the star normal form, each part is summed up by its first names and by its
follow-last names: those that can go on inside it at a point where it could also end. In
(a,b?) these are {a} and {b}, so ((a,b?),b) conflicts on b. In an & group the first names of
the optional members are follow-last too, which gives ISO 8879's rule without permutations.

Sets are moved or dropped, never copied, and the smaller is merged into the larger. For n
positions that is O(n) with a fixed alphabet and O(n log n) with any.
Brüggemann-Klein, "Regular expressions into finite automata", theorem 3.11.
"""

from collections import Counter
from typing import cast

from cmvalid.model.analysis.normal_form import star_normal_form
from cmvalid.model.syntax.tree import ContentModel, Name, Node

# Shared by all empty summaries. `_merged` only ever writes to a set that has members.
_NONE = cast(set[str], frozenset())


class _Summary:
    """The names of one part, by what their positions are.

    `first`: first only. `both`: first and follow-last. `later`: follow-last only.
    `clashing` names have a first position and another, later one: repeating the part conflicts.
    """

    __slots__ = ("both", "clashing", "first", "later")

    def __init__(self, first: set[str] = _NONE) -> None:
        self.first = first
        self.both = self.later = self.clashing = _NONE

    def may_start_at_end(self) -> None:
        self.both, self.first = _merged(self.both, self.first), _NONE

    def no_longer_last(self) -> None:
        self.first = _merged(self.first, self.both)
        self.both = self.later = self.clashing = _NONE

    def no_longer_first(self) -> None:
        self.later = _merged(self.later, self.both)
        self.first = self.both = self.clashing = _NONE

    def starts_among(self, *others: set[str]) -> set[str]:
        found = _NONE
        for mine in (self.first, self.both):
            if mine:
                for theirs in others:
                    if not mine.isdisjoint(theirs):
                        found = _merged(found, mine & theirs)
        return found

    def absorb(self, other: "_Summary") -> None:
        if other.later:
            self.clashing = _merged(self.clashing, self.starts_among(other.later))
        if self.later:
            self.clashing = _merged(self.clashing, other.starts_among(self.later))
        self.first = _merged(self.first, other.first)
        self.both = _merged(self.both, other.both)
        self.later = _merged(self.later, other.later)
        self.clashing = _merged(self.clashing, other.clashing)


def _merged(one: set[str], other: set[str]) -> set[str]:
    if len(one) < len(other):
        one, other = other, one
    if other:
        one |= other
    return one


def is_deterministic(model: ContentModel) -> bool:
    return not contested_names(model)


def contested_names(model: ContentModel) -> set[str]:
    """The names that, after some children, fit more than one place."""
    names = [leaf.name for leaf in model.positions]
    contested: set[str] = set()
    if len(set(names)) == len(names):
        return contested
    occurrences = Counter(names)
    form = star_normal_form(model)
    summaries: dict[Node, _Summary] = {}
    for group in model.groups:
        connector = form.connector(group)
        left, left_nullable = _Summary(), True
        for member in group.members:
            if isinstance(member, Name):
                right = _Summary({member.name} if occurrences[member.name] > 1 else _NONE)
            else:
                right = summaries.pop(member)
            if form.repeats(member):
                contested |= right.clashing
                right.clashing = _NONE
                right.may_start_at_end()
            if connector == "|":
                contested |= right.starts_among(left.first, left.both)
            elif connector == "&":
                contested |= right.starts_among(left.first, left.both, left.later)
                contested |= left.starts_among(right.later)
                if member.nullable:
                    right.may_start_at_end()
            else:
                skipped = left.first if left_nullable else _NONE
                contested |= right.starts_among(skipped, left.both, left.later)
                if member.nullable:
                    right.may_start_at_end()
                else:
                    left.no_longer_last()
                if not left_nullable:
                    right.no_longer_first()
                left_nullable = left_nullable and member.nullable
            left.absorb(right)
        summaries[group] = left
    root = model.groups[-1]
    return contested | summaries[root].clashing if root.repeats else contested
