"""The local file system, for the commands and the Python API. The core never imports this."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import StrPath, path_of

# W3C's catalog alone maps the URLs of HTML's DTDs, and Debian does not enter it in /etc/sgml.
_SYSTEM_CATALOGS = {
    "XML_CATALOG_FILES": ["/etc/xml/catalog"],
    "SGML_CATALOG_FILES": ["/usr/share/xml/w3c-sgml-lib/schema/dtd/sgml.soc", "/etc/sgml/catalog"],
}
# Where system catalogs and their DTDs live. These stay readable under --root.
SYSTEM_FOLDERS = (
    "/etc/xml",
    "/etc/sgml",
    "/usr/share/xml",
    "/usr/share/sgml",
    "/usr/share/linuxdoc-tools",
)


class DiskFiles:
    """Reads regular files only, since a device or a pipe could block or never end."""

    def __init__(
        self, root: StrPath | None = None, limits: Limits = DEFAULT_LIMITS, folder: str = ""
    ) -> None:
        """Relative names start from `folder`, or else from the current one."""
        self._root = None if root is None else Path(folder, root)
        self._limits = limits
        self._folder = folder
        self._named: set[str] = set()

    def allow(self, name: str) -> None:
        """The user named this file, so it may lie outside the root."""
        self._named.add(name)

    def read(self, name: str) -> bytes:
        with self.open(name) as file:
            status, most = os.fstat(file.fileno()), self._limits.file_size
            try:
                if status.st_size <= most:
                    data = file.read(-1 if status.st_size else most + 1)  # A pipe has no size.
                    if len(data) <= most:
                        return data
            except OSError as fault:
                raise unreadable(fault) from None
        raise Unreadable(f"{self._limits.exceeded('file_size')} (--limit file-size=N)")

    def open(self, name: str, named: bool = False) -> BinaryIO:
        """A file that the user `named` may also be a pipe, as `<(command)` is."""
        named = named or name in self._named
        name = os.path.join(self._folder, name)
        try:
            if self._root is not None and not _is_within(name, self._root, named):
                raise Unreadable("it lies outside the folder given with --root")
            mode = os.stat(name).st_mode
            if not stat.S_ISREG(mode) and not (named and stat.S_ISFIFO(mode)):
                folder = (
                    "it is a folder, in which no file has a known suffix and is not excluded"
                    if named
                    else "it is a folder"
                )
                raise Unreadable(folder if stat.S_ISDIR(mode) else "not a regular file")
            return open(name, "rb")
        except OSError as fault:
            raise unreadable(fault) from None
        except ValueError:
            raise Unreadable("not a possible file name") from None


def _is_within(name: str, root: Path, named: bool) -> bool:
    """A link inside the root may not lead out of it, even if the user named the link."""
    real, written = Path(os.path.realpath(name)), Path(os.path.abspath(name))
    if any(real.is_relative_to(os.path.realpath(folder)) for folder in (root, *SYSTEM_FOLDERS)):
        return True
    parents = map(os.path.realpath, written.parents)
    return named and os.path.realpath(root) not in parents


def unreadable(fault: OSError) -> Unreadable:
    if isinstance(fault, FileNotFoundError):
        return Unreadable("no such file")
    return Unreadable((fault.strerror or str(fault)).lower())


def _listed_catalogs() -> list[str]:
    """Those of XML_CATALOG_FILES and SGML_CATALOG_FILES."""
    listed = os.environ.get("XML_CATALOG_FILES", "").split()
    listed += os.environ.get("SGML_CATALOG_FILES", "").split(os.pathsep)
    return [path_of(name) for name in listed if name]


def catalog_names(catalogs: Iterable[StrPath]) -> list[str]:
    """The catalogs given, then those that the environment lists."""
    return list(
        dict.fromkeys([*map(path_of, catalogs), *filter(os.path.isfile, _listed_catalogs())])
    )


def system_catalog_names() -> list[str]:
    """As with xmllint and onsgmls, setting the variable, even to nothing, turns the default off.

    A listed catalog that is missing stays in, so that a lookup that fails can name it.
    """
    unset = (variable for variable in _SYSTEM_CATALOGS if variable not in os.environ)
    names = [name for variable in unset for name in _SYSTEM_CATALOGS[variable]]
    missing = [name for name in _listed_catalogs() if not os.path.isfile(name)]
    return [*missing, *filter(os.path.exists, names)]
