"""`cmvalid match`."""

import sys
from typing import Any

import click

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import Limits
from cmvalid.cli.output import FORMATS, exit_status, wants_colour, write_reports
from cmvalid.engine.options import Options
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.model.results.match import CHILDREN_FILE
from cmvalid.report.models import match_json, match_text


@click.command()
@click.argument("model")
@click.argument("children", nargs=-1)
@shared.format_option(*FORMATS)
@shared.dialect_option
@shared.limits_option
@shared.quiet_option
@connection_options
def command(
    model: str,
    children: tuple[str, ...],
    format: str,
    dialect: str,
    limits: Limits,
    quiet: bool,
    **connection: Any,
) -> None:
    """Test whether a model allows a sequence of children. Text is written '#PCDATA'."""
    match = engine_for(Options(dialect, limits=limits), **connection).match(model, children)
    if format == "json":
        sys.stdout.write(match_json(model, children, match))
    elif format == "text":
        sys.stdout.write(match_text(model, children, match, wants_colour(), quiet))
    else:
        write_reports([Report(CHILDREN_FILE, match.diagnostics)], format)
    sys.exit(exit_status([match.status]))
