"""Schemas kept warm, in a cache that is bounded in bytes.

A schema is keyed by its whole content and reads nothing but that and the operator's files, so
what it has cached is right for every request that names it.
"""

import threading
from collections import OrderedDict
from weakref import WeakKeyDictionary

from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import ElementTypes
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.options import Options
from cmvalid.engine.workspace import Workspace
from cmvalid.resources.files import MemoryFiles
from cmvalid.wire.bundle import Bundle

from . import metrics
from .requests import with_plain_names
from .settings import Mounts

# An estimate of memory, fitted to what tracemalloc shows for JATS, DocBook and CLDR.
_BYTES_OF_AN_EMPTY_SCHEMA = 16 << 10
_BYTES_PER_CHARACTER = 4
_BYTES_PER_TABLE_ENTRY = 50
_BYTES_PER_NAME = 300
_BYTES_PER_ELEMENT = 2000

_sizes_of_types = WeakKeyDictionary[ElementTypes, int]()


class Schema:
    """A bundle, and the engine that works on its files and the operator's."""

    def __init__(self, bundle: Bundle, limits: Limits, mounts: Mounts) -> None:
        self.bundle = bundle
        self.limits = limits
        files = MemoryFiles(with_plain_names(bundle.files), behind=MemoryFiles(mounts.files))
        last = list(dict.fromkeys([*bundle.system_catalogs, *mounts.catalogs]))
        options = Options(
            bundle.dialect,
            bundle.catalogs,
            limits=limits,
            search_path=bundle.search_path,
            encoding=bundle.encoding,
        )
        self.engine = CoreEngine.over(Workspace(options, files, system_catalogs=last))

    @property
    def size(self) -> int:
        loader = self.engine.workspace.loader
        dtds = loader.kept_dtds()
        characters = loader.layers.size + sum(dtd.size for dtd in dtds)
        entries = sum(len(dtd.entities) + len(dtd.parameter_entities) for dtd in dtds)
        return (
            _BYTES_OF_AN_EMPTY_SCHEMA
            + self.bundle.size
            + _BYTES_PER_CHARACTER * characters
            + _BYTES_PER_TABLE_ENTRY * entries
            + sum(map(_size_of, {dtd.types for dtd in dtds}))
        )


def _size_of(types: ElementTypes) -> int:
    if types not in _sizes_of_types:
        elements = types.element_declarations
        names = sum(len(each.model.positions) for each in elements if each.model)
        names += sum(len(each.definitions) for each in types.attribute_lists)
        _sizes_of_types[types] = _BYTES_PER_NAME * names + _BYTES_PER_ELEMENT * len(elements)
    return _sizes_of_types[types]


class SchemaCache:
    """The least recently used go first. A call keeps the schema that it is using."""

    def __init__(self, capacity: int = 0) -> None:
        self.capacity = capacity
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

    def clear(self) -> int:
        """Gives the bytes that it held."""
        with self._lock:
            held, self._size = self._size, 0
            metrics.schema_evictions.inc(len(self._schemas))
            metrics.schema_cache_bytes.set(0)
            self._schemas.clear()
        return held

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
            if size > self.capacity:  # It need not take all the others with it.
                self._schemas.move_to_end(key, last=False)
            while self._size > self.capacity:
                self._size -= self._schemas.popitem(last=False)[1][1]
                metrics.schema_evictions.inc()
            metrics.schema_cache_bytes.set(self._size)
        return schema
