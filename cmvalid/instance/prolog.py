"""Finding where a document's prolog ends, and having it read."""

from collections.abc import Callable
from contextlib import suppress

from cmvalid.base.limits import LimitExceeded
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.prolog import Prolog
from cmvalid.instance.document import Document
from cmvalid.instance.sgml.encoding import settle_encoding
from cmvalid.instance.sgml.prolog import sgml_prolog_length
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
    """The prolog with its DTD, and the bytes before the content. Raises Undecodable.

    A document that turns out to be SGML has its encoding settled by SGML's rules.
    """

    known: dict[bytes, tuple[Prolog, str]] = {}

    def read(data: bytes) -> tuple[Prolog, str]:
        if data not in known:
            text = data.decode(errors="surrogateescape")
            known[data] = loader.prolog(text, base, stand_in, exact, only_entities), text
        return known[data]

    may_be_sgml = loader.dialect is not Dialect.XML and not document.has_xml_declaration
    prolog, head = _find(document, read, may_be_sgml)
    in_sgml = may_be_sgml and (
        prolog.is_sgml or (loader.dialect is Dialect.SGML and not prolog.dtd)
    )
    if in_sgml and (prolog.doctype or prolog.end is None) and settle_encoding(document):
        return _find(document, read, may_be_sgml)
    return prolog, head


def _find(
    document: Document, read: Callable[[bytes], tuple[Prolog, str]], may_be_sgml: bool
) -> tuple[Prolog, bytes]:
    """The scanners only say where the prolog is likely to end. The loader has the last word."""
    with suppress(LimitExceeded):
        if may_be_sgml and (head := document.prolog(sgml_prolog_length)):
            prolog, text = read(head)
            if prolog.is_sgml and prolog.doctype and prolog.end == len(text):
                return prolog, head
    prolog, text = read(head := document.prolog())
    if prolog.end == len(text):
        return prolog, head
    if may_be_sgml and (prolog.end is None or prolog.doctype):
        with suppress(LimitExceeded):
            prolog, text = read(document.text().encode(errors="surrogateescape"))
    return prolog, text[: prolog.end].encode(errors="surrogateescape")
