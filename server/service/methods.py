"""The methods of ContentModelService, each a thin view of the core."""

import re
from collections.abc import Callable
from dataclasses import asdict

from google.protobuf.message import Message

from cmvalid import __version__
from cmvalid.base.diagnostics import Code, DiagnosticError, Report, Span, error, limited, unchecked
from cmvalid.base.limits import Cancelled, LimitExceeded
from cmvalid.diff.changes import Difference
from cmvalid.dtd.constraints import validity_findings
from cmvalid.dtd.declarations import Dtd
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.interface import Engine
from cmvalid.engine.options import Input, Options
from cmvalid.engine.workspace import Workspace
from cmvalid.resources.files import MemoryFiles
from cmvalid.v1 import diagnostics_pb2, results_pb2, schema_pb2
from cmvalid.v1 import service_pb2 as pb
from cmvalid.validate.checks import Checks
from cmvalid.wire.bundle import past_limit
from cmvalid.wire.messages import from_text, to_message

from . import logs, metrics, requests
from .lookup import SchemaLookup
from .refusals import Refusal, WorkStopped, invalid, too_large
from .replies import USUAL_RESPONSE_SIZE, fitted
from .schemas import Schema, SchemaCache
from .settings import Settings
from .work import Work

SERVICE = pb.DESCRIPTOR.services_by_name["ContentModelService"]

_MOST_DOCUMENTS_IN_A_REQUEST = 1000
_KNOWN_FIELDS = [
    *pb.ValidateDocumentRequest.DESCRIPTOR.fields_by_name,
    *schema_pb2.Schema.DESCRIPTOR.fields_by_name,
]


def request_type(method: str) -> type[Message]:
    kind: type[Message] = getattr(pb, SERVICE.methods_by_name[method].input_type.name)
    return kind


class Methods:
    """Has a method `check_model` for the protocol's CheckModel, and so on."""

    def __init__(self, settings: Settings, cache: SchemaCache) -> None:
        self._settings = settings
        self._limits = settings.service_limits
        self._schemas = SchemaLookup(settings, cache)
        self._by_name: dict[str, Callable[[Message, Work], Message]] = {
            name: getattr(self, re.sub(r"\B(?=[A-Z])", "_", name).lower())
            for name in SERVICE.methods_by_name
        }

    def answer(self, request: Message, work: Work) -> Message:
        return self._by_name[work.call.method](request, work)

    def check_model(self, request: pb.CheckModelRequest, work: Work) -> pb.CheckModelResponse:
        engine = self._model_engine(request)
        with work.limited():
            analysis = engine.check(from_text(request.model))
        return pb.CheckModelResponse(analysis=to_message(results_pb2.Analysis, analysis))

    def explain_model(self, request: pb.ExplainModelRequest, work: Work) -> pb.ExplainModelResponse:
        engine = self._model_engine(request)
        with work.limited():
            found = engine.explain(from_text(request.model))
        return pb.ExplainModelResponse(explanation=to_message(results_pb2.Explanation, found))

    def match_children(
        self, request: pb.MatchChildrenRequest, work: Work
    ) -> pb.MatchChildrenResponse:
        engine = self._model_engine(request)
        with work.limited():
            found = engine.match(from_text(request.model), requests.names_of(request.children))
        return pb.MatchChildrenResponse(match=to_message(results_pb2.Match, found))

    def _model_engine(
        self, request: pb.CheckModelRequest | pb.ExplainModelRequest | pb.MatchChildrenRequest
    ) -> Engine:
        limits = requests.limits_of(request.limits, self._settings.limits)
        options = Options(requests.dialect_of(request.dialect), limits=limits)
        return CoreEngine(options, lambda: Workspace(options, MemoryFiles({})))

    def lint_schema(self, request: pb.LintSchemaRequest, work: Work) -> pb.LintSchemaResponse:
        with self._schemas.of(request, work) as schema, work.limited():
            report = schema.engine.lint(_named(schema), requests.names_of(request.start))
        return pb.LintSchemaResponse(report=_message(report), schema_id=schema.bundle.id)

    def register_schema(
        self, request: pb.RegisterSchemaRequest, work: Work
    ) -> pb.RegisterSchemaResponse:
        if not request.HasField("schema"):
            raise invalid("give the schema to register")
        with self._schemas.of(request, work) as schema, work.limited():
            if schema.bundle.dtd is None:
                return pb.RegisterSchemaResponse(schema_id=schema.bundle.id)
            dtd = _dtd(schema)
            found = [*dtd.diagnostics, *validity_findings(dtd, schema.limits)]
        report = Report(dtd.name, limited(found, schema.limits.findings), dtd.intact)
        return pb.RegisterSchemaResponse(schema_id=schema.bundle.id, report=_message(report))

    def validate_document(
        self, request: pb.ValidateDocumentRequest, work: Work
    ) -> pb.ValidateDocumentResponse:
        with self._schemas.of(request, work) as schema:
            report = self._validate(schema, request.document, requests.checks_of(request), work)
        return pb.ValidateDocumentResponse(report=report, schema_id=schema.bundle.id)

    def validate_batch(
        self, request: pb.ValidateBatchRequest, work: Work
    ) -> pb.ValidateBatchResponse:
        if len(request.documents) > _MOST_DOCUMENTS_IN_A_REQUEST:
            raise too_large(f"send at most {_MOST_DOCUMENTS_IN_A_REQUEST:,} documents a request")
        if work.call.documents + len(request.documents) > self._limits.batch_size:
            raise too_large(past_limit(self._limits, "batch_size"))
        checks = requests.checks_of(request)
        with self._schemas.of(request, work) as schema:
            reports, size = [], 0
            for document in request.documents:
                if size > self._limits.message_size:
                    raise too_large("the findings do not fit one response; send fewer documents")
                reports.append(self._validate(schema, document, checks, work))
                size += reports[-1].ByteSize()
        reports = fitted(reports, request.response_size or USUAL_RESPONSE_SIZE)
        return pb.ValidateBatchResponse(reports=reports, schema_id=schema.bundle.id)

    def expected_children(
        self, request: pb.ExpectedChildrenRequest, work: Work
    ) -> pb.ExpectedChildrenResponse:
        with self._schemas.of(request, work) as schema, work.limited():
            dtd = _dtd(schema)
            found, expected = limited(dtd.diagnostics, schema.limits.findings), None
            try:
                expected = schema.engine.expected(
                    _named(schema),
                    from_text(request.parent),
                    requests.names_of(request.before),
                    requests.names_of(request.after.names) if request.HasField("after") else None,
                    requests.names_of(request.ancestors),
                )
            except LimitExceeded as exceeded:
                found = (exceeded.at(Span(dtd.name)),)
            except DiagnosticError as fault:
                found = (fault.diagnostic,)
        return pb.ExpectedChildrenResponse(
            expected=to_message(results_pb2.Expected, expected) if expected else None,
            diagnostics=[to_message(diagnostics_pb2.Diagnostic, each) for each in found],
            schema_id=schema.bundle.id,
        )

    def compare_schemas(
        self, request: pb.CompareSchemasRequest, work: Work
    ) -> pb.CompareSchemasResponse:
        with (
            self._schemas.of(request, work, "old_schema") as old,
            self._schemas.of(request, work, "new_schema") as new,
            work.limited(),
        ):
            before, after = _named(old), _named(new)
            try:
                difference = new.engine.compare(before, after, (old.engine, new.engine))
            except DiagnosticError as fault:
                difference = Difference(before.name, after.name, diagnostics=(fault.diagnostic,))
        return pb.CompareSchemasResponse(difference=to_message(results_pb2.Difference, difference))

    def get_limits(self, _: pb.GetLimitsRequest, __: Work) -> pb.GetLimitsResponse:
        return pb.GetLimitsResponse(
            limits=asdict(self._settings.limits),
            service_limits=asdict(self._limits),
            version=__version__,
            known_fields=_KNOWN_FIELDS,
        )

    def _validate(
        self, schema: Schema, document: schema_pb2.Document, checks: Checks, work: Work
    ) -> diagnostics_pb2.Report:
        """Whatever goes wrong with one document is its finding, so that a batch goes on."""
        if len(document.entities) > self._limits.bundle_files:
            raise too_large(past_limit(self._limits, "bundle_files"))
        given = requests.input_of(document, schema.bundle.dtd)
        name = given.name
        try:
            with work.limited():
                report = schema.engine.validate(given, checks)
        except WorkStopped as stopped:
            report = unchecked(name, error(Code.LIMIT_REACHED, str(stopped), Span(name)))
        except (Cancelled, Refusal):
            raise
        except Exception:
            logs.exception("failed", method="validate")
            message = "not checked: cmvalid failed, and the server's log says where"
            report = unchecked(name, error(Code.INTERRUPTED, message, Span(name)))
        work.call.documents += 1
        metrics.documents.labels(report.status.value).inc()
        metrics.document_bytes.inc(len(given.content) if isinstance(given.content, bytes) else 0)
        return _message(report)


def _named(schema: Schema) -> Input:
    if schema.bundle.dtd is None:
        raise invalid("this call needs a schema with a dtd or a dtd_id")
    return Input(schema.bundle.dtd)


def _dtd(schema: Schema) -> Dtd:
    named = _named(schema)
    try:
        return schema.engine.workspace.load(named)
    except DiagnosticError as fault:
        return Dtd.unread(named.name, fault.diagnostic)


def _message(report: Report) -> diagnostics_pb2.Report:
    return to_message(diagnostics_pb2.Report, report)
