"""When a worker collects its garbage.

A collection halts every thread. A full one takes about a second for each gigabyte of DTDs, and even
a partial one is slow while a large request builds its tables. So Python is left to start only
partial ones, and only while no request is large.
"""

import ctypes
import gc

from cmvalid.base.collector import forbid_pauses

_trim_heap = getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)  # Only glibc has it.


def forbid_full_collections() -> None:
    gc.set_threshold(10_000, 4, 2**31 - 1)
    forbid_pauses()


def allow_partial_collections(allowed: bool) -> None:
    if not allowed:
        gc.disable()
    elif not gc.isenabled():
        gc.freeze()  # With the next line, this puts what was made meanwhile out of their reach.
        gc.unfreeze()
        gc.enable()


def collect() -> None:
    """A full collection, after which free memory goes back to the system."""
    gc.collect()
    _trim_heap(0)
