"""Single content models, as the Python API presents them."""

from collections.abc import Sequence

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.analysis import determinism
from cmvalid.model.results import check
from cmvalid.model.results import explain as explaining
from cmvalid.model.results import match as matching
from cmvalid.model.syntax.dialects import syntax_of
from cmvalid.model.syntax.parser import parse_model


def is_deterministic(model: str, *, dialect: str = "auto", limits: Limits = DEFAULT_LIMITS) -> bool:
    """The linear test alone. Raises ModelSyntaxError or LimitExceeded."""
    return determinism.is_deterministic(parse_model(model, syntax_of(dialect), limits))


def analyze(
    model: str, *, dialect: str = "auto", limits: Limits = DEFAULT_LIMITS
) -> check.Analysis:
    """All that `cmvalid check` says of a model. Raises ModelSyntaxError or LimitExceeded."""
    return check.analyze(model, syntax_of(dialect), limits)


def explain(
    model: str, *, dialect: str = "auto", limits: Limits = DEFAULT_LIMITS
) -> explaining.Explanation:
    """All that `cmvalid explain` says of a model. Raises ModelSyntaxError or LimitExceeded."""
    return explaining.explain(model, syntax_of(dialect), limits)


def match(
    model: str, children: Sequence[str], *, dialect: str = "auto", limits: Limits = DEFAULT_LIMITS
) -> matching.Match:
    """Test one sequence of child names against a model."""
    if isinstance(children, str):
        raise TypeError('give the children as a list of names, such as ["title", "para"]')
    return matching.match(model, children, syntax_of(dialect), limits)
