"""Follows a sequence of children through a content model, deterministic or not."""

from collections.abc import Hashable, Sequence
from typing import Protocol

from cmvalid.automata.continuations import Continuations
from cmvalid.automata.lazy import LazyAutomaton
from cmvalid.automata.terms import Terms
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.matching.terms import term_of
from cmvalid.model.syntax.tree import ContentModel


class Matcher(Protocol):
    """An automaton over child names.

    Names are in the form of Syntax.key. Use one matcher in one thread at a time.
    In XML, text is no symbol. In SGML a run of text is the symbol "#PCDATA". A state may be
    any hashable value, 0 too, so test the result of `step` with `is None`.
    """

    @property
    def start(self) -> Hashable: ...

    def step(self, state: Hashable, name: str) -> Hashable | None:
        """The state after `name`, or None if no valid sequence goes on that way."""

    def accepts(self, state: Hashable) -> bool:
        """Whether the sequence may end here."""

    def expected(self, state: Hashable) -> Sequence[str]:
        """The names that can come next, once each, in the order of the model."""


class ModelMatcher(Matcher, Protocol):
    """The matcher of one model, which knows how that was written."""

    def required(self, state: Hashable) -> str | None:
        """The name that is "contextually required", in the words of ISO 8879.

        It must come, and all that may come before it is optional. A member of a `|` or `&` group
        never is: after a, `(a,b?,c)` requires c, but `(a&c)` requires nothing.
        """


def matcher_for(model: ContentModel, limits: Limits = DEFAULT_LIMITS) -> ModelMatcher:
    """The matcher of any model but ANY."""
    if model.has_and_group:
        from cmvalid.model.matching.and_matcher import AndMatcher

        return AndMatcher(model, limits)
    terms = Terms()
    return LazyAutomaton(Continuations(terms, term_of(model, terms)), limits.cached_states)
