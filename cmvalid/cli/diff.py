"""`cmvalid diff`."""

import sys
from dataclasses import replace
from typing import Any

import click

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.cli.output import exit_status, wants_colour, write_reports
from cmvalid.cli.settings import Settings, reading_options
from cmvalid.diff.changes import Difference
from cmvalid.engine.options import STANDARD_INPUT, Input, shown_name
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.report.difference import as_report, difference_json, difference_text
from cmvalid.report.markdown import difference_markdown


@click.command()
@click.argument("old", type=click.Path(allow_dash=True, readable=False))
@click.argument("new", type=click.Path(allow_dash=True, readable=False))
@shared.format_option("text", "markdown", "json", "sarif", "github", "junit")
@reading_options
@click.option("--verbose", "-v", is_flag=True, help="Cut no list, and add what is the same.")
@click.option("--quiet", "-q", is_flag=True, help="Print breaking changes and errors only.")
@connection_options
def command(old: str, new: str, format: str, verbose: bool, quiet: bool, **arguments: Any) -> None:
    """Does everything that the DTD OLD allows still fit NEW? Exits with 1 if not."""
    if old == new == STANDARD_INPUT:
        raise click.UsageError("only one of the two DTDs can come from standard input")
    settings = Settings(arguments)
    engine = engine_for(settings.options._replace(limits=settings.limits), **arguments)
    names = [shown_name(path) for path in (old, new)]
    try:
        difference = replace(engine.compare(Input(old), Input(new)), old=names[0], new=names[1])
    except DiagnosticError as fault:
        difference = Difference(names[0], names[1], diagnostics=(fault.diagnostic,))
    if format == "text":
        sys.stdout.writelines(difference_text(difference, wants_colour(), verbose, quiet))
    elif format == "markdown":
        sys.stdout.writelines(difference_markdown(difference, verbose, quiet))
    elif format == "json":
        sys.stdout.write(difference_json(difference))
    else:
        write_reports([as_report(difference)], format)
    sys.exit(exit_status([difference.status]))
