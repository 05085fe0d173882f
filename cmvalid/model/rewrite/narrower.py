"""A deterministic part that allows a little less, for a part with no readable equivalent.

Taking a position out of a model takes away the sequences that use it, and adds no conflict. So
one candidate keeps the first place of each conflict, and another the last: `(a?,b?,a?)` becomes
`(a?,b?)` or `(b?,a?)`. Of those two, one that drops more positions is out. Other candidates make
one member required, or stop it repeating. The one that keeps most sequences wins.
"""

from collections.abc import Iterator

from cmvalid.model.analysis.conflicts import find_conflicts
from cmvalid.model.analysis.determinism import contested_names
from cmvalid.model.rewrite.parts import NOTHING, Part, PartFactory
from cmvalid.model.rewrite.solver import IMPROVEMENT_STEPS, Solver, variants
from cmvalid.model.syntax.tree import ContentModel, Name, Node

# Shares that differ by less than this are equal, and then the earlier candidate wins.
_DIGITS_OF_A_SHARE = 9


def narrowed(whole: Part, solver: Solver) -> Part | None:
    parts = solver.parts

    def restrictions(part: Part) -> Iterator[Part]:
        if part.mark in ("?", "+"):
            yield part.members[0]
        elif part.mark == "*":
            yield from (parts.repeat(part.members[0], indicator) for indicator in "+?")

    pruned = [it for keep in (0, -1) if (it := _without_rivals(whole, solver, keep))]
    candidates = [it for it in pruned if it.size == max(other.size for other in pruned)]
    shares: dict[Part, float] = {}
    alphabet = len(set(parts.names(whole)))
    with parts.at_most(IMPROVEMENT_STEPS):
        candidates += (it for it in variants(whole, restrictions, parts) if it.deterministic)
    with parts.at_most(IMPROVEMENT_STEPS):
        for candidate in candidates:
            share = solver.share(solver.language(candidate), alphabet)
            shares[candidate] = round(share, _DIGITS_OF_A_SHARE)
    return max(candidates, key=lambda candidate: shares.get(candidate, 0), default=None)


def _without_rivals(whole: Part, solver: Solver, keep: int) -> Part | None:
    """Keep one place of each conflict: the one at index `keep` if possible, or the other end."""
    part: Part | None = whole
    while part and not part.deterministic:
        model = solver.model_of(part)
        places = [
            it.places for it in find_conflicts(model, contested_names(model), solver.limits)[0]
        ]
        attempts = (
            {place for rivals in some for place in rivals if place is not rivals[end]}
            for some in (places, places[:1])
            for end in (keep, ~keep)
        )
        part = next(filter(None, (_without(model, it, solver.parts) for it in attempts)), None)
    return part


def _without(model: ContentModel, dropped: set[Name], parts: PartFactory) -> Part | None:
    """The sequences that use none of the `dropped` positions, or None if no child is left."""
    made: dict[Node, Part | None] = {}

    def add(node: Node, part: Part | None) -> None:
        if part is None or part is NOTHING:
            made[node] = NOTHING if node.nullable else None
        else:
            made[node] = parts.repeat(part, node.occurrence) if node.occurrence else part

    for leaf in model.positions:
        add(leaf, None if leaf in dropped else parts.name(leaf.name))
    for group in model.groups:
        members = [made[member] for member in group.members]
        left = [member for member in members if member and member is not NOTHING]
        if group.connector != "|":
            add(group, parts.group(group.connector, left) if all(members) else None)
        elif NOTHING in members:
            add(group, parts.repeat(parts.group("|", left), "?"))
        else:
            add(group, parts.group("|", left))
    result = made[model.groups[-1]]
    return None if result is NOTHING else result
