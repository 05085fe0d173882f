"""The operations of cmvalid, through which every front end works."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from cmvalid.base.diagnostics import Error, Report
from cmvalid.engine.options import Input

if TYPE_CHECKING:
    from cmvalid.diff.changes import Difference
    from cmvalid.engine.workspace import Workspace
    from cmvalid.model.results.check import Analysis
    from cmvalid.model.results.explain import Explanation
    from cmvalid.model.results.match import Match
    from cmvalid.validate.checks import Checks
    from cmvalid.validate.expected import Expected


class Unavailable(Error):
    """An engine cannot work, as when its server is gone. Its text says why."""


class Engine(Protocol):
    """The results are the same wherever the work is done. Any number of threads may share one.

    A fault in a model, a DTD or a document is a finding, and so is a file that cannot be read,
    unless a method says otherwise. Any method may raise Unavailable.
    """

    @property
    def workspace(self) -> "Workspace":
        """The files that it works on."""

    def check(self, model: str) -> "Analysis":
        """The verdicts on one content model."""

    def explain(self, model: str) -> "Explanation":
        """The positions, follow sets and normal forms of a model, and why each verdict holds."""

    def match(self, model: str, children: Sequence[str]) -> "Match":
        """Whether a model allows one sequence of children."""

    def lint(self, dtd: Input, start: Sequence[str] = ()) -> Report:
        """The findings on a DTD, on the one that a document declares, or on a catalog."""

    def compare(self, old: Input, new: Input) -> "Difference":
        """What differs between two DTDs. Raises DiagnosticError if a file cannot be read."""

    def expected(
        self,
        dtd: Input,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        ancestors: Sequence[str] = (),
    ) -> "Expected":
        """What may stand in `parent` between those children.

        Raises DiagnosticError if the file cannot be read, and that or LimitExceeded at a limit.
        """

    def validate(self, document: Input, checks: "Checks") -> Report:
        """The findings on one document, under the rules of `checks`."""

    def validate_many(self, documents: Iterable[Input], checks: "Checks") -> Iterator[Report]:
        """One report for each document, in the same order. They are taken as the work goes on."""
