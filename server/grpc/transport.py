"""The gRPC servers of one worker: the service's own, and perhaps one for health alone."""

import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from cmvalid.base.limits import MIB

from ..service.interface import Service
from ..service.methods import SERVICE
from ..service.settings import Settings
from .handlers import handler_of

# Beyond the queue, so that a full server can still say that it is busy, and that it is alive.
_SPARE_THREADS = 256
_PROBE_THREADS = 4


class GrpcTransport:
    def __init__(self, service: Service, settings: Settings) -> None:
        limits = settings.service_limits
        self._health = health.HealthServicer()
        self._health.set(SERVICE.full_name, health_pb2.HealthCheckResponse.SERVING)
        threads = limits.queue_size + _SPARE_THREADS
        self._server = server = grpc.server(
            ThreadPoolExecutor(threads),
            handlers=[handler_of(service)],
            maximum_concurrent_rpcs=threads,
            options=[
                ("grpc.so_reuseport", 1),
                ("grpc.max_receive_message_length", limits.message_size),
                # A fixed window bounds what a stream can have waiting in our memory.
                ("grpc.http2.bdp_probe", 0),
                ("grpc.http2.lookahead_bytes", 4 * MIB),
                ("grpc.keepalive_time_ms", 60_000),
            ],
        )
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        reflection.enable_server_reflection(
            [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME], server
        )
        if settings.tls_key and settings.tls_cert:
            credentials = grpc.ssl_server_credentials(
                [(settings.tls_key, settings.tls_cert)],
                settings.tls_client_ca,
                require_client_auth=settings.tls_client_ca is not None,
            )
            server.add_secure_port(str(settings.listen), credentials)
        else:
            server.add_insecure_port(str(settings.listen))
        self._servers = [server]
        if settings.health_listen:
            probes = grpc.server(ThreadPoolExecutor(_PROBE_THREADS))
            health_pb2_grpc.add_HealthServicer_to_server(self._health, probes)
            probes.add_insecure_port(str(settings.health_listen))
            self._servers.append(probes)

    def start(self) -> None:
        for server in self._servers:
            server.start()

    def announce_stop(self) -> None:
        self._health.enter_graceful_shutdown()

    def close_port(self, grace: float) -> threading.Event:
        return self._server.stop(grace)

    def stop(self) -> None:
        for server in self._servers:
            server.stop(None)
