"""A project's settings, from cmvalid.toml or the [tool.cmvalid] table of pyproject.toml.

docs/configuration.md describes the format, which is public.
"""

import os
import posixpath
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from cmvalid.base.diagnostics import DiagnosticError, Severity
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.selection import ConfigError, Rules, rule_codes
from cmvalid.base.wording import listing, nearest, quoted
from cmvalid.local.disk import DiskFiles
from cmvalid.local.patterns import matches, names_file, parts_below
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.charsets import checked_codec
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import Files, Unreadable
from cmvalid.resources.locations import StrPath, name_of, path_of
from cmvalid.validate.checks import Checks

__all__ = ["CONFIG_NAMES", "Config", "ConfigError", "Rules", "find_config", "read_config"]

CONFIG_NAMES = ("cmvalid.toml", "pyproject.toml")
FORMAT_VERSION = 1
_MAY_HOLD_OUR_TABLE = lazy_pattern(
    r"(?m)^\W*tool\W+cmvalid\W*[.=\]]|^\W*tool\W*\](?s:.*)^\W*cmvalid\W*[.=]|^\W*tool\W*="
)


class Config(NamedTuple):
    """`path` is the file that the settings come from, if any. All paths are absolute."""

    path: str | None = None
    catalogs: tuple[str, ...] = ()
    dialect: str = Dialect.AUTO
    dtds: tuple[tuple[str, str], ...] = ()
    """Pairs of a pattern and a DTD."""
    exclude: tuple[str, ...] = ()
    start: tuple[str, ...] = ()
    rules: Rules = Rules()
    search_path: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    xinclude: bool = False
    well_formed: bool = False
    ignore_internal_subset: bool = False
    encoding: str = ""

    @property
    def checks(self) -> Checks:
        return Checks(
            well_formed=self.well_formed,
            xinclude=self.xinclude,
            ignore_internal_subset=self.ignore_internal_subset,
            rules=self.rules,
        )

    def dtd_for(self, path: StrPath) -> str | None:
        """The DTD of the first pattern that matches, to stand in for the external subset."""
        parts = self._parts(path) if self.dtds else None
        return next((dtd for pattern, dtd in self.dtds if matches(pattern, parts)), None)

    def excludes(self, path: StrPath) -> bool:
        parts = self._parts(path) if self.exclude else None
        return any(matches(pattern, parts) for pattern in self.exclude)

    def includes(self, path: StrPath) -> bool:
        """Is it a document to check in a folder, whatever its suffix?"""
        parts = self._parts(path) if self.include or self.dtds else None
        by_dtd = (names_file(pattern, parts) for pattern, _ in self.dtds)
        return any(matches(pattern, parts) for pattern in self.include) or any(by_dtd)

    def _parts(self, path: StrPath) -> list[str] | None:
        assert self.path is not None
        return parts_below(posixpath.dirname(self.path), os.fspath(path))


def find_config(folder: StrPath, files: Files | None = None) -> Config:
    """The nearest settings in a folder or above it, or the defaults. Raises ConfigError."""
    start = Path(os.path.abspath(folder))  # noqa: PTH100 - links are kept, as in the user's paths
    for candidate in (each / name for each in (start, *start.parents) for name in CONFIG_NAMES):
        if os.path.lexists(candidate) and (config := _read(candidate, files)):
            return config
    return Config()


def read_config(path: StrPath, files: Files | None = None) -> Config:
    """Raises ConfigError."""
    config = _read(Path(os.path.abspath(path)), files)  # noqa: PTH100
    if config is None:
        raise ConfigError(f"{name_of(path)} has no [tool.cmvalid] table")
    return config


def _read(path: Path, files: Files | None) -> Config | None:
    name, shared = name_of(path), path.name == "pyproject.toml"
    try:
        text = decode((files or DiskFiles()).read(name), name, "latin-1" if shared else None).text
    except Unreadable as reason:
        raise ConfigError(f"cannot read {name}: {reason}") from None
    except DiagnosticError as fault:
        place = f"{name}:{fault.diagnostic.line}"
        raise ConfigError(f"{place}: the file is not UTF-8; save it as UTF-8") from None
    if shared and not ("cmvalid" in text and _MAY_HOLD_OUR_TABLE.search(text)):
        return None  # Someone else's file, which is not worth parsing and may be broken.
    import tomllib

    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as fault:
        raise ConfigError(f"{name}: not valid TOML: {fault}") from None
    tools = table.get("tool")
    if isinstance(tools, dict) and "cmvalid" in tools and (shared or len(table) == 1):
        table = tools["cmvalid"]
    elif shared:
        return None
    if not isinstance(table, dict):
        raise ConfigError(f"{name}: tool.cmvalid must be a table")
    return _config(table, path, text)


def _config(table: dict[str, Any], path: Path, text: str) -> Config:
    def file(value: Any) -> str:
        return name_of(os.path.normpath(path.parent / path_of(_text(value).replace("\\", "/"))))

    def catalog(value: str) -> str:
        if not os.path.isfile(file(value)):  # noqa: PTH113 - false for an impossible name too
            raise ConfigError(f"there is no file {file(value)}")
        return file(value)

    readers: dict[str, Callable[[Any], Any]] = {
        "version": _version,
        "catalogs": lambda value: tuple(map(catalog, _texts(value))),
        "dialect": lambda value: _one_of(value, list(Dialect)),
        "dtd": lambda value: tuple((_pattern(key), file(it)) for key, it in _table(value).items()),
        "exclude": lambda value: tuple(map(_pattern, _texts(value))),
        "start": _texts,
        "select": lambda value: rule_codes(_texts(value)),
        "ignore": lambda value: rule_codes(_texts(value), adjustable=True),
        "severity": _severities,
        "strict": _switch,
        "path": lambda value: tuple(map(file, _texts(value))),
        "include": lambda value: tuple(map(_pattern, _texts(value))),
        "xinclude": _switch,
        "well-formed": _switch,
        "ignore-internal-subset": _switch,
        "encoding": _codec,
    }
    read = {}
    # The version comes first, since a newer format may have settings that we do not know.
    for key in sorted(table, key=lambda key: key != "version"):
        try:
            if (known_as := key.replace("_", "-")) not in readers:
                meant = nearest(key, readers)
                known = f"the settings are {listing(list(readers), 'and', len(readers))}"
                hint = f"did you mean {meant}?" if meant else known
                raise ConfigError(f"there is no such setting; {hint}")
            read[known_as.replace("-", "_")] = readers[known_as](table[key])
        except ConfigError as fault:
            raise ConfigError(f"{name_of(path)}{_line_of(key, text)}: {key}: {fault}") from None
    rules = {
        key: read.pop(key) for key in ("select", "ignore", "severity", "strict") if key in read
    }
    read.pop("version", None)
    dtds, search_path = read.pop("dtd", ()), read.pop("path", ())
    return Config(name_of(path), dtds=dtds, rules=Rules(**rules), search_path=search_path, **read)


def _line_of(key: str, text: str) -> str:
    ours = max(text.find("[tool.cmvalid"), 0)
    setting = re.compile(rf"(?m)^[ \t\[\"']*(?:tool\.cmvalid\.)?{re.escape(key)}[\"' \t]*[=\].]")
    found = setting.search(text, ours)
    line = found and text.count("\n", 0, found.start()) + 1
    return f":{line}" if line else ""


def _version(value: Any) -> None:
    if type(value) is not int or value < 1:
        raise ConfigError(f"write a whole number, such as {FORMAT_VERSION}")
    if value > FORMAT_VERSION:
        raise ConfigError(
            f"the file is in format {value}, and this cmvalid reads up to {FORMAT_VERSION}; "
            "upgrade cmvalid"
        )


def _codec(value: Any) -> str:
    try:
        return checked_codec(_text(value))
    except ValueError as fault:
        raise ConfigError(str(fault)) from None


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise ConfigError(f"expected text in quotes, not {quoted(str(value))}")
    return value


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _pattern(value: str) -> str:
    pattern = _text(value).replace("\\", "/")
    if ".." in pattern.split("/"):
        raise ConfigError(
            f"{quoted(value)} can match nothing: patterns start at this file's folder"
        )
    return pattern


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ConfigError('expected a table of "name" = "value" lines')
    return value


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ConfigError("write true or false, without quotes")
    return value


def _one_of(value: Any, choices: list[str]) -> str:
    if value not in choices:
        meant = nearest(str(value), choices)
        hint = f"did you mean {meant}?" if meant else f"write {listing(choices)}"
        raise ConfigError(f"{quoted(str(value))} is not known; {hint}")
    return str(value)


def _severities(value: Any) -> dict[str, Severity]:
    rule_codes(_table(value), adjustable=True)
    return {code: Severity(_one_of(level, list(Severity))) for code, level in value.items()}
