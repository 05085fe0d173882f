"""What stays warm from keystroke to keystroke."""

import threading
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import Report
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


class Session:
    """The Workspace of one DTD, which is replaced when a file that it has read changes."""

    def __init__(
        self, config: Config, options: Options, engines: Engines, opened: OpenFiles
    ) -> None:
        self.config = config
        self.limits = options.limits
        self.lint_reports: WeakKeyDictionary[Dtd, Report] = WeakKeyDictionary()
        self.reachable = True
        """False since the engine last failed to answer. Completion then does not wait for it."""
        self.entity_files: set[str] = set()
        """Parts of documents. The validator reads them anew each time, so it can stay warm."""
        self._options = replace(options, limits=config.rules.widened(options.limits))
        self._engines = engines
        self._opened = opened
        self._lock = threading.Lock()
        self._revision = 0
        self._layers = LayerCache()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._files = WatchedFiles(self._opened, DiskFiles(limits=self.limits))
        self._workspace = DiskWorkspace(self._options, self._files, layers=self._layers)
        self._engine = self._engines(self._workspace)

    def current(self) -> tuple[Engine, Workspace, int]:
        """The engine, its workspace, and a number that grows with every change to its files."""
        with self._lock:
            changed = self._files.changed()
            self._revision += bool(changed)
            if changed - self.entity_files:
                self._start_afresh()
            return self._engine, self._workspace, self._revision
