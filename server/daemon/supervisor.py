"""Starts the workers, replaces those that die, hang or swell, and stops them on a signal."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from ..service import logs
from ..service.resident import resident_bytes
from ..service.settings import Settings
from .messages import DRAIN, PING, READY
from .ports import CannotStart

# Workers that die at once are replaced no faster than this.
_SECONDS_BETWEEN_STARTS = 1.0
_SECONDS_TO_START = 60.0
_SECONDS_TO_EXIT = 3.0
_TICK_SECONDS = 0.05
# A worker holds itself to `memory-size`, except inside one long step of a library.
_KILL_ABOVE = 1.2


def _work(settings: Settings, supervisor: Connection) -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # Its lines are not JSON.
    from .worker import run

    run(settings, supervisor)


class _WorkerProcess:
    def __init__(self, settings: Settings) -> None:
        # Not forked, since neither gRPC nor the thread that serves metrics would survive that.
        context = multiprocessing.get_context("spawn")
        self._settings = settings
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
        self.pid = self.process.pid or 0
        self._seconds_left = _SECONDS_TO_START

    def listen(self) -> bytes:
        """Wait for the worker's word, and ask for the next."""
        word = self.pipe.recv_bytes()
        self._seconds_left = self._settings.hang_seconds
        with suppress(OSError):
            self.pipe.send_bytes(PING)
        return word

    def kill_if_unsound(self) -> None:
        """Call this once a tick. Ticks are counted, so a pause of the whole machine kills none."""
        self._seconds_left -= _TICK_SECONDS
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                self.listen()
        resident = resident_bytes(self.pid)
        if self._seconds_left < 0:
            event = "worker hung"
        elif resident > self._settings.service_limits.memory_size * _KILL_ABOVE:
            event = "worker too large"
        else:
            return
        self.process.kill()
        logs.warning(event, worker=self.pid, resident=resident)
        self.process.join(_SECONDS_TO_EXIT)


def supervise(
    settings: Settings, count: int, on_ready: Callable[[], None], on_death: Callable[[int], None]
) -> None:
    """Returns once the workers have drained. A second signal ends them at once."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: signals.append(number))
    # Or glibc keeps a heap for each of many threads, and what one has freed is lost to the others.
    os.environ.setdefault("MALLOC_ARENA_MAX", "2")
    workers = [_WorkerProcess(settings) for _ in range(count)]
    try:
        try:
            for worker in workers:
                if (word := worker.listen()) != READY:
                    raise CannotStart(word.decode())
        except (EOFError, OSError):
            if not signals:
                raise CannotStart("a worker ended while it was starting") from None
        else:
            on_ready()
        while not signals:
            time.sleep(_TICK_SECONDS)
            for at, worker in enumerate(workers):
                if worker.process.is_alive():
                    worker.kill_if_unsound()
                elif time.monotonic() - worker.started > _SECONDS_BETWEEN_STARTS and not signals:
                    logs.warning("worker died", worker=worker.pid, status=worker.process.exitcode)
                    on_death(worker.pid)
                    worker.pipe.close()
                    workers[at] = _WorkerProcess(settings)
        _drain(workers, settings, lambda: len(signals) > 1)
    finally:
        for worker in workers:
            worker.process.kill()
            worker.process.join()


def _drain(
    workers: list[_WorkerProcess], settings: Settings, is_urgent: Callable[[], bool]
) -> None:
    logs.info("draining")
    for worker in workers:
        with suppress(OSError):
            worker.pipe.send_bytes(DRAIN)
    until = time.monotonic() + settings.drain_notice + settings.drain_seconds + _SECONDS_TO_EXIT
    while not is_urgent() and time.monotonic() < until:
        if not (alive := [each.process.sentinel for each in workers if each.process.is_alive()]):
            break
        wait(alive, _TICK_SECONDS)
