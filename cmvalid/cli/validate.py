"""`cmvalid validate`."""

import codecs
import io
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import click

from cmvalid.base.wording import listing
from cmvalid.cli.interrupts import accounted
from cmvalid.cli.output import FORMATS, write_reports
from cmvalid.cli.progress import with_progress
from cmvalid.cli.settings import Settings, include_option, reading_options, rule_options
from cmvalid.engine.interface import Engine, Unavailable
from cmvalid.engine.options import Input, Options
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.launch.options import Failure
from cmvalid.local.inputs import DOCUMENT_SUFFIXES
from cmvalid.report.text import plain

_SUFFIXES_SHOWN = 8
_SWITCHES = ("well_formed", "xinclude", "ignore_internal_subset")


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(allow_dash=True, readable=False))
@click.option(
    "--dtd", type=click.Path(readable=False), help="Use this file as the external subset."
)
@click.option("--files-from", type=click.File("rb"), help="Read more paths, one a line, from FILE.")
@include_option
@click.option(
    "--xinclude/--no-xinclude",
    default=None,
    help="Check documents with their XIncludes carried out.",
)
@click.option(
    "--well-formed/--no-well-formed",
    default=None,
    help="Check syntax and entities, but not validity.",
)
@click.option(
    "--ignore-internal-subset/--no-ignore-internal-subset",
    default=None,
    help="With --dtd: take only entities from a document's own subset.",
)
@click.option("--content-only", is_flag=True, help="Check children and text, but no attributes.")
@click.option("--stream", is_flag=True, help="Never hold a whole document in memory.")
@click.option(
    "--jobs", "-j", type=click.IntRange(min=1), help="Processes to use. [default: all cores]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")
@rule_options
@shared.format_option(*FORMATS)
@reading_options
@shared.verbose_option
@shared.quiet_option
@connection_options
def command(
    paths: tuple[str, ...],
    dtd: str | None,
    files_from: io.BufferedReader | None,
    content_only: bool,
    stream: bool,
    jobs: int | None,
    scheduler: str | None,
    format: str,
    verbose: bool,
    quiet: bool,
    **arguments: Any,
) -> None:
    """Validate files, folders, or standard input (-)."""
    if not paths and files_from is None:
        raise click.UsageError("name a file or a folder to validate, or - for standard input")
    settings = Settings(arguments)
    options = settings.options._replace(limits=settings.limits)
    switches = {name: arguments.pop(name) for name in _SWITCHES}
    checks = settings.config.checks._replace(
        content_only=content_only,
        stream=stream,
        rules=settings.rules,
        **{name: flag for name, flag in switches.items() if flag is not None},
    )
    if checks.ignore_internal_subset and not (dtd or settings.config.dtds):
        raise click.UsageError("--ignore-internal-subset needs the DTD to enforce: give --dtd FILE")
    if scheduler and arguments["server"]:
        raise click.UsageError("choose either --scheduler or --server")
    search = settings.search(DOCUMENT_SUFFIXES, documents=True)
    files = search.files(chain(paths, _listed(files_from) if files_from else ()))
    engine = _cluster(scheduler, options) if scheduler else engine_for(options, jobs, **arguments)
    documents = (Input(path, dtd or settings.dtd_for(path)) for path in files)
    reports = accounted(documents, partial(engine.validate_many, checks=checks))
    if sys.stderr.isatty() and not quiet and (format == "text" or not sys.stdout.isatty()):
        again = settings.search(DOCUMENT_SUFFIXES, documents=True).files(paths)
        reports = with_progress(reports, lambda: None if files_from else sum(1 for _ in again))
    status = write_reports(reports, format, verbose, quiet)
    if format == "text" and not quiet and search.passed_over:
        sys.stdout.write(_passed_over(search.passed_over))
    sys.exit(status)


def _passed_over(suffixes: Counter[str]) -> str:
    total = suffixes.total()
    kinds = [
        f"{count:,} {suffix or 'without a suffix'}" for suffix, count in suffixes.most_common()
    ]
    kinds[_SUFFIXES_SHOWN:] = ["others"] * (len(kinds) > _SUFFIXES_SHOWN)
    shown = plain(listing(kinds, "and", len(kinds)))
    files, them = ("1 file", "it") if total == 1 else (f"{total:,} files", "them")
    return f"{files} passed over: {shown}; --include PATTERN adds {them}\n"


def _cluster(address: str, options: Options) -> Engine:
    try:
        from cmvalid.local.cluster import ClusterEngine
    except ModuleNotFoundError:
        raise Failure(
            '--scheduler needs the dask extra: pip install ".[dask]" in the clone'
        ) from None
    try:
        return ClusterEngine(address, options)
    except Unavailable as fault:
        raise Failure(str(fault)) from None


def _listed(file: io.BufferedReader) -> Iterator[str]:
    """Read as it is needed, since the list may have millions of lines."""
    is_utf_16 = file.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    encoding, errors = ("utf-16", "replace") if is_utf_16 else ("utf-8-sig", "surrogateescape")
    for line in io.TextIOWrapper(file, encoding, errors):
        if "\0" in line:
            raise Failure("the list of files must be text with one path a line, and has a NUL")
        if line.strip():
            yield line.removesuffix("\n")
