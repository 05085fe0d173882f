"""Runs the search, and checks its answer as the user will get it: as edited text.

The text is parsed afresh and must pass the determinism test. Each stretch that the solver
replaced has been compared with the original already. The two whole models are compared as well,
unless that takes a fifth of the budget, as it does for hundreds of optional names in a row.
"""

from contextlib import suppress
from functools import partial

from cmvalid.limits import Budget, GaveUp, LimitExceeded, Limits
from cmvalid.model.compare import differences
from cmvalid.model.determinism import is_deterministic
from cmvalid.model.matcher import matcher_for
from cmvalid.model.parser import parse_model
from cmvalid.model.rewrite import Rewrite, RewriteStatus
from cmvalid.model.rewrite.edits import Edit, applied, edits_to
from cmvalid.model.rewrite.looser import loosened
from cmvalid.model.rewrite.parts import Part, Parts, tokens
from cmvalid.model.rewrite.repair import Repair
from cmvalid.model.rewrite.solver import Solver
from cmvalid.model.rewrite.tasks import run
from cmvalid.model.tree import ContentModel

# Reading a model and writing it again is linear work, and no part of the search.
_STEPS_PER_NODE = 24


def proven_rewrite(model: ContentModel, limits: Limits) -> Rewrite:
    allowance = _STEPS_PER_NODE * (len(model.positions) + len(model.groups))
    parts = Parts(Budget(limits.search_steps + allowance))
    solver = Solver(parts, model.syntax, limits)
    result = Rewrite(RewriteStatus.GAVE_UP)
    with suppress(GaveUp, LimitExceeded):
        original = parts.of_model(model)
        repaired = run(Repair(solver, lambda stuck: stuck).repaired(original))
        if repaired.deterministic:
            return _exact(model, repaired, parts, limits) or result
        if not solver.in_doubt:
            result = Rewrite(RewriteStatus.IMPOSSIBLE)
            looser = run(Repair(solver, partial(loosened, solver=solver)).repaired(repaired))
            return _looser(model, looser, parts, limits) or result
    return result


def _exact(model: ContentModel, answer: Part, parts: Parts, limits: Limits) -> Rewrite | None:
    edits, new = _edited(model, answer, parts, limits)
    if not is_deterministic(new):
        return None
    with parts.at_most(limits.search_steps // 5):
        parts.budget.spend(_STEPS_PER_NODE * answer.size)
        if any(differences(matcher_for(model, limits), matcher_for(new, limits), parts.budget)):
            return None
    return Rewrite(RewriteStatus.FOUND, str(new), edits)


def _looser(model: ContentModel, answer: Part, parts: Parts, limits: Limits) -> Rewrite | None:
    _, new = _edited(model, answer, parts, limits)
    found = dict(differences(matcher_for(model, limits), matcher_for(new, limits), parts.budget))
    if not is_deterministic(new) or list(found) != [False]:
        return None
    gained = model.spellings(found[False])
    return Rewrite(RewriteStatus.IMPOSSIBLE, looser=str(new), newly_allowed=gained)


def _edited(
    model: ContentModel, answer: Part, parts: Parts, limits: Limits
) -> tuple[tuple[Edit, ...], ContentModel]:
    parts.budget.spend(8 * answer.size)
    keys = tokens(answer)
    if len(keys) == 4 and keys[2] == model.groups[-1].occurrence:
        keys[2:] = ")", keys[2]  # (a|a)* becomes (a)*, not (a*).
    edits = edits_to(model, keys)
    return edits, parse_model(applied(model.text, edits), model.syntax, limits)
