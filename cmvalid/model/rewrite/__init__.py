"""A deterministic model that allows the same children, or the verdict that there is none."""

from dataclasses import dataclass
from enum import StrEnum

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax.tree import ContentModel


class RewriteStatus(StrEnum):
    NOT_NEEDED = "not-needed"
    FOUND = "found"
    IMPOSSIBLE = "impossible"
    GAVE_UP = "gave-up"


@dataclass(frozen=True, slots=True)
class Rewrite:
    """When found: `text`, without spaces, and the `edits` that make it of the model's own text.

    An edit is (start, end, replacement); they are in order and do not overlap. When impossible:
    a `looser` deterministic model if one was found, and a shortest sequence that it newly allows.
    """

    status: RewriteStatus
    text: str | None = None
    edits: tuple[tuple[int, int, str], ...] = ()
    looser: str | None = None
    newly_allowed: tuple[str, ...] | None = None


def rewrite(model: ContentModel, limits: Limits = DEFAULT_LIMITS) -> Rewrite:
    if is_deterministic(model):
        return Rewrite(RewriteStatus.NOT_NEEDED)
    from cmvalid.model.rewrite.proof import proven_rewrite  # Most runs never need the search.

    return proven_rewrite(model, limits)
