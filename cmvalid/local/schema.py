"""The Python API's way to a Schema on this machine."""

from collections.abc import Iterable

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.engine.arguments import options_of
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.schema import Schema
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.resources.locations import StrPath, name_of


def load_dtd(
    path: StrPath,
    *,
    dialect: str = "auto",
    catalogs: Iterable[StrPath] = (),
    root: StrPath | None = None,
    limits: Limits = DEFAULT_LIMITS,
    search_path: Iterable[StrPath] = (),
    encoding: str | None = None,
) -> Schema:
    """Read a DTD. Raises DiagnosticError if the file cannot be read.

    Faults in the DTD are findings of `lint` and `validate`. With `root`, no file outside that
    folder is read. What is not found otherwise is looked for in the folders of `search_path`.
    `encoding` is that of the DTD and of the documents, where a file states none.
    """
    workspace = DiskWorkspace(
        options_of(dialect, catalogs, root, limits, search_path, encoding), volatile=True
    )
    return Schema(CoreEngine.over(workspace), name_of(path))
