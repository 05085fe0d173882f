"""Reading requests whose size cannot be known beforehand, without all arriving at once.

Only a few reads go on at a time, so that their messages fit even if all are of the largest size.
Most are over in an instant. One that is not is usually a slow client, and soon stops counting. But
for a while after a large message or a leap in memory, it is taken to be another large message.
"""

import time
from collections.abc import Callable

from cmvalid.wire.limits import ServiceLimits

from .calls import Call
from .scheduling import TurnQueue

# Each is held up to three times while it arrives, and they may have half of the memory.
_MEMORY_PER_READ = 6
_USUAL_SECONDS, _WARY_SECONDS = 0.02, 2.0
_SECONDS_OF_WARINESS = 2.0


class Intake:
    def __init__(self, limits: ServiceLimits) -> None:
        at_once = max(limits.memory_size // (_MEMORY_PER_READ * limits.message_size), 2)
        self._reads = TurnQueue(at_once, _USUAL_SECONDS)
        self._large = limits.memory_size // (2 * limits.queue_size)
        self._wary_until = 0.0

    def read(self, call: Call, receive: Callable[[], bytes | None]) -> bytes | None:
        """A stream of small messages does not queue, since it is mostly waiting for its client."""
        if call.last_request_size is not None and call.last_request_size <= self._large:
            data = receive()
        else:
            ticket = self._reads.join(lambda: call.has_ended)
            try:
                data = receive()
            finally:
                self._reads.leave(ticket)
        call.last_request_size = len(data or b"")
        if call.last_request_size > self._large:
            self.note_growth(call.last_request_size)
        return data

    def note_growth(self, size: int) -> None:
        """Call this many times a second, with the bytes that the process has just gained."""
        now = time.monotonic()
        if size > self._large:
            self._wary_until = now + _SECONDS_OF_WARINESS
        self._reads.seconds = _WARY_SECONDS if now < self._wary_until else _USUAL_SECONDS
