"""The verdicts on a model, worded as findings. `check`, `lint` and `validate` all use these."""

from collections.abc import Iterator
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Severity
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.analysis.strong_ambiguity import two_parses
from cmvalid.model.analysis.text_gaps import first_text_gap
from cmvalid.model.results.overlaps import (
    Locate,
    conflict_findings,
    duplicate_findings,
    with_remedies,
)
from cmvalid.model.results.phrases import as_written, respaced, sequence, shortened
from cmvalid.model.results.verdicts import Verdicts, Witness, witness_in_words
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, Group, Name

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
        found = duplicate_findings(verdicts, locate)
    else:
        found = conflict_findings(verdicts, locate)
    if not verdicts.deterministic:
        found[0] = with_remedies(found[0], verdicts, as_written if element is None else respaced)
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


def _ambiguous_group(verdicts: Verdicts, group: Group, locate: Locate) -> Diagnostic:
    children, readings, simpler = two_parses(verdicts.model, group, verdicts.limits)
    part = shortened(verdicts.model.spelling(group), 60)
    if simpler:
        help = f"{as_written(simpler)} allows the same children, each in one way"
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
