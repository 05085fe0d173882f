"""One call, as the service sees it on any transport."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cmvalid.base.limits import Cancelled, ServiceLimits, cancellable, checkpoint
from cmvalid.wire.bundle import past_limit

from .refusals import Status, WorkStopped
from .schemas import Schema


class Call:
    """A transport makes one for each call, and calls `end` once nobody waits for its replies.

    `cancel` is the transport's way to break the call off. Any thread may use it.
    """

    def __init__(
        self, method: str, peer: str, cancel: Callable[[], object], limits: ServiceLimits
    ) -> None:
        self.method = method
        self.peer = peer
        self.cancel = cancel
        self.started = time.monotonic()
        self.idle_since: float | None = self.started
        """When we began to wait for the client. None while we are at work."""
        self.documents = 0
        self.schema: Schema | None = None
        """The last one used, which a stream keeps even if the cache drops it."""
        self._limits = limits
        self._ended = False

    def end(self) -> None:
        self._ended = True

    @contextmanager
    def working(self) -> Iterator[None]:
        """The work inside stops when the call ends, or when it has taken too long."""
        until = time.monotonic() + self._limits.call_seconds
        try:
            with cancellable(lambda: self._ended or time.monotonic() > until):
                checkpoint()
                yield
        except Cancelled:
            if self._ended:
                raise
            message = f"stopped: {past_limit(self._limits, 'call_seconds')}"
            raise WorkStopped(Status.DEADLINE_EXCEEDED, message) from None
