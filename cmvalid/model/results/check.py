"""What `cmvalid check` says about one model, as plain data."""

from dataclasses import dataclass, replace

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Status, error
from cmvalid.base.limits import DEFAULT_LIMITS, LimitExceeded, Limits
from cmvalid.base.source import Source
from cmvalid.model.analysis.routes import Routes
from cmvalid.model.analysis.strong_ambiguity import two_parses
from cmvalid.model.results.findings import findings_of, keywords_used_as_names
from cmvalid.model.results.verdicts import Verdicts, Witness
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import Name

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
    Where there is no `rewrite`, `looser` is deterministic but also allows `newly_allowed`.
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
            for places, prefix in verdicts.conflicts[0]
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
            rewrite=rewrite.text,
            looser=rewrite.looser,
            newly_allowed=rewrite.newly_allowed,
        )
    return _with_strong_witness(analysis, verdicts)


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


def _with_strong_witness(analysis: Analysis, verdicts: Verdicts) -> Analysis:
    model = verdicts.model
    if not verdicts.ambiguous_groups:
        culprit = verdicts.weakly_ambiguous_group()
        subexpression = model.spelling(culprit) if culprit else None
        return replace(analysis, strong_witness=analysis.weak_witness, subexpression=subexpression)

    def names(route: list[Name]) -> list[str]:
        return [model.typed(leaf) for leaf in route]

    group, routes = verdicts.ambiguous_groups[0], Routes(model)
    children, readings, simpler = two_parses(model, group, verdicts.limits)
    before, after = names(routes.before(group)), names(routes.after(group))
    one, other = (" ".join([*before, reading, *after]) for reading in readings)
    return replace(
        analysis,
        strong_witness=Witness((*before, *children, *after), (one, other)),
        subexpression=model.spelling(group),
        simpler=simpler,
    )
