"""The public Python client of cmvalid-server."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, Self

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.diff.changes import Difference
from cmvalid.engine.options import Job, Options
from cmvalid.local.disk import StrPath, name_of
from cmvalid.local.workspace import Workspace
from cmvalid.model.results.check import Analysis
from cmvalid.model.results.match import Match
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.remote.connection import DEFAULT_TIMEOUT, Connection, ServiceError
from cmvalid.remote.session import Session
from cmvalid.validate.expected import Expected
from cmvalid.wire.credentials import Tls

__all__ = ["Client", "RemoteSchema", "ServiceError", "Tls"]

Document = StrPath | bytes | BinaryIO


class Client:
    """A connection to a server at HOST:PORT. Any number of threads may share one.

    Results are those of the local functions. A failed call raises ServiceError, after retries if
    the failure may pass. `timeout` is the number of seconds to wait for each reply. Each method
    reads its files afresh; `load_dtd` reads a DTD once for many calls.
    """

    def __init__(
        self,
        address: str,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        dialect: str = "auto",
        catalogs: Iterable[StrPath] = (),
        root: StrPath | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        confined = None if root is None else name_of(root)
        self._options = Options(Dialect(dialect), tuple(map(name_of, catalogs)), confined, limits)
        self._connection = Connection(address, tls, token, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def ping(self) -> None:
        """Raises ServiceError unless the server answers and accepts the credentials."""
        self._connection.greet()

    def check(self, model: str) -> Analysis:
        """Like `cmvalid.analyze`, but a malformed model gets a finding and no verdicts."""
        return self._session().check(model)

    def match(self, model: str, children: Sequence[str]) -> Match:
        return self._session().match(model, children)

    def lint(self, path: StrPath, *, start: Iterable[str] = ()) -> Report:
        """Lint a DTD, or the DTD that a document declares."""
        return self._session().lint(name_of(path), _names(start))

    def compare(self, old: StrPath, new: StrPath) -> Difference:
        """Raises DiagnosticError if a file cannot be read."""
        return self._session().compare(name_of(old), name_of(new))

    def load_dtd(self, path: StrPath) -> "RemoteSchema":
        """Register a DTD with the server. Raises DiagnosticError if the file cannot be read."""
        return RemoteSchema(self._session(), name_of(path))

    def validate(
        self, source: Document, *, name: str | None = None, content_only: bool = False
    ) -> Report:
        """Validate a path, bytes or a binary file object against the DTD that it declares."""
        return _validate(self._session(), source, name, None, content_only)

    def validate_many(
        self, paths: Iterable[StrPath], *, content_only: bool = False, streams: int | None = None
    ) -> Iterator[Report]:
        """One report for each path, in order. Paths are taken as the work goes on."""
        jobs = (Job(name_of(path)) for path in paths)
        return self._session().validate_many(jobs, content_only, streams)

    def _session(self) -> Session:
        return Session(self._connection, Workspace(self._options))


class RemoteSchema:
    """Made by `Client.load_dtd`. It is sent again, unseen, to a server that lacks it."""

    def __init__(self, session: Session, name: str) -> None:
        self.name = name
        self.id = session.register(name)
        self._session = session

    def lint(self, *, start: Iterable[str] = ()) -> Report:
        return self._session.lint(self.name, _names(start))

    def validate(
        self, source: Document, *, name: str | None = None, content_only: bool = False
    ) -> Report:
        """Validate a path, bytes or a binary file object, with this DTD as its external subset."""
        return _validate(self._session, source, name, self.name, content_only)

    def validate_many(
        self, paths: Iterable[StrPath], *, content_only: bool = False, streams: int | None = None
    ) -> Iterator[Report]:
        jobs = (Job(name_of(path), self.name) for path in paths)
        return self._session.validate_many(jobs, content_only, streams)

    def expected_children(
        self,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        *,
        ancestors: Sequence[str] = (),
    ) -> Expected:
        """What may stand in `parent` between those children. `#PCDATA` stands for text."""
        return self._session.expected_children(self.name, parent, before, after, ancestors)

    def __repr__(self) -> str:
        return f"<cmvalid.RemoteSchema {self.name!r}>"


def _names(start: Iterable[str]) -> list[str]:
    return [start] if isinstance(start, str) else list(start)


def _validate(
    session: Session, source: Document, name: str | None, dtd: str | None, content_only: bool
) -> Report:
    own_name, opened = session.workspace.open_source(source)
    return session.validate(name or own_name, opened, dtd, content_only)
