"""The other DTDs of a run, which may load an edited module with other entity values."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.limits import GaveUp, LimitExceeded
from cmvalid.dtd.declarations import Dtd
from cmvalid.engine.options import STANDARD_INPUT, Input, Options
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.syntax.tree import ContentModel


class Siblings:
    def __init__(self, paths: Sequence[str], options: Options) -> None:
        self._options = options
        # One path for each distinct DTD, and the names of the files that it is made of.
        self._files: dict[str, set[str]] = {}
        workspace, seen = DiskWorkspace(options), set[Dtd]()
        for path in paths if len(paths) > 1 else ():
            with suppress(DiagnosticError):
                if path != STANDARD_INPUT and (dtd := workspace.load(Input(path))) not in seen:
                    seen.add(dtd)
                    self._files[path] = {dtd.name, dtd.external, *(it.name for it in dtd.modules)}

    def changed_by(self, edited: Mapping[Path, bytes], besides: str) -> str | None:
        """A DTD in which some model would allow other children, given these new file contents."""
        for path, names in self._files.items():
            real = {name: Path(os.path.realpath(name)) for name in names}
            held = {name: edited[file] for name, file in real.items() if file in edited}
            if held and path != besides:
                old = DiskWorkspace(self._options).load(Input(path))
                new = DiskWorkspace(self._options, held=held).load(Input(path))
                if not all(self._same(it.model, new, key) for key, it in old.elements.items()):
                    return path
        return None

    def _same(self, old: ContentModel | None, dtd: Dtd, key: str) -> bool:
        new = dtd.elements[key].model if key in dtd.elements else None
        if old is None or str(old) == str(new):
            return True
        if new is None or new.content is not old.content:
            return False
        limits = self._options.limits
        try:
            matchers = matcher_for(old, limits), matcher_for(new, limits)
            return not any(differences(*matchers, limits.budget()))
        except (GaveUp, LimitExceeded):
            return False
