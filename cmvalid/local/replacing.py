"""Replaces the contents of several files: of all of them, or of none."""

import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import mkstemp


class NotRestored(OSError):
    """A file has its new contents, and could not be given back its old ones."""


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Raises OSError, and then every file is as it was, unless that is a NotRestored.

    The new files and backups of the old ones are all written first, so only renames are left.
    """
    with ExitStack() as cleanup:
        backups, ready = {}, {}
        for path, data in contents.items():
            backups[path] = _beside(path, path.read_bytes(), cleanup)
            ready[path] = _beside(path, data, cleanup)
            os.utime(ready[path])
        try:
            for path, new in ready.items():
                new.replace(path)
        except BaseException:
            replaced = [path for path, new in ready.items() if not new.exists()]
            if lost := [path for path in replaced if not _restored(path, backups[path])]:
                cleanup.pop_all()
                kept = "; ".join(f"the old text of {path} is in {backups[path]}" for path in lost)
                raise NotRestored(f"a fix was only partly written: {kept}") from None
            raise


def _beside(path: Path, data: bytes, cleanup: ExitStack) -> Path:
    """A temporary file in the same folder, with the same owner, permissions and times."""
    handle, name = mkstemp(dir=path.parent, prefix=".cmvalid-")
    copy, status = Path(name), path.stat()
    cleanup.callback(copy.unlink, missing_ok=True)
    with os.fdopen(handle, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(handle)
    with suppress(OSError, AttributeError):  # Only root may give a file away, and not on Windows.
        os.chown(copy, -1, status.st_gid)
        os.chown(copy, status.st_uid, -1)
    shutil.copystat(path, copy)
    return copy


def _restored(path: Path, backup: Path) -> bool:
    """If renaming has stopped working, writing in place may still work."""
    with suppress(OSError):
        backup.replace(path)
        return True
    with suppress(OSError):
        shutil.copy2(backup, path)
        return True
    return False
