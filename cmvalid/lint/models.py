"""The findings on each content model, placed where its names were typed."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from cmvalid.base.diagnostics import Diagnostic, Related, Severity, Span
from cmvalid.base.limits import Limits, ShrinkingBudget, checkpoint
from cmvalid.base.source import Source
from cmvalid.base.wording import listing
from cmvalid.dtd.declarations import Dtd, Element
from cmvalid.dtd.text import Place
from cmvalid.lint.silencing import Silences
from cmvalid.model.results.findings import findings_of
from cmvalid.model.results.verdicts import Verdicts
from cmvalid.model.syntax.tree import ContentModel


def model_faults(
    dtd: Dtd, limits: Limits, silences: Silences, neighbours: Sequence[Source] = ()
) -> list[Diagnostic]:
    """A fault that several elements share, through an entity or a name group, is told once.

    `neighbours` are other files that may use or declare the DTD's parameter entities.
    """
    verdicts: dict[ContentModel, Verdicts] = {}
    fixer = None
    faults: dict[Hashable, tuple[Diagnostic, list[str]]] = {}
    budgets, errors = ShrinkingBudget(limits), 0
    for element in dtd.element_declarations:
        if element.model is None:
            continue
        checkpoint()
        if element.model not in verdicts:
            verdicts[element.model] = new = Verdicts(element.model, budgets.limits)
            if not new.deterministic and new.rewrite.status == "gave-up":
                budgets.halve()
        for key, found in _findings(element, verdicts[element.model]):
            if silences.covers(element, found.code):
                continue
            if key not in faults:
                if found.fix and verdicts[element.model].rewrite.edits:
                    from cmvalid.lint.fixes import Fixer  # A clean DTD never needs it.

                    fixer = fixer or Fixer(dtd, limits, neighbours)
                    rewrite = verdicts[element.model].rewrite
                    found = replace(found, fix=fixer.placed(found.fix, element, rewrite))
                faults[key] = found, []
                errors += found.severity is Severity.ERROR
            faults[key][1].append(f"<{element.name}>")
        if errors > limits.findings:
            break  # The rest would be left out, and each rewrite may take seconds.
    return [_with_sharers(found, names) for found, names in faults.values()]


def _findings(element: Element, verdicts: Verdicts) -> list[tuple[Hashable, Diagnostic]]:
    """Each finding with the references that brought its names, and what identifies its cause."""
    places: dict[Span, list[Place]] = {}

    def locate(start: int, end: int) -> Span:
        place = element.place_in_model(start, end)
        span = place.span
        places.setdefault(span, []).append(place)
        return span

    keyed: list[tuple[Hashable, Diagnostic]] = []
    for found in findings_of(verdicts, locate, element.name):
        spans = (found.span, *(other.span for other in found.related))
        ways: list[Related] = [way for span in spans for at in places[span] for way in at.related]
        related = (*found.related, *dict.fromkeys(ways))
        keyed.append(((found.code, spans), replace(found, related=related)))
    return keyed


def _with_sharers(found: Diagnostic, names: list[str]) -> Diagnostic:
    others = list(dict.fromkeys(names))[1:]
    if not others:
        return found
    return replace(found, help=(*found.help, f"the same holds in {listing(others, 'and')}"))
