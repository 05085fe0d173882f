"""The quick fixes in a document: each repair that the checker confirms."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from cmvalid.base.diagnostics import UNCHECKED_CODES, Code, Diagnostic, Report
from cmvalid.base.limits import LimitExceeded, checkpoint

from ..diagnostics.recovery import with_findings_above
from ..diagnostics.reports import checks_for
from ..diagnostics.view import View
from ..text.buffers import Buffer, Change
from ..text.tree import tree_of
from ..workspace.parts import Part
from ..workspace.subjects import DocumentSubject
from . import child_repairs, repairs, syntax_repairs
from .repairs import Repair

_Proposer = Callable[[Part, int, int], Iterator[Repair]]
"""Proposes repairs for the finding that covers a range of the part's buffer."""

_PROPOSERS: Mapping[str, list[_Proposer]] = {
    Code.MISSING_ATTRIBUTE: [repairs.add_attribute],
    Code.UNDECLARED_ATTRIBUTE: [repairs.respell_attribute],
    Code.INVALID_ATTRIBUTE_VALUE: [repairs.respell_value],
    Code.UNKNOWN_ID: [repairs.respell_value],
    Code.UNDECLARED_ENTITY: [repairs.respell_entity],
    Code.WRONG_ROOT: [child_repairs.respell_element],
    Code.UNDECLARED_ELEMENT: [child_repairs.respell_element],
    Code.UNEXPECTED_ELEMENT: [
        child_repairs.respell_element,
        child_repairs.move,
        child_repairs.add_before,
        syntax_repairs.close_element,
    ],
    Code.MISSING_ELEMENT: [child_repairs.add_at_end],
    Code.MALFORMED_XML: [
        syntax_repairs.close_tag,
        syntax_repairs.close_element,
        syntax_repairs.escape_sign,
    ],
}


class DocumentFixes:
    """Tries out repairs to one buffer. `report` has the findings that are shown for it now."""

    def __init__(self, part: Part, report: Report) -> None:
        self._part = part
        self._report = report
        self._view = View(part)
        self._outcomes: dict[tuple[Change, ...], tuple[Buffer, Report]] = {}

    def confirmed(self, found: Diagnostic) -> list[Repair]:
        """The repairs that remove a finding. Of those, only the ones that leave the fewest."""
        if not self._view.is_here(found.file):
            return []
        start, end = self._part.buffer.offsets(found.span)
        proposed: list[Repair] = []
        with suppress(LimitExceeded):
            for propose in _PROPOSERS.get(found.code, ()):
                proposed += propose(self._part, start, end)
        good = [each for each in proposed if self._removes(each, found.code, start)]
        best = min(map(self._cost, good), default=None)
        return [each for each in good if self._cost(each) == best]

    def _outcome(self, repair: Repair) -> tuple[Buffer, Report]:
        part, key = self._part, tuple(repair.changes)
        if key not in self._outcomes:
            checkpoint()
            subject, checks = part.top.subject, checks_for(part)
            assert isinstance(subject, DocumentSubject)
            edited = {part.name: part.buffer.edited(repair.changes)}
            report = subject.validate_with(edited, checks)
            report = with_findings_above(report, part.top, checks, edited)
            self._outcomes[key] = edited[part.name], report
        return self._outcomes[key]

    def _places(self, report: Report, buffer: Buffer, code: str) -> list[int]:
        """The offsets in this buffer of the findings with a code."""
        found = (it for it in report.diagnostics if it.code == code and self._view.is_here(it.file))
        return [buffer.offsets(each.span)[0] for each in found]

    def _removes(self, repair: Repair, code: str, offset: int) -> bool:
        before, (edited, after) = self._report, self._outcome(repair)
        places, now = self._places(after, edited, code), _moved(offset, repair.changes)
        if code == Code.MALFORMED_XML:
            # Only the first syntax error is reported, so another may be the same one, put off.
            unpaired, was_unpaired = (
                _unpaired(self._part, it) for it in (edited, self._part.buffer)
            )
            return not places or (places[0] > now and unpaired < max(was_unpaired, 1))
        if _obstacles(after) > _obstacles(before):
            return False
        earlier = self._places(before, self._part.buffer, code)
        if places.count(now) >= earlier.count(offset):
            return False
        # An element that was moved or added must not be out of place in its turn.
        return code != Code.UNEXPECTED_ELEMENT or not any(
            edited.text[start:at].strip() == ""
            for at in places
            for start, end in _added_ranges(repair.changes)
            if start <= at < end
        )

    def _cost(self, repair: Repair) -> tuple[int, int]:
        """What is still to do after a repair. An added element's open content does not count."""
        edited, report = self._outcome(repair)
        added = _added_ranges(repair.changes)
        places = (
            edited.offsets(each.span)[0] if self._view.is_here(each.file) else -1
            for each in report.diagnostics
        )
        left = sum(not any(start < at < end for start, end in added) for at in places)
        return _obstacles(report), left


def _obstacles(report: Report) -> int:
    """The number of findings that keep a part of the document from being checked."""
    return sum(
        it.code in UNCHECKED_CODES or it.code == Code.MALFORMED_XML for it in report.diagnostics
    )


def _unpaired(part: Part, buffer: Buffer) -> int:
    tree = tree_of(buffer, part.types)
    return len(tree.unclosed) + len(tree.strays)


def _moved(offset: int, changes: list[Change]) -> int:
    """Where the character at `offset` is after the changes."""
    shift = 0
    for start, end, text in sorted(changes):
        if end <= offset:
            shift += len(text) - (end - start)
        elif start <= offset:
            return start + shift
    return offset + shift


def _added_ranges(changes: list[Change]) -> list[tuple[int, int]]:
    """The range of each change's text, after all of them."""
    ranges, shift = [], 0
    for start, end, text in sorted(changes):
        ranges.append((start + shift, start + shift + len(text)))
        shift += len(text) - (end - start)
    return ranges
