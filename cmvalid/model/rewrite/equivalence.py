"""Whether a model and its rewrite allow the same children.

Where the two are too large to compare as wholes, as with hundreds of optional names in a row,
each changed stretch is compared with the one that it replaces.
"""

from collections.abc import Iterator
from difflib import SequenceMatcher

from cmvalid.base.limits import Budget, Limits
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import ContentModel, Group, Node

_CONTEXT = 8


def equivalent(old: ContentModel, new: ContentModel, budget: Budget, limits: Limits) -> bool:
    return not any(differences(matcher_for(old, limits), matcher_for(new, limits), budget))


def equivalent_by_stretches(
    old: ContentModel, new: ContentModel, budget: Budget, limits: Limits
) -> bool:
    """True only if the wholes are equivalent. False proves nothing."""
    stand_ins = _stand_ins(old, new)

    def read(text: str) -> ContentModel:
        for group, name in stand_ins:
            text = text.replace(group, f"({name})")
        return parse_model(text, old.syntax, limits)

    stretches = _changed_stretches(old, new, budget)
    return all(equivalent(read(one), read(other), budget, limits) for one, other in stretches)


def _stand_ins(old: ContentModel, new: ContentModel) -> list[tuple[str, str]]:
    """A new name for each & group that both have. What holds for a name holds for any group."""
    before, after = (
        {model.spelling(group).rstrip("?*+") for group in model.groups if group.connector == "&"}
        for model in (old, new)
    )
    unused = "_" * max(len(leaf.name) for leaf in old.positions)
    shared = sorted(before & after, key=len, reverse=True)
    return [(group, f"{unused}{number}") for number, group in enumerate(shared)]


def _changed_stretches(
    old: ContentModel, new: ContentModel, budget: Budget
) -> Iterator[tuple[str, str]]:
    """Pairs of models, such that the wholes are equivalent if each pair is."""
    pending: list[tuple[Node, Node]] = [(old.groups[-1], new.groups[-1])]
    while pending:
        before, after = pending.pop()
        if not (
            isinstance(before, Group)
            and isinstance(after, Group)
            and (before.connector, before.occurrence) == (after.connector, after.occurrence)
        ):
            yield f"({old.spelling(before)})", f"({new.spelling(after)})"
            continue
        budget.spend((before.end - before.start) // 200)
        olds, news = _members(old, before), _members(new, after)
        rows = [[text for text, _ in members] for members in (olds, news)]
        for hunk in SequenceMatcher(None, rows[0], rows[1]).get_grouped_opcodes(_CONTEXT):
            (_, low, high, new_low, new_high), *more = [op for op in hunk if op[0] != "equal"]
            if not more and high - low == new_high - new_low == 1:
                pending.append((olds[low][1], news[new_low][1]))
            else:
                one, other = rows[0][hunk[0][1] : hunk[-1][2]], rows[1][hunk[0][3] : hunk[-1][4]]
                yield f"({before.connector.join(one)})", f"({after.connector.join(other)})"


def _members(model: ContentModel, group: Group) -> list[tuple[str, Node]]:
    """In a choice, neither order nor repetition matters."""
    members = [(model.spelling(member), member) for member in group.members]
    return sorted(dict(members).items()) if group.connector == "|" else members
