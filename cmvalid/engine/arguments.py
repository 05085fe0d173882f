"""From the arguments that the Python API takes to the engine's terms."""

import io
import os
from collections.abc import Iterable
from typing import BinaryIO

from cmvalid.base.limits import Limits
from cmvalid.engine.options import Input, Options
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.charsets import checked_codec
from cmvalid.resources.locations import StrPath, name_of, path_of

Saved = StrPath | bytes | BinaryIO
"""A document as it was saved: a path, its bytes, or a binary file object."""


def options_of(
    dialect: str,
    catalogs: Iterable[StrPath],
    root: StrPath | None,
    limits: Limits,
    search_path: Iterable[StrPath],
    encoding: str | None,
) -> Options:
    confined = None if root is None else name_of(root)
    folders = [search_path] if isinstance(search_path, str | os.PathLike) else search_path
    return Options(
        Dialect(dialect),
        tuple(map(path_of, catalogs)),
        confined,
        limits,
        tuple(map(path_of, folders)),
        checked_codec(encoding),
    )


def input_of(source: Saved, name: str | None, dtd: str | None) -> Input:
    """`name` stands in findings, in place of the source's own."""
    if isinstance(source, bytes | bytearray | memoryview):
        return Input(name or "<bytes>", dtd, bytes(source))
    if isinstance(source, str | os.PathLike):
        return Input(name_of(source), dtd, shown_as=name)
    if isinstance(source, io.TextIOBase):
        raise TypeError("open the document in binary mode, so that its encoding is honoured")
    if not hasattr(source, "read"):
        raise TypeError(f"cannot validate a {type(source).__module__}.{type(source).__name__}")
    own = getattr(source, "name", None)
    return Input(
        name or (name_of(own) if isinstance(own, str | os.PathLike) else "<bytes>"), dtd, source
    )


def names_of(names: Iterable[str]) -> list[str]:
    """One name may be given by itself."""
    return [names] if isinstance(names, str) else list(names)
