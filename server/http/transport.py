"""The HTTP server of one worker: uvicorn, in a thread of its own."""

import asyncio
import os
import socket
import ssl
import tempfile
import threading
import time
from typing import Any

import uvicorn

from ..service.interface import Service
from ..service.settings import Address, Settings
from .connect import ConnectApplication
from .site import Site

_BACKLOG = 2048
_SECONDS_BETWEEN_LOOKS = 0.01
_SECONDS_TO_STOP = 1.0


class HttpTransport:
    def __init__(self, service: Service, settings: Settings, address: Address) -> None:
        self._service = service
        self._site = Site(ConnectApplication(service, self._hang_up))
        config = uvicorn.Config(
            self._site,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            backlog=_BACKLOG,
            # So that a client or proxy that keeps connections is the one to close them.
            timeout_keep_alive=settings.service_limits.call_seconds,
        )
        config.load()
        config.ssl = _tls_context(settings)
        self._server = uvicorn.Server(config)
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        self._socket = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT):
            self._socket.setsockopt(socket.SOL_SOCKET, option, 1)
        self._socket.bind(address)
        self._loop = asyncio.new_event_loop()
        self._stopped = threading.Event()
        self._last_requests: dict[Any, tuple[object, float]] = {}

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()
        while not self._server.started:
            if self._stopped.wait(_SECONDS_BETWEEN_LOOKS):
                raise OSError("the HTTP server did not start")

    def _run(self) -> None:
        try:
            self._loop.run_until_complete(self._server.serve([self._socket]))
        finally:
            self._stopped.set()

    def _connections(self) -> list[Any]:
        return list(self._server.server_state.connections)

    def _hang_up(self, peer: Address) -> None:
        def abort() -> None:
            for connection in self._connections():
                if connection.client == peer:
                    connection.transport.abort()

        self._loop.call_soon_threadsafe(abort)

    def drop_idle(self, seconds: float) -> None:
        self._loop.call_soon_threadsafe(self._abort_idle, seconds)

    def _abort_idle(self, seconds: float) -> None:
        """uvicorn itself would wait for ever for a request's headers, or for a reply to be read."""
        now, calling = time.monotonic(), {call.peer for call in self._service.calls}
        before, self._last_requests = self._last_requests, {}
        for connection in self._connections():
            request, since = before.get(connection, (None, now))
            in_call = connection.client and str(Address(*connection.client)) in calling
            if in_call or request is not connection.cycle:
                since = now
            self._last_requests[connection] = connection.cycle, since
            if now - since > seconds:
                connection.transport.abort()

    def announce_stop(self) -> None:
        self._site.is_healthy = False

    def close_port(self, grace: float) -> threading.Event:
        self._server.config.timeout_graceful_shutdown = grace  # type: ignore[assignment]
        self._server.should_exit = True
        return self._stopped

    def stop(self) -> None:
        self._server.force_exit = True
        self._stopped.wait(_SECONDS_TO_STOP)


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not (settings.tls_cert and settings.tls_key):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    # The ssl module reads a key only from a file, and the operator's may have changed by now.
    in_memory = hasattr(os, "memfd_create")
    with (
        os.fdopen(os.memfd_create("tls"), "w+b") if in_memory else tempfile.TemporaryFile() as file
    ):
        file.write(settings.tls_cert + b"\n" + settings.tls_key)
        file.seek(0)
        context.load_cert_chain(f"/dev/fd/{file.fileno()}")
    if settings.tls_client_ca:
        context.load_verify_locations(cadata=settings.tls_client_ca.decode("ascii", "ignore"))
        context.verify_mode = ssl.CERT_REQUIRED
    return context
