"""A schema as it travels: named files, and the settings with which to read them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property

from cmvalid.base.limits import DEFAULT_LIMITS, Limits, describe
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.files import Entry
from cmvalid.v1 import schema_pb2
from cmvalid.wire.limits import ServiceLimits
from cmvalid.wire.messages import to_text, to_texts

DIALECTS = {
    Dialect.AUTO: schema_pb2.DIALECT_UNSPECIFIED,
    Dialect.XML: schema_pb2.DIALECT_XML,
    Dialect.SGML: schema_pb2.DIALECT_SGML,
}
_FRAMING_OF_A_FILE = 16


@dataclass(frozen=True, eq=False)
class Bundle:
    """`dtd` names one of the files. All the files of `base` are among them too."""

    files: Mapping[str, Entry] = field(default_factory=dict)
    dtd: str | None = None
    catalogs: tuple[str, ...] = ()
    system_catalogs: tuple[str, ...] = ()
    dialect: Dialect = Dialect.AUTO
    limits: Mapping[str, int] = field(default_factory=dict)
    base: "Bundle | None" = None
    search_path: tuple[str, ...] = ()
    encoding: str = ""

    @cached_property
    def id(self) -> str:
        """Clients compute this too, so as not to wait for it. It must never change."""
        files = {
            name: [entry] if isinstance(entry, str) else hashlib.sha256(entry).hexdigest()
            for name, entry in self.files.items()
        }
        limits = dict(self.limits)
        content = [files, self.dtd, self.catalogs, self.system_catalogs, self.dialect, limits]
        content += [self.search_path] if self.search_path else []
        content += [self.encoding] if self.encoding else []
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    @cached_property
    def size(self) -> int:
        catalogs = (*self.catalogs, *self.system_catalogs, *self.search_path)
        return size_of(self.files) + sum(len(name) + _FRAMING_OF_A_FILE for name in catalogs)

    def excess(self, limits: ServiceLimits) -> str | None:
        """What makes the bundle too large for a server, if anything does."""
        for name, amount in (("bundle_files", len(self.files)), ("bundle_size", self.size)):
            if amount > getattr(limits, name):
                return past_limit(limits, name)
        return None

    def message(self, on_base: bool = False) -> schema_pb2.Schema:
        """With `on_base`, the base's files are left out, since the server holds them."""
        base = self.base if on_base else None
        own = {n: entry for n, entry in self.files.items() if not (base and n in base.files)}
        return schema_pb2.Schema(
            dtd=None if self.dtd is None else schema_pb2.File(name=to_text(self.dtd)),
            files=file_messages(own),
            catalogs=to_texts(self.catalogs),
            system_catalogs=to_texts(self.system_catalogs),
            dialect=DIALECTS[self.dialect],
            limits=self.limits,
            search_path=to_texts(self.search_path),
            encoding=self.encoding,
            base_schema_id=base.id if base else "",
        )


def size_of(entries: Mapping[str, Entry]) -> int:
    return sum(len(name) + len(entry) + _FRAMING_OF_A_FILE for name, entry in entries.items())


def file_messages(entries: Mapping[str, Entry]) -> list[schema_pb2.File]:
    return [
        schema_pb2.File(name=to_text(name), unreadable=to_text(entry))
        if isinstance(entry, str)
        else schema_pb2.File(name=to_text(name), content=entry)
        for name, entry in entries.items()
    ]


def changed_limits(limits: Limits) -> dict[str, int]:
    """Only these are sent, so that a server with lower limits still takes the request."""
    return dict(asdict(limits).items() - asdict(DEFAULT_LIMITS).items())


def refusal_of(wanted: Mapping[str, int], highest: Mapping[str, int]) -> str | None:
    """Why a server whose limits are `highest` does not grant those that are `wanted`."""
    for name, value in sorted(wanted.items()):
        if name not in highest:
            return f"there is no limit {name[:40]!r} on the server"
        if not 0 < value <= highest[name]:
            return f"the limit {name} must be from 1 to {highest[name]:,} on the server"
    return None


def past_limit(limits: ServiceLimits, name: str) -> str:
    counts, option = describe(ServiceLimits)[name], f"--limit {name.replace('_', '-')}=N"
    return (
        f"past the server's limit of {getattr(limits, name):,} {counts} (cmvalid-server {option})"
    )
