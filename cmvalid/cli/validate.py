"""`cmvalid validate`."""

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO

import click

from cmvalid.cli import options as shared
from cmvalid.cli.connection import connection_options, engine_for
from cmvalid.cli.output import FORMATS, write_reports
from cmvalid.diagnostics import Report
from cmvalid.limits import Limits
from cmvalid.local.batch import accounted
from cmvalid.local.inputs import DOCUMENT_SUFFIXES, expand
from cmvalid.options import Job, Options


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(allow_dash=True, readable=False))
@click.option(
    "--dtd", type=click.Path(readable=False), help="Use this file as the external subset."
)
@click.option("--files-from", type=click.File("rb"), help="Read more paths, one a line, from FILE.")
@click.option("--content-only", is_flag=True, help="Check children and text, but no attributes.")
@click.option("--stream", is_flag=True, help="Never hold a whole document in memory.")
@click.option(
    "--jobs", "-j", type=click.IntRange(min=1), help="Processes to use. [default: all cores]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")
@shared.format_option(*FORMATS)
@shared.dialect_option
@shared.catalog_option
@shared.root_option
@shared.limits_option
@shared.verbose_option
@shared.quiet_option
@connection_options
def command(
    paths: tuple[str, ...],
    dtd: str | None,
    files_from: BinaryIO | None,
    content_only: bool,
    stream: bool,
    jobs: int | None,
    scheduler: str | None,
    format: str,
    dialect: str,
    catalogs: tuple[str, ...],
    root: str | None,
    limits: Limits,
    verbose: bool,
    quiet: bool,
    **connection: Any,
) -> None:
    """Validate files, folders, or standard input (-)."""
    if not paths and files_from is None:
        raise click.UsageError("name a file or a folder to validate, or - for standard input")
    options = Options(dialect, catalogs, root, limits, content_only, stream)
    files = expand(chain(paths, _listed(files_from or ())), DOCUMENT_SUFFIXES)
    reports = accounted(
        (Job(path, dtd) for path in files), engine_for(options, jobs, **connection).validate
    )
    sys.exit(write_reports(reports, format, verbose, quiet))


def _listed(lines: Iterable[bytes]) -> Iterator[str]:
    return filter(None, (os.fsdecode(line.rstrip(b"\r\n")) for line in lines))
