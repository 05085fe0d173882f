"""The limits of a server, which it tells its clients."""

from dataclasses import dataclass

from cmvalid.base.limits import MIB, limit


@dataclass(frozen=True, slots=True)
class ServiceLimits:
    """Bounds on what clients can ask of one server process."""

    message_size: int = limit(64 * MIB, "bytes in one request")
    bundle_size: int = limit(32 * MIB, "bytes in the files of one bundle")
    bundle_files: int = limit(50_000, "files in one bundle")
    batch_size: int = limit(10_000_000, "documents in one ValidateBatch call")
    memory_size: int = limit(1536 * MIB, "bytes of memory in one worker")
    cache_size: int = limit(256 * MIB, "bytes of cached schemas")
    queue_size: int = limit(128, "calls in progress or waiting")
    call_seconds: int = limit(60, "seconds of work on one request or batch item")
