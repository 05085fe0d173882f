"""From the schema that a request holds or names to one that is ready for work."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.resources.resolver import NotFound
from cmvalid.v1 import schema_pb2
from cmvalid.wire.bundle import Bundle, past_limit

from . import requests
from .refusals import Refusal, Status, invalid, too_large
from .schemas import Schema, SchemaCache
from .settings import Settings
from .work import Work


class SchemaLookup:
    """Takes a schema from the cache, or makes it and puts it there. Raises Refusal."""

    def __init__(self, settings: Settings, cache: SchemaCache) -> None:
        self._settings = settings
        self._limits = settings.service_limits
        self._cache = cache
        self._no_schema = Bundle()

    @contextmanager
    def of(self, request: Any, work: Work, field: str = "schema") -> Iterator[Schema]:
        """The schema that a request holds or names. It is weighed again after use."""
        if request.HasField(field):
            schema = self._new(self._bundle(getattr(request, field), work))
        elif request.HasField(f"{field}_id"):
            wanted, last = getattr(request, f"{field}_id"), work.call.schema
            schema = last if last and last.bundle.id == wanted else self._registered(wanted)
        else:
            schema = self._new(self._no_schema)
        work.call.schema = schema
        try:
            yield schema
        finally:
            self._cache.keep(schema)

    def _bundle(self, message: schema_pb2.Schema, work: Work) -> Bundle:
        if len(message.files) > self._limits.bundle_files:
            raise too_large(past_limit(self._limits, "bundle_files"))
        base = self._registered(message.base_schema_id) if message.base_schema_id else None
        bundle = requests.bundle_of(message, base.bundle if base else None)
        if message.HasField("dtd_id"):
            bundle = replace(bundle, dtd=self._dtd_name(bundle, message.dtd_id, work))
        if excess := bundle.excess(self._limits):
            raise too_large(excess)
        return bundle

    def _dtd_name(self, bundle: Bundle, wanted: schema_pb2.ExternalId, work: Work) -> str:
        if bundle.dtd is not None:
            raise invalid("give either dtd or dtd_id")
        identifier = requests.identifier_of(wanted)
        try:
            with work.limited():
                return (
                    self._new(bundle).engine.workspace.loader.resolver.resolve(identifier, "").name
                )
        except NotFound:
            remedy = "send the DTD itself, or start the server with a --catalog that has it"
            raise invalid(f"no catalog has the DTD {identifier}; {remedy}") from None
        except DiagnosticError as fault:
            raise invalid(str(fault)) from None

    def _new(self, bundle: Bundle) -> Schema:
        if known := self._cache.find(bundle.id):
            return known
        limits = requests.limits_of(bundle.limits, self._settings.limits)
        return self._cache.keep(Schema(bundle, limits, self._settings.mounts))

    def _registered(self, schema_id: str) -> Schema:
        if schema := self._cache.find(schema_id):
            return schema
        message = "this schema id is not known here; send the schema itself in its place"
        raise Refusal(Status.NOT_FOUND, message)
