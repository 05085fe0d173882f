"""`cmvalid bundle`."""

import sys
from pathlib import Path
from typing import Any

import click

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.cli.settings import Settings, reading_options
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.report.text import render
from cmvalid.resources.locations import name_of, path_of


@click.command()
@click.argument("dtd", type=click.Path(allow_dash=True, readable=False))
@reading_options
@click.option(
    "--partial", is_flag=True, help="Allow missing modules, for a server whose catalogs have them."
)
def command(dtd: str, partial: bool, **arguments: Any) -> None:
    """Print a DTD with all its modules, as the JSON of the service's Schema message."""
    from google.protobuf.json_format import MessageToJson

    from cmvalid.wire.relocation import relocated

    settings = Settings(arguments)
    workspace = DiskWorkspace(settings.options._replace(limits=settings.limits))
    try:
        resource = workspace.read(path_of(dtd))
        bundle = relocated(resource, workspace.loader, name_of(Path.cwd()), partial)
    except DiagnosticError as fault:
        click.echo(render(fault.diagnostic, False, False), err=True)
        sys.exit(2)
    message = bundle.message()
    for file in message.files:
        if file.content.isascii() and b"\0" not in file.content:  # So that people can read it.
            file.text = file.content.decode()
    click.echo(MessageToJson(message))
