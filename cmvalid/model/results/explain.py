"""What `cmvalid explain` says about one model, as plain data."""

from dataclasses import dataclass, replace

from cmvalid.base.diagnostics import Diagnostic, Report, Status
from cmvalid.base.limits import DEFAULT_LIMITS, LimitExceeded, Limits, checkpoint
from cmvalid.base.wording import listing
from cmvalid.model.analysis.follow_sets import FollowSets
from cmvalid.model.analysis.normal_form import normal_text, star_normal_text
from cmvalid.model.results.check import MODEL_FILE, unreadable_model
from cmvalid.model.results.phrases import child, point, shortened
from cmvalid.model.results.verdicts import Verdicts, witness_in_words
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model
from cmvalid.model.syntax.tree import Name

_GAVE_UP = "the search gave up; raise --limit search-steps=N"


@dataclass(frozen=True, slots=True)
class Position:
    """One occurrence of a name in a model, and the positions that can come right after it."""

    name: str
    follow: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Reasons:
    """Why each verdict is what it is."""

    deterministic: str
    weakly_unambiguous: str
    strongly_unambiguous: str


@dataclass(frozen=True, slots=True)
class Explanation:
    """The theory of a model. Positions count from 1 in the order written.

    `follow_cut_at` is the first position whose follow set was cut at the limit `follow_entries`.
    Those of all later positions are left empty. A verdict is None if its search gave up. There are
    `diagnostics` only if the model could not be read.
    """

    model: str
    star_normal_form: str | None = None
    epsilon_normal_form: str | None = None
    nullable: bool | None = None
    first: tuple[int, ...] = ()
    last: tuple[int, ...] = ()
    positions: tuple[Position, ...] = ()
    follow_cut_at: int | None = None
    deterministic: bool | None = None
    weakly_unambiguous: bool | None = None
    strongly_unambiguous: bool | None = None
    reasons: Reasons | None = None
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def status(self) -> Status:
        """It is ok if the model could be read, whatever its verdicts."""
        return Report(MODEL_FILE, self.diagnostics).status


def explain(text: str, syntax: Syntax = XML, limits: Limits = DEFAULT_LIMITS) -> Explanation:
    """Raises ModelSyntaxError or LimitExceeded if the model cannot be read."""
    model = parse_model(text, syntax, limits)
    verdicts = Verdicts(model, limits)
    sets = FollowSets(model) if model.root else None
    numbers = {leaf: number for number, leaf in enumerate(sets.positions if sets else (), 1)}
    explanation = Explanation(
        text,
        star_normal_text(model) if sets else str(model),
        normal_text(model) if sets else str(model),
        nullable=model.root is None or model.root.nullable,
        deterministic=verdicts.deterministic,
        weakly_unambiguous=verdicts.weakly_unambiguous,
        strongly_unambiguous=verdicts.strongly_unambiguous,
        reasons=Reasons(_determinism(verdicts, numbers), _weak(verdicts), _strong(verdicts)),
    )
    if sets is None:
        return explanation
    positions, room, cut_at = [], limits.follow_entries, None
    for leaf, number in numbers.items():
        checkpoint()
        follow = [] if cut_at else sets.follow(leaf)
        positions.append(Position(model.typed(leaf), tuple(follow[:room])))
        cut_at = number if len(follow) > room else cut_at
        room = max(room - len(follow), 0)
    return replace(
        explanation,
        first=tuple(sets.first),
        last=tuple(sets.last),
        positions=tuple(positions),
        follow_cut_at=cut_at,
    )


def explain_or_report(text: str, syntax: Syntax, limits: Limits) -> Explanation:
    """Like `explain`, but a model that cannot be read gets a finding and nothing else."""
    try:
        return explain(text, syntax, limits)
    except (ModelSyntaxError, LimitExceeded) as cause:
        return Explanation(text, diagnostics=(unreadable_model(text, cause),))


def _determinism(verdicts: Verdicts, numbers: dict[Name, int]) -> str:
    model = verdicts.model
    if not verdicts.deterministic:
        places, prefix = verdicts.conflicts[0][0]
        rivals = listing([str(numbers[leaf]) for leaf in places], "and")
        where = point([model.typed(leaf) for leaf in prefix])
        return f"{where}, {child(model.typed(places[0]))} fits positions {rivals}"
    if model.has_and_group:
        return "no two positions of one name can come next after the same children"
    return "no name has two positions in the first set, or in one follow set"


def _weak(verdicts: Verdicts) -> str:
    if verdicts.deterministic:
        return "every deterministic model is"
    if witness := verdicts.weak_witness:
        return witness_in_words(witness)
    if verdicts.weakly_unambiguous is None:
        return _GAVE_UP
    return "two readings that part at a conflict never both reach the end"


def _strong(verdicts: Verdicts) -> str:
    if verdicts.ambiguous_groups and (witness := verdicts.strong_witness):
        group = shortened(verdicts.model.spelling(verdicts.ambiguous_groups[0]), 60)
        return f"{group} is not in both normal forms: {witness_in_words(witness)}"
    if verdicts.strongly_unambiguous is None:
        return _GAVE_UP
    if verdicts.strongly_unambiguous:
        return "it is weakly unambiguous, and in both normal forms"
    return "no weakly ambiguous model is"
