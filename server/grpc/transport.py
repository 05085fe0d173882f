"""The gRPC servers of one worker: the service's own, and perhaps one for health alone."""

import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from cmvalid.base.limits import MIB
from cmvalid.wire.limits import ServiceLimits

from ..service.interface import Service
from ..service.methods import SERVICE
from ..service.settings import Settings
from .handlers import handler_of
from .open_calls import OpenCalls

_OPEN_PLACES = {health.SERVICE_NAME: 64, reflection.SERVICE_NAME: 32}
# No call can keep these, so that a full server can still say that it is busy.
_REFUSING_THREADS = 16
_CALLS_IN_A_BURST = 50_000
_SMALLEST_WINDOW, _LARGEST_WINDOW = 64 << 10, 4 * MIB


class GrpcTransport:
    def __init__(self, service: Service, settings: Settings) -> None:
        self._limits = limits = settings.service_limits
        self._health = health.HealthServicer()
        self._health.set(SERVICE.full_name, health_pb2.HealthCheckResponse.SERVING)
        self._servers: dict[grpc.Server, OpenCalls] = {}
        self._server = server = self._new_server(limits.queue_size, limits.message_size)
        server.add_generic_rpc_handlers([handler_of(service)])
        reflection.enable_server_reflection([SERVICE.full_name, *_OPEN_PLACES], server)
        if settings.tls_key and settings.tls_cert:
            credentials = grpc.ssl_server_credentials(
                [(settings.tls_key, settings.tls_cert)],
                settings.tls_client_ca,
                require_client_auth=settings.tls_client_ca is not None,
            )
            server.add_secure_port(str(settings.listen), credentials)
        else:
            server.add_insecure_port(str(settings.listen))
        if settings.health_listen:
            self._new_server(0, _SMALLEST_WINDOW).add_insecure_port(str(settings.health_listen))

    def _new_server(self, calls: int, message_size: int) -> grpc.Server:
        """One that serves health, and has threads for so many other calls."""
        open_calls = OpenCalls(_OPEN_PLACES)
        server = grpc.server(
            ThreadPoolExecutor(calls + sum(_OPEN_PLACES.values()) + _REFUSING_THREADS),
            interceptors=[open_calls],
            options=[*_options(self._limits), ("grpc.max_receive_message_length", message_size)],
        )
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        self._servers[server] = open_calls
        return server

    def start(self) -> None:
        for server in self._servers:
            server.start()

    def drop_idle(self, seconds: float) -> None:
        for open_calls in self._servers.values():
            open_calls.cancel_idle(seconds)

    def announce_stop(self) -> None:
        self._health.enter_graceful_shutdown()

    def close_port(self, grace: float) -> threading.Event:
        return self._server.stop(grace)

    def stop(self) -> None:
        for server in self._servers:
            server.stop(None)


def _options(limits: ServiceLimits) -> list[tuple[str, int]]:
    window = limits.memory_size // (8 * limits.queue_size)
    return [
        ("grpc.so_reuseport", 1),
        # A fixed window bounds what a stream can have waiting in our memory.
        ("grpc.http2.bdp_probe", 0),
        ("grpc.http2.lookahead_bytes", min(max(window, _SMALLEST_WINDOW), _LARGEST_WINDOW)),
        # Calls beyond these are cancelled by gRPC itself, with no pushback and no line in the log.
        ("grpc.server.max_pending_requests", _CALLS_IN_A_BURST),
        ("grpc.server.max_pending_requests_hard_limit", _CALLS_IN_A_BURST),
        ("grpc.keepalive_time_ms", 60_000),
        # Clients may ping as often as they like, with or without a call.
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.max_ping_strikes", 0),
    ]
