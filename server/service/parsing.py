"""From a request's bytes to its message, with memory claimed first.

An empty entry of a list is two bytes on the wire and about a hundred once parsed, and parsing
cannot be stopped half-way. So the values of a large message are counted before it is parsed.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, Protocol

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message

from cmvalid.base.limits import checkpoint

from .refusals import invalid
from .work import Work

_COUNTED_ABOVE = 128 << 10
_MEMORY_PER_VALUE = 200
_VALUES_BETWEEN_CHECKPOINTS = 4096
_LONGEST_REASON = 300
_VARINT, _LENGTH_DELIMITED = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}


class Codec(Protocol):
    """How messages are written on a transport."""

    def name(self) -> str:
        """Either "proto" or "json"."""

    def decode(self, data: bytes, message_class: Any, /) -> Message: ...

    def encode(self, message: Message, /) -> bytes: ...


def parsed(data: bytes, kind: type[Message], codec: Codec, work: Work) -> Message:
    """Raises Refusal, or Cancelled if the call has ended."""
    if len(data) > _COUNTED_ABOVE:
        with work.limited():
            if codec.name() == "json":
                strings = (data.count(b'"') - data.count(b'\\"')) // 2
                work.hold(_MEMORY_PER_VALUE * (data.count(b"{") + strings))
            else:
                _hold_for_fields(data, kind.DESCRIPTOR, work)  # type: ignore[arg-type]
    try:
        return codec.decode(data, kind)
    except Exception as fault:  # Each codec has its own, and protobuf lets built-in ones through.
        reason = " ".join(str(fault)[:_LONGEST_REASON].split())
        raise invalid(f"the request is not a {kind.__name__}: {reason}") from None


def _hold_for_fields(data: bytes, kind: Descriptor, work: Work) -> None:
    with suppress(IndexError):  # The parser will word it.
        for count, _ in enumerate(_fields(memoryview(data), kind), 1):
            if count % _VALUES_BETWEEN_CHECKPOINTS == 0:
                checkpoint()
                work.hold(_MEMORY_PER_VALUE * _VALUES_BETWEEN_CHECKPOINTS)


def _fields(data: memoryview, kind: Descriptor) -> Iterator[None]:
    """Yields once for each field, at any depth. Raises IndexError if the data is cut short."""
    at = 0
    while at < len(data):
        yield
        tag, at = _varint(data, at)
        number, wire_type = divmod(tag, 8)
        if wire_type == _VARINT:
            _, at = _varint(data, at)
        elif wire_type == _LENGTH_DELIMITED:
            size, start = _varint(data, at)
            at = start + size
            if size and (inner := _nested(kind).get(number)):
                yield from _fields(data[start:at], inner)
        else:
            at += _FIXED_SIZES.get(wire_type, 0)


@cache
def _nested(kind: Descriptor) -> dict[int, Descriptor]:
    return {field.number: field.message_type for field in kind.fields if field.message_type}


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    value = 0
    for shift in range(0, 70, 7):
        byte, at = data[at], at + 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, at
