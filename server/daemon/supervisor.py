"""Starts the workers, replaces those that die, and stops them on a signal."""

import multiprocessing
import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from cmvalid.base.diagnostics import Error

from ..service import logs
from ..service.settings import Address, Settings

# Workers that die at once are replaced no faster than this.
_SECONDS_BETWEEN_STARTS = 1.0
_SECONDS_TO_EXIT = 3.0
_TICK_SECONDS = 0.1


class CannotStart(Error):
    pass


def reserve(address: Address) -> tuple[Address, socket.socket]:
    """The address in numbers, and a socket that holds its port for the workers to share."""
    try:
        found = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)
        family, *_, where = min(found, key=lambda each: each[0])  # IPv4, if the name has both.
        holder = socket.socket(family)
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Binding before we allow sharing fails if another server has the port, as it should.
        holder.bind(where)
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    except (OSError, UnicodeError) as fault:
        reason = getattr(fault, "strerror", None) or "not a host name"
        raise CannotStart(f"cannot listen on {address}: {reason.lower()}") from None
    return Address(*holder.getsockname()[:2]), holder


def _work(settings: Settings, supervisor: Connection) -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # Its lines are not JSON.
    from .worker import run

    run(settings, supervisor)


class _WorkerProcess:
    def __init__(self, settings: Settings) -> None:
        # Not forked, since neither gRPC nor the thread that serves metrics would survive that.
        context = multiprocessing.get_context("spawn")
        self.started = time.monotonic()
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=(settings, theirs), daemon=True)
        # Ctrl-C reaches the whole group. The child inherits this, and waits to hear from us.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()


def supervise(
    settings: Settings, workers: int, on_ready: Callable[[], None], on_death: Callable[[int], None]
) -> None:
    """Returns once the workers have drained. A second signal ends them at once."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: signals.append(number))
    children = [_WorkerProcess(settings) for _ in range(workers)]
    try:
        try:
            for child in children:
                child.pipe.recv_bytes()
        except (EOFError, OSError):
            if not signals:
                raise CannotStart("a worker ended while it was starting") from None
        else:
            on_ready()
        while not signals:
            time.sleep(_TICK_SECONDS)
            for at, child in enumerate(children):
                settled = time.monotonic() - child.started > _SECONDS_BETWEEN_STARTS
                if settled and not child.process.is_alive() and not signals:
                    logs.warning(
                        "worker died", worker=child.process.pid, status=child.process.exitcode
                    )
                    on_death(child.process.pid or 0)
                    child.pipe.close()
                    children[at] = _WorkerProcess(settings)
        logs.info("draining")
        for child in children:
            with suppress(OSError):
                child.pipe.send_bytes(b"drain")
        until = time.monotonic() + settings.drain_notice + settings.drain_seconds + _SECONDS_TO_EXIT
        while len(signals) < 2 and time.monotonic() < until:
            if not (
                alive := [each.process.sentinel for each in children if each.process.is_alive()]
            ):
                break
            wait(alive, _TICK_SECONDS)
    finally:
        for child in children:
            child.process.kill()
            child.process.join()
