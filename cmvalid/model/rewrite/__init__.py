"""A deterministic model that allows the same children, or the nearest ones that read well."""

from dataclasses import dataclass
from enum import StrEnum

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax.tree import ContentModel, Name


class RewriteStatus(StrEnum):
    NOT_NEEDED = "not-needed"
    FOUND = "found"
    IMPOSSIBLE = "impossible"
    GAVE_UP = "gave-up"


@dataclass(frozen=True, slots=True)
class Alternative:
    """A readable deterministic model that allows only more, or only less, than the original.

    `example` is a shortest sequence on which the two differ. If the model does no more than leave
    out some positions of the original, those are `dropped`.
    """

    model: ContentModel
    example: tuple[str, ...]
    dropped: tuple[Name, ...] = ()


@dataclass(frozen=True, slots=True)
class Rewrite:
    """The outcome of the search. Each model in it is spaced like the original.

    `model` is the rewrite, if one was found. If it is also readable, `edits` make it of the
    original's text: each is (start, end, replacement), in order and without overlap. Where there
    are no edits, there may be a `narrower` and a `looser` model.
    """

    status: RewriteStatus
    model: ContentModel | None = None
    edits: tuple[tuple[int, int, str], ...] = ()
    narrower: Alternative | None = None
    looser: Alternative | None = None


def rewrite(model: ContentModel, limits: Limits = DEFAULT_LIMITS) -> Rewrite:
    if is_deterministic(model):
        return Rewrite(RewriteStatus.NOT_NEEDED)
    from cmvalid.model.rewrite.search import Search  # Most runs never need it.

    return Search(model, limits).result()
