"""One JSON object a line, on standard error.

Nothing from a request is logged. That includes the text of exceptions, which may quote one.
Our own lines bypass the logging module, whose cost would show in the latency of every call.
"""

import json
import logging
import os
import sys
import traceback
from contextlib import suppress
from datetime import UTC, datetime

_log = logging.getLogger("cmvalid")


class _LibraryHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fault = record.exc_info and record.exc_info[1]
        _write(record.levelno, f"{record.name}.{record.funcName}", _described(fault))


def configure(level: str) -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[_LibraryHandler()], force=True)
    _log.setLevel(level.upper())


def info(event: str, **fields: object) -> None:
    _write(logging.INFO, event, fields)


def warning(event: str, **fields: object) -> None:
    _write(logging.WARNING, event, fields)


def exception(event: str, **fields: object) -> None:
    _write(logging.ERROR, event, fields | _described(sys.exception()))


def _described(fault: object) -> dict[str, object]:
    if not isinstance(fault, BaseException):
        return {}
    stack = [f"{at.filename}:{at.lineno}" for at in traceback.extract_tb(fault.__traceback__)]
    return {"exception": type(fault).__name__, "stack": stack}


def _write(level: int, event: str, fields: dict[str, object]) -> None:
    if level >= _log.level:
        line = {
            "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "level": logging.getLevelName(level).lower(),
            "pid": os.getpid(),
            "event": event,
            **fields,
        }
        with suppress(OSError):  # A full disk must not fail the calls.
            os.write(2, f"{json.dumps(line)}\n".encode())  # In one piece, as workers share it.
