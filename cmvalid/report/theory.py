"""The explanation of a model as text. docs/explain.md shows how to read it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from cmvalid.model.results.explain import Explanation
from cmvalid.report.text import plain, render

_ANSWERS = {True: "yes", False: "no", None: "unknown"}
_WIDEST_COLUMN = 30


def explanation_text(explanation: Explanation, colour: bool) -> str:
    if explanation.reasons is None:
        return "".join(render(found, colour) + "\n" for found in explanation.diagnostics)
    it, reasons = explanation, explanation.reasons
    facts = {
        "star normal form": str(it.star_normal_form),
        "epsilon normal form": str(it.epsilon_normal_form),
        "allows empty content": _ANSWERS[it.nullable],
        "first": _numbers(it.first),
        "last": _numbers(it.last),
    }
    verdicts = {
        "deterministic": f"{_ANSWERS[it.deterministic]}: {reasons.deterministic}",
        "weakly unambiguous": f"{_ANSWERS[it.weakly_unambiguous]}: {reasons.weakly_unambiguous}",
        "strongly unambiguous": (
            f"{_ANSWERS[it.strongly_unambiguous]}: {reasons.strongly_unambiguous}"
        ),
    }
    sections = [[" ".join(it.model.split())], _rows(facts), list(_table(it)), _rows(verdicts)]
    return "\n\n".join("\n".join(map(plain, lines)) for lines in sections if lines) + "\n"


def _rows(values: dict[str, str]) -> list[str]:
    return [f"  {label:<21} {value}" for label, value in values.items()]


def _table(explanation: Explanation) -> Iterator[str]:
    if not (positions := explanation.positions):
        return
    width = min(max(len("name"), *(len(it.name) for it in positions)), _WIDEST_COLUMN)
    cut_at = explanation.follow_cut_at or len(positions) + 1
    yield f"  position  {'name':<{width}}  follow"
    for number, position in enumerate(positions, 1):
        follow = _numbers(position.follow)
        if number >= cut_at:
            follow = f"{follow} ..." if position.follow else "..."
        yield f"  {number:>8}  {position.name:<{width}}  {follow}"
    if explanation.follow_cut_at:
        yield (
            f"  note: the follow sets are cut from position {cut_at:,} on; "
            "raise --limit follow-entries=N"
        )


def _numbers(positions: Sequence[int]) -> str:
    """`1 2 5-9`: a run of more than three is given by its ends."""
    words = []
    for _, pairs in groupby(enumerate(positions), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        words += [f"{run[0]}-{run[-1]}"] if len(run) > 3 else run
    return " ".join(words) or "none"
