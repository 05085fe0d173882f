"""The local file system, for the commands and the Python API. The core never imports this."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from cmvalid.dtd.files import Unreadable
from cmvalid.dtd.locations import file_names
from cmvalid.limits import DEFAULT_LIMITS, Limits

StrPath = str | os.PathLike[str]

_XML_CATALOG = "/etc/xml/catalog"
_SGML_CATALOG = "/etc/sgml/catalog"
# Where system catalogs and their DTDs live. These stay readable under --root.
_SYSTEM_FOLDERS = ("/etc/xml", "/etc/sgml", "/usr/share/xml", "/usr/share/sgml")


class DiskFiles:
    """Reads regular files only, since a device or a pipe could block or never end."""

    def __init__(self, root: StrPath | None = None, limits: Limits = DEFAULT_LIMITS) -> None:
        self._roots = (
            None if root is None else [Path(p).resolve() for p in (root, *_SYSTEM_FOLDERS)]
        )
        self._limits = limits

    def read(self, name: str) -> bytes:
        with self.open(name) as file:
            if os.fstat(file.fileno()).st_size > self._limits.file_size:
                raise Unreadable(f"{self._limits.exceeded('file_size')} (--limit file-size=N)")
            try:
                return file.read()
            except OSError as fault:
                raise unreadable(fault) from None

    def open(self, name: str, pipes: bool = False) -> BinaryIO:
        """With `pipes`, the user named the file, and may have meant `<(command)`."""
        try:
            if self._roots is not None:
                name = os.path.realpath(name)
                if not any(map(Path(name).is_relative_to, self._roots)):
                    raise Unreadable("it lies outside the folder given with --root")
            mode = os.stat(name).st_mode  # noqa: PTH116 - this runs for each of a million files
            if not stat.S_ISREG(mode) and not (pipes and stat.S_ISFIFO(mode)):
                raise Unreadable("it is a folder" if stat.S_ISDIR(mode) else "not a regular file")
            return open(name, "rb")  # noqa: PTH123
        except OSError as fault:
            raise unreadable(fault) from None
        except ValueError:
            raise Unreadable("not a possible file name") from None


def unreadable(fault: OSError) -> Unreadable:
    if isinstance(fault, FileNotFoundError):
        return Unreadable("no such file")
    return Unreadable((fault.strerror or str(fault)).lower())


def name_of(path: StrPath) -> str:
    """A path in the form that the core works with."""
    name = os.fspath(path)
    return name if os.sep == "/" else name.replace(os.sep, "/")


def catalog_names(catalogs: Iterable[StrPath]) -> list[str]:
    """The catalogs given, then those of XML_CATALOG_FILES and SGML_CATALOG_FILES."""
    listed = os.environ.get("XML_CATALOG_FILES", "").split()
    listed += filter(None, os.environ.get("SGML_CATALOG_FILES", "").split(os.pathsep))
    from_environment = [file_names(entry, "")[0] for entry in listed]
    return [*map(name_of, catalogs), *filter(os.path.isfile, from_environment)]


def system_catalog_names() -> list[str]:
    """As with xmllint and onsgmls, setting the variable, even to nothing, turns the default off."""
    defaults = {"XML_CATALOG_FILES": _XML_CATALOG, "SGML_CATALOG_FILES": _SGML_CATALOG}
    return [
        name
        for variable, name in defaults.items()
        if variable not in os.environ and Path(name).exists()
    ]
