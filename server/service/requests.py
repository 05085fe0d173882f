"""From a request's messages to the core's terms. What makes no sense is refused here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.base.selection import ConfigError
from cmvalid.engine.options import Input
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.charsets import checked_codec
from cmvalid.resources.decoding import as_utf_8, with_mark
from cmvalid.resources.files import Entry
from cmvalid.resources.locations import ExternalId, normalised
from cmvalid.v1 import schema_pb2
from cmvalid.v1.service_pb2 import ValidateBatchRequest, ValidateDocumentRequest
from cmvalid.validate.checks import Checks
from cmvalid.wire import checks
from cmvalid.wire.bundle import DIALECTS, Bundle, refusal_of
from cmvalid.wire.messages import from_text, from_texts

from .refusals import invalid, too_large

_DTD_NAME = "schema.dtd"
_DOCUMENT_NAME = "document.xml"
_MOST_NAMES = 1_000_000
_LONGEST_FILE_NAME = 4096
_LONGEST_REASON = 1000

_DIALECTS = {number: dialect for dialect, number in DIALECTS.items()}


def names_of(names: Sequence[str]) -> tuple[str, ...]:
    if len(names) > _MOST_NAMES:
        raise too_large(f"a list may have at most {_MOST_NAMES:,} names")
    return from_texts(names)


def _file_name(name: str) -> str:
    """Every finding repeats it."""
    if len(name) > _LONGEST_FILE_NAME:
        raise too_large(f"a file name may have at most {_LONGEST_FILE_NAME:,} characters")
    return from_text(name)


def dialect_of(number: schema_pb2.Dialect.ValueType) -> Dialect:
    if number not in _DIALECTS:
        raise invalid(f"there is no dialect {number}")
    return _DIALECTS[number]


def limits_of(wanted: Mapping[str, int], highest: Limits) -> Limits:
    ceiling, wanted = asdict(highest), _by_field_name(wanted)
    if refusal := refusal_of(wanted, ceiling):
        raise invalid(refusal)
    usual = {name: min(value, ceiling[name]) for name, value in asdict(DEFAULT_LIMITS).items()}
    return Limits(**usual | dict(wanted))


def _by_field_name(limits: Mapping[str, int]) -> dict[str, int]:
    """The manual spells a limit with hyphens, and GetLimits with underscores."""
    named = {name.replace("-", "_"): value for name, value in limits.items()}
    if len(named) < len(limits):
        raise invalid("a limit is given twice, with hyphens and with underscores")
    return named


def bundle_of(schema: schema_pb2.Schema, base: Bundle | None) -> Bundle:
    try:
        encoding = checked_codec(schema.encoding)
    except ValueError as fault:
        raise invalid(str(fault)) from None
    files, dtd = _entries(schema.files, marked=bool(encoding)), None
    if schema.HasField("dtd"):
        dtd = _file_name(schema.dtd.name) or _DTD_NAME
        if schema.dtd.WhichOneof("body"):
            files[dtd] = _entry(schema.dtd, marked=bool(encoding))
    return Bundle(
        {**base.files, **files} if base else files,
        dtd,
        names_of(schema.catalogs),
        names_of(schema.system_catalogs),
        dialect_of(schema.dialect),
        _by_field_name(schema.limits),
        search_path=names_of(schema.search_path),
        encoding=encoding,
    )


def identifier_of(message: schema_pb2.ExternalId) -> ExternalId:
    if not (message.public_id or message.system_id):
        raise invalid("dtd_id needs a public_id or a system_id")
    return ExternalId(_file_name(message.public_id) or None, _file_name(message.system_id) or None)


def input_of(document: schema_pb2.Document, dtd: str | None) -> Input:
    name, base = _file_name(document.name) or _DOCUMENT_NAME, _file_name(document.base)
    entities = with_plain_names(_entries(document.entities, marked=True))
    return Input(name, dtd, _bytes(document, marked=True), base=base, entities=entities)


def checks_of(request: ValidateDocumentRequest | ValidateBatchRequest) -> Checks:
    try:
        return checks.checks_of(request)
    except ConfigError as fault:
        raise invalid(str(fault)) from None


def _entries(files: Iterable[schema_pb2.File], marked: bool) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for file in files:
        name = _file_name(file.name)
        if not name or name in entries:
            raise invalid("each file needs a name of its own")
        entries[name] = _entry(file, marked)
    return entries


def with_plain_names(entries: Mapping[str, Entry]) -> dict[str, Entry]:
    """The core asks for `a.mod`, and a client may have called it `./a.mod`."""
    plain = {normalised(name.replace("\\", "/")): entry for name, entry in entries.items()}
    return plain | dict(entries)


def _entry(file: schema_pb2.File, marked: bool) -> Entry:
    return (
        from_text(file.unreadable[:_LONGEST_REASON])
        if file.HasField("unreadable")
        else _bytes(file, marked)
    )


def _bytes(file: schema_pb2.File | schema_pb2.Document, marked: bool) -> bytes:
    """Text that is `marked` as UTF-8 is safe from a schema's `encoding`."""
    if not file.HasField("text"):
        return file.content
    return as_utf_8(with_mark(file.text) if marked else file.text)
