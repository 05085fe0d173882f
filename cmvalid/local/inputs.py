"""From the paths that a user names to the files that they mean."""

import os
from collections.abc import Iterable, Iterator

from cmvalid.resources.locations import name_of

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
DOCUMENT_SUFFIXES = (*_DOCUMENTS, *(f"{suffix}.gz" for suffix in _DOCUMENTS))
DTD_SUFFIXES = (".dtd",)


def expand(paths: Iterable[str], suffixes: tuple[str, ...]) -> Iterator[str]:
    """Each path, with a folder replaced by the files below it, in the order of their names.

    A folder that gives no file is passed on as it is, so that it is reported as unreadable and
    never counts as a success.
    """
    for path in map(name_of, paths):
        found = False
        if os.path.isdir(path):
            for file in _below(path, suffixes):
                found = True
                yield file
        if not found:
            yield path


def _is_no_pipe(entry: os.DirEntry[str]) -> bool:
    """A pipe would block. A broken link is kept, so that it is reported."""
    return entry.is_file() or not os.path.exists(entry.path)


def _below(folder: str, suffixes: tuple[str, ...]) -> Iterator[str]:
    """Hidden entries, pipes and links to folders are passed over."""
    pending = [(folder, True)]
    while pending:
        path, is_folder = pending.pop()
        if not is_folder:
            yield name_of(path)
            continue
        try:
            with os.scandir(path) as entries:
                wanted = [
                    (entry.path, is_folder)
                    for entry in entries
                    if not entry.name.startswith(".")
                    and (
                        (is_folder := entry.is_dir(follow_symlinks=False))
                        or (entry.name.lower().endswith(suffixes) and _is_no_pipe(entry))
                    )
                ]
        except OSError:
            yield name_of(path)
        else:
            pending += sorted(wanted, reverse=True)
