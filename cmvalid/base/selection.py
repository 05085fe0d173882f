"""Which findings a user wants to see, and how grave each is."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from cmvalid.base.diagnostics import (
    UNCHECKED_CODES,
    Code,
    Diagnostic,
    Error,
    Report,
    Severity,
    Span,
    error,
    limited,
)
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.base.wording import nearest, quoted

CUTTING_SHORT: frozenset[str] = frozenset(
    {
        Code.BAD_ENCODING,
        Code.MODEL_SYNTAX,
        Code.DTD_SYNTAX,
        Code.MALFORMED_XML,
        Code.SGML_ERROR,
        Code.UNDECLARED_ENTITY,
        Code.RECURSIVE_ENTITY,
        Code.MISPLACED_ENTITY,
        Code.IMPROPER_NESTING,
        Code.BAD_INCLUDE,
    }
)
"""The faults after which a part of a DTD or a document may go unread."""

# An undeclared start element turns a rule of lint off, so selecting that rule must not hide it.
_NEVER_DESELECTED = CUTTING_SHORT | {Code.UNDECLARED_ELEMENT}
_OFTEN_HARMLESS = {Code.UNDECLARED_ENTITY, Code.IMPROPER_NESTING}
_ALWAYS_SHOWN = UNCHECKED_CODES | {Code.TOO_MANY_FINDINGS}
_FINDINGS_BEFORE_SELECTION = 10_000


class ConfigError(Error):
    """A setting is wrong. Its text names the setting, the cause and the remedy."""


def rule_codes(names: Iterable[str], adjustable: bool = False) -> frozenset[str]:
    """Check rule codes. With `adjustable`, they are about to be ignored or given a severity."""
    codes = list(names)
    for code in codes:
        if code not in set(Code):
            meant = nearest(code, Code)
            hint = f"did you mean {meant}?" if meant else "`cmvalid rule` lists them"
            raise ConfigError(f"there is no rule {quoted(code)}; {hint}")
        if adjustable and code in _ALWAYS_SHOWN:
            raise ConfigError(f"{code} says that something was not checked, so it is always shown")
    return frozenset(codes)


@dataclass(frozen=True, slots=True)
class Rules:
    """An empty `select` means every rule. `strict` makes errors of warnings."""

    select: frozenset[str] = frozenset()
    ignore: frozenset[str] = frozenset()
    severity: Mapping[str, Severity] = field(default_factory=dict)
    strict: bool = False

    def __hash__(self) -> int:
        return hash((self.select, self.ignore, frozenset(self.severity.items()), self.strict))

    def overridden(self, select: frozenset[str], ignore: frozenset[str], strict: bool) -> "Rules":
        """With the command line's choices on top."""
        ignored = (self.ignore - select) | ignore
        return Rules(select or self.select, ignored, self.severity, self.strict or strict)

    def widened(self, limits: Limits) -> Limits:
        """The limits to check with, so that unwanted findings do not crowd out the wanted."""
        return limits if self == Rules() else with_room_for_findings(limits)

    def enforces(self, code: str) -> bool:
        """Does a breach of this rule of validity still make a document fail?"""
        return code not in self.ignore and self._severity(code, Severity.ERROR) is Severity.ERROR

    def _severity(self, code: str, usual: Severity) -> Severity:
        severity = self.severity.get(code, usual)
        return Severity.ERROR if self.strict and severity is Severity.WARNING else severity

    def apply(
        self, report: Report, limits: Limits = DEFAULT_LIMITS, *, lint: bool = False
    ) -> Report:
        """The report as the user wants it, with at most `limits.findings` findings.

        Unless it comes from `lint`, `select` hides no error, since each makes a document invalid.
        """
        if report.complete and not report.diagnostics:
            return report
        notes = [found for found in report.diagnostics if found.code == Code.TOO_MANY_FINDINGS]
        kept = list(self._kept((it for it in report.diagnostics if it not in notes), lint))
        if Report(report.path, tuple(kept)).ok:
            promotes = lint and (self.strict or Severity.ERROR in self.severity.values())
            if notes and (promotes or not report.ok):
                kept.append(_may_hide_errors(notes[0]))
            elif not report.complete:
                kept.append(_incomplete(report))
        return capped(replace(report, diagnostics=(*kept, *notes)), limits)

    def _kept(self, findings: Iterable[Diagnostic], lint: bool) -> Iterator[Diagnostic]:
        for found in findings:
            code = found.code
            essential = found.severity is Severity.ERROR and (code in _NEVER_DESELECTED or not lint)
            selected = essential or not self.select or code in self.select
            if code in _ALWAYS_SHOWN:
                yield found
            elif selected and code not in self.ignore:
                yield replace(found, severity=self._severity(code, found.severity))


def capped(report: Report, limits: Limits) -> Report:
    found = [each for each in report.diagnostics if each.code != Code.TOO_MANY_FINDINGS]
    if len(found) <= limits.findings:
        return report
    return replace(report, diagnostics=limited(found, limits.findings))


def with_room_for_findings(limits: Limits) -> Limits:
    return replace(limits, findings=max(limits.findings, _FINDINGS_BEFORE_SELECTION))


def _may_hide_errors(note: Diagnostic) -> Diagnostic:
    message = "there are too many findings to tell whether one of the rest is an error"
    return replace(note, code=Code.LIMIT_REACHED, severity=Severity.ERROR, message=message)


def _incomplete(report: Report) -> Diagnostic:
    """Tell of the hidden fault that cut the check short."""
    if not report.diagnostics:
        return error(Code.INCOMPLETE_CHECK, "the file was not fully checked", Span(report.path))
    causes = (found for found in report.diagnostics if found.code in CUTTING_SHORT)
    cause = min(causes, key=lambda it: it.code in _OFTEN_HARMLESS, default=report.diagnostics[-1])
    message = f"the file was not fully checked: {cause.message}"
    remedy = f"ignoring or lowering {cause.code} cannot make it ok; mend this fault"
    return error(Code.INCOMPLETE_CHECK, message, cause.span, remedy, *cause.help)
