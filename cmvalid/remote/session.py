"""A Workspace's files, with the work done by a server."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import Any, BinaryIO

from cmvalid.base.caches import LruCache
from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Report, Span, error
from cmvalid.diff.changes import Difference
from cmvalid.engine.options import Job, shown_name
from cmvalid.local.disk import unreadable
from cmvalid.local.workspace import Workspace
from cmvalid.model.results.check import Analysis
from cmvalid.model.results.match import Match
from cmvalid.remote import batch
from cmvalid.remote.connection import Connection
from cmvalid.remote.gathering import Gatherer, Parcel
from cmvalid.resources.files import Unreadable
from cmvalid.resources.resolver import Resource
from cmvalid.v1 import service_pb2
from cmvalid.v1.results_pb2 import Children
from cmvalid.validate.expected import Expected
from cmvalid.wire.bundle import DIALECTS, Bundle, changed_limits, past_limit
from cmvalid.wire.messages import from_message, to_text, to_texts

_KEPT_DTDS = 256
_STREAMS = 4
# For the names of catalogs, the limits and protobuf's own bytes.
_MARGIN = 4096


class Session:
    """Reads each DTD once, so make a new one when files may have changed.

    Every method raises ServiceError if the call fails. Any number of threads may share one.
    """

    def __init__(self, connection: Connection, workspace: Workspace) -> None:
        self._connection = connection
        self.workspace = workspace
        self._content_only = workspace.options.content_only
        self._gatherer = Gatherer(workspace.loader)
        self._dtds = LruCache[str, Resource](_KEPT_DTDS)
        self._bundles = LruCache[str, Bundle](_KEPT_DTDS)

    def check(self, model: str) -> Analysis:
        request = service_pb2.CheckModelRequest(model=to_text(model), **self._settings)
        reply = self._connection.call(request)
        return from_message(Analysis, reply.analysis)

    def match(self, model: str, children: Sequence[str]) -> Match:
        request = service_pb2.MatchChildrenRequest(
            model=to_text(model), children=to_texts(children), **self._settings
        )
        reply = self._connection.call(request)
        return from_message(Match, reply.match)

    @cached_property
    def _settings(self) -> dict[str, Any]:
        loader = self.workspace.loader
        return {"dialect": DIALECTS[loader.dialect], "limits": changed_limits(loader.limits)}

    def register(self, path: str) -> str:
        """The schema's id. Raises DiagnosticError if the file cannot be read."""
        bundle = self._bundle(path)
        self._connection.sent.add(bundle)
        request = service_pb2.RegisterSchemaRequest(schema=bundle.message())
        return str(self._connection.call(request).schema_id)

    def lint(self, path: str, start: Sequence[str] = ()) -> Report:
        try:
            bundle = self._bundle(path)
        except DiagnosticError as fault:
            return Report(path, (fault.diagnostic,))
        request = partial(service_pb2.LintSchemaRequest, start=to_texts(start))
        reply = self._connection.call_with(request, schema=bundle)
        return from_message(Report, reply.report)

    def compare(self, old: str, new: str) -> Difference:
        """Raises DiagnosticError if a file cannot be read."""
        reply = self._connection.call_with(
            service_pb2.CompareSchemasRequest,
            old_schema=self._bundle(old),
            new_schema=self._bundle(new),
        )
        return from_message(Difference, reply.difference)

    def expected_children(
        self,
        path: str,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        ancestors: Sequence[str] = (),
    ) -> Expected:
        """`path` is a DTD, or a document that declares one.

        Raises DiagnosticError if it cannot be read, or if a limit is reached.
        """
        request = partial(
            service_pb2.ExpectedChildrenRequest,
            parent=to_text(parent),
            before=to_texts(before),
            after=None if after is None else Children(names=to_texts(after)),
            ancestors=to_texts(ancestors),
        )
        reply = self._connection.call_with(request, schema=self._bundle(path))
        if not reply.HasField("expected"):
            raise DiagnosticError(from_message(Diagnostic, reply.diagnostics[-1]))
        return from_message(Expected, reply.expected)

    def validate(
        self,
        name: str,
        opened: AbstractContextManager[BinaryIO],
        dtd: str | None = None,
        content_only: bool = False,
    ) -> Report:
        """`opened` gives a seekable file, such as io.BytesIO or what Workspace.open gives."""
        parcel = self._parcel(name, opened, dtd)
        if isinstance(parcel, Report):
            return parcel
        return batch.validate_one(self._connection, parcel, content_only or self._content_only)

    def validate_many(
        self, jobs: Iterable[Job], content_only: bool = False, streams: int | None = None
    ) -> Iterator[Report]:
        """One report for each job, in the same order."""
        parcels = (
            self._parcel(shown_name(job.path), self.workspace.open(job.path), job.dtd)
            for job in jobs
        )
        content_only |= self._content_only
        return batch.validate_many(self._connection, parcels, content_only, streams or _STREAMS)

    def _dtd(self, path: str) -> Resource:
        return self._dtds.get(path, lambda: self.workspace.read(path))

    def _bundle(self, path: str) -> Bundle:
        return self._admitted(
            self._bundles.get(path, lambda: self._gatherer.schema(self._dtd(path)))
        )

    def _admitted(self, bundle: Bundle, name: str = "") -> Bundle:
        if excess := bundle.excess(self._connection.limits):
            raise _too_large(name or bundle.dtd or "", f"the DTD is {excess}")
        return bundle

    def _parcel(
        self, name: str, opened: AbstractContextManager[BinaryIO], dtd: str | None
    ) -> Parcel | Report:
        limits = self._connection.limits

        def admit(size: int) -> None:
            if size + _MARGIN > limits.message_size:
                raise _too_large(name, f"the document is {past_limit(limits, 'message_size')}")

        try:
            stand_in = self._dtd(dtd) if dtd else None
            with opened as file:
                try:
                    start = file.tell()
                    admit(file.seek(0, io.SEEK_END) - start)
                    file.seek(start)
                    data = file.read()
                except OSError as fault:
                    raise unreadable(fault) from None
            parcel = self._gatherer.parcel(name, data, stand_in)
            admit(parcel.size + self._admitted(parcel.bundle, name).size)
        except Unreadable as reason:
            return Report(name, (reason.at(name),))
        except DiagnosticError as fault:
            return Report(name, (fault.diagnostic,))
        return parcel


def _too_large(name: str, message: str) -> DiagnosticError:
    remedy = "check it without --server, or ask the server's operator to raise the limit"
    return DiagnosticError(error(Code.LIMIT_REACHED, message, Span(name), remedy))
