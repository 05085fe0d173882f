"""Holding a worker to its `memory-size`.

What the worker needs at rest is set aside. Of the rest, a quarter is for the schema cache, half
for the largest request, and a quarter for all the other requests together.

A request claims memory before it uses it: for its message, and then for what its entities expand
to. A claim above the half is refused. One that does not fit beside the others waits. The largest
claim may always grow, so the waiting ends.

Claims are estimates, so `enforce` also watches what the process really holds. Past the limit it
empties the cache and stops requests, newest first. The oldest is stopped last, and only it can be
told that it is too large.
"""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from cmvalid.wire.bundle import past_limit
from cmvalid.wire.limits import ServiceLimits

from . import garbage, logs
from .refusals import Busy, Refusal, Status, WorkStopped
from .resident import resident_bytes
from .schemas import SchemaCache

# Less than this share of the limit is not worth a collection or a stopped request.
_NOTABLE = 1 / 64
_COLLECT_ABOVE = 3 / 4
_GROWTH_BETWEEN_COLLECTIONS = 1 / 16
_IDLE_SECONDS_BEFORE_COLLECTING = 1.0


@dataclass(eq=False, slots=True)
class Share:
    """The memory of one request."""

    message: int
    claimed: int = 0
    grown: int = 0
    """What the process has grown by while this request ran."""
    is_running: bool = False
    refusal: Refusal | None = None
    """Set when the request must stop."""

    @property
    def size(self) -> int:
        return max(self.message, self.claimed, self.grown)


class MemoryBudget:
    """Call `divide` before anything else."""

    def __init__(self, limits: ServiceLimits) -> None:
        self.cache = SchemaCache()
        self.resident = self._after_collection = 0
        self._limits = limits
        self._limit = limits.memory_size
        self._past_limit = past_limit(limits, "memory_size")
        self._for_largest = self._for_others = self._always_granted = 0
        self._notable = self._limit * _NOTABLE
        self._lock = threading.Lock()
        self._shares: list[Share] = []  # Oldest first.
        self._has_garbage = False
        self._last_busy = 0.0

    def divide(self) -> int:
        """Share out what the worker does not use now that it has loaded. Gives what it does use."""
        self.resident = self._after_collection = resident_bytes()
        room = self._limit - self.resident
        self.cache.capacity = min(self._limits.cache_size, room // 4)
        self._for_largest, self._for_others = room // 2, room // 4
        self._always_granted = self._for_others // self._limits.queue_size
        return self.resident

    @property
    def is_exceeded(self) -> bool:
        return self.resident > self._limit

    @property
    def large_shares(self) -> list[Share]:
        """Oldest first."""
        with self._lock:
            return [share for share in self._shares if share.size > self._notable]

    def busy(self) -> Busy:
        return Busy(f"other requests take it {self._past_limit}")

    def _too_large(self) -> WorkStopped:
        message = f"this needs so much memory that it would go {self._past_limit}"
        return WorkStopped(Status.RESOURCE_EXHAUSTED, message)

    @contextmanager
    def share(self, message_size: int) -> Iterator[Share]:
        share = Share(message_size)
        with self._lock:
            self._shares.append(share)
        try:
            yield share
        finally:
            with self._lock:
                self._shares.remove(share)
            self._has_garbage |= share.size > self._notable

    def admit(self, size: int, others: Sequence[int]) -> None:
        """Raises Busy unless a message can be held beside `others` until its claim is granted."""
        if size > self._always_granted and sum(others) > self._for_others // 2:
            raise self.busy()

    def grant(self, share: Share, size: int) -> bool:
        """Set the claim to `size`, unless it must wait. Raises Refusal if waiting will not do."""
        if size > self._for_largest:
            raise self._too_large()
        with self._lock:
            if size > max(share.claimed, self._always_granted):
                others = [each.claimed for each in self._shares if each is not share]
                largest = max(others, default=0)
                but_largest = sum(others) + size - max(largest, size)
                if share.claimed < largest and but_largest > self._for_others:
                    if not share.claimed:
                        waiting = [it for it in self._shares if not it.claimed and it is not share]
                        self.admit(share.message, [it.message for it in waiting])
                    return False
            share.claimed = size
        return True

    def forget_growth(self, share: Share) -> None:
        """The request has let go of what it built, as a batch does when it stops one document."""
        share.grown, self._has_garbage = 0, True

    def measure(self) -> int:
        """Gives the growth since the last time."""
        before, self.resident = self.resident, resident_bytes()
        self._after_collection = min(self._after_collection, self.resident)
        with self._lock:
            running = [share for share in self._shares if share.is_running]
        for share in running:
            share.grown = max(share.grown + (self.resident - before) // len(running), 0)
        return self.resident - before

    def enforce(self, calls: int) -> None:
        """Call this many times a second, after `measure`. `calls` are those in progress."""
        has_grown = (
            self.resident - self._after_collection > self._limit * _GROWTH_BETWEEN_COLLECTIONS
        )
        if calls:
            self._last_busy = time.monotonic()
        is_idle = time.monotonic() - self._last_busy > _IDLE_SECONDS_BEFORE_COLLECTING
        if has_grown and (is_idle or self.resident > self._limit * _COLLECT_ABOVE):
            self._collect()
        if self.is_exceeded and (self.cache.clear() > self._notable or self._has_garbage):
            self._collect()
        if self.is_exceeded:
            self._stop_one(calls)

    def _collect(self) -> None:
        self._has_garbage = False
        garbage.collect()
        self.resident = self._after_collection = resident_bytes()

    def _stop_one(self, calls: int) -> None:
        notable = self.large_shares
        going_on = [share for share in notable if share.refusal is None]
        if not going_on or (len(going_on) == 1 and len(notable) > 1):
            return  # What the others free may be enough for the oldest.
        newest = going_on[-1]
        if len(notable) == 1 and (calls == 1 or newest.size > self._for_largest):
            newest.refusal = self._too_large()
        else:
            newest.refusal = self.busy()
        logs.warning("out of memory", resident=self.resident, request=newest.size)
