"""The unary methods of the service, as an ASGI application that speaks the Connect protocol."""

import asyncio
from collections.abc import Awaitable, Callable, MutableMapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

from connectrpc.code import Code
from connectrpc.compat import google_protobuf_binary_codec, google_protobuf_json_codec
from connectrpc.errors import ConnectError
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.request import RequestContext
from connectrpc.server import ConnectASGIApplication, Endpoint

from cmvalid.base.limits import Cancelled

from ..service.calls import Call
from ..service.interface import Service
from ..service.methods import SERVICE
from ..service.parsing import Codec
from ..service.refusals import Busy, Refusal, Status
from ..service.settings import Address

Event = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]

_CODES = {status: Code[status.name] for status in Status if status.name in Code.__members__}
_CODES[Status.CANCELLED] = Code.CANCELED
_STATUSES = {code: status for status, code in _CODES.items()}

_call = ContextVar[Call]("call")


class _Unparsed(NamedTuple):
    codec: Codec
    data: bytes


class _DeferredCodec:
    """Leaves parsing and writing to the call's own thread, so that the event loop never stalls."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec

    def name(self) -> str:
        return self._codec.name()

    def decode(self, data: bytes | bytearray, message_class: type[Any]) -> _Unparsed:
        return _Unparsed(self._codec, bytes(data))

    def encode(self, message: bytes) -> bytes:
        return message


class _Admitter:
    """An interceptor, which runs before the request is read and after the reply is made."""

    def __init__(self, service: Service, hang_up: Callable[[Address], None]) -> None:
        self._service = service
        self._hang_up = hang_up

    async def on_start(self, ctx: RequestContext[Any, Any]) -> Call:
        host, _, port = (ctx.client_address or ":0").rpartition(":")
        peer, headers, limits = Address(host, int(port)), ctx.request_headers, self._service.limits
        call = Call("http", ctx.method.name, str(peer), partial(self._hang_up, peer))
        is_chunked = "transfer-encoding" in headers
        length = int(headers.get("content-length") or 0)
        call.announced_size = limits.message_size if is_chunked else length
        try:
            self._service.admit(call, headers.get("authorization") or "")
        except Refusal as refusal:
            self._finish(call, refusal.status)
            raise _error_of(refusal, ctx) from None
        _call.set(call)
        return call

    async def on_end(
        self, call: Call, _: RequestContext[Any, Any], fault: Exception | None, /
    ) -> None:
        status = Status.OK if fault is None else Status.CANCELLED
        if isinstance(fault, ConnectError):
            status = _STATUSES.get(fault.code, Status.INVALID_ARGUMENT)
        self._finish(call, status)

    def _finish(self, call: Call, status: Status) -> None:
        call.end()
        self._service.release(call)
        self._service.record(call, status)


class ConnectApplication(ConnectASGIApplication[Service]):
    """`hang_up` closes the connection of a peer. Any thread may call it."""

    def __init__(self, service: Service, hang_up: Callable[[Address], None]) -> None:
        self._threads = ThreadPoolExecutor(service.limits.queue_size)
        # A misspelt field that was passed over could turn a check off.
        json = google_protobuf_json_codec(ignore_unknown_fields=False)
        super().__init__(
            service=service,
            endpoints=self._endpoints_of,
            interceptors=[_Admitter(service, hang_up)],
            read_max_bytes=service.limits.message_size,
            codecs=[_DeferredCodec(json), _DeferredCodec(google_protobuf_binary_codec())],
        )

    @property
    def path(self) -> str:
        return f"/{SERVICE.full_name}"

    def _endpoints_of(self, service: Service) -> dict[str, Any]:
        return {
            f"{self.path}/{method.name}": Endpoint.unary(
                MethodInfo(
                    name=method.name,
                    service_name=SERVICE.full_name,
                    input=_Unparsed,
                    output=bytes,
                    idempotency_level=IdempotencyLevel.IDEMPOTENT,
                    stream_type=StreamType.UNARY,
                ),
                partial(self._answer, service),
            )
            for method in SERVICE.methods
            if not method.client_streaming
        }

    async def _answer(
        self, service: Service, request: _Unparsed, ctx: RequestContext[Any, Any]
    ) -> bytes:
        loop = asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(self._threads, service.answer, _call.get(), *request)
        except Refusal as refusal:
            raise _error_of(refusal, ctx) from None
        except Cancelled:
            raise ConnectError(Code.CANCELED, "the call has ended") from None


def _error_of(refusal: Refusal, ctx: RequestContext[Any, Any]) -> ConnectError:
    if isinstance(refusal, Busy):
        ctx.response_headers["retry-after"] = "1"
    if refusal.status is Status.UNAUTHENTICATED:
        ctx.response_headers["www-authenticate"] = "Bearer"
    return ConnectError(_CODES[refusal.status], str(refusal))
