"""Runs the search for a rewrite, and checks each answer as the user will get it: as edited text.

The text is parsed afresh and must pass the determinism test. A rewrite must allow the same
children, a narrower model only fewer, and a looser one only more.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cmvalid.base.limits import Budget, GaveUp, LimitExceeded, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.rewrite import Alternative, Rewrite, RewriteStatus
from cmvalid.model.rewrite.edits import Edit, applied, dropped_positions, edits_to
from cmvalid.model.rewrite.equivalence import equivalent, equivalent_by_stretches
from cmvalid.model.rewrite.looser import loosened
from cmvalid.model.rewrite.narrower import narrowed
from cmvalid.model.rewrite.parts import Part, PartFactory, tokens
from cmvalid.model.rewrite.readability import is_readable
from cmvalid.model.rewrite.repair import LocalRepair
from cmvalid.model.rewrite.solver import Solver
from cmvalid.model.rewrite.trampoline import run
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import ContentModel

# Reading a model and writing it again is linear work, and no part of the search.
_STEPS_PER_NODE = 24


class Search:
    """The rewrite has the whole budget, and each of the two alternatives a quarter more."""

    def __init__(self, model: ContentModel, limits: Limits) -> None:
        self._model = model
        self._limits = limits
        self._parts = PartFactory(self._budget(limits.search_steps))
        self._solver = Solver(self._parts, model.syntax, limits)

    def _budget(self, steps: int) -> Budget:
        allowance = _STEPS_PER_NODE * (len(self._model.positions) + len(self._model.groups))
        return Budget(steps + min(allowance, steps))

    def result(self) -> Rewrite:
        try:
            exact = self._exact()
        except (GaveUp, LimitExceeded):
            exact = Rewrite(RewriteStatus.GAVE_UP)
        if exact.edits:
            return exact
        narrower = self._alternative(narrowed, loses=True)
        return replace(exact, narrower=narrower, looser=self._alternative(loosened, loses=False))

    def _exact(self) -> Rewrite:
        parts, limits = self._parts, self._limits
        original = parts.of_model(self._model)
        answer = run(LocalRepair(parts, self._solver.solved).repaired(original))
        if not answer.deterministic:
            unknown = self._solver.inconclusive
            return Rewrite(RewriteStatus.GAVE_UP if unknown else RewriteStatus.IMPOSSIBLE)
        edits, new = self._edited(answer)
        same = None
        with parts.at_most(limits.search_steps // 5):
            parts.budget.spend(_STEPS_PER_NODE * answer.size)
            same = equivalent(self._model, new, parts.budget, limits)
        if same is None:
            same = equivalent_by_stretches(self._model, new, parts.budget, limits)
        if not (same and is_deterministic(new)):
            return Rewrite(RewriteStatus.GAVE_UP)
        return Rewrite(RewriteStatus.FOUND, new, edits if is_readable(original, answer) else ())

    def _alternative(
        self, approximate: Callable[[Part, Solver], Part | None], loses: bool
    ) -> Alternative | None:
        """Mend each stretch exactly if that reads well, and else with `approximate`.

        Answers inside one another may add up to too much. Then the whole is approximated.
        """
        parts, solver = self._parts, self._solver
        parts.budget = self._budget(self._limits.search_steps // 4)
        repair = LocalRepair(parts, solver.solved_readably, lambda it: approximate(it, solver))
        with suppress(GaveUp, LimitExceeded):
            original = parts.of_model(self._model)
            answer: Part | None = run(repair.repaired(original))
            if not (answer and answer.deterministic and is_readable(original, answer)):
                answer = approximate(original, solver)
            if answer and is_readable(original, answer):
                return self._checked(answer, loses)
        return None

    def _checked(self, answer: Part, loses: bool) -> Alternative | None:
        model = self._model
        edits, new = self._edited(answer)
        matchers = matcher_for(model, self._limits), matcher_for(new, self._limits)
        found = dict(differences(*matchers, self._parts.budget))
        if not is_deterministic(new) or list(found) != [loses]:
            return None
        return Alternative(new, model.spellings(found[loses]), dropped_positions(model, edits))

    def _edited(self, answer: Part) -> tuple[tuple[Edit, ...], ContentModel]:
        model = self._model
        self._parts.budget.spend(8 * answer.size)
        keys = tokens(answer)
        if len(keys) == 4 and keys[2] == model.groups[-1].occurrence:
            keys[2:] = ")", keys[2]  # (a|a)* becomes (a)*, not (a*).
        edits = edits_to(model, keys)
        return edits, parse_model(applied(model.text, edits), model.syntax, self._limits)
