"""The element structure of a document, by cmvalid and by onsgmls."""

import os
import re
import subprocess
from typing import NamedTuple
from unittest import mock

from cmvalid.validate import content
from tests.outside import program

_URL = re.compile(
    rb"""<!(?:DOCTYPE|ENTITY)\s[^>\[]*?(?:SYSTEM|["'])\s*["'](\w+://[^"']*)""", re.IGNORECASE
)


class Reading(NamedTuple):
    valid: bool
    structure: list[str]
    """`(NAME` and `)NAME`, as onsgmls prints them."""
    messages: str


def by_onsgmls(path, catalog=None):
    """Text is UTF-8 if it can be, and else Latin-1. `catalog` comes before the system's."""
    data = path.read_bytes()
    mapped = catalog.read_bytes() if catalog else b""
    assert all(b'SYSTEM "%s"' % url in mapped for url in _URL.findall(data)), "it would fetch one"
    try:
        encoding = data.decode() and "utf-8"
    except UnicodeDecodeError:
        encoding = "iso-8859-1"
    environment = {**os.environ, "SP_CHARSET_FIXED": "1", "SP_ENCODING": encoding}
    command = [program("onsgmls"), *(["-c", catalog] if catalog else []), path.name]
    run = subprocess.run(command, cwd=path.parent, env=environment, capture_output=True)
    lines = run.stdout.decode("latin-1").split("\n")
    structure = [line for line in lines if line.startswith(("(", ")"))]
    return Reading(run.returncode == 0, structure, run.stderr.decode("latin-1"))


def by_cmvalid(validate):
    """`validate` gives a report."""
    structure, opened = [], []

    def started(name):
        opened.append(name.upper())
        structure.append(f"({opened[-1]}")
        return True

    def ended():
        structure.append(f"){opened.pop()}")
        return True

    class Recorder(content.Checker):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            structure.clear()

        def start(self, name, attributes, at):
            started(name)
            super().start(name, attributes, at)

        def skip_start(self, name):
            return super().skip_start(name) and started(name)

        def end(self, at):
            ended()
            super().end(at)

        def skip_end(self):
            return super().skip_end() and ended()

    with mock.patch.object(content, "Checker", Recorder):
        report = validate()
    errors = [
        f"{d.line}:{d.column} {d.message}" for d in report.diagnostics if d.severity == "error"
    ]
    return Reading(report.ok, structure, "\n".join(errors))


def assert_agree(ours, theirs, case):
    assert ours.valid == theirs.valid, (case, ours.messages, theirs.messages)
    if theirs.valid:
        assert ours.structure == theirs.structure, case
