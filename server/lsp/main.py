"""`cmvalid-lsp`."""

from importlib.util import find_spec
from typing import Any

import click

from cmvalid import __version__
from cmvalid.base.limits import Limits
from cmvalid.engine.options import Options
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, interactive_engines
from cmvalid.launch.options import Failure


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
    from .project import Project
    from .server import Server

    options = Options(dialect, catalogs, limits=limits)
    Server(Project(options, interactive_engines(**settings))).start_io()
