"""What `cmvalid check` says about one model, as plain data."""

from dataclasses import dataclass, replace

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Status, error
from cmvalid.base.limits import DEFAULT_LIMITS, LimitExceeded, Limits
from cmvalid.base.source import Source
from cmvalid.model.results.findings import findings_of, keywords_used_as_names
from cmvalid.model.results.verdicts import Verdicts, Witness
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model

__all__ = ["MODEL_FILE", "Analysis", "Conflict", "Witness", "analyze", "check", "unreadable_model"]

# The file name in the findings of a model that was given as a string.
MODEL_FILE = "<model>"


@dataclass(frozen=True, slots=True)
class Conflict:
    """After `prefix`, which is as short as can be, `name` fits the places at these offsets."""

    name: str
    prefix: tuple[str, ...]
    offsets: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Analysis:
    """The verdicts on a model, with their evidence and a remedy.

    A verdict is None if its search gave up, or if the model could not be read.
    `subexpression` is the first part that is strongly ambiguous, and `simpler` can replace it.
    Where there is no readable `rewrite`, two deterministic models come nearest: `looser` also
    allows `newly_allowed`, and `narrower` lacks `no_longer_allowed`.
    """

    model: str
    deterministic: bool | None = None
    weakly_unambiguous: bool | None = None
    strongly_unambiguous: bool | None = None
    conflicts: tuple[Conflict, ...] = ()
    rewrite_status: str | None = None
    rewrite: str | None = None
    looser: str | None = None
    newly_allowed: tuple[str, ...] | None = None
    weak_witness: Witness | None = None
    strong_witness: Witness | None = None
    subexpression: str | None = None
    simpler: str | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    rewrite_readable: bool | None = None
    narrower: str | None = None
    no_longer_allowed: tuple[str, ...] | None = None

    @property
    def status(self) -> Status:
        return Report(MODEL_FILE, self.diagnostics).status


def analyze(text: str, syntax: Syntax = XML, limits: Limits = DEFAULT_LIMITS) -> Analysis:
    """Raises ModelSyntaxError or LimitExceeded if the model cannot be read."""
    verdicts = Verdicts(parse_model(text, syntax, limits), limits)
    typed, locate = verdicts.model.typed, Source(MODEL_FILE, text).span
    analysis = Analysis(
        text,
        verdicts.deterministic,
        verdicts.weakly_unambiguous,
        verdicts.strongly_unambiguous,
        tuple(
            Conflict(typed(places[0]), tuple(map(typed, prefix)), tuple(p.start for p in places))
            for places, prefix in verdicts.conflicts[0][: max(limits.findings, 1)]
        ),
        rewrite_status="not-needed",
        weak_witness=verdicts.weak_witness,
        diagnostics=(
            *findings_of(verdicts, locate),
            *keywords_used_as_names(verdicts.model, locate),
        ),
    )
    if not verdicts.deterministic:
        rewrite = verdicts.rewrite
        analysis = replace(
            analysis,
            rewrite_status=str(rewrite.status),
            rewrite=str(rewrite.model) if rewrite.model else None,
            looser=str(rewrite.looser.model) if rewrite.looser else None,
            newly_allowed=rewrite.looser.example if rewrite.looser else None,
            rewrite_readable=bool(rewrite.edits) if rewrite.model else None,
            narrower=str(rewrite.narrower.model) if rewrite.narrower else None,
            no_longer_allowed=rewrite.narrower.example if rewrite.narrower else None,
        )
    culprit, simpler = verdicts.strongly_ambiguous_part()
    return replace(
        analysis,
        strong_witness=verdicts.strong_witness,
        subexpression=verdicts.model.spelling(culprit) if culprit else None,
        simpler=simpler,
    )


def check(text: str, syntax: Syntax = XML, limits: Limits = DEFAULT_LIMITS) -> Analysis:
    """Like `analyze`, but a model that cannot be read gets a finding and no verdicts."""
    try:
        return analyze(text, syntax, limits)
    except (ModelSyntaxError, LimitExceeded) as cause:
        return Analysis(text, diagnostics=(unreadable_model(text, cause),))


def unreadable_model(text: str, cause: ModelSyntaxError | LimitExceeded) -> Diagnostic:
    source = Source(MODEL_FILE, text)
    if isinstance(cause, LimitExceeded):
        return cause.at(source.span(0, 1))
    return error(Code.MODEL_SYNTAX, cause.message, source.span(cause.start, cause.end), *cause.help)
