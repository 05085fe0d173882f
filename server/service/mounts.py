"""The operator's catalogs, read into memory at start-up, so that no request leads to the disk.

They bring in what they map to, all below a folder that they rewrite to, and the files that the
entity declarations of those name. Declarations are found by pattern and not by reading the DTD,
because a document may switch on a module that is otherwise ignored.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.local.disk import DiskFiles
from cmvalid.resources.catalog_entries import read_entries
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import Url, file_names, name_of

from .settings import Mounts

_LITERAL = r"""(?:"[^"]*"|'[^']*')"""
# The last literal may be a value, since modular DTDs keep file names in parameter entities.
_ENTITY = re.compile(
    rf"""<!--.*?-->|<!ENTITY\s+(?:%\s+)?[^\s"'>]+\s+(?:SYSTEM\s+|PUBLIC\s+{_LITERAL}\s+)?({_LITERAL})""",
    re.DOTALL | re.IGNORECASE,
)
_LONGEST_FILE_NAME = 1024


def mount(catalogs: Sequence[str]) -> Mounts:
    """Raises DiagnosticError if one of the named catalogs cannot be read."""
    named = tuple(name_of(os.path.abspath(path)) for path in catalogs)  # noqa: PTH100
    disk, files = DiskFiles(), dict[str, bytes]()
    pending = [(name, True) for name in named]
    seen = set[tuple[str, bool]]()
    while pending:
        name, is_catalog = item = pending.pop()
        if item in seen or isinstance(name, Url):
            continue
        seen.add(item)
        try:
            data = files[name] = disk.read(name)
            pending += _targets(name, data) if is_catalog else _modules(name, data)
        except (Unreadable, DiagnosticError) as fault:
            if name in named:
                raise (
                    DiagnosticError(fault.at(name)) if isinstance(fault, Unreadable) else fault
                ) from None
    return Mounts(named, files)


def _targets(catalog: str, data: bytes) -> Iterator[tuple[str, bool]]:
    for entry in read_entries(catalog, data):
        for name in entry.files():
            if entry.kind.startswith("rewrite"):
                yield from ((file, False) for file in _beginning_with(name))
            else:
                yield name, entry.kind.startswith(("next", "delegate"))


def _beginning_with(prefix: str) -> Iterator[str]:
    """Hidden entries, and links that lead out of the folder, are passed over."""
    top = Path(prefix.rpartition("/")[0] or "/")
    for folder, folders, names in () if isinstance(prefix, Url) else os.walk(top):

        def wanted(name: str, folder: str = folder) -> bool:
            return not name.startswith(".") and name_of(Path(folder, name)).startswith(prefix)

        folders[:] = filter(wanted, folders)
        for path in (Path(folder, name) for name in filter(wanted, names)):
            with suppress(OSError, RuntimeError):
                if path.resolve().is_relative_to(top.resolve()):
                    yield name_of(path)


def _modules(name: str, data: bytes) -> Iterator[tuple[str, bool]]:
    for literal in _ENTITY.findall(decode(data, name, fallback="latin-1").text):
        reference = literal[1:-1].strip("\"'")
        if 0 < len(reference) < _LONGEST_FILE_NAME and not re.search(r"[<|&\n]", reference):
            yield from ((module, False) for module in file_names(reference, name))
