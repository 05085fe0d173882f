"""One worker process: the service behind its transports, until it is told to drain."""

import gc
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection
from typing import Protocol

from ..grpc.transport import GrpcTransport
from ..service import logs
from ..service.interface import Service
from ..service.settings import Settings

# A cheap call waits this long for each costly one whenever it needs the interpreter again.
_SWITCH_SECONDS = 0.0005
_TICK_SECONDS = 0.2
_SECONDS_TO_FLUSH = 1.0


class Transport(Protocol):
    """The methods are called once each, in this order."""

    def start(self) -> None:
        """Returns once it takes calls."""

    def announce_stop(self) -> None:
        """Fail health checks, but go on serving."""

    def close_port(self, grace: float) -> threading.Event:
        """Take no more calls. The event is set when the rest have ended, or `grace` has passed."""

    def stop(self) -> None:
        """Break off whatever is left."""


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._service = Service(settings)
        self._transports: list[Transport] = [GrpcTransport(self._service, settings)]

    def serve(self, supervisor: Connection, stopping: threading.Event) -> None:
        for transport in self._transports:
            transport.start()
        supervisor.send_bytes(b"ready")
        # The pipe also becomes readable when the supervisor dies.
        while not (stopping.is_set() or supervisor.poll(_TICK_SECONDS)):
            self._service.cancel_idle()
        self._drain()

    def _drain(self) -> None:
        for transport in self._transports:
            transport.announce_stop()
        time.sleep(self._settings.drain_notice)
        closing = [each.close_port(self._settings.drain_seconds) for each in self._transports]
        for closed in closing:
            # Only our own calls are waited for, since a watch on our health never ends.
            while self._service.calls_in_progress and not closed.wait(_TICK_SECONDS):
                self._service.cancel_idle()
            closed.wait(_SECONDS_TO_FLUSH)
        for transport in self._transports:
            transport.stop()


def run(settings: Settings, supervisor: Connection) -> None:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    logs.configure(settings.log_level)
    sys.setswitchinterval(_SWITCH_SECONDS)
    worker = Worker(settings)
    gc.freeze()
    worker.serve(supervisor, stopping)
