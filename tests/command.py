"""The installed command, run as a user runs it."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-m", "cmvalid"]


def run(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert "Traceback" not in done.stderr
    return done


def files_of(output):
    """The entries of `--format json` or `--format jsonl`."""
    if output.startswith('{"files"'):
        return json.loads(output)["files"]
    return [json.loads(line) for line in output.splitlines()]


def statuses(output):
    return [(entry["path"], entry["status"]) for entry in files_of(output)]


def write_batch(folder, count, items=1):
    """Documents of which every third is invalid. Gives each name with its status."""
    (folder / "a.dtd").write_text("<!ELEMENT d (e*)><!ELEMENT e EMPTY>")
    expected = []
    for number in range(count):
        body = "<e/>" * items + "<d/>" * (number % 3 == 0)
        (folder / f"{number:05}.xml").write_text(f'<!DOCTYPE d SYSTEM "a.dtd"><d>{body}</d>')
        expected.append((f"{number:05}.xml", "failed" if number % 3 == 0 else "ok"))
    return expected
