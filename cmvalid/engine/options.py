"""How an engine reads DTDs, and what it is given to work on, as plain data that can travel."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.model.syntax.dialects import Dialect

if TYPE_CHECKING:
    from lxml import etree

    from cmvalid.resources.files import Entry

STANDARD_INPUT = "-"
STANDARD_INPUT_NAME = "<stdin>"


class Options(NamedTuple):
    dialect: str = Dialect.AUTO
    catalogs: tuple[str, ...] = ()
    root: str | None = None
    limits: Limits = DEFAULT_LIMITS
    search_path: tuple[str, ...] = ()
    encoding: str = ""
    """The codec of the files that state no encoding."""


class Input(NamedTuple):
    """A DTD or a document to work on."""

    path: str
    dtd: str | None = None
    """The file that stands in for a document's external subset."""
    content: "bytes | BinaryIO | etree._Element | None" = None
    """If this is given, `path` is only a name. A file object or a tree can only be validated."""
    shown_as: str | None = None
    base: str = ""
    """Where relative identifiers start from, if not from its name."""
    entities: "Mapping[str, Entry] | None" = None
    """Files that only the content of this document may use."""

    @property
    def name(self) -> str:
        """What findings call it."""
        return self.shown_as or (shown_name(self.path) if self.content is None else self.path)


def shown_name(path: str) -> str:
    """What findings call a path that the user named."""
    return STANDARD_INPUT_NAME if path == STANDARD_INPUT else path
