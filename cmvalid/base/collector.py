"""Keeping Python's cycle collector away from work that makes many objects and no garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_may_pause = True


def forbid_pauses() -> None:
    """For a program that steers the collector itself. A pause would end in one long collection."""
    global _may_pause
    _may_pause = False


@contextmanager
def collector_paused() -> Iterator[None]:
    """Its searches would double the time that building a model or a DTD takes."""
    pauses = _may_pause and gc.isenabled()
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()
