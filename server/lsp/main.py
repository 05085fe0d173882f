"""`cmvalid-lsp`."""

from functools import partial
from importlib.util import find_spec
from typing import Any

import click

from cmvalid import __version__
from cmvalid.base.limits import Limits
from cmvalid.cli import options as shared
from cmvalid.cli.connection import connection_for, connection_options
from cmvalid.cli.engine import Failure
from cmvalid.engine.options import Options


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@shared.dialect_option
@shared.catalog_option
@shared.limits_option
@connection_options
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # VS Code adds it.
@click.version_option(__version__, message="cmvalid-lsp %(version)s")
def main(dialect: str, catalogs: tuple[str, ...], limits: Limits, **settings: Any) -> None:
    """The language server for DTDs and their documents, on standard input and output."""
    if find_spec("pygls") is None:
        raise Failure('cmvalid-lsp needs the lsp extra: pip install ".[lsp]" in the clone')
    from .engine import Engine
    from .project import Project
    from .server import Server
    from .session import Engines

    engines: Engines = Engine
    if connection := connection_for(**settings):
        from .remote import RemoteEngine

        connection.patience = 0  # An editor should hear at once, and checks are tried again anyway.
        engines = partial(RemoteEngine, connection)
    Server(Project(Options(dialect, catalogs, limits=limits), engines)).start_io()
