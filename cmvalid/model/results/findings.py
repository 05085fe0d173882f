"""The verdicts on a model, worded as findings. `check`, `lint` and `validate` all use these."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from cmvalid.base.diagnostics import Code, Diagnostic, Fix, Related, Severity, Span
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.analysis.strong_ambiguity import two_parses
from cmvalid.model.analysis.text_gaps import first_text_gap
from cmvalid.model.results.phrases import child, point, sequence, shortened
from cmvalid.model.results.verdicts import Verdicts, Witness
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, Group, Name

if TYPE_CHECKING:
    from cmvalid.model.analysis.conflicts import PositionConflict

Locate = Callable[[int, int], Span]

_PLACES_SHOWN = 5
_LONGEST_FIX = 2_000
_KEYWORD_REMEDIES = {
    "PCDATA": f"text is written {TEXT}",
    "CDATA": f"text is written {TEXT}",
    "EMPTY": "the keyword stands alone, without parentheses",
    "ANY": "the keyword stands alone, without parentheses",
}


def model_findings(
    model: ContentModel, locate: Locate, element: str | None = None, limits: Limits = DEFAULT_LIMITS
) -> list[Diagnostic]:
    """The findings on a model. `locate` turns two offsets into its text into a Span."""
    return findings_of(Verdicts(model, limits), locate, element)


def findings_of(verdicts: Verdicts, locate: Locate, element: str | None = None) -> list[Diagnostic]:
    """The findings for verdicts that the caller holds. A Fix stands for `verdicts.rewrite`."""
    model, most = verdicts.model, max(verdicts.limits.findings, 1)
    is_mixed = model.content is Content.MIXED
    if verdicts.deterministic:
        found = [_ambiguous_group(verdicts, g, locate) for g in verdicts.ambiguous_groups[:most]]
    elif is_mixed and not model.syntax.sgml:
        found = list(islice(_duplicate_names(model, locate), most))
    else:
        found = _conflicts(verdicts, locate)
    if not verdicts.deterministic:
        found[0] = _with_remedy(found[0], verdicts)
    if is_mixed and model.syntax.sgml:
        found += _restricted_text(model, locate)
    if element is None:
        return found
    return [replace(each, message=f"in <{element}>, {each.message}") for each in found]


def keywords_used_as_names(model: ContentModel, locate: Locate) -> list[Diagnostic]:
    """Warn of slips such as (PCDATA), in a model that has no DTD to say what is declared."""
    first = {model.typed(leaf): leaf for leaf in reversed(model.positions)}
    return [
        Diagnostic(
            Code.UNDECLARED_CHILD,
            Severity.WARNING,
            f"here {word} is the name of an element",
            locate(first[word].start, first[word].end),
            help=(remedy,),
        )
        for word, remedy in _KEYWORD_REMEDIES.items()
        if word in first
    ]


def witness_in_words(witness: Witness) -> str:
    one, other = map(shortened, witness.readings)
    return f"{sequence(witness.children)} can be read as {one} or as {other}"


def _conflicts(verdicts: Verdicts, locate: Locate) -> list[Diagnostic]:
    conflicts, complete = verdicts.conflicts
    details = [f"the model is {verdicts.in_words()}"]
    if verdicts.weak_witness:
        details.append(witness_in_words(verdicts.weak_witness))
    found = [_conflict(verdicts.model, each, locate, tuple(details)) for each in conflicts]
    if not complete:
        more = f"the model may have more conflicts than the {len(found):,} listed"
        found[-1] = replace(found[-1], help=(more,))
    return found


def _conflict(
    model: ContentModel, conflict: "PositionConflict", locate: Locate, details: tuple[str, ...]
) -> Diagnostic:
    first, *others = conflict.places
    name = model.typed(first)
    article = "" if name == TEXT else "an " if name[0].lower() in "aeio" else "a "
    where = point([model.typed(leaf) for leaf in conflict.prefix])
    count = "two" if len(others) == 1 else f"{len(conflict.places):,}"
    return Diagnostic(
        Code.NONDETERMINISTIC_MODEL,
        Severity.ERROR,
        f"{article}{child(name)} {where} fits {count} places",
        locate(first.start, first.end),
        label="this one",
        related=tuple(
            Related(locate(leaf.start, leaf.end), "or this one")
            for leaf in others[: _PLACES_SHOWN - 1]
        ),
        details=details,
    )


def _duplicate_names(model: ContentModel, locate: Locate) -> Iterator[Diagnostic]:
    earliest: dict[str, Name] = {}
    for leaf in model.positions:
        first = earliest.setdefault(leaf.name, leaf)
        if first is not leaf:
            yield Diagnostic(
                Code.DUPLICATE_MIXED_NAME,
                Severity.ERROR,
                f"<{model.typed(leaf)}> stands twice in mixed content",
                locate(leaf.start, leaf.end),
                label="again here",
                related=(Related(locate(first.start, first.end), "first here"),),
            )


def _with_remedy(finding: Diagnostic, verdicts: Verdicts) -> Diagnostic:
    rewrite = verdicts.rewrite
    if rewrite.text is not None:
        text, typed = rewrite.text, verdicts.model.text
        for spaced in (", ", " | ", " & "):
            text = text.replace(spaced.strip(), spaced) if spaced in typed else text
        fix = Fix(f"{shortened(text, _LONGEST_FIX)} allows the same children")
        return replace(finding, fix=fix)
    if rewrite.status == "impossible":
        help = ["no deterministic model allows exactly the same children"]
    else:
        help = ["the search for a deterministic model with the same children gave up"]
    if rewrite.looser is not None:
        looser = f"{shortened(rewrite.looser, _LONGEST_FIX)} is deterministic, but looser"
        if rewrite.newly_allowed is not None:
            looser += f": it also allows {sequence(rewrite.newly_allowed)}"
        help.append(looser)
    return replace(finding, help=(*help, *finding.help))


def _ambiguous_group(verdicts: Verdicts, group: Group, locate: Locate) -> Diagnostic:
    children, readings, simpler = two_parses(verdicts.model, group, verdicts.limits)
    part = shortened(verdicts.model.spelling(group), 60)
    if simpler:
        help = f"{shortened(simpler, _LONGEST_FIX)} allows the same children, each in one way"
    elif children and "&" in verdicts.model.spelling(group):
        help = "an SGML parser stays in the current round for as long as it can"
    else:
        help = "this does not change what is valid"
    return Diagnostic(
        Code.STRONGLY_AMBIGUOUS_MODEL,
        Severity.NOTE,
        f"{part} matches {sequence(children)} in two ways",
        locate(group.start, group.end + len(group.occurrence)),
        help=(help,),
        details=(
            f"the model is {verdicts.in_words()}",
            witness_in_words(Witness(children, readings)),
        ),
    )


def _restricted_text(model: ContentModel, locate: Locate) -> Iterator[Diagnostic]:
    gap = first_text_gap(model)
    if gap is None:
        return
    where = f"always follow <{model.typed(gap)}>" if isinstance(gap, Name) else "come first"
    names = list(dict.fromkeys([TEXT, *model.spellings(leaf.name for leaf in model.positions)]))
    yield Diagnostic(
        Code.RESTRICTED_TEXT,
        Severity.WARNING,
        "text is allowed only in some places",
        locate(gap.start, gap.end),
        label=f"text cannot {where}",
        help=(
            "in mixed content even a space or a line break between two tags is text",
            f"({shortened('|'.join(names))})* allows text everywhere, but is looser",
        ),
    )
