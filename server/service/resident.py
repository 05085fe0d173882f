"""How much memory a process really holds."""

import mmap
from pathlib import Path


def resident_bytes(pid: int | str = "self") -> int:
    """0 if the system does not tell, or the process is gone."""
    try:
        return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
