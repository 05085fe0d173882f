"""`make bench`: every benchmark, each in a process of its own. Keep the machine idle."""

import subprocess
import sys

for name in (
    "projects",
    "validation",
    "scaling",
    "determinism",
    "lint",
    "sgml",
    "editor",
    "service",
    "soak",
):
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"bench.{name}"], check=True)
