"""Passing a small document that begins just like one that has passed before.

All that the validator decides before the root depends only on the bytes up to there, on the DTD's
files and on the settings. So when those are as they were, two questions are left: whether the
compiled walk passes all the content, and whether libxml2 does. Like the walk, this knows no rule
and has no message. A document that does not pass goes the general way.
"""

import io
from collections.abc import Hashable, Mapping
from typing import BinaryIO, NamedTuple
from weakref import WeakKeyDictionary, ref

from cmvalid.base.limits import checkpoint
from cmvalid.dtd.loader import Loader
from cmvalid.instance.document import largest_whole
from cmvalid.instance.well_formedness import is_well_formed
from cmvalid.resources.files import Entry
from cmvalid.validate.frames import Frames
from cmvalid.validate.ids import Mentions
from cmvalid.validate.tables import TablePool, Tables

_KEPT = 8


class Precedent(NamedTuple):
    """A document that had no finding, and whose content the walk passed unaided."""

    head: bytes
    """Its bytes before the root, which are UTF-8."""
    setting: Hashable
    """All else that its prolog was read under."""
    files: Mapping[str, Entry]
    root: str | None
    pool: "ref[TablePool]"


_of_loaders: WeakKeyDictionary[Loader, tuple[Precedent, ...]] = WeakKeyDictionary()


def remember(loader: Loader, precedent: Precedent) -> None:
    others = (each for each in _of_loaders.get(loader, ()) if each[:2] != precedent[:2])
    _of_loaders[loader] = (precedent, *others)[:_KEPT]


def follows_precedent(loader: Loader, setting: Hashable, file: BinaryIO) -> bool:
    """A precedent that fails is dropped, so that documents which need the checker pay once."""
    known, data = _of_loaders.get(loader, ()), None
    for precedent in known:
        if precedent.setting != setting:
            continue
        data = _if_small(file, largest_whole(loader.limits)) if data is None else data
        if data and data.startswith(precedent.head):
            if loader.is_current(precedent.files) and _passes(precedent, data):
                return True
            _of_loaders[loader] = tuple(each for each in known if each is not precedent)
            break
    return False


def _if_small(file: BinaryIO, most: int) -> bytes:
    """All that is left of the file, or else nothing. Its position stays."""
    start = file.tell()
    size = file.seek(0, io.SEEK_END) - start
    file.seek(start)
    data = file.read(size + 1) if size <= most else b""
    file.seek(start)
    return data if len(data) == size else b""


def _passes(precedent: Precedent, data: bytes) -> bool:
    checkpoint()
    pool, start = precedent.pool(), len(precedent.head)
    if pool is None or (tables := pool.take()) is None:
        return False
    walked = _is_walked(tables, precedent.root, data, start)
    pool.give_back(tables)
    return walked and is_well_formed(data, start, has_dtd=False)  # The walk took no entity.


def _is_walked(tables: Tables, root: str | None, data: bytes, start: int) -> bool:
    assert tables.walk is not None
    frames, ids = Frames(tables.mode.limits), Mentions()
    frames.state = tables.start(root)
    tables.forget_entities()
    end, depth = tables.walk.run(data, start, frames.array, 0, ids, None, 0, 0, None)
    is_through = end == len(data) and not depth
    return is_through and not ids.repeated and ids.awaited.keys() <= ids.defined.keys()
