"""Which request runs now, so that cheap ones are not kept waiting by costly ones.

Python runs one thread at a time, so letting every request work at once only adds switching, and a
set of the validator's tables for each thread. Each request first gets a short turn, in the order
of arrival. One that needs more moves to a second queue, where only one runs at a time and gives
way to the next at its checkpoints. A new request so shares the interpreter with one costly
request, however many there are.
"""

import threading
import time
from collections import deque
from collections.abc import Callable

# One can parse, which needs no interpreter, while the other runs Python.
_SHORT_TURNS_AT_ONCE = 2
_SECONDS_IN_A_TURN = 0.025
_SECONDS_WITHOUT_A_CHECKPOINT = 5.0
_LONGEST_SLEEP = 0.1


class TurnQueue:
    """Lets `at_once` threads work at a time, first come first served.

    A turn lapses after `seconds`. Its holder then goes on beside the others, so that work which
    cannot give way keeps nobody waiting for long.
    """

    def __init__(self, at_once: int, seconds: float) -> None:
        self._at_once = at_once
        self.seconds = seconds
        self._lock = threading.Lock()
        self._waiting = deque[threading.Lock]()
        self._began: dict[object, float] = {}

    def join(self, is_cancelled: Callable[[], bool]) -> object:
        """Wait for a turn, or until cancelled. Either way, pass the ticket to `leave`."""
        ticket = threading.Lock()  # Released when the turn has come.
        ticket.acquire()
        with self._lock:
            self._waiting.append(ticket)
        self._advance()
        while not (ticket.acquire(timeout=min(self.seconds, _LONGEST_SLEEP)) or is_cancelled()):
            self._advance()
        return ticket

    def leave(self, ticket: object) -> None:
        with self._lock:
            if self._began.pop(ticket, None) is None:
                self._waiting = deque(each for each in self._waiting if each is not ticket)
        self._advance()

    def _advance(self) -> None:
        with self._lock:
            now = time.monotonic()
            self._began = {it: at for it, at in self._began.items() if at + self.seconds > now}
            while self._waiting and len(self._began) < self._at_once:
                following = self._waiting.popleft()
                self._began[following] = now
                following.release()


class Scheduler:
    """The two queues of one worker."""

    def __init__(self) -> None:
        self.cheap = TurnQueue(_SHORT_TURNS_AT_ONCE, _SECONDS_IN_A_TURN)
        self.costly = TurnQueue(1, _SECONDS_WITHOUT_A_CHECKPOINT)


class Turn:
    """One request's right to run. It belongs to the thread that made it."""

    def __init__(self, scheduler: Scheduler, is_cancelled: Callable[[], bool]) -> None:
        self._scheduler = scheduler
        self._is_cancelled = is_cancelled
        self._queue = scheduler.cheap
        self._ticket: object = None
        self._due = 0.0
        self._cheap_until = time.thread_time() + _SECONDS_IN_A_TURN

    @property
    def is_due(self) -> bool:
        """Is it time to leave, and to take another?"""
        return time.monotonic() > self._due and self._is_costly()

    def _is_costly(self) -> bool:
        """Only its own processor time counts, so that a busy machine makes no request costly."""
        return time.thread_time() > self._cheap_until

    def take(self) -> None:
        self._queue = self._scheduler.costly if self._is_costly() else self._scheduler.cheap
        self._ticket = self._queue.join(self._is_cancelled)
        self._due = time.monotonic() + _SECONDS_IN_A_TURN

    def leave(self) -> None:
        ticket, self._ticket = self._ticket, None
        if ticket is not None:
            self._queue.leave(ticket)
