"""One worker process: the service behind its transports, until it is told to drain."""

import math
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection
from typing import Protocol

from cmvalid.base.limits import MIB

from ..grpc.transport import GrpcTransport
from ..service import garbage, logs
from ..service.interface import Service
from ..service.settings import Settings
from .messages import DRAIN, PING, READY

# A cheap call waits this long for a costly one whenever it needs the interpreter again.
_SWITCH_SECONDS = 0.0005
_TICK_SECONDS = 0.02
_SECONDS_BETWEEN_SWEEPS = 0.25
_SECONDS_TO_FLUSH = 1.0
_LEAST_MEMORY_TO_WORK_IN = 32 * MIB


class Transport(Protocol):
    """Apart from `drop_idle`, the methods are called once each, in this order."""

    def start(self) -> None:
        """Returns once it takes calls."""

    def drop_idle(self, seconds: float) -> None:
        """Let go of clients that are idle for so long outside any call of the service."""

    def announce_stop(self) -> None:
        """Fail health checks, but go on serving."""

    def close_port(self, grace: float) -> threading.Event:
        """Take no more calls. The event is set when the rest have ended, or `grace` has passed."""

    def stop(self) -> None:
        """Break off whatever is left."""


class Worker:
    def __init__(
        self, settings: Settings, supervisor: Connection, stopping: threading.Event
    ) -> None:
        self._settings = settings
        self._stopping = stopping
        self._supervisor = supervisor
        self._service = service = Service(settings)
        self._transports: list[Transport] = [GrpcTransport(service, settings)]
        if settings.http_listen:
            from ..http.transport import HttpTransport  # It needs an extra.

            self._transports.append(HttpTransport(service, settings, settings.http_listen))
        self._next_sweep = 0.0
        self._owes_an_answer = False

    def serve(self) -> None:
        garbage.forbid_full_collections()
        least = self._service.memory.divide() + _LEAST_MEMORY_TO_WORK_IN
        if self._settings.service_limits.memory_size < least:
            remedy = f"--limit memory-size={math.ceil(least / MIB) * MIB} or more"
            self._supervisor.send_bytes(f"a worker with these settings needs {remedy}".encode())
            return
        for transport in self._transports:
            transport.start()
        self._supervisor.send_bytes(READY)
        while not self._stopping.is_set():
            self._tick()
        self._drain()

    def _hear_supervisor(self) -> None:
        """A ping goes unanswered while it would be better to replace us."""
        try:
            if self._supervisor.poll():
                if self._supervisor.recv_bytes() == DRAIN:
                    self._stopping.set()
                else:
                    self._owes_an_answer = True
            if self._owes_an_answer and not self._service.needs_restart:
                self._supervisor.send_bytes(PING)
                self._owes_an_answer = False
        except (EOFError, OSError):  # It has died.
            self._stopping.set()

    def _tick(self) -> None:
        time.sleep(_TICK_SECONDS)
        self._service.enforce_limits()
        garbage.allow_partial_collections(not self._service.memory.large_shares)
        self._hear_supervisor()
        if time.monotonic() > self._next_sweep:
            self._next_sweep = time.monotonic() + _SECONDS_BETWEEN_SWEEPS
            for transport in self._transports:
                transport.drop_idle(self._service.limits.call_seconds)

    def _drain(self) -> None:
        for transport in self._transports:
            transport.announce_stop()
        until = time.monotonic() + self._settings.drain_notice
        while time.monotonic() < until:
            self._tick()
        closing = [each.close_port(self._settings.drain_seconds) for each in self._transports]
        # Only our own calls are waited for, since a watch on our health never ends.
        while self._service.calls and not all(closed.is_set() for closed in closing):
            self._tick()
        for closed in closing:
            closed.wait(_SECONDS_TO_FLUSH)
        for transport in self._transports:
            transport.stop()


def run(settings: Settings, supervisor: Connection) -> None:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    logs.configure(settings.log_level)
    sys.setswitchinterval(_SWITCH_SECONDS)
    Worker(settings, supervisor, stopping).serve()
