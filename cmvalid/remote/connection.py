"""The channel to a server: TLS, the token, deadlines, and trying again."""

import random
import time
from collections.abc import Callable, Iterable, Iterator
from threading import Thread
from typing import Any

import grpc
from google.protobuf.message import Message

from cmvalid.base.caches import LruCache
from cmvalid.base.limits import DEFAULT_LIMITS, Limits, describe
from cmvalid.engine.interface import Unavailable
from cmvalid.v1.service_pb2 import GetLimitsRequest
from cmvalid.v1.service_pb2_grpc import ContentModelServiceStub
from cmvalid.wire.bundle import Bundle, changed_limits, refusal_of
from cmvalid.wire.credentials import Tls, checked_token, read_pem
from cmvalid.wire.limits import ServiceLimits
from cmvalid.wire.status import BUSY_TRAILER

DEFAULT_TIMEOUT = 120.0

_SECONDS_TO_REACH = 1.0
_SECONDS_TO_RECOVER = 20.0
_SECONDS_TO_GREET = 10.0
_SECONDS_TO_CLOSE = 0.2
_LONGEST_TIMEOUT = 1_000_000
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
# Silence may come from one hung worker or replica, and a new connection may reach another.
_TRIES_IN_SILENCE = 3
_REMEMBERED_SCHEMAS = 256
_FIELDS_OF_EVERY_SERVER = frozenset({"content_only"})
_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.enable_retries", 0),
    ("grpc.min_reconnect_backoff_ms", 3000),  # Despite its name, the time allowed to connect.
    ("grpc.use_local_subchannel_pool", 1),  # Each channel may then reach another worker.
    # Rare enough for any server. It is set for the sake of the keepalive's timeout.
    ("grpc.keepalive_time_ms", 600_000),
)
_LOOPBACK = ("localhost:", "127.", "[::1]:")
_CAUSES = {
    "Connection refused": "connection refused; is cmvalid-server running there?",
    "CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted; name its CA with --tls-ca",
    "peer certificate": "its certificate is for another name; see --tls-server-name",
    "Hostname Verification": "its certificate is for another name; see --tls-server-name",
    "WRONG_VERSION_NUMBER": "it does not speak TLS",
    "resolving": "the host name is unknown",
    "DNS": "the host name is unknown",
    "timed out": "no answer",
}


class ServiceError(Unavailable, OSError):
    """A call failed. `code` is the name of its gRPC status, such as "UNAVAILABLE"."""

    def __init__(self, message: str, code: str = "INVALID_ARGUMENT", busy: bool = False) -> None:
        super().__init__(message)
        self.code = code
        self.busy = busy


class Connection:
    """Any number of threads may share one."""

    def __init__(
        self,
        address: str,
        tls: Tls | None = None,
        token: str | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        retry_seconds: float = _SECONDS_TO_RECOVER,
    ) -> None:
        """A failure that may pass is tried again for at most `retry_seconds` seconds."""
        host, _, port = address.rpartition(":")
        is_port = port.isascii() and port.isdigit() and 0 < int(port[:6]) < 65536
        if not (host and is_port and address.isprintable()) or "/" in host:
            raise ValueError(f"write the server's address as HOST:PORT, not {address!r}")
        if not 0 < timeout <= _LONGEST_TIMEOUT:
            raise ValueError(
                f"the timeout must be above 0 and at most {_LONGEST_TIMEOUT:,} seconds"
            )
        self.address = address
        self.timeout = timeout
        self.retry_seconds = retry_seconds
        self.metadata = (
            () if token is None else (("authorization", f"Bearer {checked_token(token)}"),)
        )
        self._options: list[tuple[str, int | str]] = list(_OPTIONS)
        # This also ends a write that the peer does not take, which no deadline or cancel would.
        self._options.append(("grpc.keepalive_timeout_ms", max(round(1000 * timeout), 1000)))
        if address.startswith(_LOOPBACK):
            self._options.append(("grpc.enable_http_proxy", 0))
        self._credentials = None
        if tls:
            ca, cert, key = read_pem(tls.ca, tls.cert, tls.key)
            self._credentials = grpc.ssl_channel_credentials(ca, key, cert)
            if tls.server_name:
                self._options.append(("grpc.ssl_target_name_override", tls.server_name))
        self._reached = False
        self._limits: ServiceLimits | None = None
        self._known_fields = _FIELDS_OF_EVERY_SERVER
        self.sent = SentSchemas()
        self._reconnect()

    def _reconnect(self) -> None:
        """A new channel connects at once, while one that has failed waits out its own back-off.

        The old one closes when its last call has let go of it.
        """
        self._channel = self.new_channel()
        self._stub = ContentModelServiceStub(self._channel)

    def new_channel(self) -> grpc.Channel:
        target = f"dns:///{self.address}"
        if self._credentials:
            return grpc.secure_channel(target, self._credentials, self._options)
        return grpc.insecure_channel(target, self._options)

    def close(self) -> None:
        close_channel(self._channel)

    @property
    def limits(self) -> ServiceLimits:
        return self._limits or self.greet()

    def greet(self, wanted: Limits = DEFAULT_LIMITS) -> ServiceLimits:
        """Raises ServiceError unless the server is there, lets us in and allows these limits."""
        timeout = min(self.timeout, _SECONDS_TO_GREET)
        reply = self.call(GetLimitsRequest(), timeout)
        if refusal := refusal_of(changed_limits(wanted), reply.limits):
            raise ServiceError(f"{refusal} at {self.address}")
        told = {n: v for n, v in reply.service_limits.items() if n in describe(ServiceLimits)}
        self._known_fields = frozenset(reply.known_fields) | _FIELDS_OF_EVERY_SERVER
        self._limits = ServiceLimits(**told)
        return self._limits

    def require(self, fields: Iterable[str]) -> None:
        """Raises ServiceError if the server would pass over one of these fields of a request."""
        if self._limits is None:
            self.greet()
        if unknown := sorted(set(fields) - self._known_fields):
            message = f"the server at {self.address} is too old to know {unknown[0]}; upgrade it"
            raise ServiceError(message, "UNIMPLEMENTED")

    def call(self, request: Message, timeout: float = 0) -> Any:
        """The reply of the method that takes this kind of request."""
        name = request.DESCRIPTOR.name.removesuffix("Request")
        timeout = timeout or self.timeout
        pauses, silences = None, 0
        while True:
            try:
                reply = getattr(self._stub, name)(request, timeout=timeout, metadata=self.metadata)
            except grpc.RpcError as fault:
                failure = self._explained(fault, timeout)
                silent = _is_silence(fault)
                self._reached |= failure.busy
                if silent or failure.code == "UNAVAILABLE":
                    self._reconnect()
                silences += silent
                if silent and silences < _TRIES_IN_SILENCE and self.retry_seconds:
                    pauses = None
                    continue
                seconds = min(self.retry_seconds, timeout if self._reached else _SECONDS_TO_REACH)
                pauses = pauses or _pauses(time.monotonic() + seconds)
                passing = not silent and (failure.busy or failure.code == "UNAVAILABLE")
                if not passing or (pause := next(pauses, None)) is None:
                    self._reached &= failure.code != "UNAVAILABLE"
                    raise failure from None
                time.sleep(pause)
            else:
                self._reached = True
                return reply

    def call_with(self, request: Callable[..., Message], **bundles: Bundle) -> Any:
        """Each keyword names a schema field, which is sent as an id where that may do."""
        brief: dict[str, Any] = {}
        for field, bundle in bundles.items():
            brief |= self.sent.reference(bundle, field)
        try:
            return self.call(request(**brief))
        except ServiceError as failure:
            if failure.code != "NOT_FOUND":
                raise
        # In one call, since a second one might reach yet another replica.
        return self.call(request(**{f: each.message() for f, each in bundles.items()}))

    def _explained(self, fault: grpc.RpcError, timeout: float) -> ServiceError:
        code, details = fault.code().name, " ".join((fault.details() or "").split())
        # A proxy whose replica has died resets the stream, as does a server short of memory.
        reset = "RST_STREAM" in details or "Stream removed" in details or details == "CANCELLED"
        if code == "UNAVAILABLE" or (reset and code in ("CANCELLED", "INTERNAL", "UNKNOWN")):
            cause = next((text for sign, text in _CAUSES.items() if sign in details), None)
            if cause is None and "failed to connect" in details:
                wanted = "--tls-cert and --tls-key" if self._credentials else "--tls"
                cause = f"no gRPC connection came about; does it need {wanted}?"
            message = f"cannot reach the server at {self.address}: {cause or details}"
            return ServiceError(message, "UNAVAILABLE")
        if _is_silence(fault):
            what = f"did not answer within {timeout:g} s (--timeout)"
        elif code == "UNIMPLEMENTED":
            what = "does not know this call; is it a cmvalid-server, and a recent one?"
        else:
            what = f"says: {details}"
        return ServiceError(f"the server at {self.address} {what}", code, is_busy(fault))


class SentSchemas:
    """The schemas that were sent along one route, and so are probably still at its end."""

    def __init__(self) -> None:
        self._ids = LruCache[str, bool](_REMEMBERED_SCHEMAS)

    def reference(self, bundle: Bundle, field: str = "schema") -> dict[str, Any]:
        """The request field that names the bundle most briefly."""
        if self._ids.find(bundle.id):
            return {f"{field}_id": bundle.id}
        self.add(bundle)
        return {field: bundle.message(on_base=bool(bundle.base and self._ids.find(bundle.base.id)))}

    def add(self, bundle: Bundle) -> None:
        self._ids.put(bundle.id, True)

    def lacks(self, bundle: Bundle) -> bool:
        return not self._ids.find(bundle.id)


def close_channel(channel: grpc.Channel) -> None:
    """Closing waits for writes in progress, which a hung peer never lets finish."""
    closing = Thread(target=channel.close, daemon=True)
    closing.start()
    closing.join(_SECONDS_TO_CLOSE)


def _is_silence(fault: grpc.RpcError) -> bool:
    """Did our own time run out, without a word from the server?"""
    details = fault.details() or ""
    if fault.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
        return "limit" not in details
    return fault.code() is grpc.StatusCode.UNAVAILABLE and "timed out" in details


def is_busy(fault: grpc.RpcError) -> bool:
    trailers: Any = fault.trailing_metadata() or ()
    return BUSY_TRAILER in dict(trailers) or "Concurrent RPC limit" in (fault.details() or "")


def _pauses(until: float) -> Iterator[float]:
    """Exponential back-off, with jitter so that clients do not return all at once."""
    pause = _FIRST_PAUSE
    while (left := until - time.monotonic()) > 0:
        yield min(left, random.uniform(pause / 2, pause))
        pause = min(2 * pause, _LONGEST_PAUSE)
