"""How much memory a process really holds."""

import mmap
import os
from functools import cache
from pathlib import Path


def resident_bytes(pid: int | str = "self") -> int:
    """0 if the system does not tell, or the process is gone."""
    try:
        if pid == "self":  # In one system call, since each one gives the interpreter away.
            sizes = os.pread(_own_statistics(), 128, 0)
        else:
            sizes = Path(f"/proc/{pid}/statm").read_bytes()
    except OSError:
        return 0
    return int(sizes.split()[1]) * mmap.PAGESIZE


@cache
def _own_statistics() -> int:
    return os.open("/proc/self/statm", os.O_RDONLY)
