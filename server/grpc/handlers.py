"""The methods of the service as gRPC handlers.

Every method is served as a stream of raw messages, so that a call is refused before its request
has been read into memory.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NoReturn

import grpc
from google.protobuf.message import Message

from cmvalid.base.limits import Cancelled
from cmvalid.wire.status import BUSY_TRAILER

from ..service.calls import Call
from ..service.interface import Service
from ..service.methods import SERVICE
from ..service.refusals import Busy, Refusal, Status, invalid

_BUSY_MILLISECONDS = "100"


class _BinaryCodec:
    def name(self) -> str:
        return "proto"

    def decode(self, data: bytes, message_class: type[Message]) -> Message:
        return message_class.FromString(data)

    def encode(self, message: Message) -> bytes:
        return message.SerializeToString()


_BINARY = _BinaryCodec()


def handler_of(service: Service) -> grpc.GenericRpcHandler:
    handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
        method.name: grpc.stream_stream_rpc_method_handler(partial(_stream, service, method.name))
        if method.client_streaming
        else grpc.stream_unary_rpc_method_handler(partial(_unary, service, method.name))
        for method in SERVICE.methods
    }
    return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)


def abort(context: grpc.ServicerContext, refusal: Refusal) -> NoReturn:
    if isinstance(refusal, Busy):
        context.set_trailing_metadata(((BUSY_TRAILER, _BUSY_MILLISECONDS),))
    context.abort(grpc.StatusCode[refusal.status.name], str(refusal))


def _unary(
    service: Service, method: str, requests: Iterator[bytes], context: grpc.ServicerContext
) -> bytes:
    with _served(service, method, context) as call:
        data = service.read(call, partial(next, requests, None))
        if data is None:
            raise invalid("the call has no request")
        return service.answer(call, _BINARY, data)


def _stream(
    service: Service, method: str, requests: Iterator[bytes], context: grpc.ServicerContext
) -> Iterator[bytes]:
    """The next request is read only once the last reply has been taken."""
    with _served(service, method, context) as call:
        admitted = iter(partial(service.read, call, partial(next, requests, None)), None)
        yield from map(partial(service.answer, call, _BINARY), admitted)


@contextmanager
def _served(service: Service, method: str, context: grpc.ServicerContext) -> Iterator[Call]:
    call = Call("grpc", method, context.peer(), context.cancel)
    if not context.add_callback(call.end):
        call.end()
    status = Status.CANCELLED  # Also when gRPC drops a stream, for which it takes no status.
    try:
        service.admit(call, str(dict(context.invocation_metadata()).get("authorization", "")))
        yield call
        status = Status.OK
    except Refusal as refusal:
        status = refusal.status
        abort(context, refusal)
    except (Cancelled, grpc.RpcError):
        status = Status.DEADLINE_EXCEEDED if context.time_remaining() == 0 else Status.CANCELLED
        abort(context, Refusal(status, ""))
    finally:
        service.release(call)
        record = partial(service.record, call, status)
        if not context.add_callback(record):  # The reply need not wait for this.
            record()
