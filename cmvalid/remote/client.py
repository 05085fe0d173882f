"""The public Python client of cmvalid-server."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.diff.changes import Difference
from cmvalid.dtd.layers import LayerCache
from cmvalid.engine.arguments import Saved, input_of, names_of, options_of
from cmvalid.engine.options import Input
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.model.results.check import Analysis
from cmvalid.model.results.explain import Explanation
from cmvalid.model.results.match import Match
from cmvalid.remote.connection import DEFAULT_TIMEOUT, Connection, ServiceError
from cmvalid.remote.engine import RemoteEngine
from cmvalid.resources.locations import StrPath, name_of
from cmvalid.validate.checks import Checks
from cmvalid.validate.expected import Expected
from cmvalid.wire.credentials import Tls

__all__ = ["Client", "RemoteSchema", "ServiceError", "Tls"]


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
        search_path: Iterable[StrPath] = (),
        encoding: str | None = None,
    ) -> None:
        self._options = options_of(dialect, catalogs, root, limits, search_path, encoding)
        self._layers = LayerCache()
        self._connection = Connection(address, tls, token, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leaving a `with` block does this too."""
        self._connection.close()

    def ping(self) -> None:
        """Raises ServiceError unless the server answers and accepts the credentials."""
        self._connection.greet()

    def check(self, model: str) -> Analysis:
        """Like `cmvalid.analyze`, but a malformed model gets a finding and no verdicts."""
        return self._engine().check(model)

    def explain(self, model: str) -> Explanation:
        """Like `cmvalid.explain`, but a malformed model gets a finding and nothing else."""
        return self._engine().explain(model)

    def match(self, model: str, children: Sequence[str]) -> Match:
        """As `cmvalid.match`."""
        return self._engine().match(model, children)

    def lint(self, path: StrPath, *, start: Iterable[str] = ()) -> Report:
        """Lint a DTD, or the DTD that a document declares."""
        return self._engine().lint(Input(name_of(path)), names_of(start))

    def compare(self, old: StrPath, new: StrPath) -> Difference:
        """Raises DiagnosticError if a file cannot be read."""
        return self._engine().compare(Input(name_of(old)), Input(name_of(new)))

    def load_dtd(self, path: StrPath) -> "RemoteSchema":
        """Register a DTD with the server. Raises DiagnosticError if the file cannot be read."""
        return RemoteSchema(self._engine(volatile=True), name_of(path))

    def validate(
        self,
        source: Saved,
        *,
        name: str | None = None,
        content_only: bool = False,
        xinclude: bool = False,
        well_formed: bool = False,
        ignore_internal_subset: bool = False,
    ) -> Report:
        """Validate a path, bytes or a binary file object against the DTD that it declares."""
        checks = Checks(content_only, False, well_formed, xinclude, ignore_internal_subset)
        return self._engine().validate(input_of(source, name, None), checks)

    def validate_many(
        self,
        paths: Iterable[StrPath],
        *,
        content_only: bool = False,
        xinclude: bool = False,
        well_formed: bool = False,
        ignore_internal_subset: bool = False,
        streams: int | None = None,
    ) -> Iterator[Report]:
        """One report for each path, in order. Paths are taken as the work goes on."""
        documents = (Input(name_of(path)) for path in paths)
        checks = Checks(content_only, False, well_formed, xinclude, ignore_internal_subset)
        return self._engine().validate_many(documents, checks, streams)

    def _engine(self, volatile: bool = False) -> RemoteEngine:
        workspace = DiskWorkspace(self._options, layers=self._layers, volatile=volatile)
        return RemoteEngine(self._connection, workspace)


class RemoteSchema:
    """Made by `Client.load_dtd`. It is sent again, unseen, to a server that lacks it."""

    def __init__(self, engine: RemoteEngine, name: str) -> None:
        engine.workspace.pin(name)
        self.name = name
        self.id = engine.register(Input(name))
        self._engine = engine

    def lint(self, *, start: Iterable[str] = ()) -> Report:
        """As `Schema.lint`."""
        return self._engine.lint(Input(self.name), names_of(start))

    def validate(
        self,
        source: Saved,
        *,
        name: str | None = None,
        content_only: bool = False,
        xinclude: bool = False,
        well_formed: bool = False,
        ignore_internal_subset: bool = False,
    ) -> Report:
        """Validate a path, bytes or a binary file object, with this DTD as its external subset."""
        checks = Checks(content_only, False, well_formed, xinclude, ignore_internal_subset)
        return self._engine.validate(input_of(source, name, self.name), checks)

    def validate_many(
        self,
        paths: Iterable[StrPath],
        *,
        content_only: bool = False,
        xinclude: bool = False,
        well_formed: bool = False,
        ignore_internal_subset: bool = False,
        streams: int | None = None,
    ) -> Iterator[Report]:
        """As `Client.validate_many`, with this DTD as the external subset of each."""
        documents = (Input(name_of(path), self.name) for path in paths)
        checks = Checks(content_only, False, well_formed, xinclude, ignore_internal_subset)
        return self._engine.validate_many(documents, checks, streams)

    def expected_children(
        self,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        *,
        ancestors: Sequence[str] = (),
    ) -> Expected:
        """What may stand in `parent` between those children. `#PCDATA` stands for text."""
        return self._engine.expected(Input(self.name), parent, before, after, ancestors)

    def __repr__(self) -> str:
        return f"<cmvalid.RemoteSchema {self.name!r}>"
