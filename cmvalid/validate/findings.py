"""The findings of one document. Words and places are worked out only for those that are shown."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span
from cmvalid.base.selection import CUTTING_SHORT, Rules
from cmvalid.instance.events import Extent, Halt, Origin, Range, Remark, Via, Words

_SHOWN_OF_A_REPEATED_MISTAKE = 3


class _Finding(NamedTuple):
    number: int
    code: Code
    at: Extent
    words: Callable[[], Words]
    related: Via | None
    severity: Severity


@dataclass(slots=True, eq=False, repr=False)
class _Mistake:
    """The findings that have one code and one subject."""

    count: int = 0
    kept: list[_Finding] = field(default_factory=list)


class Findings:
    """Collects findings, so that one repeated mistake does not crowd out the others.

    While there are no more than `most`, all are kept. After that it keeps a few of each mistake and
    counts the rest, and it halts the check only when more than `most` mistakes are errors.
    `complete` turns false once any part of the document is known to go unchecked.
    """

    def __init__(self, rules: Rules, most: int) -> None:
        self.complete = True
        self.enforces = rules.enforces
        """Recovery may count on a finding to explain others only if its rule is enforced."""
        self.remark: Remark | None = None
        """Gives a related place to a finding that has none."""
        self._ignored = rules.ignore - CUTTING_SHORT
        self._most = most
        self._mistakes: dict[Hashable, _Mistake] = {}
        self._count = self._errors = 0
        self._tolerated: dict[Code, int] = defaultdict(int)

    def add(
        self,
        code: Code,
        subject: Hashable,
        at: Extent,
        words: Callable[[], Words],
        related: Via | None = None,
        severity: Severity = Severity.ERROR,
    ) -> None:
        """Raises Halt."""
        if code in self._ignored:
            return
        mistake = self._mistakes.get((code, subject))
        if mistake is None:
            if severity is Severity.ERROR and self.enforces(code):
                self._errors += 1
            elif self._tolerated[code] > self._most:
                return
            else:
                self._tolerated[code] += 1
            mistake = self._mistakes[code, subject] = _Mistake()
        self._count += 1
        mistake.count += 1
        if self._count <= self._most or len(mistake.kept) < _SHOWN_OF_A_REPEATED_MISTAKE:
            if self.remark and not related:
                related = self.remark(code, at)
            mistake.kept.append(_Finding(self._count, code, at, words, related, severity))
        if self._errors > self._most:
            raise Halt

    def has(self, code: Code, subject: Hashable) -> bool:
        return (code, subject) in self._mistakes

    @property
    def failed(self) -> bool:
        """Is there an error that counts?"""
        return self._errors > 0

    def diagnostics(self) -> list[Diagnostic]:
        """In document order. This is the second pass, which a valid document does not pay for."""
        if not self._mistakes:
            return []
        shown = sorted(self._shown(), key=lambda each: each[0].number)
        related = [found.related.at for found, _ in shown if found.related]
        spans = _spans(chain(related, *(_trail(found.at) for found, _ in shown)))

        def order(found: _Finding) -> list[tuple[int, int]]:
            return [(spans[at].line, spans[at].column) for at in _trail(found.at)][::-1]

        shown.sort(key=lambda each: order(each[0]))
        return [_diagnostic(found, more, spans) for found, more in shown]

    def _shown(self) -> Iterator[tuple[_Finding, int]]:
        """Each finding, and for the last of its mistake the number that are left out."""
        mistakes = self._mistakes.values()
        each = self._count
        if self._count > self._most:
            for each in range(_SHOWN_OF_A_REPEATED_MISTAKE, 0, -1):
                if sum(min(mistake.count, each) for mistake in mistakes) <= self._most:
                    break
        for mistake in mistakes:
            *earlier, last = mistake.kept[:each]
            yield from ((found, 0) for found in earlier)
            yield last, mistake.count - len(earlier) - 1


def _trail(at: Extent | None) -> Iterator[Extent]:
    """A place, and then each reference or inclusion that leads to it."""
    while at is not None:
        yield at
        at = at.origin.via.at if at.origin.via else None


def _spans(extents: Iterator[Extent]) -> dict[Extent, Span]:
    by_origin: dict[Origin, set[Range]] = defaultdict(set)
    for origin, offset, length in extents:
        by_origin[origin].add((offset, length))
    return {
        Extent(origin, *where): span
        for origin, ranges in by_origin.items()
        for where, span in origin.spans(ranges).items()
    }


def _diagnostic(found: _Finding, more: int, spans: dict[Extent, Span]) -> Diagnostic:
    message, label, help = found.words()
    if more:
        help += (f"the same mistake occurs {more:,} more time{'s' * (more != 1)} after this",)
    ways = [at.origin.via for at in _trail(found.at)]
    if found.related and found.related.at == found.at:
        help = (found.related.message, *help)
    else:
        ways.insert(0, found.related)
    related = [Related(spans[via.at], via.message) for via in ways if via]
    return Diagnostic(
        found.code, found.severity, message, spans[found.at], label, help, tuple(related)
    )
