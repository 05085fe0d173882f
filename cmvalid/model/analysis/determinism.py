"""Whether each child fits at most one place in a model, decided without follow sets.

Bottom-up over the star normal form, each part is summed up by its first names and by its
follow-last names: those that can go on inside it at a point where it could also end. In
(a,b?) these are {a} and {b}, so ((a,b?),b) conflicts on b. In an & group the first names of
the optional members are follow-last too, which gives ISO 8879's rule without permutations.

Joining two parts moves or drops their sets, and merges the smaller into the larger. A repetition
compares its first names with its follow-last names, from the smaller side. That would be quadratic
in (((a,b?)*|c)*|d)*, but the normal form keeps only the outermost of those stars. Between two that
it keeps lies a required member, which drops one of the two sides, so no name is compared again and
again. For n positions the time is O(n) with a fixed alphabet and O(n log n) with any.

Brüggemann-Klein, "Regular expressions into finite automata", theorem 3.11.
"""

from collections import Counter
from typing import cast

from cmvalid.model.analysis.normal_form import star_normal_form
from cmvalid.model.syntax.tree import ContentModel, Name, Node

# Shared by all empty summaries. `_merged` only ever writes to a set that has members.
_NONE = cast(set[str], frozenset())


class Summary:
    """The names at the two ends of a part of a model, by the kind of their positions.

    Positions in `first` are first only, in `later` follow-last only, and in `both` both.
    Start from a name, or from an empty summary and `join` the members of a group in turn.
    """

    __slots__ = ("_all_nullable", "both", "first", "later")

    def __init__(self, *names: str) -> None:
        self.first = set(names) if names else _NONE
        self.both = self.later = _NONE
        self._all_nullable = True

    def __len__(self) -> int:
        return len(self.first) + len(self.both) + len(self.later)

    def copy(self) -> "Summary":
        other = Summary()
        other.first, other.both, other.later = map(set, (self.first, self.both, self.later))
        return other

    def repeat(self) -> set[str]:
        """Let the part repeat, and return the names on which that conflicts."""
        self._start_again_at_end()
        return self._first_among(self.later)

    def join(self, connector: str, member: "Summary", nullable: bool) -> set[str]:
        """Add the next member, using up its summary, and return the names that conflict."""
        if connector == "|":
            contested = member._first_among(self.first, self.both)
        elif connector == "&":
            contested = member._first_among(self.first, self.both, self.later)
            contested = _merged(contested, self._first_among(member.later))
            if nullable:
                member._start_again_at_end()
        else:
            skipped = self.first if self._all_nullable else _NONE
            contested = member._first_among(skipped, self.both, self.later)
            if nullable:
                member._start_again_at_end()
            else:
                self.first, self.both, self.later = _merged(self.first, self.both), _NONE, _NONE
            if not self._all_nullable:
                member.later = _merged(member.later, member.both)
                member.first = member.both = _NONE
            self._all_nullable &= nullable
        self.first = _merged(self.first, member.first)
        self.both = _merged(self.both, member.both)
        self.later = _merged(self.later, member.later)
        return contested

    def _start_again_at_end(self) -> None:
        self.both, self.first = _merged(self.both, self.first), _NONE

    def _first_among(self, *others: set[str]) -> set[str]:
        found = _NONE
        for mine in (self.first, self.both):
            if mine:
                for theirs in others:
                    if not mine.isdisjoint(theirs):
                        found = _merged(found, mine & theirs)
        return found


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
    form = star_normal_form(model, into_and_groups=True)
    summaries: dict[Node, Summary] = {}
    for group in model.groups:
        connector, whole = form.connector(group), Summary()
        for member in group.members:
            if isinstance(member, Name):
                summary = Summary(member.name) if occurrences[member.name] > 1 else Summary()
            else:
                summary = summaries.pop(member)
            if form.repeats(member):
                contested |= summary.repeat()
            contested |= whole.join(connector, summary, member.nullable)
        summaries[group] = whole
    root = model.groups[-1]
    return contested | summaries[root].repeat() if root.repeats else contested
