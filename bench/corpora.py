"""The inputs that the benchmarks share, and the commands of the peers."""

import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from bench.harness import SHARED

CLDR = Path("/usr/share/unicode/cldr/common")
TAXPUB = SHARED / "corpus/taxpub/tax-treatment-NS0-v1.dtd"

PARSE_ONLY = """
import sys
from lxml import etree
for path in sys.argv[1:]:
    etree.parse(path)
"""
LXML_SCRIPT = """
import sys
from lxml import etree
dtd = etree.DTD(sys.argv[1])
for path in sys.argv[2:]:
    if not dtd.validate(etree.parse(path)):
        print(path)
"""


def cldr_files() -> list[str]:
    return sorted(map(str, CLDR.glob("main/*.xml")))


def write_articles(folder: Path, count: int, damage: Callable[[bytes], bytes] = bytes) -> list[str]:
    """The TaxPub samples, repeated, each with a DOCTYPE that names the local DTD."""
    samples = []
    for path in sorted(TAXPUB.parent.glob("samples/*.xml")):
        data = path.read_bytes()
        root = re.search(rb"<([A-Za-z][\w:-]*)", data)
        assert root is not None
        doctype = b'<!DOCTYPE %s SYSTEM "%s">\n' % (root[1], bytes(TAXPUB))
        samples.append(damage(b'<?xml version="1.0"?>\n' + doctype + data[root.start() :]))
    folder.mkdir()
    paths = [folder / f"{number:05}.xml" for number in range(count)]
    for number, path in enumerate(paths):
        path.write_bytes(samples[number % len(samples)])
    return list(map(str, paths))


def output_of(command: Sequence[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stdout + done.stderr


def python(script: str, *arguments: str) -> list[str]:
    return [sys.executable, "-c", script, *arguments]


_MEASURED = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))
"""


def measured(command: Sequence[str]) -> tuple[float, float, int]:
    """Seconds, peak MB and exit status. A small go-between keeps our own memory out of it."""
    seconds, megabytes, status = output_of(python(_MEASURED, *command)).split()
    return float(seconds), float(megabytes), int(status)
