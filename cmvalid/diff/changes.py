"""What differs between two DTDs, as plain data. These records are public."""

from dataclasses import dataclass
from enum import StrEnum

from cmvalid.base.diagnostics import Diagnostic, Report, Span, Status


class Subject(StrEnum):
    ELEMENT = "element"
    ATTRIBUTE = "attribute"
    ENTITY = "entity"
    NOTATION = "notation"
    TAG_OMISSION = "tag-omission"


class Relation(StrEnum):
    """What the new DTD allows, set against the old."""

    ADDED = "added"
    REMOVED = "removed"
    SAME = "same"
    WIDER = "wider"
    NARROWER = "narrower"
    INCOMPARABLE = "incomparable"
    GAVE_UP = "gave-up"


@dataclass(frozen=True, slots=True)
class Change:
    """How one declaration fared. It is `breaking` if a valid document may now be invalid.

    For an element, `lost` is a shortest child sequence that only the old DTD allows, and `gained`
    one that only the new allows. Text is "#PCDATA". If SGML exceptions make the difference in a
    descendant, `lost_in` and `gained_in` lead from the element down to it. For an attribute of
    `element`, `lost` and `gained` hold one value, or none if it is a matter of leaving it out.
    """

    subject: Subject
    name: str
    relation: Relation
    breaking: bool
    message: str
    span: Span
    """The declaration in the new DTD, or in the old one if it was removed."""
    element: str = ""
    lost: tuple[str, ...] | None = None
    gained: tuple[str, ...] | None = None
    lost_in: tuple[str, ...] = ()
    gained_in: tuple[str, ...] = ()
    removed_children: tuple[str, ...] = ()
    """Every child that an element no longer allows at all."""
    added_children: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Difference:
    """`changes` has every element of either DTD, and whatever else differs.

    `diagnostics` are the errors in the two DTDs, and the comparisons that gave up.
    """

    old: str
    new: str
    changes: tuple[Change, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def status(self) -> Status:
        """`failed` if a change breaks documents, or a DTD has an error."""
        status = Report(self.new, self.diagnostics).status
        breaks = any(change.breaking for change in self.changes)
        return Status.FAILED if breaks and status is Status.OK else status

    @property
    def compatible(self) -> bool:
        """Whether everything that the old DTD allows is known to fit the new."""
        return self.status is Status.OK


def relation_of(loses: bool, gains: bool) -> Relation:
    if loses:
        return Relation.INCOMPARABLE if gains else Relation.NARROWER
    return Relation.WIDER if gains else Relation.SAME
