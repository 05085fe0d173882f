"""Short pieces of work take turns, first come first served.

Python runs one thread at a time, so letting every call work at once only adds switching, and a
set of the validator's tables for each thread. Work that proves long gives its turn up and goes on
beside the others, so that nobody waits for it.
"""

import threading
from collections import deque

# Work that never reaches a checkpoint cannot give its turn up.
_LONGEST_WAIT = 2.0


class Turns:
    def __init__(self, at_once: int) -> None:
        self._free = at_once
        self._lock = threading.Lock()
        self._waiting = deque[threading.Event]()

    def take(self) -> bool:
        """False if no turn came in time. The work then goes ahead without one."""
        with self._lock:
            if self._free:
                self._free -= 1
                return True
            self._waiting.append(mine := threading.Event())
        mine.wait(_LONGEST_WAIT)
        with self._lock:
            if not mine.is_set():
                self._waiting.remove(mine)
            return mine.is_set()

    def give_up(self) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1
