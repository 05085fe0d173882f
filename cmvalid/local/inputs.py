"""From the paths that a user names to the files that they mean."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from cmvalid.resources.locations import DECLARATION_SUFFIXES, name_of

_DOCUMENTS = (
    ".xml",
    ".nxml",
    ".xhtml",
    ".dita",
    ".ditamap",
    ".dbk",
    ".svg",
    ".mml",
    ".sgml",
    ".sgm",
)
_PACKINGS = ("", ".gz", ".bz2", ".xz")
DOCUMENT_SUFFIXES = tuple(suffix + packing for suffix in _DOCUMENTS for packing in _PACKINGS)
DTD_SUFFIXES = (".dtd",)
_NO_DOCUMENTS = (*DECLARATION_SUFFIXES, "cmvalid.toml", "pyproject.toml")


@dataclass
class FolderSearch:
    """Chooses among the files below a folder, and counts by suffix those that it passes over.

    `include` is given a file, and the folder that the user named.
    """

    suffixes: tuple[str, ...]
    include: Callable[[str, str], bool] = lambda file, folder: False
    exclude: Callable[[str], bool] = lambda file: False
    passed_over: Counter[str] = field(default_factory=Counter)

    def files(self, paths: Iterable[str]) -> Iterator[str]:
        """Each path, with a folder replaced by the files below it, in the order of their names.

        A folder that gives no file is passed on as it is, so that it is reported as unreadable and
        never counts as a success.
        """
        for path in map(name_of, paths):
            found = False
            if os.path.isdir(path):
                for file, is_folder in _below(path):
                    if not self.exclude(file) and (is_folder or self._is_wanted(file, path)):
                        found = True
                        yield file
            if not found:
                yield path

    def _is_wanted(self, file: str, folder: str) -> bool:
        name = file.lower()
        if name.endswith(self.suffixes) or self.include(file, folder):
            return True
        if not name.endswith(_NO_DOCUMENTS):
            self.passed_over[os.path.splitext(name)[1]] += 1
        return False


def _is_no_pipe(entry: os.DirEntry[str]) -> bool:
    """A pipe would block. A broken link is kept, so that it is reported."""
    return entry.is_file() or not os.path.exists(entry.path)


def _below(folder: str) -> Iterator[tuple[str, bool]]:
    """Each file, and marked as such each folder that cannot be listed.

    Hidden entries, pipes and links to folders are passed over.
    """
    pending = [(folder, True)]
    while pending:
        path, is_folder = pending.pop()
        if not is_folder:
            yield name_of(path), False
            continue
        try:
            with os.scandir(path) as entries:
                wanted = [
                    (entry.path, is_folder)
                    for entry in entries
                    if not entry.name.startswith(".")
                    and ((is_folder := entry.is_dir(follow_symlinks=False)) or _is_no_pipe(entry))
                ]
        except OSError:
            yield name_of(path), True
        else:
            pending += sorted(wanted, reverse=True)
