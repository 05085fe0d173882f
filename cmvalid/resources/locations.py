"""System identifiers as people write them, turned into file names. No file is touched."""

import os
import posixpath
import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

StrPath = str | os.PathLike[str]

# One letter before the colon is a Windows drive.
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:")
_FILE_URL = re.compile(r"file:(?://(?:localhost)?(?=/))?(?:/(?=[A-Za-z]:/))?", re.IGNORECASE)
_ROOTED = re.compile("/|[A-Za-z]:/")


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


def is_remote(name: str) -> bool:
    """A URL, or a Windows share."""
    return bool(_SCHEME.match(name)) or name.startswith("//")


def join(base: str, reference: str) -> str:
    """Resolve a reference against the file that holds it. A final slash is kept."""
    path = reference.replace("\\", "/")
    if file_url := _FILE_URL.match(path):
        path = path[file_url.end() :]
    if is_remote(path):
        return reference if _SCHEME.match(path) else path
    if not _ROOTED.match(path):
        path = posixpath.join(posixpath.dirname(base), path)
    if is_remote(base) and is_remote(path):
        return path
    name = posixpath.normpath(path) + ("/" if path.endswith("/") else "")
    # A folder named like a URL scheme is still a folder.
    return f"./{name}" if _SCHEME.match(name) else name


@lru_cache(maxsize=1024)
def file_names(reference: str, base: str) -> tuple[str, ...]:
    """The files that a reference may mean: with percent escapes undone, or as written."""
    if is_remote(as_written := join(base, reference)):
        return (as_written,)
    return tuple(dict.fromkeys([join(base, unquote(reference)), as_written]))
