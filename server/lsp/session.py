"""What stays warm from keystroke to keystroke."""

import threading
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from cmvalid.base.diagnostics import Report
from cmvalid.dtd.declarations import Dtd
from cmvalid.engine.options import Options
from cmvalid.local.disk import DiskFiles
from cmvalid.local.settings import Config
from cmvalid.local.workspace import Workspace

from .engine import Engine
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
        self.entity_files: set[str] = set()
        """Parts of documents. The validator reads them anew each time, so it can stay warm."""
        self._options = replace(options, limits=config.rules.widened(options.limits))
        self._engines = engines
        self._opened = opened
        self._lock = threading.Lock()
        self._revision = 0
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._files = WatchedFiles(self._opened, DiskFiles(limits=self.limits))
        self._engine = self._engines(Workspace(self._options, self._files))

    def current(self) -> tuple[Engine, int]:
        """The engine, and a number that grows with every change to its files."""
        with self._lock:
            changed = self._files.changed()
            self._revision += bool(changed)
            if changed - self.entity_files:
                self._start_afresh()
            return self._engine, self._revision
