"""What the commands use with --server, in place of the local engine."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from cmvalid.base.diagnostics import Code, Report, Span, error
from cmvalid.engine.options import Job, Options
from cmvalid.local.workspace import Workspace
from cmvalid.remote.connection import Connection, ServiceError
from cmvalid.remote.session import Session


class RemoteEngine:
    """Raises ServiceError at once if the server is not there, before any output has begun."""

    def __init__(self, connection: Connection, options: Options, streams: int | None) -> None:
        connection.greet(options.limits)
        self._streams = streams
        self._session = session = Session(connection, Workspace(options))
        self.check = session.check
        self.match = session.match
        self.lint = session.lint
        self.compare = session.compare

    def validate(self, jobs: Iterable[Job]) -> Iterator[Report]:
        """If the server is lost for good, every job that is left is reported as unchecked."""
        jobs, under_way = iter(jobs), deque[Job]()

        def handed_out() -> Iterator[Job]:
            for job in jobs:
                under_way.append(job)
                yield job

        try:
            for report in self._session.validate_many(handed_out(), streams=self._streams):
                under_way.popleft()
                yield report
        except ServiceError as failure:
            found = None
            for job in chain(under_way, jobs):
                message = f"{job.path} and the files after it were not checked: {failure}"
                found = found or error(Code.INTERRUPTED, message, Span(job.path))
                yield Report(job.path, (found,))
