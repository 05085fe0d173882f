"""Which calls are let in: those with the token, while the queue has a place."""

import hashlib
import hmac
import threading

from cmvalid.wire.bundle import past_limit
from cmvalid.wire.limits import ServiceLimits

from . import metrics
from .calls import Call
from .refusals import Busy, Refusal, Status


class Admission:
    """The calls in progress in one worker. `authenticate` and `admit` raise Refusal."""

    def __init__(self, limits: ServiceLimits, token: str | None) -> None:
        self._limits = limits
        self._digest = None if token is None else _digest(token)
        self._lock = threading.Lock()
        self._calls = set[Call]()

    @property
    def calls(self) -> list[Call]:
        with self._lock:
            return list(self._calls)

    def admit(self, call: Call) -> None:
        with self._lock:
            if len(self._calls) >= self._limits.queue_size:
                raise Busy(past_limit(self._limits, "queue_size"))
            self._calls.add(call)
            metrics.calls_in_progress.set(len(self._calls))

    def release(self, call: Call) -> None:
        with self._lock:
            self._calls.discard(call)
            metrics.calls_in_progress.set(len(self._calls))

    def authenticate(self, authorization: str) -> None:
        if self._digest is not None:
            scheme, _, token = authorization.partition(" ")
            # Digests have one length, so not even the token's length shows in the time taken.
            if not hmac.compare_digest(_digest(token), self._digest) or scheme.lower() != "bearer":
                message = "the bearer token is missing or wrong (--token-file or CMVALID_TOKEN)"
                raise Refusal(Status.UNAUTHENTICATED, message)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
