"""`cmvalid lint`."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from cmvalid.base.diagnostics import Diagnostic, Report
from cmvalid.base.selection import capped, with_room_for_findings
from cmvalid.cli.output import FORMATS, wants_colour, write_reports
from cmvalid.cli.settings import Settings, include_option, reading_options, rule_options
from cmvalid.engine.options import Input, shown_name
from cmvalid.launch import options as shared
from cmvalid.launch.connection import connection_options, engine_for
from cmvalid.report.text import plain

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
    files = settings.dtd_files(paths)
    linter = _Linter(settings, files, arguments, start or settings.config.start, fix or diff)
    patches: dict[tuple[str, bytes], EditedFile] = {}

    def reports() -> Iterator[Report]:
        for path in files:
            report = linter.lint(path)
            if (fix or format == "text") and any(map(_has_edits, report.diagnostics)):
                fixes = linter.fixes(report)
                for file in fixes.files if diff else ():
                    patches[file.name, file.data_with(file.edits)] = file
                report = linter.mended(path, fixes, quiet) if fix else _with_hints(fixes.report)
            yield capped(report, settings.limits)

    with redirect_stdout(sys.stderr if diff else sys.stdout):
        status = write_reports(reports(), format, verbose, quiet)
    for (_, data), file in patches.items():
        _write_patch(file, data)
    sys.exit(status)


class _Linter:
    def __init__(
        self,
        settings: Settings,
        files: Sequence[str],
        connection: dict[str, Any],
        start: Sequence[str],
        edits: bool,
    ) -> None:
        options = settings.options
        limits = with_room_for_findings(options.limits) if edits else options.limits
        self._options = replace(options, limits=limits)
        self._connection = connection
        self._engine = engine_for(self._options, **connection)
        self._rules = settings.rules
        self._start = start
        self._files = files
        self._siblings: Siblings | None = None

    def lint(self, path: str) -> Report:
        report = replace(self._engine.lint(Input(path), self._start), path=shown_name(path))
        return self._rules.apply(report, self._options.limits, lint=True)

    def fixes(self, report: Report) -> "Fixes":
        from cmvalid.local.fixing import Fixes
        from cmvalid.local.siblings import Siblings

        self._siblings = self._siblings or Siblings(self._files, self._options)
        return Fixes(report, self._options.root, self._options.limits, self._siblings)

    def mended(self, path: str, fixes: "Fixes", quiet: bool) -> Report:
        """Write the fixes, and give what is left."""
        if not fixes.count:
            return fixes.report
        try:
            fixes.write()
        except OSError as fault:
            return fixes.unwritten(fault)
        if not quiet:
            models = f"{fixes.count:,} model{'s' * (fixes.count != 1)}"
            names = ", ".join(file.name for file in fixes.files)
            click.echo(plain(f"fixed {models} in {names}"), err=True)
        self._engine = engine_for(self._options, **self._connection)  # It remembers the old text.
        return self.fixes(self.lint(path)).report


def _has_edits(found: Diagnostic) -> bool:
    return bool(found.fix and found.fix.edits)


def _with_hints(report: Report) -> Report:
    def hinted(found: Diagnostic) -> Diagnostic:
        if not (found.fix and found.fix.edits):
            return found
        message = f"{found.fix.message}; run with --fix"
        return replace(found, fix=replace(found.fix, message=message))

    return Report(report.path, tuple(map(hinted, report.diagnostics)))


def _write_patch(file: "EditedFile", data: bytes) -> None:
    from cmvalid.report.patch import patch, readable_patch

    if sys.stdout.isatty() or b"\0" in data:  # No patch program reads UTF-16.
        text = file.text_with(file.edits)
        sys.stdout.writelines(readable_patch(file.name, file.source.text, text, wants_colour()))
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(patch(file.name, file.data, data))
