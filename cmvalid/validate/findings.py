"""Findings in a document, kept as byte offsets until it is known that there are some."""

from collections.abc import Iterable
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity
from cmvalid.validate.places import Spot, in_document, locate


class Complaint(NamedTuple):
    """The words of a finding."""

    code: Code
    message: str
    label: str = ""
    help: tuple[str, ...] = ()


class Finding(NamedTuple):
    complaint: Complaint
    spot: Spot
    length: int
    first: Spot | None = None
    """An earlier place of the same length that it clashes with."""


class Stop(Exception):
    """The checker cannot go on, or has found enough."""


class Findings:
    def __init__(self, most: int) -> None:
        self.found: list[Finding] = []
        self._most = most

    def add(self, complaint: Complaint, spot: Spot, length: int, first: Spot | None = None) -> None:
        """Raises Stop at the first finding past the limit."""
        self.found.append(Finding(complaint, spot, length, first))
        if len(self.found) > self._most:
            raise Stop


def diagnostics_of(found: list[Finding], name: str, chunks: Iterable[bytes]) -> list[Diagnostic]:
    """In document order. This is the second pass, which only a document with findings pays for."""
    places = [(spot, each.length) for each in found for spot in (each.spot, each.first) if spot]
    spans = locate(name, chunks, (in_document(*place) for place in places))

    def trail(spot: Spot, length: int) -> list[Related]:
        """The place itself, then each entity reference that leads to it."""
        steps, message = [], ""
        while (inclusion := spot[0]) is not None:
            steps.append(Related(inclusion.span(spot[1], length), message))
            spot, length = inclusion.spot, inclusion.length
            message = f"through &{inclusion.name}; here"
        return [*steps, Related(spans[spot[1], length], message)]

    diagnostics = []
    for (code, message, label, help), spot, length, first in sorted(
        found, key=lambda each: in_document(each.spot, each.length)[0]
    ):
        place, *related = trail(spot, length)
        if first:
            related.insert(0, Related(trail(first, length)[0].span, "the first one"))
        diagnostics.append(
            Diagnostic(code, Severity.ERROR, message, place.span, label, help, tuple(related))
        )
    return diagnostics
