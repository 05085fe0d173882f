"""What surrounds every call: the token, a place in the queue, time limits, metrics and the log.

Every method is served as a stream of raw messages, so that a call is refused before its request
has been read into memory.
"""

import hashlib
import hmac
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from cmvalid.base.limits import Cancelled, ServiceLimits, cancellable, checkpoint
from cmvalid.wire.bundle import past_limit
from cmvalid.wire.status import BUSY_TRAILER

from . import logs, metrics
from .requests import Refusal, invalid
from .schemas import Schema
from .turns import Turns

Request = TypeVar("Request", bound=Message)

_BUSY_MILLISECONDS = "100"
# One can parse, which needs no interpreter, while the other runs Python.
_TURNS_AT_ONCE = 2
_SECONDS_IN_A_TURN = 0.05
_Status = grpc.StatusCode


class OutOfTime(Refusal):
    pass


class Call:
    def __init__(self, context: grpc.ServicerContext, limits: ServiceLimits) -> None:
        self.documents = 0
        self.schema: Schema | None = None
        """The last one used, which a stream keeps even if the cache drops it."""
        self.waiting_since = time.monotonic()
        """When we began to wait for the client. Infinite while we are at work."""
        self.cancel = context.cancel
        self._limits = limits
        self._ended = False
        if not context.add_callback(self._end):
            self._end()

    def _end(self) -> None:
        self._ended = True

    @contextmanager
    def working(self) -> Iterator[None]:
        """The work inside stops when the call ends, or when it has taken too long."""
        until = time.monotonic() + self._limits.call_seconds
        try:
            with cancellable(lambda: self._ended or time.monotonic() > until):
                checkpoint()
                yield
        except Cancelled:
            if self._ended:
                raise
            message = f"stopped: {past_limit(self._limits, 'call_seconds')}"
            raise OutOfTime(_Status.DEADLINE_EXCEEDED, message) from None


class Calls:
    """The calls in progress in one worker."""

    def __init__(self, limits: ServiceLimits, token: str | None) -> None:
        self._limits = limits
        self._digest = None if token is None else _digest(token)
        self._lock = threading.Lock()
        self._calls = set[Call]()
        self._turns = Turns(_TURNS_AT_ONCE, _SECONDS_IN_A_TURN)

    def __len__(self) -> int:
        return len(self._calls)

    def cancel_idle(self) -> None:
        """A client that neither sends nor reads must not keep its place for ever."""
        long_ago = time.monotonic() - self._limits.call_seconds
        with self._lock:
            idle = [call for call in self._calls if call.waiting_since < long_ago]
        for call in idle:
            call.cancel()

    def unary(
        self, name: str, kind: type[Request], method: Callable[[Request, Call], Message]
    ) -> "grpc.RpcMethodHandler[Any, Any]":
        def serve(requests: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            with self._served(name, context) as call:
                data = next(requests, None)
                if data is None:
                    raise invalid("the call has no request")
                return self._answer(kind, method, data, call)

        return grpc.stream_unary_rpc_method_handler(serve)

    def streaming(
        self, name: str, kind: type[Request], method: Callable[[Request, Call], Message]
    ) -> "grpc.RpcMethodHandler[Any, Any]":
        """The next request is read only once the last reply has been taken."""

        def serve(requests: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
            with self._served(name, context) as call:
                for data in requests:
                    yield self._answer(kind, method, data, call)

        return grpc.stream_stream_rpc_method_handler(serve)

    def _answer(
        self,
        kind: type[Request],
        method: Callable[[Request, Call], Message],
        data: bytes,
        call: Call,
    ) -> bytes:
        call.waiting_since = math.inf
        with self._turns.turn():
            reply = method(_parsed(kind, data), call).SerializeToString()
        call.waiting_since = time.monotonic()
        return reply

    @contextmanager
    def _served(self, name: str, context: grpc.ServicerContext) -> Iterator[Call]:
        start, code, message = time.monotonic(), _Status.OK, ""
        call, peer = Call(context, self._limits), context.peer()
        try:
            self._authenticate(context)
            self._admit(call, context)
            yield call
        except Refusal as refusal:
            code, message = refusal.code, str(refusal)
        except GeneratorExit:  # gRPC has dropped the stream, and takes no status for it.
            code = _Status.CANCELLED
            raise
        except (Cancelled, grpc.RpcError):
            late = context.time_remaining() == 0
            code = _Status.DEADLINE_EXCEEDED if late else _Status.CANCELLED
        except Exception:
            logs.exception("failed", method=name)
            code, message = _Status.INTERNAL, "cmvalid failed; the server's log says where"
        finally:
            with self._lock:
                self._calls.discard(call)
            record = partial(
                self._record, name, code, time.monotonic() - start, call.documents, peer
            )
            if not context.add_callback(record):  # The reply need not wait for this.
                record()
        if code is not _Status.OK:
            context.abort(code, message)

    def _record(
        self, name: str, code: grpc.StatusCode, seconds: float, documents: int, peer: str
    ) -> None:
        with self._lock:
            metrics.calls_in_progress.set(len(self._calls))
        metrics.calls.labels(name, code.name).inc()
        metrics.call_seconds.labels(name).observe(seconds)
        logs.info(
            "call",
            method=name,
            code=code.name,
            seconds=round(seconds, 6),
            documents=documents,
            peer=peer,
        )

    def _authenticate(self, context: grpc.ServicerContext) -> None:
        if self._digest is not None:
            given = str(dict(context.invocation_metadata()).get("authorization", ""))
            scheme, _, token = given.partition(" ")
            # Digests have one length, so not even the token's length shows in the time taken.
            if not hmac.compare_digest(_digest(token), self._digest) or scheme.lower() != "bearer":
                message = "the bearer token is missing or wrong (--token-file or CMVALID_TOKEN)"
                raise Refusal(_Status.UNAUTHENTICATED, message)

    def _admit(self, call: Call, context: grpc.ServicerContext) -> None:
        with self._lock:
            if len(self._calls) < self._limits.queue_size:
                self._calls.add(call)
                metrics.calls_in_progress.set(len(self._calls))
                return
        context.set_trailing_metadata(((BUSY_TRAILER, _BUSY_MILLISECONDS),))
        raise Refusal(_Status.RESOURCE_EXHAUSTED, f"busy: {past_limit(self._limits, 'queue_size')}")


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _parsed(kind: type[Request], data: bytes) -> Request:
    try:
        return kind.FromString(data)
    except (DecodeError, UnicodeError):
        raise invalid(f"the request is not a {kind.__name__}") from None
