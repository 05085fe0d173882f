"""The command line, run in this process in the current folder."""

import json
from pathlib import Path

from click.testing import CliRunner

from cmvalid.cli.main import cli


def run(*arguments, input=None):
    return CliRunner().invoke(cli, list(map(str, arguments)), input, catch_exceptions=False)


def outcome(*arguments):
    """The exit status, and the codes of the findings."""
    result = run(*arguments, "--format", "json")
    files = json.loads(result.stdout)["files"]
    return result.exit_code, [found["code"] for file in files for found in file["diagnostics"]]


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
