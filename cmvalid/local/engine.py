"""The engine on this machine, which reads the disk and gives a batch to a pool of processes."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from cmvalid.base.diagnostics import Report
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.options import Input, Options

if TYPE_CHECKING:
    from cmvalid.engine.workspace import Workspace
    from cmvalid.validate.checks import Checks


class LocalEngine(CoreEngine):
    """`processes` is the size of the pool. By default it has one for each core."""

    def __init__(self, options: Options, processes: int | None = None) -> None:
        super().__init__(options, self._disk_workspace)
        self._processes = processes

    def _disk_workspace(self) -> "Workspace":
        from cmvalid.local.workspace import DiskWorkspace

        return DiskWorkspace(self.options)

    def validate_many(self, documents: Iterable[Input], checks: "Checks") -> Iterator[Report]:
        from cmvalid.local.pool import validate_in_pool

        return validate_in_pool(documents, self.options, checks, self._processes)
