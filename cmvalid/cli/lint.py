"""`cmvalid lint`."""

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cmvalid.base.diagnostics import Code, Diagnostic, Report
from cmvalid.base.selection import capped, with_room_for_findings
from cmvalid.cli.output import FORMATS, wants_colour, write_reports
from cmvalid.cli.settings import Settings, include_option, reading_options, rule_options
from cmvalid.engine.options import Input, Options, shown_name
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.launch.options import Failure
from cmvalid.local.inputs import DTD_SUFFIXES
from cmvalid.local.modules import without_modules
from cmvalid.report.folding import FoldedNotes
from cmvalid.report.text import plain
from cmvalid.resources.locations import name_of

if TYPE_CHECKING:
    from cmvalid.local.fixing import EditedFile, Fixes
    from cmvalid.local.siblings import Siblings


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(allow_dash=True, readable=False))
@click.option("--fix", is_flag=True, help="Rewrite the models that can be mended safely.")
@click.option("--diff", is_flag=True, help="Print those edits as a patch; findings go to stderr.")
@click.option(
    "--start",
    multiple=True,
    metavar="ELEMENT",
    help="Warn of elements that cannot be reached from this one. Repeatable.",
)
@include_option
@rule_options
@shared.format_option(*FORMATS)
@reading_options
@shared.verbose_option
@shared.quiet_option
@connection_options
def command(
    paths: tuple[str, ...],
    fix: bool,
    diff: bool,
    start: tuple[str, ...],
    format: str,
    verbose: bool,
    quiet: bool,
    **arguments: Any,
) -> None:
    """Lint DTDs, folders of them, the DTD that a document declares, or a catalog."""
    if not paths:
        raise click.UsageError("name a DTD, a document or a folder to lint")
    if diff and format != "text":
        raise click.UsageError("--diff prints a patch, so it cannot be combined with --format")
    settings = Settings(arguments)
    start = start or settings.config.start
    asked_for = verbose or Code.STRONGLY_AMBIGUOUS_MODEL in settings.rules.select
    folded = FoldedNotes(enabled=format == "text" and not asked_for)

    def new_pass(over: Sequence[str]) -> _Pass:
        return _Pass(settings, over, arguments, start, fix or diff, folded)

    first = new_pass(paths)
    lint = first.take if fix or format == "text" else first.lint
    reports: Iterable[Report] = map(lint, first.files)
    if fix:
        reports = _mended(list(reports), first, new_pass, quiet)
    elif format == "text":
        reports = map(_with_hints, reports)
    shown = (capped(folded.without_notes(report), settings.limits) for report in reports)
    with redirect_stdout(sys.stderr if diff else sys.stdout):
        status = write_reports(shown, format, verbose, quiet, folded.line)
    for file in first.fixes.files if diff else ():
        _write_patch(file)
    sys.exit(status)


class _Pass:
    """Lints files as they are now, and gathers the fixes that may be written.

    It remembers what it has read, so writing the fixes calls for a new pass.
    """

    def __init__(
        self,
        settings: Settings,
        paths: Sequence[str],
        connection: dict[str, Any],
        start: Sequence[str],
        edits: bool,
        folded: FoldedNotes,
    ) -> None:
        self._roomy = settings.options._replace(limits=with_room_for_findings(settings.limits))
        self._options = self._roomy if edits else settings.options
        self._engine = cache(partial(engine_for, **connection))
        self._rules = settings.rules
        self._start = start
        self._folded = folded
        # In a folder, a module is checked through the DTD that loads it.
        found = list(settings.search(DTD_SUFFIXES).files(paths))
        self.files = without_modules(found, set(map(name_of, paths)), self._engine(self._options))

    def lint(self, path: str) -> Report:
        report = self._lint(path, self._options)
        if self._options != self._roomy and self._folded.crowd(report):
            report = self._lint(path, self._roomy)
        if not any(found.fix for found in report.diagnostics):
            return report
        return self._siblings.reviewed(path, report)

    def take(self, path: str) -> Report:
        """Lint, and gather the fixes. The report tells of each that cannot be written here."""
        report = self.lint(path)
        return self.fixes.take(report) if any(it.fix for it in report.diagnostics) else report

    def _lint(self, path: str, options: Options) -> Report:
        report = self._engine(options).lint(Input(path), self._start)
        return self._rules.apply(replace(report, path=shown_name(path)), options.limits, lint=True)

    @cached_property
    def fixes(self) -> "Fixes":
        from cmvalid.local.fixing import Fixes

        return Fixes(self._options.root, self._options.limits, self._options.encoding)

    @cached_property
    def _siblings(self) -> "Siblings":
        from cmvalid.local.siblings import Siblings

        return Siblings(self.files, self._roomy)


def _mended(
    reports: list[Report], first: _Pass, new_pass: Callable[[Sequence[str]], _Pass], quiet: bool
) -> Iterable[Report]:
    """Write the fixes, and give what is left."""
    from cmvalid.local.fixing import unwritten
    from cmvalid.local.replacing import NotRestored

    fixes = first.fixes
    if not fixes:
        return reports
    try:
        fixes.write()
    except NotRestored as fault:
        raise Failure(plain(str(fault))) from None
    except OSError as fault:
        return [unwritten(report, fault) for report in reports]
    if not quiet:
        models = f"{len(fixes):,} model{'s' * (len(fixes) != 1)}"
        click.echo(plain(f"fixed {models} in {', '.join(it.name for it in fixes.files)}"), err=True)
    second = new_pass(first.files)
    return (
        second.take(path) if report.diagnostics and Path(path).is_file() else report
        for path, report in zip(first.files, reports, strict=True)
    )


def _with_hints(report: Report) -> Report:
    def hinted(found: Diagnostic) -> Diagnostic:
        if not (found.fix and found.fix.edits):
            return found
        message = f"{found.fix.message}; run with --fix"
        return replace(found, fix=replace(found.fix, message=message))

    return replace(report, diagnostics=tuple(map(hinted, report.diagnostics)))


def _write_patch(file: "EditedFile") -> None:
    from cmvalid.report.patch import patch, readable_patch

    data = file.data_with(file.edits)
    if sys.stdout.isatty() or b"\0" in data:  # No patch program reads UTF-16.
        text = file.text_with(file.edits)
        sys.stdout.writelines(readable_patch(file.name, file.source.text, text, wants_colour()))
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(patch(file.name, file.data, data))
