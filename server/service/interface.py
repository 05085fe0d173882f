"""The service as a transport uses it.

For each call, a transport makes a Call and has it admitted before it reads a request, so that a
refusal costs no memory. It passes each request to `answer`, and ends with `release` and `record`.
"""

import time

from google.protobuf.message import DecodeError

from cmvalid.base.limits import Cancelled

from . import logs, metrics
from .admission import Admission
from .calls import Call
from .methods import Methods, request_type
from .refusals import Refusal, Status, invalid
from .scheduling import TurnQueue
from .settings import Settings

# One can parse, which needs no interpreter, while the other runs Python.
_TURNS_AT_ONCE = 2
_SECONDS_IN_A_TURN = 0.05


class Service:
    """One for each worker, shared by its transports and their threads."""

    def __init__(self, settings: Settings) -> None:
        self.limits = settings.service_limits
        self._admission = Admission(self.limits, settings.token)
        self._methods = Methods(settings)
        self._turns = TurnQueue(_TURNS_AT_ONCE, _SECONDS_IN_A_TURN)

    @property
    def calls_in_progress(self) -> int:
        return len(self._admission)

    def admit(self, call: Call, authorization: str) -> None:
        """Raises Refusal."""
        self._admission.admit(call, authorization)

    def answer(self, call: Call, data: bytes) -> bytes:
        """The reply to one request. Raises Refusal, or Cancelled if the call has ended."""
        kind, call.idle_since = request_type(call.method), None
        try:
            with self._turns.turn():
                try:
                    request = kind.FromString(data)
                except (DecodeError, UnicodeError):
                    raise invalid(f"the request is not a {kind.__name__}") from None
                return self._methods.answer(request, call).SerializeToString()
        except (Refusal, Cancelled):
            raise
        except Exception:
            logs.exception("failed", method=call.method)
            raise Refusal(Status.INTERNAL, "cmvalid failed; the server's log says where") from None
        finally:
            call.idle_since = time.monotonic()

    def release(self, call: Call) -> None:
        """Free the call's place, if it has one."""
        self._admission.release(call)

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
        )

    def cancel_idle(self) -> None:
        """A client that neither sends nor reads must not keep its place for ever."""
        for call in self._admission.idle_for(self.limits.call_seconds):
            call.cancel()
