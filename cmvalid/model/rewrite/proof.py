"""Runs the search, and checks its answer as the user will get it: as edited text.

The text is parsed afresh, must pass the determinism test, and must allow the same children. Where
the two models are too large to compare as wholes, as with hundreds of optional names in a row,
each changed stretch is compared with the one that it replaces.
"""

from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from functools import partial

from cmvalid.base.limits import Budget, GaveUp, LimitExceeded, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.rewrite import Rewrite, RewriteStatus
from cmvalid.model.rewrite.edits import Edit, applied, edits_to
from cmvalid.model.rewrite.looser import loosened
from cmvalid.model.rewrite.parts import Part, PartFactory, tokens
from cmvalid.model.rewrite.repair import LocalRepair
from cmvalid.model.rewrite.solver import Solver
from cmvalid.model.rewrite.trampoline import run
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import ContentModel, Group, Node

# AndState a model and writing it again is linear work, and no part of the search.
_STEPS_PER_NODE = 24
_CONTEXT = 8


def proven_rewrite(model: ContentModel, limits: Limits) -> Rewrite:
    allowance = _STEPS_PER_NODE * (len(model.positions) + len(model.groups))
    parts = PartFactory(Budget(limits.search_steps + min(allowance, limits.search_steps)))
    solver = Solver(parts, model.syntax, limits)
    result = Rewrite(RewriteStatus.GAVE_UP)
    with suppress(GaveUp, LimitExceeded):
        original = parts.of_model(model)
        repaired = run(LocalRepair(solver, lambda stuck: stuck).repaired(original))
        if repaired.deterministic:
            return _exact(model, repaired, parts, limits) or result
        if not solver.inconclusive:
            result = Rewrite(RewriteStatus.IMPOSSIBLE)
            looser = run(LocalRepair(solver, partial(loosened, solver=solver)).repaired(repaired))
            return _looser(model, looser, parts, limits) or result
    return result


def _exact(model: ContentModel, answer: Part, parts: PartFactory, limits: Limits) -> Rewrite | None:
    edits, new = _edited(model, answer, parts, limits)
    if not is_deterministic(new):
        return None
    same = None
    with parts.at_most(limits.search_steps // 5):
        parts.budget.spend(_STEPS_PER_NODE * answer.size)
        same = _agree(model, new, parts.budget, limits)
    if same is None:
        stand_ins = _stand_ins(model, new)

        def read(text: str) -> ContentModel:
            for group, name in stand_ins:
                text = text.replace(group, f"({name})")
            return parse_model(text, model.syntax, limits)

        stretches = _changed_stretches(model, new, parts.budget)
        same = all(
            _agree(read(old), read(mended), parts.budget, limits) for old, mended in stretches
        )
    return Rewrite(RewriteStatus.FOUND, str(new), edits) if same else None


def _agree(old: ContentModel, new: ContentModel, budget: Budget, limits: Limits) -> bool:
    return not any(differences(matcher_for(old, limits), matcher_for(new, limits), budget))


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


def _looser(
    model: ContentModel, answer: Part, parts: PartFactory, limits: Limits
) -> Rewrite | None:
    _, new = _edited(model, answer, parts, limits)
    found = dict(differences(matcher_for(model, limits), matcher_for(new, limits), parts.budget))
    if not is_deterministic(new) or list(found) != [False]:
        return None
    gained = model.spellings(found[False])
    return Rewrite(RewriteStatus.IMPOSSIBLE, looser=str(new), newly_allowed=gained)


def _edited(
    model: ContentModel, answer: Part, parts: PartFactory, limits: Limits
) -> tuple[tuple[Edit, ...], ContentModel]:
    parts.budget.spend(8 * answer.size)
    keys = tokens(answer)
    if len(keys) == 4 and keys[2] == model.groups[-1].occurrence:
        keys[2:] = ")", keys[2]  # (a|a)* becomes (a)*, not (a*).
    edits = edits_to(model, keys)
    return edits, parse_model(applied(model.text, edits), model.syntax, limits)
