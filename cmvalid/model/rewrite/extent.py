"""The smallest stretch of a model in which a rewrite holds, whatever stands around it.

In (t,p?,p,n) the edits need only p?,p. So the rewrite stays right if t or n is replaced, as
happens when they come from a parameter entity that another DTD overrides.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress

from cmvalid.base.limits import GaveUp, LimitExceeded, Limits
from cmvalid.model.analysis.determinism import contested_names
from cmvalid.model.rewrite.edits import Edit, applied
from cmvalid.model.rewrite.equivalence import equivalent
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import ContentModel, Node


def extent(model: ContentModel, edits: Sequence[Edit], limits: Limits) -> tuple[int, int]:
    """The offsets of some members of a group that allow the same children after the edits."""
    low, high = edits[0][0], edits[-1][1]
    unused = "x" * (1 + max(len(leaf.name) for leaf in model.positions))
    budget = limits.budget()
    with suppress(GaveUp, LimitExceeded):
        for start, end, connector in _candidates(model, low, high):
            left, right = min(start, low), max(end, high)
            budget.spend(4 * (right - left))
            old = model.text[left:right]
            new = applied(old, [(one - left, other - left, text) for one, other, text in edits])
            # One more member shows that the stretch still fits its group's connector.
            with suppress(ModelSyntaxError):
                before, after = (
                    parse_model(f"({text}{connector}{unused})", model.syntax, limits)
                    for text in (old, new)
                )
                if equivalent(before, after, budget, limits):
                    return start, end
    return model.groups[-1].start, _end(model.groups[-1])


def _candidates(model: ContentModel, low: int, high: int) -> Iterator[tuple[int, int, str]]:
    """From the inside out: the edited members, those and their rivals, and the whole group."""
    names = contested_names(model)
    contested = [leaf.start for leaf in model.positions if leaf.name in names]

    def is_contested(node: Node) -> bool:
        return bisect_left(contested, node.start) < bisect_left(contested, node.end)

    for group in model.groups:
        if group.start < low and high < group.end:
            edited = [it for it in group.members if it.start <= high and low <= _end(it)]
            rivals = [*edited, *filter(is_contested, group.members)]
            for members in filter(None, (edited, rivals)):
                yield min(it.start for it in members), max(map(_end, members)), group.connector
        if group.start <= low and high <= _end(group):
            yield group.start, _end(group), ","


def _end(node: Node) -> int:
    return node.end + len(node.occurrence)
