"""Documents through ValidateBatch, each reported exactly once and in order.

Documents go in chunks over a few streams, each on its own connection, so that they reach several
workers or replicas. A chunk is kept until it is answered, and a broken or silent stream is replaced
by one that is sent those chunks again. If that makes no headway, the first chunk's documents go
one by one, so that a document that cannot be served takes no other with it.
"""

import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

import grpc

from cmvalid.base.diagnostics import Code, Report, Span, error, unchecked
from cmvalid.remote.connection import Connection, SentSchemas, ServiceError, close_channel, is_busy
from cmvalid.remote.gathering import Upload
from cmvalid.v1.service_pb2 import (
    ValidateBatchRequest,
    ValidateBatchResponse,
    ValidateDocumentRequest,
)
from cmvalid.v1.service_pb2_grpc import ContentModelServiceStub
from cmvalid.wire.bundle import file_messages
from cmvalid.wire.messages import from_message, to_text

_CHUNK_BYTES = 1 << 20
_CHUNK_DOCUMENTS = 64
_CHUNKS_AHEAD_PER_STREAM = 3
_BYTES_AHEAD = 64 << 20
_SECONDS_TO_PART = 1.0
_ANY_SIZE = 2**31 - 1
# These may be the fault of one document. Any other status would meet every document.
_OF_ONE_DOCUMENT = ("RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED", "UNAVAILABLE", "INTERNAL")


class Chunk(NamedTuple):
    """Documents that share a bundle."""

    uploads: list[Upload]
    size: int


def validate_one(connection: Connection, upload: Upload, checks: Mapping[str, Any]) -> Report:
    fields: dict[str, Any] = {"document": _fields(upload), **checks}
    request = partial(ValidateDocumentRequest, **fields)
    reply = connection.call_with(request, schema=upload.bundle)
    return upload.own(from_message(Report, reply.report))


def validate_many(
    connection: Connection,
    items: Iterable[Upload | Report],
    checks: Mapping[str, Any],
    streams: int,
) -> Iterator[Report]:
    """`checks` are fields of each request. An item that is a report is passed on in its place."""
    lanes: list[_Lane] = []
    lanes += (_Lane(connection, checks, lanes) for _ in range(streams))
    ahead = deque[_Lane | Report]()

    def oldest() -> list[Report]:
        source = ahead.popleft()
        return [source] if isinstance(source, Report) else source.receive()

    try:
        for chunk in _chunks(items, connection.limits.message_size):
            if isinstance(chunk, Report):
                ahead.append(chunk)
            else:
                lane = min(lanes, key=lambda lane: (lane.refused, lane.cost_of(chunk)))
                lane.send(chunk)
                ahead.append(lane)
            while (
                len(ahead) > _CHUNKS_AHEAD_PER_STREAM * streams
                or sum(lane.bytes_ahead for lane in lanes) > _BYTES_AHEAD
            ):
                yield from oldest()
        while ahead:
            yield from oldest()
    finally:
        for lane in lanes:
            lane.close()


def _chunks(items: Iterable[Upload | Report], message_size: int) -> Iterator[Chunk | Report]:
    uploads: list[Upload] = []
    size = room = 0
    for item in items:
        if uploads and (
            isinstance(item, Report)
            or item.bundle is not uploads[0].bundle
            or size + item.size > room
            or len(uploads) == _CHUNK_DOCUMENTS
        ):
            yield Chunk(uploads, size)
            uploads, size = [], 0
        if isinstance(item, Report):
            yield item
        else:
            room = min(_CHUNK_BYTES, (message_size - item.bundle.size) // 2)
            uploads.append(item)
            size += item.size
    if uploads:
        yield Chunk(uploads, size)


def _fields(upload: Upload) -> dict[str, Any]:
    entities = file_messages(upload.entities)
    return {
        "name": to_text(upload.name),
        "content": upload.data,
        "entities": entities,
        "base": to_text(upload.base),
    }


class _Stream:
    """One ValidateBatch call."""

    def __init__(self, connection: Connection, checks: Mapping[str, Any]) -> None:
        self.answered = False
        self.busy = False
        self.sent = SentSchemas()
        self._checks = checks
        self._owed = 0
        self._silent_since = 0.0
        self._requests = SimpleQueue[ValidateBatchRequest | None]()
        self.replies = SimpleQueue[ValidateBatchResponse | None]()
        self._channel = connection.new_channel()
        call = ContentModelServiceStub(self._channel).ValidateBatch(
            iter(self._requests.get, None), metadata=connection.metadata
        )
        Thread(target=self._listen, args=(call,), daemon=True).start()

    def _listen(self, call: Iterator[ValidateBatchResponse]) -> None:
        try:
            for reply in call:
                self._silent_since = time.monotonic()
                self.replies.put(reply)
        except grpc.RpcError as fault:
            self.busy = is_busy(fault)
        self.replies.put(None)

    def send(self, chunk: Chunk) -> None:
        request = ValidateBatchRequest(
            **self._checks, **self.sent.reference(chunk.uploads[0].bundle), response_size=_ANY_SIZE
        )
        for upload in chunk.uploads:
            request.documents.add(**_fields(upload))  # In place, which saves a copy.
        if self._owed <= self.replies.qsize():
            self._silent_since = time.monotonic()
        self._owed += 1
        self._requests.put(request)

    def receive(self, timeout: float) -> ValidateBatchResponse | None:
        """None if the stream has broken, or has owed a reply and been silent for `timeout`.

        So the streams to one hung server run out of time together, and not one after another.
        """
        self._owed -= 1
        try:
            return self.replies.get(timeout=max(self._silent_since + timeout - time.monotonic(), 0))
        except Empty:
            return None

    def close(self, finished: bool) -> None:
        self._requests.put(None)
        if finished:  # So that the server does not count the call as cancelled.
            with suppress(Empty):
                self.replies.get(timeout=_SECONDS_TO_PART)
        close_channel(self._channel)


class _Lane:
    """A stream that outlives its failures. It connects only when it is first used."""

    def __init__(
        self, connection: Connection, checks: Mapping[str, Any], lanes: list["_Lane"]
    ) -> None:
        self.bytes_ahead = 0
        self.refused = False
        self._lanes = lanes
        self._connection = connection
        self._checks = checks
        self._unanswered = deque[Chunk]()
        self._stream: _Stream | None = None

    def cost_of(self, chunk: Chunk) -> int:
        """The bytes that the server has yet to work through, so that quick lanes get more.

        A lane that lacks the schema is worth using only if the others are well behind.
        """
        bundle, stream = chunk.uploads[0].bundle, self._stream
        backlog = islice(self._unanswered, stream.replies.qsize() if stream else 0, None)
        cold = stream is None or stream.sent.lacks(bundle)
        return sum(each.size for each in backlog) + cold * min(bundle.size, _CHUNK_BYTES)

    def send(self, chunk: Chunk) -> None:
        self._open().send(chunk)
        self._unanswered.append(chunk)
        self.bytes_ahead += chunk.size

    def receive(self) -> list[Report]:
        reports = self._reports(self._unanswered[0])
        self.bytes_ahead -= self._unanswered.popleft().size
        return reports

    def _reports(self, chunk: Chunk) -> list[Report]:
        while True:
            stream = self._open()
            reply = stream.receive(self._connection.timeout)
            if reply is not None and len(reply.reports) == len(chunk.uploads):
                stream.answered, self.refused = True, False
                pairs = zip(chunk.uploads, reply.reports, strict=True)
                return [upload.own(from_message(Report, report)) for upload, report in pairs]
            self.close()
            if not stream.answered:
                self.refused = stream.busy
                for lane in self._lanes:
                    lane.close()  # Our own streams may be what fills the server's queue.
                return [self._alone(upload) for upload in chunk.uploads]

    def _open(self) -> _Stream:
        if self._stream is None:
            self._stream = _Stream(self._connection, self._checks)
            for chunk in self._unanswered:
                self._stream.send(chunk)
        return self._stream

    def _alone(self, upload: Upload) -> Report:
        try:
            return validate_one(self._connection, upload, self._checks)
        except ServiceError as failure:
            if failure.busy or failure.code not in _OF_ONE_DOCUMENT:
                raise
            self._connection.greet()
            code = Code.LIMIT_REACHED if failure.code == "RESOURCE_EXHAUSTED" else Code.INTERRUPTED
            return unchecked(upload.name, error(code, f"not checked: {failure}", Span(upload.name)))

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close(finished=not self._unanswered)
            self._stream = None
