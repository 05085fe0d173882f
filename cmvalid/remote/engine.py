"""The engine that reads a workspace's files, and has a server do the work.

It imports late, so that each command loads only the records of its own results.
"""

import io
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from cmvalid.base.diagnostics import (
    Code,
    Diagnostic,
    DiagnosticError,
    Report,
    Span,
    error,
    unchecked,
)
from cmvalid.engine.options import Input
from cmvalid.engine.workspace import Workspace
from cmvalid.local.disk import unreadable
from cmvalid.remote import batch
from cmvalid.remote.connection import Connection
from cmvalid.remote.gathering import Gatherer, Upload
from cmvalid.resources.files import Unreadable
from cmvalid.v1 import service_pb2
from cmvalid.v1.results_pb2 import Children
from cmvalid.validate.checks import Checks
from cmvalid.wire.bundle import DIALECTS, Bundle, changed_limits, past_limit
from cmvalid.wire.checks import request_fields
from cmvalid.wire.messages import from_message, to_text, to_texts

if TYPE_CHECKING:
    from cmvalid.diff.changes import Difference
    from cmvalid.model.results.check import Analysis
    from cmvalid.model.results.explain import Explanation
    from cmvalid.model.results.match import Match
    from cmvalid.validate.expected import Expected

_STREAMS = 4
# For the names of catalogs, the limits and protobuf's own bytes.
_MARGIN = 4096


class RemoteEngine:
    """An Engine, whose Unavailable is a ServiceError. A batch goes over `streams` connections."""

    def __init__(
        self, connection: Connection, workspace: Workspace, streams: int | None = None
    ) -> None:
        self.workspace = workspace
        self._connection = connection
        self._streams = streams
        self._gatherer = Gatherer(workspace.loader)
        loader = workspace.loader
        self._settings: dict[str, Any] = {
            "dialect": DIALECTS[loader.dialect],
            "limits": changed_limits(loader.limits),
        }

    def check(self, model: str) -> "Analysis":
        from cmvalid.model.results.check import Analysis

        request = service_pb2.CheckModelRequest(model=to_text(model), **self._settings)
        return from_message(Analysis, self._connection.call(request).analysis)

    def explain(self, model: str) -> "Explanation":
        from cmvalid.model.results.explain import Explanation

        request = service_pb2.ExplainModelRequest(model=to_text(model), **self._settings)
        return from_message(Explanation, self._connection.call(request).explanation)

    def match(self, model: str, children: Sequence[str]) -> "Match":
        from cmvalid.model.results.match import Match

        request = service_pb2.MatchChildrenRequest(
            model=to_text(model), children=to_texts(children), **self._settings
        )
        return from_message(Match, self._connection.call(request).match)

    def register(self, dtd: Input) -> str:
        """The schema's id. Raises DiagnosticError if the file cannot be read."""
        bundle = self._bundle(dtd)
        self._connection.sent.add(bundle)
        request = service_pb2.RegisterSchemaRequest(schema=bundle.message())
        return str(self._connection.call(request).schema_id)

    def lint(self, dtd: Input, start: Sequence[str] = ()) -> Report:
        from cmvalid.lint.catalogs import holds_catalog, lint_catalog

        try:
            resource = self.workspace.resource(dtd)
            if holds_catalog(resource):  # Whether its files are there can only be seen from here.
                return lint_catalog(resource, self.workspace.files, self.workspace.options.limits)
            bundle = self._bundle(Input(resource.name, dtd.dtd, resource.data))
        except DiagnosticError as fault:
            return unchecked(dtd.name, fault.diagnostic)
        request = partial(service_pb2.LintSchemaRequest, start=to_texts(start))
        return from_message(Report, self._connection.call_with(request, schema=bundle).report)

    def compare(self, old: Input, new: Input) -> "Difference":
        from cmvalid.diff.changes import Difference

        reply = self._connection.call_with(
            service_pb2.CompareSchemasRequest,
            old_schema=self._bundle(old),
            new_schema=self._bundle(new),
        )
        return from_message(Difference, reply.difference)

    def expected(
        self,
        dtd: Input,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        ancestors: Sequence[str] = (),
    ) -> "Expected":
        from cmvalid.validate.expected import Expected

        request = partial(
            service_pb2.ExpectedChildrenRequest,
            parent=to_text(parent),
            before=to_texts(before),
            after=None if after is None else Children(names=to_texts(after)),
            ancestors=to_texts(ancestors),
        )
        reply = self._connection.call_with(request, schema=self._bundle(dtd))
        if not reply.HasField("expected"):
            raise DiagnosticError(from_message(Diagnostic, reply.diagnostics[-1]))
        return from_message(Expected, reply.expected)

    def validate(self, document: Input, checks: Checks) -> Report:
        fields, upload = self._fields(checks), self._upload(document, checks)
        if isinstance(upload, Report):
            return upload
        return batch.validate_one(self._connection, upload, fields)

    def validate_many(
        self, documents: Iterable[Input], checks: Checks, streams: int | None = None
    ) -> Iterator[Report]:
        uploads = (self._upload(document, checks) for document in documents)
        streams = streams or self._streams or _STREAMS
        yield from batch.validate_many(self._connection, uploads, self._fields(checks), streams)

    def _fields(self, checks: Checks) -> dict[str, Any]:
        fields = request_fields(checks)
        self._connection.require(fields)
        return fields

    def _bundle(self, dtd: Input) -> Bundle:
        """A request has one DTD, so a document's own subset gives way to one that stands in."""
        resource = self.workspace.stand_in(dtd) or self.workspace.resource(dtd)
        return self._admitted(self._gatherer.schema(resource))

    def _admitted(self, bundle: Bundle, name: str = "") -> Bundle:
        self._connection.require(it for it in ("search_path", "encoding") if getattr(bundle, it))
        if excess := bundle.excess(self._connection.limits):
            raise _too_large(name or bundle.dtd or "", f"the DTD is {excess}")
        return bundle

    def _upload(self, document: Input, checks: Checks) -> Upload | Report:
        name, limits = document.name, self._connection.limits

        def admit(size: int) -> None:
            if size + _MARGIN > limits.message_size:
                raise _too_large(name, f"the document is {past_limit(limits, 'message_size')}")

        try:
            stand_in = self.workspace.stand_in(document)
            with self.workspace.open(document) as file:
                try:
                    start = file.tell()
                    admit(file.seek(0, io.SEEK_END) - start)
                    file.seek(start)
                    data = file.read()
                except OSError as fault:
                    raise unreadable(fault) from None
            upload = self._gatherer.upload(name, data, stand_in, checks)
            admit(upload.size + self._admitted(upload.bundle, name).size)
        except Unreadable as reason:
            return unchecked(name, reason.at(name))
        except DiagnosticError as fault:
            return unchecked(name, fault.diagnostic)
        return upload


def _too_large(name: str, message: str) -> DiagnosticError:
    remedy = "check it without --server, or ask the server's operator to raise the limit"
    return DiagnosticError(error(Code.LIMIT_REACHED, message, Span(name), remedy))
