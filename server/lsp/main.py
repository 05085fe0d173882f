"""The `cmvalid-lsp` command."""

from importlib.util import find_spec
from typing import Any

import click

from cmvalid import __version__
from cmvalid.base.limits import Limits
from cmvalid.engine.options import Options
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options
from cmvalid.launch.options import Failure


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@shared.dialect_option
@shared.catalog_option
@shared.path_option
@click.option("--xinclude", is_flag=True, help="Carry out xi:include even if the DTD declares it.")
@shared.limits_option
@connection_options
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # VS Code adds it.
@click.version_option(__version__, message="cmvalid-lsp %(version)s")
def main(
    dialect: str,
    catalogs: tuple[str, ...],
    search_path: tuple[str, ...],
    xinclude: bool,
    limits: Limits,
    **connection: Any,
) -> None:
    """The language server for DTDs and their documents, on standard input and output."""
    if find_spec("pygls") is None:
        raise Failure('cmvalid-lsp needs the lsp extra: pip install ".[lsp]" in the clone')
    from .requests import REQUESTS
    from .server import Server
    from .workspace.settings import Settings

    options = Options(dialect, catalogs, limits=limits, search_path=search_path)
    Server(Settings(options, xinclude, connection), REQUESTS).start_io()
