"""How a call ends, in terms that every transport can express."""

from enum import Enum, auto


class Status(Enum):
    """gRPC and Connect both have a code for each of these names."""

    OK = auto()
    CANCELLED = auto()
    INVALID_ARGUMENT = auto()
    DEADLINE_EXCEEDED = auto()
    NOT_FOUND = auto()
    RESOURCE_EXHAUSTED = auto()
    INTERNAL = auto()
    UNAUTHENTICATED = auto()


class Refusal(Exception):
    """Ends the call with this status. Its text is for the client."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


class Busy(Refusal):
    """The same request may well be served a moment later."""

    def __init__(self, reason: str) -> None:
        super().__init__(Status.RESOURCE_EXHAUSTED, f"busy: {reason}")


class WorkStopped(Refusal):
    """Work went past a limit of the server. For a document, that becomes a finding."""


def invalid(message: str) -> Refusal:
    return Refusal(Status.INVALID_ARGUMENT, message)


def too_large(message: str) -> Refusal:
    return Refusal(Status.RESOURCE_EXHAUSTED, message)
