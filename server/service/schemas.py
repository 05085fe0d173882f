"""Schemas kept warm, in a cache that is bounded in bytes.

A schema is keyed by its whole content and reads nothing but that and the operator's files, so
what it has cached is right for every request that names it.
"""

import io
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import DiagnosticError, Report
from cmvalid.base.limits import Limits, checkpoint
from cmvalid.base.source import Source
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.loader import Loader, Prolog
from cmvalid.resources.files import Files, MemoryFiles
from cmvalid.resources.resolver import Resolver, Resource
from cmvalid.validate.validator import Validator
from cmvalid.wire.bundle import Bundle, BundledFiles

from . import metrics
from .requests import Upload, with_plain_names
from .settings import Mounts

_SECONDS_BEHIND_ANOTHER_READER = 3.0
_SECONDS_BETWEEN_CHECKPOINTS = 0.05
_BYTES_OF_AN_EMPTY_SCHEMA = 16 << 10
# The most prologs that a Loader and a Validator can hold parts of.
_KEPT_PROLOGS = 300


class _SharedLoader(Loader):
    """Knows roughly how much it holds, and keeps no request waiting long behind a costly one."""

    def __init__(self, resolver: Resolver, dialect: str, limits: Limits) -> None:
        super().__init__(resolver, dialect, limits)
        self.size = 0
        self._turn = threading.RLock()
        self._sizes = WeakKeyDictionary[Dtd, int]()
        self._prolog_bytes = self._longest = 0

    def load(self, resource: Resource) -> Dtd:
        return self._in_turn(lambda loader: Prolog("", dtd=Loader.load(loader, resource)), 0).dtd  # type: ignore[return-value]

    def prolog(self, source: Source, stand_in: Resource | None = None) -> Prolog:
        return self._in_turn(
            lambda loader: Loader.prolog(loader, source, stand_in), len(source.text)
        )

    def _in_turn(self, read: Callable[[Loader], Prolog], length: int) -> Prolog:
        start = time.monotonic()
        while not self._turn.acquire(timeout=_SECONDS_BETWEEN_CHECKPOINTS):
            checkpoint()
            if time.monotonic() - start > _SECONDS_BEHIND_ANOTHER_READER:
                return read(Loader(self.resolver, self.dialect, self.limits))
        try:
            prolog = read(self)
            for dtd in (prolog.dtd, prolog.dtd.extends) if prolog.dtd else ():
                if dtd and dtd not in self._sizes:
                    self._sizes[dtd] = _size_of(dtd)
            self._longest = max(self._longest, length)
            self._prolog_bytes = min(self._prolog_bytes + length, _KEPT_PROLOGS * self._longest)
            self.size = sum(self._sizes.values()) + self._prolog_bytes
            return prolog
        finally:
            self._turn.release()


def _size_of(dtd: Dtd) -> int:
    """An estimate, fitted to what tracemalloc shows for JATS, DocBook and CLDR."""
    names = len(dtd.own_entities) + len(dtd.diagnostics)
    if dtd.extends:
        return 1000 * names
    names += sum(len(each.model.positions) for each in dtd.element_declarations if each.model)
    names += sum(len(each.attributes) for each in dtd.attribute_lists) + len(dtd.parameter_entities)
    return 4 * dtd.size + 300 * names + 2000 * len(dtd.element_declarations)


class _DocumentLoader(Loader):
    """Takes declarations from the shared loader, so one document's entities never reach it."""

    def __init__(self, shared: Loader, resolver: Resolver, base: str) -> None:
        super().__init__(resolver, shared.dialect, shared.limits)
        self._base = base
        self._shared = shared

    def prolog(self, source: Source, stand_in: Resource | None = None) -> Prolog:
        return self._shared.prolog(Source(self._base, source.text), stand_in)


class Schema:
    def __init__(self, bundle: Bundle, limits: Limits, mounts: Mounts) -> None:
        self.bundle = bundle
        self.limits = limits
        self._mounts = mounts
        self._entries = with_plain_names(bundle.files)
        self._files = BundledFiles(self._entries, MemoryFiles(mounts.files))
        self._loader = _SharedLoader(self._resolver(self._files), bundle.dialect, limits)
        self._validator: Validator | None = None

    @property
    def size(self) -> int:
        return _BYTES_OF_AN_EMPTY_SCHEMA + self.bundle.size + self._loader.size

    def dtd(self) -> Dtd:
        """Only for a bundle that names one. Raises DiagnosticError if it cannot be read."""
        assert self.bundle.dtd is not None
        return self._loader.load(self._loader.read(self.bundle.dtd))

    def validate(self, document: Upload, content_only: bool) -> Report:
        try:
            validator = self._validator_for(document)
        except DiagnosticError as fault:
            return Report(document.name, (fault.diagnostic,))
        return validator.validate(document.name, io.BytesIO(document.data), content_only)

    def _validator_for(self, document: Upload) -> Validator:
        loader: Loader = self._loader
        stand_in = None if self.bundle.dtd is None else loader.read(self.bundle.dtd)
        base = document.base or document.name
        if base in self._entries or base in self._mounts.files:
            # A cached prolog bears its first document's name, which is replaced in the findings
            # of later ones. So it must not be the name of a file of the DTD.
            loader = Loader(loader.resolver, loader.dialect, self.limits)
        elif not (document.entities or document.base):
            self._validator = self._validator or Validator(loader, stand_in)
            return self._validator
        files = BundledFiles(with_plain_names(document.entities), self._files)
        return Validator(_DocumentLoader(loader, self._resolver(files), base), stand_in)

    def _resolver(self, files: Files) -> Resolver:
        last = dict.fromkeys([*self.bundle.system_catalogs, *self._mounts.catalogs])
        return Resolver(files, self.bundle.catalogs, list(last))


class Schemas:
    """The least recently used go first. A call keeps the schema that it is using."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._lock = threading.Lock()
        self._schemas = OrderedDict[str, tuple[Schema, int]]()
        self._size = 0

    def find(self, schema_id: str) -> Schema | None:
        with self._lock:
            schema, _ = self._schemas.get(schema_id, (None, 0))
            if schema:
                self._schemas.move_to_end(schema_id)
        metrics.schema_lookups.labels("hit" if schema else "miss").inc()
        return schema

    def keep(self, schema: Schema) -> Schema:
        """Add a schema, or weigh it anew. Gives its warm equal if there is one."""
        key = schema.bundle.id
        with self._lock:
            schema, weighed = self._schemas.get(key, (schema, 0))
            size = schema.size
            if size == weighed:
                return schema
            self._schemas[key] = (schema, size)
            self._size += size - weighed
            if size > self._capacity:  # It need not take all the others with it.
                self._schemas.move_to_end(key, last=False)
            while self._size > self._capacity:
                self._size -= self._schemas.popitem(last=False)[1][1]
                metrics.schema_evictions.inc()
            metrics.schema_cache_bytes.set(self._size)
        return schema
