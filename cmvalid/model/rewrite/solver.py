"""Replaces one part that is not deterministic, by looking at its language.

Groups whose names occur nowhere else in the part stand aside as single names, so that they come
through untouched. If deleting members is enough, as in `((a|b)*,b?)`, that is the answer.
Otherwise a model is built from the minimal automaton. Each answer is compared with the part.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from cmvalid.automata.dfa import Dfa
from cmvalid.base.limits import Limits
from cmvalid.model.matching.compare import automaton_of, differences
from cmvalid.model.matching.matcher import Matcher, matcher_for
from cmvalid.model.rewrite.orbits import has_deterministic_model
from cmvalid.model.rewrite.parts import INDICATORS, NAME, Part, PartFactory, tokens
from cmvalid.model.rewrite.synthesis import synthesized
from cmvalid.model.rewrite.trampoline import Task, run
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT

IMPROVEMENT_STEPS = 100_000
"""The most steps that are spent on looking for a shorter answer."""


class Solver:
    """Finds the deterministic form of a part, and remembers it.

    Once `inconclusive` is true, finding no answer does not prove that there is none.
    That happens in SGML alone: `&` can say more than the orbit test allows for, and #PCDATA,
    which is always optional, less.
    """

    def __init__(self, parts: PartFactory, syntax: Syntax, limits: Limits) -> None:
        self.parts = parts
        self.inconclusive = False
        self._syntax = syntax
        self._limits = limits
        self._solved: dict[Part, Part | None] = {}

    def solved(self, part: Part) -> Part | None:
        """An equivalent deterministic part, if there is one."""
        if part not in self._solved:
            self._solved[part] = self._solve(part)
        return self._solved[part]

    def language(self, part: Part) -> Dfa:
        return automaton_of(self._matcher(part), self.parts.budget).minimized(self.parts.budget)

    def _solve(self, part: Part) -> Part | None:
        parts = self.parts
        short, hidden = self._with_placeholders(part)
        self.inconclusive |= any(inner.mark == "&" for inner in parts.walk(part))
        for sketch, groups in [(short, hidden), (part, {})] if hidden else [(part, {})]:
            language = self.language(sketch)
            if not has_deterministic_model(language, parts.budget):
                continue
            answers = []
            with parts.at_most(IMPROVEMENT_STEPS):
                pruned = self._pruned(sketch, language)
                if pruned.deterministic:
                    answers.append(_without_placeholders(pruned, groups, parts, tidy=False))
            if answers:
                with parts.at_most(IMPROVEMENT_STEPS):
                    answers += self._synthesized(sketch, language, groups)
            else:
                answers += self._synthesized(sketch, language, groups)
            if answers := [answer for answer in answers if answer.deterministic]:
                return min(answers, key=self._length)
            self.inconclusive |= sketch is part
        return None

    def _length(self, whole: Part) -> tuple[int, int]:
        return whole.size, sum(part.mark in INDICATORS for part in self.parts.walk(whole))

    def _synthesized(self, part: Part, language: Dfa, groups: Mapping[str, Part]) -> list[Part]:
        built = synthesized(language, self.parts.names(part), self.parts)
        is_right = self._agree(self._matcher(part), built)
        return [_without_placeholders(built, groups, self.parts, tidy=True)] if is_right else []

    def _pruned(self, whole: Part, language: Dfa) -> Part:
        """Deletes what adds nothing, the last first, until the part is deterministic."""
        parts, original = self.parts, self._matcher(whole)
        needed: set[tuple[Part, tuple[Part, ...]]] = set()

        def deletions(group: Part) -> Iterator[Part]:
            if len(group.members) < 2:
                return
            # The names of a choice that move alike are all needed, or none is.
            bundles: dict[object, list[int]] = {}
            for index, member in enumerate(group.members):
                if all(counts[name] > 1 for name in parts.names(member)):
                    key: object = index
                    if group.mark == "|" and member.mark == NAME:
                        key = tuple(moves.get(member.name) for moves in language.moves)
                    bundles.setdefault(key, []).append(index)
            for bundle in map(set, reversed(bundles.values())):
                kept = [it for index, it in enumerate(group.members) if index not in bundle]
                if kept and (group, tuple(kept)) not in needed:
                    yield parts.group(group.mark, kept)
                    needed.add((group, tuple(kept)))

        while not whole.deterministic:
            counts = Counter(parts.names(whole))
            for variant in variants(whole, deletions, parts):
                starts_alike = (variant.nullable, variant.first) == (whole.nullable, whole.first)
                if starts_alike and self._agree(original, variant):
                    whole = variant
                    break
            else:
                break
        return whole

    def _agree(self, matcher: Matcher, part: Part) -> bool:
        return not any(differences(matcher, self._matcher(part), self.parts.budget))

    def _matcher(self, part: Part) -> Matcher:
        self.parts.budget.spend(40 + 12 * part.size)
        written = "".join(tokens(part))
        return matcher_for(parse_model(written, self._syntax, self._limits), self._limits)

    def _with_placeholders(self, whole: Part) -> tuple[Part, dict[str, Part]]:
        """The part with one name for each group that keeps to itself, and those groups."""
        parts = self.parts
        occurrences = Counter(parts.walk(whole))
        hidden: dict[str, Part] = {}

        def abbreviated(part: Part) -> Task[Part]:
            if len(part.members) > 1 and part.deterministic and not part.nullable:
                inside = Counter(parts.names(part))
                if all(
                    occurrences[parts.name(name)] == count * occurrences[part]
                    for name, count in inside.items()
                ):
                    name = next(name for name in inside if name != TEXT)
                    hidden[name] = part
                    return parts.name(name)
            members = []
            for member in part.members:
                members.append((yield abbreviated(member)))
            return parts.exactly(part.mark, members) if members else part

        return run(abbreviated(whole)), hidden


def _without_placeholders(
    short: Part, groups: Mapping[str, Part], parts: PartFactory, tidy: bool
) -> Part:
    def expanded(part: Part) -> Task[Part]:
        members = []
        for member in part.members:
            members.append((yield expanded(member)))
        if not members:
            return groups.get(part.name, part)
        return parts.changed(part, members) if tidy else parts.exactly(part.mark, members)

    return run(expanded(short)) if groups else short


def variants(
    whole: Part, options: Callable[[Part], Iterable[Part]], parts: PartFactory
) -> Iterator[Part]:
    """`whole` with one part replaced by one of its options; outer and later parts come first."""
    places: list[tuple[Part, int, int]] = [(whole, -1, 0)]
    for place, (part, _, _) in enumerate(places):
        parts.budget.spend()
        for variant in options(part):
            _, outer, index = places[place]
            while outer >= 0:
                members: Sequence[Part] = places[outer][0].members
                members = (*members[:index], variant, *members[index + 1 :])
                variant = parts.changed(places[outer][0], members)
                _, outer, index = places[outer]
            yield variant
        inner = reversed(list(enumerate(part.members)))
        places += [(member, place, index) for index, member in inner]
