"""The text of a file, and the way from an offset in it to a line and a column."""

from bisect import bisect_right
from itertools import accumulate

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import Span

EXCERPT_MARGIN = 120


class Source:
    """Decoded text whose line ends are all LF."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text

    @cached_attribute
    def _line_starts(self) -> list[int]:
        lengths = map((1).__add__, map(len, self.text.split("\n")[:-1]))
        return list(accumulate(lengths, initial=0))

    def span(self, start: int, end: int) -> Span:
        starts = self._line_starts
        line, end_line = bisect_right(starts, start), bisect_right(starts, end)
        line_start = starts[line - 1]
        shown = max(line_start, start - EXCERPT_MARGIN)
        excerpt = self.text[shown : start + EXCERPT_MARGIN].partition("\n")[0]
        return Span(
            self.name,
            line,
            start - line_start + 1,
            end_line,
            end - starts[end_line - 1] + 1,
            excerpt,
            shown - line_start + 1,
        )

    def offset(self, line: int, column: int) -> int:
        return self._line_starts[line - 1] + column - 1
