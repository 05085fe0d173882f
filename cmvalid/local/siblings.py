"""The other DTDs that share files with a linted one, and that a fix must not change.

A hook names only the files that were changed, so the project's folders are searched as well. Files
are linked by the external entities in their text, those in ignored sections too.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import Diagnostic, DiagnosticError, Report
from cmvalid.base.source import Source
from cmvalid.engine.options import STANDARD_INPUT, Input, Options
from cmvalid.lint.entity_uses import mentions, sources_of
from cmvalid.lint.fixes import by_hand
from cmvalid.lint.models import model_faults
from cmvalid.lint.silencing import Silences
from cmvalid.local.disk import DiskFiles
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.resources.decoding import decode
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import DECLARATION_SUFFIXES, Url, file_names, name_of

_MOST_FOLDERS = 2_000


class Siblings:
    """The DTDs of a run and of its project. Files are known by their real paths."""

    def __init__(self, paths: Sequence[str], options: Options) -> None:
        named = (path for path in paths if path != STANDARD_INPUT)
        self._paths = dict.fromkeys(filter(os.path.isfile, named))  # A pipe cannot be read twice.
        self._options = options
        self._workspace = DiskWorkspace(options)
        self._disk = DiskFiles(options.root, options.limits)
        self._sources: dict[str, Source | None] = {}
        self._links: dict[str, set[str]] = {}

    def reviewed(self, path: str, report: Report) -> Report:
        """The report of a DTD, with its fixes judged again in the light of its siblings."""
        fixable = [found for found in report.diagnostics if found.fix]
        if not fixable or path not in self._paths:
            return report
        try:
            dtd = self._workspace.load(Input(path))
        except DiagnosticError:
            return report
        if not dtd.parameter_entities:
            return report
        involved = _real(file for found in fixable for file in _files_of(found))
        shared = {file for family in self._families if family & involved for file in family}
        others = sorted(shared - _real(sources_of(dtd)))
        if not (neighbours := [source for file in others if (source := self._source(file))]):
            return report
        again = model_faults(dtd, self._options.limits, Silences(dtd), neighbours)
        fixes = {(found.span, found.message): found.fix for found in again}

        def judged(found: Diagnostic) -> Diagnostic:
            if not found.fix:
                return found
            fix = fixes.get((found.span, found.message))
            return replace(found, fix=fix or by_hand(found.fix, "it could not be confirmed"))

        return replace(report, diagnostics=tuple(map(judged, report.diagnostics)))

    @cached_attribute
    def _families(self) -> list[set[str]]:
        """For each DTD or module, the files that it may load, itself among them."""
        families = [{file} for files in self._by_name.values() for file in files]
        for path in self._paths:
            with suppress(DiagnosticError):  # Only loading follows catalogs and DOCTYPEs.
                sources = sources_of(self._workspace.load(Input(path)))
                self._sources |= {os.path.realpath(name): it for name, it in sources.items()}
                families.append(_real(sources))
        for family in families:
            pending = list(family)
            while pending:
                fresh = self._loaded_by(pending.pop()) - family
                family |= fresh
                pending += fresh
        return families

    @cached_attribute
    def _by_name(self) -> dict[str, set[str]]:
        """The DTDs and modules beside those of the run, and anywhere in the project."""
        project = Path(self._options.root or ".").resolve()
        homes = dict.fromkeys(Path(path).resolve().parent for path in self._paths)
        tops = [project] if any(home.is_relative_to(project) for home in homes) else []
        found: dict[str, set[str]] = defaultdict(set)
        for files in islice(_folders([*homes, *tops]), len(homes) + _MOST_FOLDERS):
            for file in files:
                found[file.name].add(os.path.realpath(file))
        return dict(found)

    def _loaded_by(self, file: str) -> set[str]:
        """An identifier that leads to no file may be one that a catalog maps to one of its name."""
        if file not in self._links:
            source = self._source(file)
            self._links[file] = set()
            for mention in mentions(source.text) if source else ():
                if source and mention.external and mention.literals:
                    names = file_names(mention.literals[-1], source.name)
                    local = (name for name in names if not isinstance(name, Url))
                    found = _real(filter(os.path.isfile, local))
                    self._links[file] |= found or self._by_name.get(Path(names[0]).name, set())
        return self._links[file]

    def _source(self, file: str) -> Source | None:
        if file not in self._sources:
            path, here = Path(file), Path.cwd()
            name = name_of(path.relative_to(here) if path.is_relative_to(here) else path)
            try:
                self._sources[file] = decode(self._disk.read(name), name, fallback="latin-1")
            except (Unreadable, DiagnosticError):
                self._sources[file] = None
        return self._sources[file]


def _files_of(found: Diagnostic) -> Iterator[str]:
    yield found.file
    yield from (other.span.file for other in found.related)
    yield from (edit.span.file for edit in (found.fix.edits if found.fix else ()))


def _real(names: Iterable[str]) -> set[str]:
    return {os.path.realpath(name) for name in set(names)}


def _folders(starts: list[Path]) -> Iterator[list[Path]]:
    """The DTDs and modules of each folder, breadth first. Hidden folders are passed over."""
    queue, seen = list(dict.fromkeys(starts)), set(starts)
    for folder in queue:
        with suppress(OSError), os.scandir(folder) as scan:
            entries = sorted(scan, key=lambda entry: entry.name)
            inner = (it for it in entries if it.is_dir(follow_symlinks=False) and it.name[0] != ".")
            queue += (path for it in inner if (path := Path(it.path)) not in seen)
            yield [
                Path(it.path) for it in entries if it.name.lower().endswith(DECLARATION_SUFFIXES)
            ]
