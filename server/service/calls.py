"""One call, as the service sees it on any transport."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from .schemas import Schema


@dataclass(eq=False, slots=True)
class Call:
    """A transport makes one for each call, and calls `end` once nobody waits for its replies."""

    transport: str
    method: str
    peer: str
    cancel: Callable[[], object]
    """The transport's way to break the call off. Any thread may use it."""
    started: float = field(default_factory=time.monotonic)
    idle_since: float = field(default_factory=time.monotonic)
    """When we began to wait for the client. Infinite while we are at work."""
    deadline: float = math.inf
    """When the work in hand must stop."""
    has_ended: bool = False
    announced_size: int = 0
    """The most that its request may hold, if the transport can tell, until it has arrived."""
    last_request_size: int | None = None
    documents: int = 0
    schema: Schema | None = None
    """The last one used, which a stream keeps even if the cache drops it."""

    def end(self) -> None:
        self.has_ended = True

    def is_late_by(self, seconds: float) -> bool:
        return time.monotonic() > self.deadline + seconds

    def is_idle_for(self, seconds: float) -> bool:
        return time.monotonic() > self.idle_since + seconds
