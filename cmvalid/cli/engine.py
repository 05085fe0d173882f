"""Where the work is done: here, or with --server on a server. The results are the same."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import click

from cmvalid.base.diagnostics import DiagnosticError, Report
from cmvalid.engine.options import Job, Options
from cmvalid.model.syntax.dialects import syntax_of

if TYPE_CHECKING:
    from cmvalid.diff.changes import Difference
    from cmvalid.local.workspace import Workspace
    from cmvalid.model.results.check import Analysis
    from cmvalid.model.results.match import Match


class Failure(click.ClickException):
    """Something could not be checked."""

    exit_code = 2


class Engine(Protocol):
    """A path may be `-`. A file that cannot be read is a finding, not an exception."""

    def check(self, model: str) -> "Analysis": ...

    def match(self, model: str, children: Sequence[str]) -> "Match": ...

    def lint(self, path: str, start: Sequence[str] = ()) -> Report: ...

    def validate(self, jobs: Iterable[Job]) -> Iterator[Report]:
        """One report for each job, in the same order."""

    def compare(self, old: str, new: str) -> "Difference":
        """Raises DiagnosticError if a file cannot be read."""


class LocalEngine:
    """Imports late, so that checking a model never loads lxml."""

    def __init__(self, options: Options, processes: int | None = None) -> None:
        self._options = options
        self._processes = processes

    @cached_property
    def _workspace(self) -> "Workspace":
        from cmvalid.local.workspace import Workspace

        return Workspace(self._options)

    def check(self, model: str) -> "Analysis":
        from cmvalid.model.results.check import check

        return check(model, syntax_of(self._options.dialect), self._options.limits)

    def match(self, model: str, children: Sequence[str]) -> "Match":
        from cmvalid.model.results.match import match

        return match(model, children, syntax_of(self._options.dialect), self._options.limits)

    def lint(self, path: str, start: Sequence[str] = ()) -> Report:
        from cmvalid.lint.linter import lint

        try:
            return lint(self._workspace.load(path), self._options.limits, start)
        except DiagnosticError as fault:
            return Report(path, (fault.diagnostic,))

    def validate(self, jobs: Iterable[Job]) -> Iterator[Report]:
        from cmvalid.local.pool import validate_in_pool

        return validate_in_pool(jobs, self._options, self._processes)

    def compare(self, old: str, new: str) -> "Difference":
        from cmvalid.diff.comparison import compare

        return compare(self._workspace.load(old), self._workspace.load(new), self._options.limits)
