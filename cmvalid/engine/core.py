"""The engine that does the work itself, on the files of any workspace.

It imports late, so that checking a model loads neither lxml nor the DTD reader.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import DiagnosticError, Report, unchecked
from cmvalid.engine.options import Input, Options
from cmvalid.model.syntax.dialects import syntax_of

if TYPE_CHECKING:
    from cmvalid.diff.changes import Difference
    from cmvalid.engine.workspace import Workspace
    from cmvalid.model.results.check import Analysis
    from cmvalid.model.results.explain import Explanation
    from cmvalid.model.results.match import Match
    from cmvalid.validate.checks import Checks
    from cmvalid.validate.expected import Expected


class CoreEngine:
    """An Engine. `open_workspace` is called when a file is first needed."""

    def __init__(self, options: Options, open_workspace: "Callable[[], Workspace]") -> None:
        self.options = options
        self._open_workspace = open_workspace

    @classmethod
    def over(cls, workspace: "Workspace") -> "CoreEngine":
        return CoreEngine(workspace.options, lambda: workspace)

    @cached_attribute
    def workspace(self) -> "Workspace":
        return self._open_workspace()

    def check(self, model: str) -> "Analysis":
        from cmvalid.model.results.check import check

        return check(model, syntax_of(self.options.dialect), self.options.limits)

    def explain(self, model: str) -> "Explanation":
        from cmvalid.model.results.explain import explain_or_report

        return explain_or_report(model, syntax_of(self.options.dialect), self.options.limits)

    def match(self, model: str, children: Sequence[str]) -> "Match":
        from cmvalid.model.results.match import match

        return match(model, children, syntax_of(self.options.dialect), self.options.limits)

    def lint(self, dtd: Input, start: Sequence[str] = ()) -> Report:
        from cmvalid.lint.catalogs import holds_catalog, lint_catalog
        from cmvalid.lint.linter import lint

        workspace, limits = self.workspace, self.options.limits
        try:
            resource = workspace.resource(dtd)
            if holds_catalog(resource):
                return lint_catalog(resource, workspace.files, limits)
            return lint(workspace.loader.load(resource, workspace.stand_in(dtd)), limits, start)
        except DiagnosticError as fault:
            return unchecked(dtd.name, fault.diagnostic)

    def compare(
        self, old: Input, new: Input, holders: "tuple[CoreEngine, CoreEngine] | None" = None
    ) -> "Difference":
        """`holders` are the engines that have the files of `old` and of `new`, if not this one."""
        from cmvalid.diff.comparison import compare

        of_old, of_new = holders or (self, self)
        return compare(of_old.workspace.load(old), of_new.workspace.load(new), self.options.limits)

    def expected(
        self,
        dtd: Input,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        ancestors: Sequence[str] = (),
    ) -> "Expected":
        from cmvalid.validate.expected import expected_children

        loaded = self.workspace.load(dtd)
        return expected_children(loaded, parent, before, after, ancestors, self.options.limits)

    def validate(self, document: Input, checks: "Checks") -> Report:
        from cmvalid.engine.validation import validate

        return validate(self.workspace, document, checks)

    def validate_many(self, documents: Iterable[Input], checks: "Checks") -> Iterator[Report]:
        return (self.validate(document, checks) for document in documents)
