"""The server's settings: those of its command line, with an editor's on top."""

import os
import posixpath
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cmvalid.base.limits import Limits, parse_settings
from cmvalid.base.selection import ConfigError
from cmvalid.base.wording import listing, nearest, quoted
from cmvalid.engine.options import Options
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.locations import name_of, path_of

SECTION = "cmvalid"

_CONNECTION = {
    "server": "server",
    "tls": "tls",
    "tlsCa": "tls_ca",
    "tlsCert": "tls_cert",
    "tlsKey": "tls_key",
    "tlsServerName": "tls_server_name",
    "token": "token",
    "tokenFile": "token_file",
    "timeout": "timeout",
}
# VS Code's extension and its client library keep settings of their own in the same section.
_OF_THE_CLIENT = ("program", "trace")


@dataclass(frozen=True, slots=True)
class Settings:
    """They go before those of a settings file. `connection` holds `--server` and its options."""

    options: Options = field(default_factory=Options)
    xinclude: bool = False
    connection: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def overridden(self, given: Mapping[str, Any], folder: str) -> "Settings":
        """With an editor's settings, whose paths start from `folder`. Raises ConfigError."""
        read, options = _read(given, folder), self.options
        options = options._replace(
            dialect=read.get("dialect", options.dialect),
            catalogs=read.get("catalogs", ()) + options.catalogs,
            search_path=read.get("path", ()) + options.search_path,
            limits=replace(options.limits, **read.get("limits", {})),
        )
        connection = {name: read[key] for key, name in _CONNECTION.items() if key in read}
        xinclude = read.get("xinclude", self.xinclude)
        return Settings(options, xinclude, {**self.connection, **connection})


def own_section(sent: object, bare: bool) -> Mapping[str, Any] | None:
    """Our settings among those that an editor sent. If they may be `bare`, all of them can be."""
    if not isinstance(sent, dict):
        return None
    section = sent.get(SECTION, sent if bare else None)
    return section if isinstance(section, dict) else None


def _read(given: Mapping[str, Any], folder: str) -> dict[str, Any]:
    def file(value: Any) -> str:
        written = os.path.expanduser(path_of(_of_type(value, str, "text")))  # noqa: PTH111
        return name_of(os.path.normpath(posixpath.join(folder, written)))

    def catalog(value: Any) -> str:
        if not os.path.isfile(file(value)):  # noqa: PTH113 - false for an impossible name too
            raise ValueError(f"there is no file {file(value)}")
        return file(value)

    readers: dict[str, Callable[[Any], Any]] = {
        "catalogs": lambda value: tuple(map(catalog, _of_type(value, list, "a list of files"))),
        "path": lambda value: tuple(map(file, _of_type(value, list, "a list of folders"))),
        "dialect": _dialect,
        "limits": _limits,
        "timeout": lambda value: _of_type(value, int | float, "a number of seconds"),
        **dict.fromkeys(("xinclude", "tls"), lambda value: _of_type(value, bool, "true or false")),
        **dict.fromkeys(("server", "token", "tlsServerName"), lambda it: _of_type(it, str, "text")),
        **dict.fromkeys(("tlsCa", "tlsCert", "tlsKey", "tokenFile"), file),
    }
    read = {}
    for key, value in given.items():
        if key in _OF_THE_CLIENT or value in (None, "", [], {}):
            continue
        try:
            if key not in readers:
                meant, known = nearest(key, readers), listing(list(readers), "and", len(readers))
                hint = f"did you mean {meant}?" if meant else f"the settings are {known}"
                raise ValueError(f"there is no such setting; {hint}")
            read[key] = readers[key](value)
        except ValueError as fault:
            raise ConfigError(f"the editor's setting {SECTION}.{key}: {fault}") from None
    return read


def _of_type(value: Any, wanted: Any, description: str) -> Any:
    if not isinstance(value, wanted):
        raise ValueError(f"expected {description}")
    return value


def _dialect(value: Any) -> str:
    if value not in list(Dialect):
        raise ValueError(f"{quoted(str(value))} is not known; write {listing(list(Dialect))}")
    return str(value)


def _limits(value: Any) -> dict[str, int]:
    table = _of_type(value, dict, 'a table, such as {"findings": 500}')
    return parse_settings((f"{name}={number}" for name, number in table.items()), Limits)
