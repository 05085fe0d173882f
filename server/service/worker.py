"""One worker process: a gRPC server on the shared port, until it is told to drain."""

import gc
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from cmvalid.base.limits import MIB

from . import logs
from .calls import Calls
from .servicer import SERVICE, Servicer
from .settings import Settings

# Beyond the queue, so that a full server can still say that it is busy, and that it is alive.
_SPARE_THREADS = 256
_PROBE_THREADS = 4
# A cheap call waits this long for each costly one whenever it needs the interpreter again.
_SWITCH_SECONDS = 0.0005
_TICK_SECONDS = 0.2
_SECONDS_TO_FLUSH = 1.0


class Worker:
    def __init__(self, settings: Settings) -> None:
        limits = settings.service_limits
        self._settings = settings
        self._calls = Calls(limits, settings.token)
        self._health = health.HealthServicer()
        self._health.set(SERVICE, health_pb2.HealthCheckResponse.SERVING)
        threads = limits.queue_size + _SPARE_THREADS
        self._server = server = grpc.server(
            ThreadPoolExecutor(threads),
            handlers=[Servicer(settings).handler(self._calls)],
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
            [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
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

    def serve(self, supervisor: Connection, stopping: threading.Event) -> None:
        for server in self._servers:
            server.start()
        supervisor.send_bytes(b"ready")
        # The pipe also becomes readable when the supervisor dies.
        while not (stopping.is_set() or supervisor.poll(_TICK_SECONDS)):
            self._calls.cancel_idle()
        self._drain()

    def _drain(self) -> None:
        self._health.enter_graceful_shutdown()
        time.sleep(self._settings.drain_notice)
        stopped = self._server.stop(self._settings.drain_seconds)
        # Only our own calls are waited for, since a watch on our health never ends.
        while len(self._calls) and not stopped.wait(_TICK_SECONDS):
            self._calls.cancel_idle()
        stopped.wait(_SECONDS_TO_FLUSH)
        for server in self._servers:
            server.stop(None)


def run(settings: Settings, supervisor: Connection) -> None:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    logs.configure(settings.log_level)
    sys.setswitchinterval(_SWITCH_SECONDS)
    worker = Worker(settings)
    gc.freeze()
    worker.serve(supervisor, stopping)
