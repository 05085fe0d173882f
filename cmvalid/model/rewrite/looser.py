"""A deterministic part that allows a little more, for a part with no readable equivalent.

One member at a time is made optional or repeatable. Of the variants that add about the fewest
sequences, that with the shortest deterministic form wins: `((a,b)*,a?)` becomes `(a,b?)*`.
Failing that, a repeated choice of all the names always works.
"""

from collections.abc import Iterator

from cmvalid.model.rewrite.orbits import has_deterministic_model
from cmvalid.model.rewrite.parts import INDICATORS, NAME, Part, PartFactory
from cmvalid.model.rewrite.solver import IMPROVEMENT_STEPS, Solver, variants

_GROWTH = 1.5
_NEAR_TIE = 5
_VARIANTS_SOLVED = 6


def loosened(whole: Part, solver: Solver) -> Part:
    parts = solver.parts
    names = set(parts.names(whole))
    # Names that are just one alternative among many would give many variants, all alike.
    choices = (part for part in parts.walk(whole) if part.mark == "|" and len(part.members) > 4)
    plain_alternatives = {
        member for choice in choices for member in choice.members if member.mark == NAME
    }
    plain_alternatives -= {
        it for part in parts.walk(whole) if part.mark != "|" for it in part.members
    }

    def relaxations(part: Part) -> Iterator[Part]:
        if part not in plain_alternatives:
            yield from (parts.repeat(part, indicator) for indicator in INDICATORS)
        if len(part.members) > 1:
            yield _any_order(part, parts)

    shares: dict[Part, float] = {}
    tried = {whole}
    with parts.at_most(4 * IMPROVEMENT_STEPS):
        allowed = solver.share(solver.language(whole), len(names))
        for variant in variants(whole, relaxations, parts):
            if variant not in tried:
                tried.add(variant)
                language = solver.language(variant)
                if has_deterministic_model(language, parts.budget):
                    shares[variant] = max(solver.share(language, len(names)) - allowed, 0)
    answers: dict[Part, float] = {}
    any_order = _any_order(whole, parts)  # Always the shortest, so it wins no tie.
    with parts.at_most(4 * IMPROVEMENT_STEPS):
        for rank, variant in enumerate(sorted(shares, key=shares.__getitem__)):
            if answers and shares[variant] > _NEAR_TIE * min(answers.values()):
                break
            if answers and variant is any_order:
                continue
            if rank >= _VARIANTS_SOLVED and not variant.deterministic:
                continue
            answer = variant if variant.deterministic else solver.solved(variant)
            if answer and answer.size <= _GROWTH * whole.size and solver.fits(whole, answer):
                answers[answer] = shares[variant]
    return min(answers, key=lambda answer: answer.size, default=any_order)


def _any_order(part: Part, parts: PartFactory) -> Part:
    choice = parts.choice(map(parts.name, parts.names(part)))
    return parts.repeat(choice, "*" if part.nullable else "+")
