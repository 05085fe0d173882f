"""The findings on a model that is not deterministic, and the remedies that the first one offers.

Names that conflict after the same children, between the same parts of the model, are one overlap
and get one finding: in ((a|b)*,c?,(a|b)*) that is both a and b.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cmvalid.base.diagnostics import Code, Diagnostic, Fix, Related, Severity, Span
from cmvalid.base.wording import listing
from cmvalid.model.results.phrases import child, ordinal, point, sequence
from cmvalid.model.results.verdicts import Verdicts, witness_in_words
from cmvalid.model.syntax.tree import TEXT, ContentModel, Name, depth_of

if TYPE_CHECKING:
    from cmvalid.model.rewrite import Alternative

Locate = Callable[[int, int], Span]
# The places of one name that compete, from left to right.
_Rivals = Sequence[Name]

_PLACES_SHOWN = 5
_NAMES_SHOWN = 15


def conflict_findings(verdicts: Verdicts, locate: Locate) -> list[Diagnostic]:
    model, (conflicts, complete) = verdicts.model, verdicts.conflicts
    details = [f"the model is {verdicts.in_words()}"]
    if verdicts.weak_witness:
        details.append(witness_in_words(verdicts.weak_witness))
    by_prefix: dict[tuple[str, ...], list[_Rivals]] = defaultdict(list)
    for places, prefix in conflicts:
        by_prefix[tuple(map(model.typed, prefix))].append(places)
    overlaps = [(prefix, it) for prefix, rivals in by_prefix.items() for it in _overlaps(rivals)]
    found = [
        _conflict(model, prefix, overlap, locate, details)
        for prefix, overlap in overlaps[: max(verdicts.limits.findings, 1)]
    ]
    if not complete or len(found) < len(overlaps):
        more = f"the model may have more conflicts than the {len(found):,} listed"
        found[-1] = replace(found[-1], help=(more,))
    return found


def duplicate_findings(verdicts: Verdicts, locate: Locate) -> list[Diagnostic]:
    """For XML's mixed content, where a conflict is simply a name that stands twice."""
    copies: dict[str, list[Name]] = defaultdict(list)
    for leaf in verdicts.model.positions:
        copies[leaf.name].append(leaf)
    overlaps = _overlaps(places for places in copies.values() if len(places) > 1)
    shown = overlaps[: max(verdicts.limits.findings, 1)]
    return [_duplicate(verdicts.model, overlap, locate) for overlap in shown]


def _overlaps(conflicts: Iterable[_Rivals]) -> list[list[_Rivals]]:
    """Gathers the conflicts whose stretches of the model overlap."""
    overlaps: list[list[_Rivals]] = []
    reached = -1
    for places in sorted(conflicts, key=lambda places: places[0].start):
        if places[0].start > reached:
            overlaps.append([])
        overlaps[-1].append(places)
        reached = max(reached, places[-1].start)
    return overlaps


def _names(model: ContentModel, overlap: list[_Rivals]) -> tuple[str, list[str]]:
    """The names of an overlap for its message, and all of them as a detail if that is cut."""
    names = [child(model.typed(places[0])) for places in overlap]
    whole = [f"the names are {listing(names, 'and', len(names))}"] * (len(names) > _NAMES_SHOWN)
    return listing(names, "and", _NAMES_SHOWN), whole


def _conflict(
    model: ContentModel,
    prefix: Sequence[str],
    overlap: list[_Rivals],
    locate: Locate,
    details: list[str],
) -> Diagnostic:
    (first, *others), (names, all_names) = overlap[0], _names(model, overlap)
    counts = {len(places) for places in overlap}
    count = "two" if counts == {2} else f"{max(counts):,}" if len(counts) == 1 else "two or more"
    if len(overlap) > 1:
        message = f"{names} {point(prefix)} each fit {count} places"
        label, other_label = f"{child(model.typed(first))} fits here", "or here"
    else:
        article = "" if first.name == TEXT else "an " if first.name[0].lower() in "aeio" else "a "
        message = f"{article}{names} {point(prefix)} fits {count} places"
        label, other_label = "this one", "or this one"
    return Diagnostic(
        Code.NONDETERMINISTIC_MODEL,
        Severity.ERROR,
        message,
        locate(first.start, first.end),
        label=label,
        related=tuple(
            Related(locate(leaf.start, leaf.end), other_label)
            for leaf in others[: _PLACES_SHOWN - 1]
        ),
        details=(*details, *all_names),
    )


def _duplicate(model: ContentModel, overlap: list[_Rivals], locate: Locate) -> Diagnostic:
    first, second, *_ = overlap[0]
    names, all_names = _names(model, overlap)
    times = "twice" if all(len(places) == 2 for places in overlap) else "more than once"
    repeats = sorted((leaf for places in overlap for leaf in places[1:]), key=lambda it: it.start)
    others = [leaf for leaf in repeats if leaf is not second][: _PLACES_SHOWN - 2]
    return Diagnostic(
        Code.DUPLICATE_MIXED_NAME,
        Severity.ERROR,
        f"{names} {'stand' if len(overlap) > 1 else 'stands'} {times} in mixed content",
        locate(second.start, second.end),
        label="again here",
        related=(
            Related(locate(first.start, first.end), "first here"),
            *(Related(locate(it.start, it.end), f"<{model.typed(it)}> again") for it in others),
        ),
        details=tuple(all_names),
    )


def with_remedies(
    finding: Diagnostic, verdicts: Verdicts, shown: Callable[[str], str]
) -> Diagnostic:
    """Adds the rewrite, or else the nearest models. `shown` words the text of a model."""
    rewrite, fix, help = verdicts.rewrite, None, []
    if rewrite.model and rewrite.edits:
        fix = Fix(f"{shown(rewrite.model.text)} allows the same children")
    elif rewrite.model:
        fix = Fix(
            "not offered, since the deterministic model found for the same children is too hard "
            f"to read: {_size(rewrite.model)}, in place of {_size(verdicts.model)}"
        )
    elif rewrite.status == "impossible":
        help.append("no deterministic model allows exactly the same children")
    else:
        help.append("the search for a deterministic model with the same children gave up")
    if narrower := rewrite.narrower:
        help.append(
            f"{_question(verdicts.model, narrower)}{shown(narrower.model.text)} is "
            f"deterministic, but narrower: it no longer allows {sequence(narrower.example)}"
        )
    if looser := rewrite.looser:
        help.append(
            f"{shown(looser.model.text)} is deterministic, but looser: "
            f"it also allows {sequence(looser.example)}"
        )
    return replace(finding, fix=fix, help=(*help, *finding.help))


def _size(model: ContentModel) -> str:
    return f"{len(model.positions):,} names nested {depth_of(model):,} deep"


def _question(model: ContentModel, narrower: "Alternative") -> str:
    """`drop the second <a>? `, if the model does no more than drop the same copy of some names."""
    seen, numbers = Counter[str](), {}
    for leaf in model.positions:
        seen[leaf.name] += 1
        numbers[leaf] = seen[leaf.name]
    copies = {numbers[leaf] for leaf in narrower.dropped}
    if len(copies) != 1 or any(seen[leaf.name] == 1 for leaf in narrower.dropped):
        return ""
    names = listing([child(model.typed(leaf)) for leaf in narrower.dropped], "and", _NAMES_SHOWN)
    return f"drop the {ordinal(*copies)} {names}? "
