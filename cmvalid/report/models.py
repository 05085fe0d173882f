"""Results on single models as text and as JSON. docs/models.md lists the public fields."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING

from cmvalid.base.diagnostics import Diagnostic, Severity
from cmvalid.model.results.check import Analysis
from cmvalid.model.results.phrases import sequence, shortened
from cmvalid.model.results.verdicts import verdicts_in_words, witness_in_words
from cmvalid.report.text import plain, render

if TYPE_CHECKING:
    from cmvalid.model.results.explain import Explanation
    from cmvalid.model.results.match import Match

_LONGEST_HEADING = 80


def analysis_text(analysis: Analysis, colour: bool, verbose: bool, quiet: bool) -> str:
    findings = _findings(analysis.diagnostics, colour, verbose, quiet)
    if quiet or analysis.deterministic is None:
        return findings
    verdicts = verdicts_in_words(
        analysis.deterministic, analysis.weakly_unambiguous, analysis.strongly_unambiguous
    )
    lines = [f"{_heading(analysis.model)}: {verdicts}"]
    if witness := analysis.weak_witness or analysis.strong_witness:
        lines.append(f"  {plain(witness_in_words(witness))}")
    return "\n".join(lines) + "\n" + ("\n" + findings if findings else "")


def match_text(
    model: str, children: Sequence[str], match: "Match", colour: bool, quiet: bool
) -> str:
    if not match.ok or quiet:
        return _findings(match.diagnostics, colour, verbose=False, quiet=quiet)
    return f"{_heading(model)} allows {plain(sequence(children))}\n"


def models_json(results: "Iterable[Analysis | Explanation]") -> Iterator[str]:
    yield '{"models": ['
    for index, result in enumerate(results):
        yield ("\n" if index == 0 else ",\n") + _json(result)
    yield "\n]}\n"


def match_json(model: str, children: Sequence[str], match: "Match") -> str:
    return _json(match, model=model, children=children) + "\n"


def _json(result: "Analysis | Explanation | Match", **given: object) -> str:
    import json  # Text output starts sooner without it.

    from cmvalid.report.json import diagnostic_fields

    values = {field.name: getattr(result, field.name) for field in fields(result)}
    values["diagnostics"] = [diagnostic_fields(found) for found in result.diagnostics]
    return json.dumps({**given, "status": result.status, **values}, default=asdict)


def _heading(model: str) -> str:
    return plain(shortened(" ".join(model.split()), _LONGEST_HEADING))


def _findings(diagnostics: Iterable[Diagnostic], colour: bool, verbose: bool, quiet: bool) -> str:
    shown = (found for found in diagnostics if not quiet or found.severity is Severity.ERROR)
    return "".join(render(found, colour, verbose) + "\n\n" for found in shown)
