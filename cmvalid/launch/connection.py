"""The options that choose an engine."""

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from cmvalid.engine.core import CoreEngine
from cmvalid.engine.interface import Engine, Unavailable
from cmvalid.engine.options import Options
from cmvalid.launch.options import Command, Failure
from cmvalid.local.engine import LocalEngine

if TYPE_CHECKING:
    from cmvalid.engine.workspace import Workspace
    from cmvalid.remote.connection import Connection

# Each may also be set in the environment, as CMVALID_TLS_CA and so on.
_SETTINGS: dict[str, dict[str, Any]] = {
    "tls": {"is_flag": True, "help": "Connect with TLS. Any --tls-* option implies this."},
    "tls-ca": {"metavar": "FILE", "help": "Trust this authority for the server's certificate."},
    "tls-cert": {"metavar": "FILE", "help": "The client's certificate, for mutual TLS."},
    "tls-key": {"metavar": "FILE", "help": "The key of that certificate."},
    "tls-server-name": {"metavar": "NAME", "help": "Expect this name in the server's certificate."},
    "token": {"metavar": "TOKEN", "help": "The server's bearer token. Prefer CMVALID_TOKEN."},
    "token-file": {"metavar": "FILE", "help": "Read the bearer token from this file."},
    "timeout": {"metavar": "SECONDS", "type": float, "help": "Wait this long for each reply."},
}


def connection_options(command: Command) -> Command:
    """Adds keyword arguments to a command, which passes them on to `engine_for`."""
    for name, setting in reversed(_SETTINGS.items()):
        variable = f"CMVALID_{name.upper().replace('-', '_')}"
        command = click.option(f"--{name}", envvar=variable, **setting)(command)
    return click.option(
        "--server", metavar="HOST:PORT", help="Have this cmvalid-server do the work."
    )(command)


def engine_for(options: Options, processes: int | None = None, **connection: Any) -> Engine:
    """With a server, `processes` is the number of streams in a batch."""
    remote = connection_for(**connection)
    if remote is None:
        return LocalEngine(options, processes)
    from cmvalid.local.workspace import DiskWorkspace
    from cmvalid.remote.engine import RemoteEngine

    try:
        remote.greet(options.limits)  # So that a missing server is told before any output begins.
    except Unavailable as fault:
        raise Failure(str(fault)) from None
    return RemoteEngine(remote, DiskWorkspace(options), processes)


def interactive_engines(**connection: Any) -> "Callable[[Workspace], Engine]":
    """For an editor, which has workspaces of its own and wants to hear of a failure at once."""
    remote = connection_for(**connection)
    if remote is None:
        return CoreEngine.over
    from cmvalid.remote.engine import RemoteEngine

    remote.retry_seconds = 0
    return partial(RemoteEngine, remote)


def connection_for(
    server: str | None = None,
    tls: bool = False,
    tls_ca: str | None = None,
    tls_cert: str | None = None,
    tls_key: str | None = None,
    tls_server_name: str | None = None,
    token: str | None = None,
    token_file: str | None = None,
    timeout: float | None = None,
) -> "Connection | None":
    """None without --server. The server is not called yet."""
    if server is None:
        _refuse_idle_options()
        return None
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # We word its failures ourselves.
    from cmvalid.remote.connection import DEFAULT_TIMEOUT, Connection
    from cmvalid.wire.credentials import Tls, read_token

    files = Tls(tls_ca, tls_cert, tls_key, tls_server_name)
    try:
        return Connection(
            server,
            files if tls or files != Tls() else None,
            token if token_file is None else read_token(token_file),
            DEFAULT_TIMEOUT if timeout is None else timeout,
        )
    except ValueError as fault:
        raise Failure(str(fault)) from None


def _refuse_idle_options() -> None:
    context = click.get_current_context(silent=True)
    for name in _SETTINGS:
        source = context and context.get_parameter_source(name.replace("-", "_"))
        if source is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(f"--{name} has no effect without --server HOST:PORT")
