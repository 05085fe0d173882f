"""Bounds on the calls that need no token: health and reflection.

Each holds a thread while it waits for a request. So each service has a few places, and a call that
is idle loses its place: after `call-seconds`, or sooner if another call needs it.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from ..service import logs
from ..service.refusals import Busy, invalid
from .handlers import abort

_SECONDS_TO_KEEP_A_WANTED_PLACE = 0.5
_SECONDS_BETWEEN_WARNINGS = 10.0


class _Places:
    """The calls of one service that hold a thread, each with the time of its last request."""

    def __init__(self, service: str, count: int) -> None:
        self._service = service
        self._count = count
        self._lock = threading.Lock()
        self._heard: dict[grpc.ServicerContext, float] = {}
        self._next_warning = 0.0

    @contextmanager
    def place(self, context: grpc.ServicerContext) -> Iterator[None]:
        if len(self._heard) >= self._count:
            self.cancel_idle(_SECONDS_TO_KEEP_A_WANTED_PLACE)
        with self._lock:
            if admitted := len(self._heard) < self._count:
                self._heard[context] = time.monotonic()
        if not admitted:
            self._warn("too many open calls", context)
            abort(context, Busy(f"{self._count} calls of {self._service} are open already"))
        try:
            yield
        finally:
            with self._lock:
                self._heard.pop(context, None)

    def noting(self, requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        for request in requests:
            with self._lock:
                if context in self._heard:
                    self._heard[context] = time.monotonic()
            yield request

    def cancel_idle(self, seconds: float) -> None:
        then = time.monotonic() - seconds
        with self._lock:
            idle = [context for context, heard in self._heard.items() if heard < then]
            for context in idle:
                del self._heard[context]
        for context in idle:
            self._warn("idle open call cancelled", context)
            context.cancel()

    def _warn(self, event: str, context: grpc.ServicerContext) -> None:
        """Not for each call, or anyone could fill the log."""
        if time.monotonic() > self._next_warning:
            self._next_warning = time.monotonic() + _SECONDS_BETWEEN_WARNINGS
            logs.warning(event, service=self._service, peer=context.peer())


class OpenCalls(grpc.ServerInterceptor):
    """`places` tells how many calls each of the open services may have at once."""

    def __init__(self, places: dict[str, int]) -> None:
        self._places = {service: _Places(service, count) for service, count in places.items()}

    def cancel_idle(self, seconds: float) -> None:
        for places in self._places.values():
            places.cancel_idle(seconds)

    def intercept_service(
        self, continuation: Callable[[grpc.HandlerCallDetails], Any], details: Any
    ) -> Any:
        handler = continuation(details)
        places = handler and self._places.get(details.method.rpartition("/")[0].lstrip("/"))
        return _bounded(handler, places) if places else handler


def _bounded(handler: Any, places: _Places) -> "grpc.RpcMethodHandler[Any, Any]":
    """Requests are read as a stream, or gRPC would wait for the first where we cannot see it."""
    codec = handler.request_deserializer, handler.response_serializer

    def of_many(requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        with places.place(context):
            yield from handler.stream_stream(places.noting(requests, context), context)

    def of_one(requests: Iterator[Any], context: grpc.ServicerContext, *send: Any) -> Any:
        with places.place(context):
            request = next(requests, None)
        if request is None:
            abort(context, invalid("the call has no request"))
        return (handler.unary_unary or handler.unary_stream)(request, context, *send)

    if handler.request_streaming:
        return grpc.stream_stream_rpc_method_handler(of_many, *codec)
    if not handler.response_streaming:
        return grpc.stream_unary_rpc_method_handler(of_one, *codec)
    # A watch on our health sends through a callback, and so needs no thread while it lasts.
    of_one.experimental_non_blocking = True  # type: ignore[attr-defined]
    return grpc.stream_stream_rpc_method_handler(of_one, *codec)
