"""Replaces one part that is not deterministic, by looking at its language.

Groups whose names occur nowhere else in the part stand aside as single names, so that they come
through untouched. If deleting members is enough, as in `((a|b)*,b?)`, that is the answer.
Otherwise a model is built from the minimal automaton. Each answer is compared with the part.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from functools import partial

from cmvalid.automata.dfa import Dfa
from cmvalid.base.limits import Limits
from cmvalid.model.matching.compare import automaton_of, differences
from cmvalid.model.matching.matcher import Matcher, matcher_for
from cmvalid.model.rewrite.orbits import has_deterministic_model
from cmvalid.model.rewrite.parts import INDICATORS, NAME, NAMES_PER_LEVEL, Part, PartFactory, tokens
from cmvalid.model.rewrite.readability import MOST_NEW_LEVELS, is_readable
from cmvalid.model.rewrite.synthesis import synthesized
from cmvalid.model.rewrite.trampoline import Task, run
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT, ContentModel

IMPROVEMENT_STEPS = 100_000
"""The most steps that are spent on looking for a simpler answer."""

_NAMES_PER_LEVEL_TRIED = (NAMES_PER_LEVEL, 0, 6)
_NEARLY_READABLE = 2.5
_LONGEST_COUNTED = 16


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
        self.limits = limits
        self._solved: dict[Part, Part | None] = {}

    def solved(self, part: Part) -> Part | None:
        """An equivalent deterministic part, if there is one."""
        if part not in self._solved:
            self._solved[part] = self._solve(part)
        return self._solved[part]

    def solved_readably(self, part: Part) -> Part | None:
        """An equivalent deterministic part, if one is found quickly and reads well anywhere."""
        answer = None
        with self.parts.at_most(IMPROVEMENT_STEPS):
            answer = self.solved(part)
        return answer if answer and self.fits(part, answer) else None

    def fits(self, part: Part, answer: Part) -> bool:
        """Is the answer readable even where `part` has no parentheses of its own?"""
        needs_its_own = part.mark in (",", "|") and answer.mark != part.mark
        deeper = answer.depth + needs_its_own - part.depth
        return deeper <= MOST_NEW_LEVELS and is_readable(part, answer)

    def language(self, part: Part) -> Dfa:
        return automaton_of(self._matcher(part), self.parts.budget).minimized(self.parts.budget)

    def share(self, language: Dfa, alphabet: int) -> float:
        """The share of all sequences that is allowed. Each length counts half the one before."""
        total, chances = 0.0, {0: 1.0}
        for _ in range(_LONGEST_COUNTED):
            total += sum(chance for state, chance in chances.items() if language.accepting[state])
            later: dict[int, float] = {}
            for state, chance in chances.items():
                self.parts.budget.spend(1 + len(language.moves[state]) // 4)
                for target in language.moves[state].values():
                    later[target] = later.get(target, 0) + chance / (2 * alphabet)
            chances = later
        return total

    def model_of(self, part: Part) -> ContentModel:
        self.parts.budget.spend(40 + 12 * part.size)
        return parse_model("".join(tokens(part)), self._syntax, self.limits)

    def _solve(self, part: Part) -> Part | None:
        parts = self.parts
        short, hidden = self._with_placeholders(part)
        self.inconclusive |= any(inner.mark == "&" for inner in parts.walk(part))
        for sketch, groups in [(short, hidden), (part, {})] if hidden else [(part, {})]:
            language = self.language(sketch)
            if not has_deterministic_model(language, parts.budget):
                continue
            if answers := self._answers(part, sketch, language, groups):
                return min(answers, key=partial(self._rank, part))
            self.inconclusive |= sketch is part
        return None

    def _answers(
        self, part: Part, sketch: Part, language: Dfa, groups: Mapping[str, Part]
    ) -> list[Part]:
        """Prune, and synthesise. If an answer nearly fits, try other weights of depth."""
        answers: list[Part] = []
        with self.parts.at_most(IMPROVEMENT_STEPS):
            pruned = self._pruned(sketch, language)
            answers.append(_without_placeholders(pruned, groups, self.parts, tidy=False))
        answers = [answer for answer in answers if answer.deterministic]
        for level in _NAMES_PER_LEVEL_TRIED:
            with self.parts.at_most(IMPROVEMENT_STEPS) if answers else nullcontext():
                built = synthesized(language, self.parts.names(sketch), self.parts, level)
                if self._agree(self._matcher(sketch), built):
                    answer = _without_placeholders(built, groups, self.parts, tidy=True)
                    answers += [answer] * answer.deterministic
            near = [answer for answer in answers if answer.size <= _NEARLY_READABLE * part.size]
            if not near or any(self.fits(part, answer) for answer in near):
                break
        return answers

    def _rank(self, part: Part, answer: Part) -> tuple[bool, bool, float, int]:
        indicators = sum(inner.mark in INDICATORS for inner in self.parts.walk(answer))
        return not self.fits(part, answer), not is_readable(part, answer), answer.cost(), indicators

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
        return matcher_for(self.model_of(part), self.limits)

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
