"""Our records as protobuf messages, and back.

A record and its message have the same field names, so one pair of functions serves all of them.
An enum value `NOT_NEEDED` stands for our "not-needed", and `UNSPECIFIED` for None.
"""

from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

Record = TypeVar("Record")
Wire = TypeVar("Wire", bound=Message)

# A file name or an argument that is not UTF-8 holds lone surrogates, which protobuf refuses.
# They travel as private-use characters.
_HIDDEN = {code: code - 0xD800 + 0x10F000 for code in range(0xD800, 0xE000)}
_RESTORED = {hidden: code for code, hidden in _HIDDEN.items()}


def to_text(text: str) -> str:
    return text if text.isascii() else text.translate(_HIDDEN)


def from_text(text: str) -> str:
    return text if text.isascii() else text.translate(_RESTORED)


def to_texts(texts: Iterable[str]) -> list[str]:
    return list(map(to_text, texts))


def from_texts(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(from_text, texts))


def to_message(kind: type[Wire], record: object) -> Wire:
    return kind(**_written(kind.DESCRIPTOR, record))  # type: ignore[arg-type]


def from_message(kind: type[Record], message: Message) -> Record:
    readers = _readers(kind, message.DESCRIPTOR)  # type: ignore[arg-type]
    return kind(**{name: read(message) for name, read in readers})


def _written(descriptor: Descriptor, record: object) -> dict[str, object]:
    if not is_dataclass(record):  # A sequence that may be absent is wrapped in a message.
        return {field.name: _value(field, record) for field in descriptor.fields}
    values = ((field, getattr(record, field.name)) for field in descriptor.fields)
    return {field.name: _value(field, value) for field, value in values if value is not None}


def _value(field: FieldDescriptor, value: Any) -> object:
    if isinstance(value, tuple | list) and _is_repeated(field):
        return [_value(field, each) for each in value]
    if field.message_type:
        return _written(field.message_type, value)
    if field.enum_type:
        return _prefix(field.enum_type) + value.upper().replace("-", "_")
    return to_text(value) if isinstance(value, str) else value


def _is_repeated(field: Any) -> bool:
    """Old releases of protobuf have only `label`, and new ones only `is_repeated`."""
    return bool(getattr(field, "is_repeated", None) or getattr(field, "label", 0) == 3)


def _prefix(enum: EnumDescriptor) -> str:
    return str(enum.values[0].name).removesuffix("UNSPECIFIED")


@cache
def _readers(kind: type, descriptor: Descriptor) -> list[tuple[str, Callable[[Any], object]]]:
    hints = get_type_hints(kind)
    return [
        (
            each.name,
            _field_reader(descriptor.fields_by_name[each.name], hints[each.name], each.default),
        )
        for each in fields(kind)
    ]


def _field_reader(
    field: FieldDescriptor, hint: Any, default: object = None
) -> Callable[[Any], object]:
    name, optional = field.name, isinstance(hint, UnionType)
    if optional:
        (hint,) = (each for each in get_args(hint) if each is not NoneType)
    if _is_repeated(field):
        read = _value_reader(field, get_args(hint)[0])
        return lambda message: tuple(map(read, getattr(message, name)))
    read = _value_reader(field, hint)
    if field.has_presence and (optional or not field.message_type):
        absent = None if optional else default  # An older peer may not know the field.
        return lambda message: read(getattr(message, name)) if message.HasField(name) else absent
    return lambda message: read(getattr(message, name))


def _value_reader(field: FieldDescriptor, hint: Any) -> Callable[[Any], object]:
    if field.message_type and get_origin(hint) is tuple:
        return _field_reader(field.message_type.fields[0], hint)
    if field.message_type:
        return lambda message: from_message(hint, message)
    if enum := field.enum_type:
        named = hint if issubclass(hint, Enum) else str
        return {
            value.number: named(value.name.removeprefix(_prefix(enum)).lower().replace("_", "-"))
            for value in enum.values[1:]
        }.get
    return from_text if hint is str else hint
