"""Folds the notes on strong ambiguity into one line. A large DTD has many, and none is a fault."""

from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Report, Severity


class FoldedNotes:
    """Counts the notes of a run. One that several DTDs share counts once."""

    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled
        self._notes: set[Diagnostic] = set()

    def _folds(self, found: Diagnostic) -> bool:
        is_note = (found.code, found.severity) == (Code.STRONGLY_AMBIGUOUS_MODEL, Severity.NOTE)
        return self._enabled and is_note

    def crowd(self, report: Report) -> bool:
        """Did such notes take places in a report that was cut at the limit on findings?"""
        is_cut = any(found.code == Code.TOO_MANY_FINDINGS for found in report.diagnostics)
        return is_cut and any(map(self._folds, report.diagnostics))

    def without_notes(self, report: Report) -> Report:
        self._notes.update(filter(self._folds, report.diagnostics))
        kept = tuple(found for found in report.diagnostics if not self._folds(found))
        return replace(report, diagnostics=kept)

    def line(self) -> str:
        if not (count := len(self._notes)):
            return ""
        groups = "1 group matches" if count == 1 else f"{count:,} groups match"
        return (
            f"note[{Code.STRONGLY_AMBIGUOUS_MODEL}]: {groups} the same children in two ways, "
            f"which is legal; --verbose shows {'it' if count == 1 else 'them'}\n"
        )
