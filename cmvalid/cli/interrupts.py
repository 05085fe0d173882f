"""After Ctrl-C, SIGTERM or the loss of a server, every file of a batch is still accounted for."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain

from cmvalid.base.diagnostics import Code, Report, Span, error, unchecked
from cmvalid.engine.interface import Unavailable
from cmvalid.engine.options import Input

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Interrupts:
    """Holds a first signal back while a job is being listed or a report written."""

    def __init__(self) -> None:
        self._arrived = False
        self._welcome = False

    def handle(self, *_: object) -> None:
        second, self._arrived = self._arrived, True
        if self._welcome or second:
            raise KeyboardInterrupt

    def welcome(self, welcome: bool) -> None:
        if threading.current_thread() is threading.main_thread():
            self._welcome = welcome
            if welcome and self._arrived:
                raise KeyboardInterrupt


@contextmanager
def _handled() -> Iterator[_Interrupts]:
    interrupts = _Interrupts()
    main = threading.current_thread() is threading.main_thread()
    before = {each: signal.signal(each, interrupts.handle) for each in _SIGNALS if main}
    try:
        yield interrupts
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def accounted(
    jobs: Iterable[Input], validate: Callable[[Iterable[Input]], Iterator[Report]]
) -> Iterator[Report]:
    """The reports of `validate`, and if that is cut short an unchecked one for each job left."""
    jobs, under_way = iter(jobs), deque[Input]()

    def handed_out() -> Iterator[Input]:
        while True:
            interrupts.welcome(False)
            job = next(jobs, None)
            under_way.extend([job] if job else [])
            interrupts.welcome(True)
            if job is None:
                return
            yield job

    with _handled() as interrupts:
        reports = validate(handed_out())
        try:
            interrupts.welcome(True)
            for report in reports:
                interrupts.welcome(False)
                under_way.popleft()
                yield report
                interrupts.welcome(True)
            interrupts.welcome(False)
        except (KeyboardInterrupt, Unavailable) as cause:
            del reports  # Ends the workers.
            found = None
            for job in chain(under_way, jobs):
                left = f"{job.path} and the files after it were not checked"
                message = f"{left}: {cause}" if str(cause) else f"interrupted: {left}"
                found = found or error(Code.INTERRUPTED, message, Span(job.path))
                yield unchecked(job.path, found)
