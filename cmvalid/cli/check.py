"""`cmvalid check`."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import click

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Report, Span, Status, error
from cmvalid.base.limits import Limits
from cmvalid.base.source import Source
from cmvalid.cli.output import FORMATS, exit_status, wants_colour, write_reports
from cmvalid.engine.interface import Engine
from cmvalid.engine.options import Options, shown_name
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.launch.options import Failure
from cmvalid.model.results.check import MODEL_FILE, Analysis
from cmvalid.report.models import analysis_text, models_json
from cmvalid.report.text import plain


class _Batch(NamedTuple):
    """The models of the command line or of one list, or why the list cannot be read."""

    name: str
    analyses: Iterator[Analysis] | Failure


@click.command()
@click.argument("models", nargs=-1)
@click.option(
    "--from",
    "lists",
    multiple=True,
    metavar="FILE",
    help="Read models, one a line, from FILE, or from standard input (-). Repeatable.",
)
@shared.format_option(*FORMATS)
@shared.dialect_option
@shared.limits_option
@shared.verbose_option
@shared.quiet_option
@connection_options
def command(
    models: tuple[str, ...],
    lists: tuple[str, ...],
    format: str,
    dialect: str,
    limits: Limits,
    verbose: bool,
    quiet: bool,
    **connection: Any,
) -> None:
    """Check content models, such as '(title,para+)', for determinism and ambiguity."""
    if not models and not lists:
        raise click.UsageError("give a model in quotes, such as '(a,b)', or --from FILE")
    engine = engine_for(Options(dialect, limits=limits), **connection)
    batches = _batches(models, lists, engine, limits)
    if format not in ("text", "json"):
        sys.exit(write_reports(map(_report, batches), format))
    statuses: set[Status] = set()

    def analyses() -> Iterator[Analysis]:
        for batch in batches:
            if isinstance(batch.analyses, Failure):
                batch.analyses.show()
                statuses.add(Status.UNCHECKED)
                continue
            for analysis in batch.analyses:
                statuses.add(analysis.status)
                yield analysis

    if format == "json":
        sys.stdout.writelines(models_json(analyses()))
    else:
        colour = wants_colour()
        sys.stdout.writelines(analysis_text(each, colour, verbose, quiet) for each in analyses())
    sys.exit(exit_status(statuses))


def _batches(
    models: Sequence[str], lists: Sequence[str], engine: Engine, limits: Limits
) -> Iterator[_Batch]:
    if models:
        yield _Batch(MODEL_FILE, map(engine.check, models))
    for path in lists:
        name = shown_name(path)
        try:
            yield _Batch(name, _listed(_read(path, name, limits), engine))
        except Failure as failure:
            yield _Batch(name, failure)


def _report(batch: _Batch) -> Report:
    name, analyses = batch
    if isinstance(analyses, Failure):
        return Report(name, (error(Code.UNREADABLE_FILE, analyses.message, Span(name)),))
    return Report(name, tuple(found for each in analyses for found in each.diagnostics))


def _read(path: str, name: str, limits: Limits) -> Source:
    from cmvalid.resources.decoding import decode

    try:
        with click.open_file(path, "rb") as file:
            data = bytearray()
            while len(data) <= limits.file_size and (chunk := file.read(1 << 20)):
                data += chunk
    except OSError as fault:
        raise Failure(plain(f"cannot read {name}: {str(fault.strerror).lower()}")) from None
    if len(data) > limits.file_size:
        raise Failure(plain(f"{name} is {limits.exceeded('file_size')} (--limit file-size=N)"))
    try:
        source = decode(bytes(data), name)
    except DiagnosticError as fault:
        found = fault.diagnostic
        place = f"{name}:{found.line}:{found.column}"
        raise Failure(plain(f"{place}: {found.message}; save it as UTF-8")) from None
    if not source.text.strip():
        raise Failure(plain(f"{name} holds no model"))
    return source


def _listed(source: Source, engine: Engine) -> Iterator[Analysis]:
    start = 0
    for line in source.text.split("\n"):
        if line.strip():
            analysis = engine.check(line.strip(" \t"))
            offset = start + len(line) - len(line.lstrip(" \t"))
            moved = tuple(_moved(found, source, offset) for found in analysis.diagnostics)
            yield replace(analysis, diagnostics=moved)
        start += len(line) + 1


def _moved(found: Diagnostic, source: Source, offset: int) -> Diagnostic:
    """A finding in a model of one line, at its place in the list."""

    def in_list(span: Span) -> Span:
        return source.span(offset + span.column - 1, offset + span.end_column - 1)

    related = tuple(replace(other, span=in_list(other.span)) for other in found.related)
    return replace(found, span=in_list(found.span), related=related)
