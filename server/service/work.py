"""The answering of one request, within its turns, its time and its share of memory."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from cmvalid.base.limits import Cancelled, cancellable, checkpoint, claiming_memory
from cmvalid.wire.bundle import past_limit
from cmvalid.wire.limits import ServiceLimits

from .calls import Call
from .memory import MemoryBudget, Share
from .refusals import Status, WorkStopped
from .scheduling import Scheduler, Turn

# A message is held as it came, as it was parsed, and twice more by the work on its files.
_COPIES_OF_A_MESSAGE = 4
_SECONDS_TO_WAIT_FOR_MEMORY = 10.0
_SECONDS_BETWEEN_CLAIMS = 0.02


class Work:
    """Entering it waits until the request may be parsed. It belongs to one thread."""

    def __init__(
        self,
        call: Call,
        share: Share,
        memory: MemoryBudget,
        scheduler: Scheduler,
        limits: ServiceLimits,
    ) -> None:
        self.call = call
        self._share = share
        self._memory = memory
        self._limits = limits
        self._turn = Turn(scheduler, self._must_stop)
        self._for_message = _COPIES_OF_A_MESSAGE * share.message
        self._allow_time()

    def __enter__(self) -> "Work":
        self._claim(0)
        self._take_turn()
        return self

    def __exit__(self, *_: object) -> None:
        self._turn.leave()

    @contextmanager
    def limited(self) -> Iterator[None]:
        """One operation or one document. Raises Refusal, or Cancelled if the call has ended."""
        self._allow_time()
        try:
            with cancellable(self._checkpoint), claiming_memory(self._claim):
                checkpoint()
                yield
        except Cancelled:
            self._raise_if_stopped()
            raise
        finally:
            self._share.claimed = min(self._share.claimed, self._for_message)

    def hold(self, size: int) -> None:
        """Claim so many more bytes for the message, until it is answered."""
        self._for_message += size
        self._claim(0)

    def _allow_time(self) -> None:
        self.call.deadline = time.monotonic() + self._limits.call_seconds

    def _must_stop(self) -> bool:
        return self.call.has_ended or self._share.refusal is not None or self.call.is_late_by(0)

    def _raise_if_stopped(self) -> None:
        if self.call.has_ended:
            raise Cancelled
        refusal, self._share.refusal = self._share.refusal, None
        if refusal:
            self._memory.forget_growth(self._share)
            raise refusal
        if self.call.is_late_by(0):
            message = f"stopped: {past_limit(self._limits, 'call_seconds')}"
            raise WorkStopped(Status.DEADLINE_EXCEEDED, message)

    def _checkpoint(self) -> bool:
        if self._turn.is_due:
            self._leave_turn()
            self._take_turn()
        return self._must_stop()

    def _take_turn(self) -> None:
        self._turn.take()
        self._share.is_running = True

    def _leave_turn(self) -> None:
        self._share.is_running = False
        self._turn.leave()

    def _claim(self, beyond_message: int) -> None:
        size = self._for_message + beyond_message
        if size <= self._share.claimed or self._memory.grant(self._share, size):
            return
        was_running = self._share.is_running
        self._leave_turn()
        until = time.monotonic() + min(_SECONDS_TO_WAIT_FOR_MEMORY, self._limits.call_seconds / 2)
        while not self._memory.grant(self._share, size):
            if self.call.has_ended:
                raise Cancelled
            if self._must_stop() or time.monotonic() > until:
                raise self._memory.busy()
            time.sleep(_SECONDS_BETWEEN_CLAIMS)
        if was_running:
            self._take_turn()
