"""A difference as a person wants to read it: one entry for one change, however widely it applies.

A change to a parameter entity reaches every element that uses it. Changes with the same words are
therefore gathered, first by element, and then attributes by the elements that they share.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from cmvalid.base.diagnostics import Status
from cmvalid.base.wording import listing
from cmvalid.diff.changes import Change, Difference, Relation, Subject

_ELEMENTS_SHOWN = 8
_NOUNS = {
    Subject.ATTRIBUTE: ("attribute ", "attributes "),
    Subject.NOTATION: ("notation ", "notations "),
}


class Entry(NamedTuple):
    """`change` stands for the same change to each of `names`, in each of `elements`."""

    change: Change
    names: tuple[str, ...]
    elements: tuple[str, ...] = ()

    def subject(self, verbose: bool = True, name: Callable[[str], str] = str) -> str:
        """What changed, with each name passed through `name`.

        Only the elements that share a harmless change are cut to a count, unless `verbose`.
        """
        change = self.change

        def listed(form: str, names: tuple[str, ...], may_cut: bool) -> str:
            whole = verbose or change.breaking or not may_cut
            most = len(names) if whole else _ELEMENTS_SHOWN
            return listing([name(form.format(it)) for it in names], "and", most)

        is_element = change.subject in (Subject.ELEMENT, Subject.TAG_OMISSION)
        form = "<{}>" if is_element else "&{};" if change.subject is Subject.ENTITY else "{}"
        noun = _NOUNS.get(change.subject, ("", ""))[len(self.names) > 1]
        subject = noun + listed(form, self.names, is_element and change.relation != Relation.ADDED)
        return f"{subject} of {listed('<{}>', self.elements, True)}" if self.elements else subject


def entry_of(change: Change) -> Entry:
    return Entry(change, (change.name,), (change.element,) if change.element else ())


def entries(difference: Difference, verbose: bool) -> list[Entry]:
    """What breaks comes first, then each subject in turn. Only `verbose` has what is the same."""
    alike: dict[object, dict[str, list[Change]]] = defaultdict(lambda: defaultdict(list))
    for it in difference.changes:
        if verbose or (it.subject, it.relation) != (Subject.ELEMENT, Relation.SAME):
            alike[it.subject, it.relation, it.breaking, it.message][it.name].append(it)
    found = []
    for by_name in alike.values():
        by_elements: dict[frozenset[str], list[list[Change]]] = defaultdict(list)
        for changes in by_name.values():
            by_elements[frozenset(change.element for change in changes)].append(changes)
        for rows in by_elements.values():
            elements = tuple(change.element for change in rows[0] if change.element)
            found.append(Entry(rows[0][0], tuple(row[0].name for row in rows), elements))
    return sorted(found, key=_rank)


def _rank(entry: Entry) -> tuple[bool, int, bool, int]:
    change, reach = entry.change, len(entry.names) * max(len(entry.elements), 1)
    declared = change.relation in (Relation.ADDED, Relation.REMOVED)
    if (change.subject, change.relation) == (Subject.ELEMENT, Relation.SAME):
        return True, len(Subject), True, 0
    return not change.breaking, list(Subject).index(change.subject), not declared, -reach


def element_counts(difference: Difference) -> str:
    counts = Counter(it.relation for it in difference.changes if it.subject is Subject.ELEMENT)
    return ", ".join(
        f"{counts[relation]:,} {relation}" for relation in Relation if counts[relation]
    )


def verdict(difference: Difference, found: list[Entry], name: Callable[[str], str] = str) -> str:
    old, new = name(difference.old), name(difference.new)
    if breaking := sum(entry.change.breaking for entry in found):
        changes = "1 change breaks" if breaking == 1 else f"{breaking:,} changes break"
        return f"not compatible: {changes} documents that {old} allows"
    if difference.status is Status.OK:
        return f"compatible: everything that {old} allows fits {new}"
    return "no verdict: see the errors"
