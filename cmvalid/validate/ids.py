"""The IDs of one document, and the references to them."""

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import nearest, quoted
from cmvalid.validate.findings import Complaint, Findings
from cmvalid.validate.places import Spot

_MOST_IDS_TO_SUGGEST_FROM = 2_000


class Ids:
    """Values are UTF-8. The compiled walk adds to these tables directly."""

    def __init__(self) -> None:
        self.defined: dict[bytes, Spot] = {}
        self.awaited: dict[bytes, Spot] = {}
        self.repeated: list[tuple[bytes, Spot]] = []
        self.possible: set[bytes] = set()
        """Values of attributes that were reported as undeclared, and may be meant as IDs."""

    def define(self, value: bytes, spot: Spot) -> None:
        if value in self.defined:
            self.repeated.append((value, spot))
        else:
            self.defined[value] = spot

    def refer(self, value: bytes, spot: Spot) -> None:
        if value not in self.defined:
            self.awaited.setdefault(value, spot)

    @property
    def sound(self) -> bool:
        return not self.repeated and self.awaited.keys() <= self.defined.keys()

    def report_repeated(self, findings: Findings) -> None:
        repeated, self.repeated = self.repeated, []
        for value, spot in repeated:
            message = f"the ID {quoted(value.decode())} is already in use"
            complaint = Complaint(Code.DUPLICATE_ID, message, help=("give one of them another ID",))
            findings.add(complaint, spot, len(value), first=self.defined[value])

    def report_unknown(self, findings: Findings) -> None:
        """Each missing ID is one mistake, and is reported at the first reference to it."""
        unknown = [v for v in self.awaited if v not in self.defined and v not in self.possible]
        few = unknown and len(self.defined) * len(unknown) <= _MOST_IDS_TO_SUGGEST_FROM
        candidates = [value.decode() for value in self.defined] if few else []
        for value in unknown:
            meant = nearest(value.decode(), candidates)
            help = f'did you mean "{meant}"?' if meant else "add the element, or drop the reference"
            message = f"no element has the ID {quoted(value.decode())}"
            complaint = Complaint(Code.UNKNOWN_ID, message, help=(help,))
            findings.add(complaint, self.awaited[value], len(value))
