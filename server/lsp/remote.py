"""Checking on a cmvalid-server. Buffers travel with the request, so unsaved ones count."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from cmvalid.base.diagnostics import Report
from cmvalid.dtd.declarations import Dtd
from cmvalid.local.workspace import Workspace
from cmvalid.remote.connection import Connection, ServiceError
from cmvalid.remote.session import Session
from cmvalid.resources.resolver import Resource
from cmvalid.validate.expected import Expected

from .engine import Engine, Unavailable


class RemoteEngine(Engine):
    """The DTD is read here too, for hover and definitions, so completion outlives the server."""

    def __init__(self, connection: Connection, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._session = Session(connection, workspace)
        self._down = False

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except ServiceError as failure:
            self._down = True
            raise Unavailable(str(failure)) from None
        self._down = False

    def validate(self, document: Resource, stand_in: str | None) -> Report:
        with self._calling():
            return self._session.validate(document.name, io.BytesIO(document.data), stand_in)

    def lint(self, dtd: Dtd, file: str | None, start: Sequence[str]) -> Report:
        if file is None:
            return super().lint(dtd, file, start)
        with self._calling():
            return self._session.lint(file, start)

    def expected(
        self, dtd: Dtd, file: str | None, path: list[str], before: list[str], after: list[str]
    ) -> Expected:
        if file and not self._down:
            with suppress(Unavailable), self._calling():
                return self._session.expected_children(file, path[-1], before, after, path[:-1])
        return super().expected(dtd, file, path, before, after)
