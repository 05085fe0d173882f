"""The options that `lint`, `validate` and `diff` combine with a project's settings."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cmvalid.base.diagnostics import Code
from cmvalid.base.selection import ConfigError, rule_codes
from cmvalid.engine.options import STANDARD_INPUT, Options
from cmvalid.launch import options as shared
from cmvalid.launch.options import Command, Failure
from cmvalid.local.disk import DiskFiles
from cmvalid.local.inputs import FolderSearch
from cmvalid.local.patterns import matches, parts_below
from cmvalid.local.settings import Config, find_config, read_config
from cmvalid.report.places import from_here
from cmvalid.report.text import plain
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import name_of


def complete_code(_: click.Context, __: click.Parameter, typed: str) -> list[str]:
    before, comma, last = typed.rpartition(",")
    return [before + comma + code for code in Code if code.startswith(last)]


def _codes(_: click.Context, option: click.Parameter, values: Sequence[str]) -> frozenset[str]:
    names = [name for value in values for name in value.replace(",", " ").split()]
    try:
        return rule_codes(names, adjustable=option.name == "ignore")
    except ConfigError as fault:
        raise click.BadParameter(plain(str(fault))) from None


def _stacked(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_codes_option = partial(
    click.option, multiple=True, metavar="CODES", callback=_codes, shell_complete=complete_code
)
rule_options = _stacked(
    _codes_option("--select", help="Report only these rules, with commas between. Repeatable."),
    _codes_option("--ignore", help="Do not report these rules. Repeatable."),
    click.option("--strict", is_flag=True, help="Treat warnings as errors."),
)
include_option = click.option(
    "--include",
    multiple=True,
    metavar="PATTERN",
    help="In a folder, also check the files that match, as '*.conf' does. Repeatable.",
)
reading_options = _stacked(
    shared.dialect_option,
    shared.catalog_option,
    shared.path_option,
    shared.encoding_option,
    shared.root_option,
    shared.limits_option,
    click.option(
        "--config",
        type=click.Path(readable=False),
        help="Take the settings from this file. [default: the nearest from the current folder]",
    ),
    click.option("--no-config", is_flag=True, help="Read no settings file."),
)


class Settings:
    """Takes the values of `reading_options` and `rule_options` out of a command's arguments.

    `options` leave room for findings that `rules` will drop, and `limits` are the user's own.
    """

    def __init__(self, arguments: dict[str, Any]) -> None:
        root, dialect = arguments.pop("root"), arguments.pop("dialect")
        self.config = config = _config(arguments.pop("config"), arguments.pop("no_config"), root)
        self.limits = arguments.pop("limits")
        self.rules = config.rules.overridden(
            arguments.pop("select", frozenset()),
            arguments.pop("ignore", frozenset()),
            arguments.pop("strict", False),
        )
        if click.get_current_context().get_parameter_source("dialect") is ParameterSource.DEFAULT:
            dialect = str(config.dialect)
        catalogs = (*arguments.pop("catalogs"), *config.catalogs)
        search_path = (*arguments.pop("search_path"), *config.search_path)
        encoding = arguments.pop("encoding") or config.encoding
        self.options = Options(
            dialect, catalogs, root, self.rules.widened(self.limits), search_path, encoding
        )
        self._include = [each.replace("\\", "/") for each in arguments.pop("include", ())]

    def search(self, suffixes: tuple[str, ...], documents: bool = False) -> FolderSearch:
        """The patterns of `include` and `dtd` in the settings are for `documents` alone."""
        config, patterns = self.config, self._include

        def include(file: str, folder: str) -> bool:
            starts = [parts_below(top, file) for top in (folder, ".")] if patterns else []
            by_flag = (matches(pattern, parts) for pattern in patterns for parts in starts)
            return any(by_flag) or (documents and config.includes(file))

        return FolderSearch(suffixes, include, config.excludes)

    def dtd_for(self, path: str) -> str | None:
        return None if path == STANDARD_INPUT else self.config.dtd_for(path)


def _config(path: str | None, none: bool, root: str | None) -> Config:
    if path and none:
        raise click.UsageError("choose either --config or --no-config")
    try:
        config = Config() if none else read_config(path) if path else find_config(Path.cwd())
    except ConfigError as fault:
        raise Failure(plain(str(fault))) from None
    if root is not None and config.path and not path:
        _confine(config, root)
    catalogs = tuple(name_of(from_here(catalog)) for catalog in config.catalogs)
    dtds = tuple((pattern, name_of(from_here(dtd))) for pattern, dtd in config.dtds)
    search_path = tuple(name_of(from_here(folder)) for folder in config.search_path)
    return config._replace(catalogs=catalogs, dtds=dtds, search_path=search_path)


def _confine(config: Config, root: str) -> None:
    """Settings that the user did not name may come with the untrusted files."""
    for name in (*config.catalogs, *(dtd for _, dtd in config.dtds)):
        try:
            DiskFiles(root).open(name).close()
        except Unreadable as reason:
            raise Failure(plain(f"{config.path}: cannot read {name}: {reason}")) from None
