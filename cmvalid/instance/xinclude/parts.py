"""The files that one document includes: finding them, reading them, and what that may cost."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from cmvalid.base.diagnostics import Code, DiagnosticError, Related, Severity, renamed
from cmvalid.dtd.declarations import Dtd, ElementTypes
from cmvalid.dtd.entities import Allowance, OpenEntities
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.markup import check_characters
from cmvalid.dtd.prolog import Prolog
from cmvalid.instance.document import Document
from cmvalid.instance.events import Extent, Halt, Listener, TextKind, Via
from cmvalid.instance.origins import FileOrigin
from cmvalid.instance.prolog import read_prolog
from cmvalid.instance.well_formedness import Malformed, checked_content, finding_of
from cmvalid.instance.xml_source import Part, XmlSource
from cmvalid.model.syntax.dialects import XML
from cmvalid.resources.decoding import Undecodable, decode_as
from cmvalid.resources.files import Unreadable
from cmvalid.resources.locations import ExternalId
from cmvalid.resources.resolver import NotFound, Resolver, Resource

_LEADING_SPACE = re.compile(rb"[ \t\n]*")


class Parts:
    """Every file is read once, through `resolver`, and counts against `allowance`.

    `stand_in` serves a part whose own DTD is not found. `prologs` are those of the parts so far.
    """

    def __init__(
        self,
        loader: Loader,
        resolver: Resolver,
        allowance: Allowance,
        stand_in: Resource | None,
        exact: bool,
    ) -> None:
        self.allowance = allowance
        self.limits = allowance.limits
        self.prologs: list[Prolog] = []
        self._loader = loader
        self._resolver = resolver
        self._stand_in = stand_in
        self._exact = exact
        self._found: dict[tuple[str, str], Resource] = {}

    def find(self, href: str, bases: Sequence[str]) -> Resource:
        """The file that `href` names from the first base that has it. Raises NotFound."""
        tried: list[str] = []
        for base in dict.fromkeys(bases):
            try:
                if (href, base) not in self._found:
                    self._found[href, base] = self._resolver.resolve(ExternalId(system=href), base)
            except NotFound as missing:
                tried += missing.tried
            else:
                resource = self._found[href, base]
                self.allowance.add_file(resource.name, len(resource.data))
                return resource
        raise NotFound(ExternalId(system=href), list(dict.fromkeys(tried)))

    def open(self, resource: Resource, via: Via) -> Part:
        """Raises DiagnosticError if its prolog or its DTD has an error."""
        name = resource.name
        with _included_at(via, resource.name):
            document = Document(name, io.BytesIO(resource.data), self.limits, self._loader.encoding)
            try:
                prolog, before = self._prolog(document, None)
                if self._stand_in and prolog.fault and prolog.fault.code == Code.DTD_NOT_FOUND:
                    prolog, before = self._prolog(document, self._stand_in)
            except Undecodable as fault:
                raise DiagnosticError(finding_of(fault, document, self.limits)) from None
            if not (prolog.end is not None and (prolog.dtd is None or prolog.dtd.intact)):
                errors = (it for it in prolog.diagnostics if it.severity is Severity.ERROR)
                cause = document.bad_byte(len(before)) or next(errors)
                raise DiagnosticError(renamed(cause, prolog.true_names(name)))

        def send(source: XmlSource) -> None:
            content = checked_content(document, before, prolog.dtd is not None, self.limits)
            with _included_at(via, name):
                try:
                    try:
                        source.read(content, document.origin(via))
                    except Halt:
                        content.drain()  # If the markup was at fault, libxml2 says why.
                        raise
                except (Malformed, Undecodable) as fault:
                    raise DiagnosticError(finding_of(fault, document, self.limits)) from None

        return Part(name, name, prolog, prolog.dtd or Dtd(name, ElementTypes(XML)), send, via)

    def _prolog(self, document: Document, stand_in: Resource | None) -> tuple[Prolog, bytes]:
        prolog, before = read_prolog(document, self._loader, stand_in, document.name, self._exact)
        self.prologs.append(prolog)
        return prolog, before

    def send(self, part: Part, listener: Listener) -> None:
        """Send a part's own events, with its own entities."""
        listener.use_entities(part.dtd)
        opened = OpenEntities(self._resolver, part.dtd.syntax, self.allowance)
        try:
            part.send(XmlSource(listener, part, opened))
        except DiagnosticError as fault:
            names = part.prolog.true_names(part.name)
            raise DiagnosticError(renamed(fault.diagnostic, names)) from None

    def send_text(self, resource: Resource, encoding: str, via: Via, listener: Listener) -> None:
        """Raises LookupError if the encoding is not known, and DiagnosticError."""
        with _included_at(via, resource.name):
            source = decode_as(resource.data, resource.name, encoding)
            check_characters(source, Code.BAD_INCLUDE)
        data = source.text.encode()
        origin = FileOrigin(resource.name, lambda: [data], via)
        space = _LEADING_SPACE.match(data).end()  # type: ignore[union-attr]
        if space:
            listener.text(TextKind.SPACE, source.text[:space], Extent(origin, 0, 1))
        if space < len(data):
            listener.text(TextKind.CHARACTERS, source.text[space:], Extent(origin, space, 1))


@contextmanager
def _included_at(via: Via, name: str) -> Iterator[None]:
    """A fault that ends the check gets the inclusion as a related place."""
    try:
        yield
    except (DiagnosticError, Unreadable) as fault:
        at = via.at
        span = at.origin.spans([(at.offset, at.length)])[at.offset, at.length]
        found = fault.at(name) if isinstance(fault, Unreadable) else fault.diagnostic
        related = (*found.related, Related(span, via.message))
        raise DiagnosticError(replace(found, related=related)) from None
