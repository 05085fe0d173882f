"""The rules for IDs: each is unique in its document, and each reference names one."""

from functools import partial

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import nearest, quoted
from cmvalid.instance.events import Extent, Origin, Via, Words
from cmvalid.validate.findings import Findings

_MOST_IDS_TO_SUGGEST_FROM = 2_000

_Start = tuple[Origin, int]
"""An extent without its length, which is that of the ID."""


class Mentions:
    """The IDs and references so far, in UTF-8. The compiled walk adds to these directly."""

    def __init__(self) -> None:
        self.defined: dict[bytes, _Start] = {}
        self.awaited: dict[bytes, _Start] = {}
        self.repeated: list[tuple[bytes, _Start]] = []


class Ids(Mentions):
    def __init__(self, findings: Findings) -> None:
        super().__init__()
        self.possible: set[bytes] = set()
        """Values of attributes that were reported as undeclared, and may be meant as IDs."""
        self._findings = findings

    def define(self, value: bytes, at: Extent) -> None:
        if value in self.defined:
            self.repeated.append((value, (at.origin, at.offset)))
            self.report_repeated()
        else:
            self.defined[value] = at.origin, at.offset

    def refer(self, value: bytes, at: Extent) -> None:
        if value not in self.defined:
            self.awaited.setdefault(value, (at.origin, at.offset))

    def report_repeated(self) -> None:
        repeated, self.repeated = self.repeated, []
        for value, start in repeated:
            at, first = (Extent(*each, len(value)) for each in (start, self.defined[value]))
            related = Via(first, "the first one")
            self._findings.add(Code.DUPLICATE_ID, value, at, partial(_repeated, value), related)

    def report_unknown(self) -> None:
        """Each missing ID is one mistake, and is reported at the first reference to it."""
        unknown = [v for v in self.awaited if v not in self.defined and v not in self.possible]
        few = unknown and len(self.defined) * len(unknown) <= _MOST_IDS_TO_SUGGEST_FROM
        candidates = [value.decode() for value in self.defined] if few else []
        for value in unknown:
            at = Extent(*self.awaited[value], len(value))
            self._findings.add(Code.UNKNOWN_ID, value, at, partial(_unknown, value, candidates))


def _repeated(value: bytes) -> Words:
    message = f"the ID {quoted(value.decode())} is already in use"
    return Words(message, help=("give one of them another ID",))


def _unknown(value: bytes, candidates: list[str]) -> Words:
    meant = nearest(value.decode(), candidates)
    help = f'did you mean "{meant}"?' if meant else "add the element, or drop the reference"
    return Words(f"no element has the ID {quoted(value.decode())}", help=(help,))
