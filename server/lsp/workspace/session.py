"""The engine and the caches of one DTD, which are kept from keystroke to keystroke."""

import threading
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.layers import LayerCache
from cmvalid.engine.interface import Engine
from cmvalid.engine.options import Options
from cmvalid.engine.workspace import Workspace
from cmvalid.local.disk import DiskFiles
from cmvalid.local.settings import Config
from cmvalid.local.workspace import DiskWorkspace

from .files import OpenFiles, WatchedFiles

Engines = Callable[[Workspace], Engine]


class Revision(NamedTuple):
    """A session between two changes to its files. `number` grows with every change."""

    engine: Engine
    workspace: Workspace
    number: int


class Session:
    """Holds the Workspace of one DTD, and replaces it when a file that it has read changes.

    `options` leave room for findings that the rules will hide, and `limits` are the user's own.
    """

    def __init__(
        self,
        config: Config,
        options: Options,
        limits: Limits,
        engines: Engines,
        opened: OpenFiles,
        layers: LayerCache,
    ) -> None:
        self.config = config
        self.limits = limits
        self.opened = opened
        self.lint_reports: WeakKeyDictionary[Dtd, Report] = WeakKeyDictionary()
        self.reachable = True
        """False since the engine last failed to answer. Completion then does not wait for it."""
        self.part_files: set[str] = set()
        """Files that documents include. The validator reads them anew, so the workspace stays."""
        self._options = options
        self._engines = engines
        self._layers = layers
        self._lock = threading.Lock()
        self._start_afresh(0)

    def _start_afresh(self, number: int) -> None:
        self._files = WatchedFiles(self.opened, DiskFiles(limits=self.limits))
        workspace = DiskWorkspace(self._options, self._files, layers=self._layers)
        self._revision = Revision(self._engines(workspace), workspace, number)

    def current(self) -> Revision:
        with self._lock:
            changed, number = self._files.changed(), self._revision.number
            if changed - self.part_files:
                self._start_afresh(number + 1)
            elif changed:
                self._revision = self._revision._replace(number=number + 1)
            return self._revision

    def workspace_over(self, opened: OpenFiles) -> Workspace:
        """A workspace like its own, but with other buffers: for trying out an edit to a DTD."""
        files = WatchedFiles(opened, DiskFiles(limits=self.limits))
        return DiskWorkspace(self._options, files, layers=self._layers)
