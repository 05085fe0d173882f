"""Options that several commands share."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from cmvalid.base.limits import Limits, parse_settings
from cmvalid.model.syntax.dialects import Dialect

Command = TypeVar("Command", bound=Callable[..., Any])


class Failure(click.ClickException):
    """Something could not be checked."""

    exit_code = 2


def format_option(*formats: str) -> Callable[[Command], Command]:
    return click.option(
        "--format", type=click.Choice(formats), default=formats[0], help="How to write the results."
    )


def _limits(_: click.Context, __: click.Parameter, settings: Sequence[str]) -> Limits:
    try:
        return Limits(**parse_settings(settings, Limits))
    except ValueError as fault:
        raise click.BadParameter(str(fault)) from None


def _folders(_: click.Context, __: click.Parameter, values: Sequence[str]) -> tuple[str, ...]:
    """As with xmllint, one value may list several."""
    lists = ([it] if os.path.isdir(it) else it.replace(os.pathsep, " ").split() for it in values)  # noqa: PTH112
    return tuple(folder.replace(os.sep, "/") for listed in lists for folder in listed)


def _codec(_: click.Context, __: click.Parameter, label: str | None) -> str:
    from cmvalid.resources.charsets import checked_codec

    try:
        return checked_codec(label)
    except ValueError as fault:
        raise click.BadParameter(str(fault)) from None


class _PathOrFileUrl(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from cmvalid.resources.locations import path_of

        return super().convert(path_of(value), param, ctx)


dialect_option = click.option(
    "--dialect",
    type=click.Choice([dialect.value for dialect in Dialect]),
    default=Dialect.AUTO.value,
    help="auto takes a DTD for SGML only on firm evidence.",
)
catalog_option = click.option(
    "--catalog",
    "catalogs",
    multiple=True,
    type=_PathOrFileUrl(exists=True, dir_okay=False),
    help="An XML or SGML catalog that maps identifiers to files. Repeatable.",
)
path_option = click.option(
    "--path",
    "search_path",
    multiple=True,
    metavar="DIR",
    type=click.Path(),
    callback=_folders,
    help="Look here, by its file name, for a DTD or entity that is not found. Repeatable.",
)
encoding_option = click.option(
    "--encoding",
    metavar="NAME",
    callback=_codec,
    help="The encoding of the files that state none.",
)
root_option = click.option(
    "--root",
    type=click.Path(exists=True, file_okay=False),
    help="Read no file outside this folder, except the system's DTDs.",
)
limits_option = click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="NAME=N",
    callback=_limits,
    help="Change a limit, as in --limit findings=500. Repeatable.",
)
verbose_option = click.option("--verbose", "-v", is_flag=True, help="Add the theory to findings.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Print errors and nothing else.")
