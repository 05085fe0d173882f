"""The `cmvalid` command."""

import gc
import io
import os
import sys
from importlib import import_module

import click

from cmvalid import __version__

_COMMANDS = ("check", "explain", "match", "lint", "validate", "diff", "bundle", "automaton", "rule")
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_EXIT_CLOSED_PIPE = 141
_EXIT_INTERRUPTED = 130


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"cmvalid.cli.{cmd_name}").command
        command.name = cmd_name
        return command

    def invoke(self, ctx: click.Context) -> object:
        """Click would exit with 1 on these, which here means that errors were found."""
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(_EXIT_CLOSED_PIPE)
        except KeyboardInterrupt:
            ctx.exit(_EXIT_INTERRUPTED)
        except OSError as fault:
            click.echo(f"Error: {fault}", err=True)
            ctx.exit(2)


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from lxml import etree

        from cmvalid.dtd.short_cuts import compiled_class
        from cmvalid.validate.compiled import walk_class

        walk = "compiled walk in use" if walk_class() else "pure Python: compiled walk not in use"
        if walk_class() and not compiled_class():
            walk += ", but not the compiled DTD reader"
        click.echo(f"cmvalid {__version__} ({walk}; lxml {etree.__version__})")
        ctx.exit()


@click.group("cmvalid", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and whether the compiled walk is in use.",
)
def cli() -> None:
    """Check content models, lint DTDs and validate XML and SGML documents.

    Exit status: 0 no errors, 1 errors found, 2 something could not be checked.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A DTD is many small objects that live until the end, so searching them for cycles is waste.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        cli(prog_name="cmvalid")
    finally:
        gc.freeze()
