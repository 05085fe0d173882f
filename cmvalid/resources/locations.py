"""System identifiers as people write them, turned into file names. No file is touched."""

import os
import posixpath
import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from cmvalid.base.patterns import lazy_pattern

StrPath = str | os.PathLike[str]

DECLARATION_SUFFIXES = (".dtd", ".mod", ".ent")

# One letter before the colon is a Windows drive.
_SCHEME = lazy_pattern(r"[A-Za-z][A-Za-z0-9+.-]+:")
_FILE_URL = lazy_pattern(
    r"file:(?://(?:localhost)?(?=/)|//(?=[A-Za-z]:/))?(?:/(?=[A-Za-z][:|]/))?", re.IGNORECASE
)
_DRIVE = lazy_pattern("[A-Za-z][:|](?=/)")
_SHARE = lazy_pattern("//[^/]+/[^/]+")
_ON_WINDOWS = os.name == "nt"


class Url(str):
    """A location on another machine. Any other string is a path, whatever it looks like."""

    __slots__ = ()


class ExternalId(NamedTuple):
    """The PUBLIC and SYSTEM literals with which a DTD or a document names another file."""

    public: str | None = None
    system: str | None = None

    def __str__(self) -> str:
        literals = " ".join(f'"{part}"' for part in self if part is not None)
        return f"{'SYSTEM' if self.public is None else 'PUBLIC'} {literals}".rstrip()


def name_of(path: StrPath) -> str:
    """A path in the form that the core works with."""
    name = os.fspath(path)
    return name if os.sep == "/" else name.replace(os.sep, "/")


def path_of(argument: StrPath) -> str:
    """The path that a user means by a path or a `file:` URL."""
    name = name_of(argument)
    return file_names(name, "")[0] if _FILE_URL.match(name) and name[5:6] == "/" else name


def folder_of(name: str) -> str:
    """With its slash, if it has one."""
    return name[: name.rfind("/") + 1]


def join(base: str, reference: str, windows: bool = _ON_WINDOWS) -> str:
    """Resolve a reference against the file that holds it, by RFC 3986, section 5.

    The result keeps its percent escapes. It ends in a slash if it names a folder. A backslash
    counts as a slash. On Windows `//host/share` is remote, unless the base is on that share.
    """
    path = reference.replace("\\", "/")
    if file_url := _FILE_URL.match(path):
        path = path[file_url.end() :]
        has_host = file_url[0].lower() == "file:" and path.startswith("//")
    elif _SCHEME.match(path):
        return Url(reference)
    elif isinstance(base, Url):
        return Url(folder_of(base) + path)
    else:
        has_host = reference.startswith("\\\\")
    anchor = _anchor(base, windows)
    if path.startswith("//"):
        if windows and anchor and f"{path}/".startswith(f"{anchor}/"):
            return normalised(path, windows)
        return Url(path) if windows or has_host else normalised("/" + path.lstrip("/"), windows)
    if _DRIVE.match(path):
        path = f"{path[0]}:{path[2:]}"
    elif path.startswith("/"):
        path = anchor + path
    else:
        path = folder_of(base) + path if path else base
    return normalised(path, windows)


def normalised(path: str, windows: bool = _ON_WINDOWS) -> str:
    """Without `.` and `..`, which cannot lead off a drive or a share."""
    anchor = _anchor(path, windows)
    rest = path[len(anchor) :]
    name = anchor + posixpath.normpath(rest) if rest else path
    is_folder = rest.rpartition("/")[2] in ("", ".", "..") and bool(rest)
    return f"{name.removesuffix('/')}/" if is_folder else name


def _anchor(path: str, windows: bool) -> str:
    found = _DRIVE.match(path) or (_SHARE.match(path) if windows else None)
    return found[0] if found else ""


@lru_cache(maxsize=1024, typed=True)
def file_names(reference: str, base: str) -> tuple[str, ...]:
    """What a reference may mean: with percent escapes undone, as written, or as a plain path."""
    as_written = join(base, reference)
    if not isinstance(as_written, Url):
        escaped = join(base.replace("%", "%25"), reference)
        return tuple(dict.fromkeys([unescaped(escaped), as_written]))
    if _SCHEME.match(reference) and "/" in reference and "//" not in reference:
        return as_written, join(base, f"./{reference}")  # A folder may have a colon in its name.
    return (as_written,)


def unescaped(location: str) -> str:
    """The file that a joined reference names. Escapes cannot make a path leave for a share."""
    if isinstance(location, Url):
        return location
    name = unquote(location, errors="surrogateescape")
    leaves = name.replace("\\", "/").startswith("//") and not location.startswith("//")
    return Url(name) if leaves else normalised(name)
