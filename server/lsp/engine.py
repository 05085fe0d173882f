"""Checking in this process. `remote.py` has a server do the same."""

import io
from collections.abc import Sequence

from cmvalid.base.diagnostics import Error, Report
from cmvalid.dtd.declarations import Dtd
from cmvalid.lint.linter import lint
from cmvalid.local.workspace import Workspace
from cmvalid.resources.resolver import Resource
from cmvalid.validate.expected import Expected, expected_children


class Unavailable(Error):
    """Nothing can be checked until a server is back or a setting is mended. Its text says why."""


class Engine:
    """`file` is the DTD file that holds all the declarations of `dtd`, if there is one."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def validate(self, document: Resource, stand_in: str | None) -> Report:
        validator = self.workspace.validator(stand_in)
        return validator.validate(document.name, io.BytesIO(document.data))

    def lint(self, dtd: Dtd, file: str | None, start: Sequence[str]) -> Report:
        return lint(dtd, self.workspace.options.limits, start)

    def expected(
        self, dtd: Dtd, file: str | None, path: list[str], before: list[str], after: list[str]
    ) -> Expected:
        limits = self.workspace.options.limits
        return expected_children(dtd, path[-1], before, after, path[:-1], limits)
