"""Checking the open buffers in the background, and dropping work that an edit has made stale."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple

from lsprotocol import types

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import Cancelled, cancellable, checkpoint
from cmvalid.engine.interface import Unavailable
from cmvalid.report.text import plain

from .diagnostics.reports import report_for
from .diagnostics.view import View
from .text.buffers import Buffer
from .workspace.owners import Owners

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_TRIES = 2.0
# An editor sends the edit and the request for completion together.
_SECONDS_FOR_A_REQUEST_TO_FOLLOW = 0.003
_SECONDS_TO_GIVE_WAY = 0.05


class _Result(NamedTuple):
    """What is shown for one buffer. `outage` says why the engine could not work."""

    buffer: Buffer
    report: Report | None
    """None if the buffer could not be checked."""
    diagnostics: list[types.Diagnostic]
    outage: str | None = None


class BackgroundChecks:
    """Each change starts a round of checks over all buffers, the one edited last first.

    The next change cancels a round, and what has not changed costs little.
    """

    def __init__(
        self,
        owners: Callable[[], Owners],
        publish: Callable[[types.PublishDiagnosticsParams], None],
        warn: Callable[[str], None],
    ) -> None:
        self._owners = owners
        self._publish = publish
        self._warn = warn
        self._worker = ThreadPoolExecutor(1, "cmvalid-checks")
        self._no_request = threading.Event()
        self._no_request.set()
        self._round = 0
        self._schema_round = 0
        self._shown: dict[str, _Result] = {}

    def start(self, schemas_changed: bool = True) -> None:
        """Start a round. The reading of a DTD is cancelled too, but only if schemas changed."""
        self._round += 1
        self._schema_round += schemas_changed
        rounds = (self._round, self._schema_round)
        self._worker.submit(self._run, asyncio.get_running_loop(), *rounds)

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Holds back checks while a request is answered, since threads share one interpreter."""
        self._no_request.clear()
        try:
            yield
        finally:
            # A timer runs after the callback that writes the answer.
            asyncio.get_running_loop().call_later(0, self._no_request.set)

    def clear(self, uri: str) -> None:
        self._shown.pop(uri, None)
        self._publish(types.PublishDiagnosticsParams(uri, []))

    def stop(self) -> None:
        self._round += 1
        self._schema_round += 1
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _run(self, loop: asyncio.AbstractEventLoop, round: int, schema_round: int) -> None:
        outage = False
        with suppress(Cancelled), cancellable(lambda: self._round != round):
            checkpoint()
            time.sleep(_SECONDS_FOR_A_REQUEST_TO_FOLLOW)
            owners = self._owners()
            for buffer in owners.project.opened.buffers.values():
                self._no_request.wait(_SECONDS_TO_GIVE_WAY)
                checkpoint()
                try:
                    result = self._check(owners, buffer, schema_round)
                except Cancelled:
                    raise
                except Unavailable as reason:
                    result = _not_checked(buffer, str(reason), outage=plain(str(reason)))
                    outage = True
                except Exception as fault:
                    _log.exception("checking %s failed", buffer.name)
                    result = _not_checked(buffer, f"a fault in cmvalid itself: {fault!r}")
                loop.call_soon_threadsafe(self._show, round, result)
            if outage:
                loop.call_soon_threadsafe(
                    loop.call_later, _SECONDS_BETWEEN_TRIES, self._retry, round
                )

    def _check(self, owners: Owners, buffer: Buffer, schema_round: int) -> _Result:
        with cancellable(lambda: self._schema_round != schema_round):
            part = owners.place(buffer)
            part.top.subject.dtd()
        checkpoint()
        report = report_for(owners.project, part)
        shown = self._shown.get(buffer.uri)
        if shown and shown.buffer is buffer and shown.report is report:
            return shown
        return _Result(buffer, report, [each for _, each in View(part).diagnostics(report)])

    def _show(self, round: int, result: _Result) -> None:
        buffer = result.buffer
        shown = self._shown.get(buffer.uri)
        if round != self._round or shown is result or (result.outage and shown == result):
            return
        if result.outage and not any(each.outage for each in self._shown.values()):
            self._warn(f"cmvalid: {result.outage}")
        self._shown[buffer.uri] = result
        self._publish(
            types.PublishDiagnosticsParams(buffer.uri, result.diagnostics, buffer.version)
        )

    def _retry(self, round: int) -> None:
        if round == self._round:
            self.start(schemas_changed=False)


def _not_checked(buffer: Buffer, reason: str, outage: str | None = None) -> _Result:
    """An error that says why there are no findings, since silence would look like a valid file."""
    message, severity = plain(f"not checked: {reason}"), types.DiagnosticSeverity.Error
    shown = types.Diagnostic(buffer.range(0, 0), message, severity, source="cmvalid")
    return _Result(buffer, None, [shown], outage)
