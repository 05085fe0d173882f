"""Finding where a document's prolog ends, and having it read."""

from contextlib import suppress

from cmvalid.base.limits import LimitExceeded
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.prolog import Prolog
from cmvalid.instance.document import Document
from cmvalid.model.syntax.dialects import Dialect
from cmvalid.resources.resolver import Resource


def read_prolog(
    document: Document,
    loader: Loader,
    stand_in: Resource | None,
    base: str,
    exact: bool = False,
    only_entities: bool = False,
) -> tuple[Prolog, bytes]:
    """The prolog with its DTD, and the bytes before the root element. Raises Undecodable."""
    head = document.prolog()
    text = head.decode(errors="surrogateescape")
    prolog = loader.prolog(text, base, stand_in, exact, only_entities)
    if prolog.end == len(text):
        return prolog, head
    if loader.dialect is not Dialect.XML and not prolog.declaration:
        with suppress(LimitExceeded):  # The scanner that found the prolog's end knows only XML.
            text = document.text()
            prolog = loader.prolog(text, base, stand_in, exact, only_entities)
    return prolog, text[: prolog.end].encode(errors="surrogateescape")
