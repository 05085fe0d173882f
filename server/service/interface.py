"""The service as a transport uses it.

For each call, a transport makes a Call and has it admitted before it reads a request, so that a
refusal costs no memory. It passes each request to `answer`, and ends with `release` and `record`.
"""

import math
import time
from collections.abc import Callable

from google.protobuf.message import Message

from cmvalid.base.limits import Cancelled
from cmvalid.wire.bundle import past_limit

from . import logs, metrics
from .admission import Admission
from .calls import Call
from .intake import Intake
from .memory import MemoryBudget
from .methods import Methods, request_type
from .parsing import Codec, parsed
from .refusals import Refusal, Status, too_large
from .scheduling import Scheduler
from .settings import Settings
from .work import Work

_SECONDS_TO_HEED_A_DEADLINE = 60.0
# Requests that are still arriving are dropped past this share of `memory-size`.
_STOP_RECEIVING_ABOVE = 1.05


class Service:
    """One for each worker, shared by its transports and their threads."""

    def __init__(self, settings: Settings) -> None:
        self.limits = settings.service_limits
        self.memory = MemoryBudget(self.limits)
        self._admission = Admission(self.limits, settings.token)
        self._methods = Methods(settings, self.memory.cache)
        self._scheduler = Scheduler()
        self._intake = Intake(self.limits)

    @property
    def calls(self) -> list[Call]:
        """Those in progress."""
        return self._admission.calls

    def admit(self, call: Call, authorization: str) -> None:
        """Raises Refusal. `authorization` is the value of the header of that name."""
        self._admission.authenticate(authorization)
        if self.memory.is_exceeded:
            raise self.memory.busy()
        if call.announced_size > self.limits.message_size:
            raise too_large(f"the request is {past_limit(self.limits, 'message_size')}")
        if call.announced_size:
            self.memory.admit(call.announced_size, [each.announced_size for each in self.calls])
        self._admission.admit(call)

    def read(self, call: Call, receive: Callable[[], bytes | None]) -> bytes | None:
        """For a transport that cannot announce a request's size: `receive()`, once it is safe."""
        return self._intake.read(call, receive)

    def answer(self, call: Call, codec: Codec, data: bytes) -> bytes:
        """The reply to one request. Raises Refusal, or Cancelled if the call has ended."""
        call.idle_since, call.announced_size = math.inf, 0
        try:
            with (
                self.memory.share(len(data)) as share,
                Work(call, share, self.memory, self._scheduler, self.limits) as work,
            ):
                return codec.encode(self._reply(data, codec, work))
        except Refusal as refusal:
            fault: Exception = refusal.with_traceback(None)
        except Cancelled:
            fault = Cancelled()
        except Exception:
            logs.exception("failed", method=call.method)
            fault = Refusal(Status.INTERNAL, "cmvalid failed; the server's log says where")
        finally:
            call.idle_since, call.deadline = time.monotonic(), math.inf
        fault.__context__ = None  # Its frames would keep all that the work has built.
        raise fault

    def _reply(self, data: bytes, codec: Codec, work: Work) -> Message:
        request = parsed(data, request_type(work.call.method), codec, work)
        return self._methods.answer(request, work)

    def release(self, call: Call) -> None:
        """Free the call's place, if it has one."""
        self._admission.release(call)
        call.schema = None

    def record(self, call: Call, status: Status) -> None:
        """Count and log a call that has ended."""
        seconds = time.monotonic() - call.started
        metrics.calls.labels(call.method, status.name).inc()
        metrics.call_seconds.labels(call.method).observe(seconds)
        logs.info(
            "call",
            method=call.method,
            code=status.name,
            seconds=round(seconds, 6),
            documents=call.documents,
            peer=call.peer,
            transport=call.transport,
        )

    def enforce_limits(self) -> None:
        """Call this many times a second."""
        self._intake.note_growth(self.memory.measure())
        flooded = self.memory.resident > self.limits.memory_size * _STOP_RECEIVING_ABOVE
        calls = self.calls
        for call in calls:
            if call.is_idle_for(0 if flooded else self.limits.call_seconds):
                call.cancel()
        self.memory.enforce(len(calls))

    @property
    def needs_restart(self) -> bool:
        """Is there work that does not stop, or memory that does not come back?"""
        calls = self.calls
        stuck = any(call.is_late_by(_SECONDS_TO_HEED_A_DEADLINE) for call in calls)
        return stuck or (self.memory.is_exceeded and not calls)
