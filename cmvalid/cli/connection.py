"""The options that choose an engine."""

from typing import Any

import click

from cmvalid.cli.engine import Engine, LocalEngine
from cmvalid.cli.options import Command
from cmvalid.options import Options


def connection_options(command: Command) -> Command:
    """Adds keyword arguments to a command, which passes them on to `engine_for`."""
    return click.option(
        "--server", metavar="HOST:PORT", help="Have this cmvalid-server do the work."
    )(command)


def engine_for(options: Options, processes: int | None = None, **connection: Any) -> Engine:
    return LocalEngine(options, processes)
