"""Everything that can be decided about one model, each part worked out when first asked for."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cmvalid.base.caches import cached_attribute
from cmvalid.base.limits import DEFAULT_LIMITS, GaveUp, Limits
from cmvalid.model.analysis.determinism import contested_names
from cmvalid.model.analysis.routes import Routes
from cmvalid.model.analysis.strong_ambiguity import TwoParses, ambiguous_groups, two_parses
from cmvalid.model.results.phrases import ordinal, sequence, shortened
from cmvalid.model.syntax.tree import ContentModel, Group, Name

if TYPE_CHECKING:
    from cmvalid.model.analysis.conflicts import PositionConflict
    from cmvalid.model.analysis.epsilon_automaton import TwoReadings
    from cmvalid.model.rewrite import Rewrite


@dataclass(frozen=True, slots=True)
class Witness:
    """A child sequence, and two ways in which the model matches it."""

    children: tuple[str, ...]
    readings: tuple[str, str]


class Verdicts:
    """The three verdicts on a model, with its conflicts, witnesses and rewrite.

    A deterministic model needs no search, so the searches are imported only when used.
    """

    def __init__(self, model: ContentModel, limits: Limits = DEFAULT_LIMITS) -> None:
        self.model = model
        self.limits = limits
        self._contested = contested_names(model)
        self.deterministic = not self._contested
        self.ambiguous_groups = ambiguous_groups(model)

    @cached_attribute
    def conflicts(self) -> "tuple[list[PositionConflict], bool]":
        """The conflicts, and whether the limits let us list them all."""
        if self.deterministic:
            return [], True
        from cmvalid.model.analysis.conflicts import find_conflicts

        return find_conflicts(self.model, self._contested, self.limits)

    @cached_attribute
    def rewrite(self) -> "Rewrite":
        from cmvalid.model.rewrite import rewrite

        return rewrite(self.model, self.limits)

    @cached_attribute
    def _weak(self) -> "tuple[bool | None, TwoReadings | None]":
        if self.deterministic:
            return True, None
        from cmvalid.model.analysis.weak_ambiguity import two_readings

        try:
            readings = two_readings(self.model, self._contested, self.limits.budget())
        except GaveUp:
            return None, None
        return readings is None, readings

    @property
    def weakly_unambiguous(self) -> bool | None:
        return self._weak[0]

    @property
    def strongly_unambiguous(self) -> bool | None:
        return False if self.ambiguous_groups else self.weakly_unambiguous

    @cached_attribute
    def weak_witness(self) -> Witness | None:
        """In its readings, a[2] is the second place of a in the model."""
        pairs = self._weak[1]
        if pairs is None:
            return None
        seen: Counter[str] = Counter()
        number = {}
        for leaf in self.model.positions:
            seen[leaf.name] += 1
            number[leaf] = seen[leaf.name]

        def marked(leaf: Name) -> str:
            return self.model.typed(leaf) + (f"[{number[leaf]}]" if seen[leaf.name] > 1 else "")

        one, other = (" ".join(map(marked, reading)) for reading in zip(*pairs, strict=True))
        return Witness(tuple(self.model.typed(leaf) for leaf, _ in pairs), (one, other))

    @cached_attribute
    def _two_parses(self) -> TwoParses:
        return two_parses(self.model, self.ambiguous_groups[0], self.limits)

    @cached_attribute
    def strong_witness(self) -> Witness | None:
        """The first ambiguous group in its context, or else the witness of weak ambiguity."""
        if not self.ambiguous_groups:
            return self.weak_witness
        group, routes = self.ambiguous_groups[0], Routes(self.model)
        children, readings, _ = self._two_parses
        before, after = (
            [*map(self.model.typed, way(group))] for way in (routes.before, routes.after)
        )
        one, other = (" ".join([*before, reading, *after]) for reading in readings)
        return Witness((*before, *children, *after), (one, other))

    def strongly_ambiguous_part(self) -> tuple[Group | None, str | None]:
        """The first such group, and a simpler form that can replace it."""
        if self.ambiguous_groups:
            return self.ambiguous_groups[0], self._two_parses.simpler
        if (pairs := self._weak[1]) is None:
            return None, None
        from cmvalid.model.analysis.weak_ambiguity import smallest_ambiguous_group

        return smallest_ambiguous_group(self.model, pairs, self.limits), None

    def in_words(self) -> str:
        return verdicts_in_words(
            self.deterministic, self.weakly_unambiguous, self.strongly_unambiguous
        )


def verdicts_in_words(deterministic: bool, weak: bool | None, strong: bool | None) -> str:
    def ambiguity(kind: str, unambiguous: bool | None) -> str:
        if unambiguous is None:
            return f"{kind} ambiguity unknown (gave up)"
        return f"{kind}ly {'unambiguous' if unambiguous else 'ambiguous'}"

    determinism = "deterministic" if deterministic else "not deterministic"
    return f"{determinism}, {ambiguity('weak', weak)}, {ambiguity('strong', strong)}"


def witness_in_words(witness: Witness) -> str:
    one, other = map(shortened, witness.readings)
    words = f"{sequence(witness.children)} can be read as {one} or as {other}"
    if marks := re.findall(r"([^\s()]+)\[(\d+)\]", other):
        name, number = max(marks, key=lambda mark: int(mark[1]))
        words += f" ({name}[{number}] is the {ordinal(int(number))} {name} in the model)"
    return words
