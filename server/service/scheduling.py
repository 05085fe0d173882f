"""Short pieces of work take turns, first come first served.

Python runs one thread at a time, so letting every call work at once only adds switching, and a
set of the validator's tables for each thread. A turn expires, and work that outlasts it goes on
beside the others, so that nobody waits for it.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class TurnQueue:
    """Lets `at_once` threads work at a time, each for at most `seconds`."""

    def __init__(self, at_once: int, seconds: float) -> None:
        self._at_once = at_once
        self._seconds = seconds
        self._lock = threading.Lock()
        self._waiting = deque[threading.Lock]()
        self._ends: dict[threading.Lock, float] = {}

    @contextmanager
    def turn(self) -> Iterator[None]:
        mine = threading.Lock()  # Released when the turn has come.
        mine.acquire()
        self._waiting.append(mine)
        self._advance()
        while not mine.acquire(timeout=self._seconds):
            self._advance()
        try:
            yield
        finally:
            self._advance(finished=mine)

    def _advance(self, finished: object = None) -> None:
        with self._lock:
            now = time.monotonic()
            self._ends = {
                each: end for each, end in self._ends.items() if end > now and each is not finished
            }
            while self._waiting and len(self._ends) < self._at_once:
                following = self._waiting.popleft()
                self._ends[following] = now + self._seconds
                following.release()
