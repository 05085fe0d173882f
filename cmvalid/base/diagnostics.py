"""Findings as data. Text, JSON, SARIF, protobuf and LSP are views of these records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum


class Severity(StrEnum):
    """How grave a finding is. Only an error makes a file fail."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


class Status(StrEnum):
    """The verdict on a file. `unchecked` means that it may or may not be valid."""

    OK = "ok"
    FAILED = "failed"
    UNCHECKED = "unchecked"


class Code(StrEnum):
    """The rule codes. They are public: add to them, and never rename or reuse one."""

    # Syntax
    BAD_ENCODING = "bad-encoding"
    MODEL_SYNTAX = "model-syntax"
    DTD_SYNTAX = "dtd-syntax"
    MALFORMED_XML = "malformed-xml"
    SGML_ERROR = "sgml-error"
    SGML_DIALECT = "sgml-dialect"

    # Content models and element declarations
    NONDETERMINISTIC_MODEL = "nondeterministic-model"
    STRONGLY_AMBIGUOUS_MODEL = "strongly-ambiguous-model"
    DUPLICATE_MIXED_NAME = "duplicate-mixed-name"
    RESTRICTED_TEXT = "restricted-text"
    DUPLICATE_ELEMENT = "duplicate-element"
    UNDECLARED_CHILD = "undeclared-child"
    UNSATISFIABLE_ELEMENT = "unsatisfiable-element"
    UNREACHABLE_ELEMENT = "unreachable-element"
    EXCLUDED_REQUIRED_ELEMENT = "excluded-required-element"
    UNKNOWN_RULE = "unknown-rule"

    # Entities and notations
    UNDECLARED_ENTITY = "undeclared-entity"
    RECURSIVE_ENTITY = "recursive-entity"
    MISPLACED_ENTITY = "misplaced-entity"
    IMPROPER_NESTING = "improper-nesting"
    DUPLICATE_NOTATION = "duplicate-notation"
    UNDECLARED_NOTATION = "undeclared-notation"

    # Attribute lists
    MULTIPLE_ID_ATTRIBUTES = "multiple-id-attributes"
    ID_ATTRIBUTE_DEFAULT = "id-attribute-default"
    MULTIPLE_NOTATION_ATTRIBUTES = "multiple-notation-attributes"
    NOTATION_ON_EMPTY = "notation-on-empty"
    DUPLICATE_TOKEN = "duplicate-token"
    INVALID_DEFAULT = "invalid-default"
    RESERVED_ATTRIBUTE = "reserved-attribute"
    DUPLICATE_ATTRIBUTE = "duplicate-attribute"
    ORPHAN_ATTRIBUTE_LIST = "orphan-attribute-list"

    # Documents
    WRONG_ROOT = "wrong-root"
    UNDECLARED_ELEMENT = "undeclared-element"
    UNEXPECTED_ELEMENT = "unexpected-element"
    MISSING_ELEMENT = "missing-element"
    UNEXPECTED_TEXT = "unexpected-text"
    NOT_EMPTY = "not-empty"
    UNDECLARED_ATTRIBUTE = "undeclared-attribute"
    MISSING_ATTRIBUTE = "missing-attribute"
    INVALID_ATTRIBUTE_VALUE = "invalid-attribute-value"
    DUPLICATE_ID = "duplicate-id"
    UNKNOWN_ID = "unknown-id"
    NOT_STANDALONE = "not-standalone"
    TOO_MANY_FINDINGS = "too-many-findings"

    # XInclude
    BAD_INCLUDE = "bad-include"
    UNREAD_INCLUDE = "unread-include"

    # Catalogs
    DANGLING_ENTRY = "dangling-entry"
    SHADOWED_ENTRY = "shadowed-entry"

    # Two DTDs
    BREAKING_CHANGE = "breaking-change"

    # Reasons why something could not be checked
    UNREADABLE_FILE = "unreadable-file"
    NO_DTD = "no-dtd"
    DTD_NOT_FOUND = "dtd-not-found"
    ENTITY_NOT_FOUND = "entity-not-found"
    INCLUDE_NOT_FOUND = "include-not-found"
    BAD_CATALOG = "bad-catalog"
    LIMIT_REACHED = "limit-reached"
    UNSUPPORTED_FEATURE = "unsupported-feature"
    INTERRUPTED = "interrupted"
    INCOMPLETE_CHECK = "incomplete-check"


UNCHECKED_CODES: frozenset[str] = frozenset(
    {
        Code.UNREADABLE_FILE,
        Code.NO_DTD,
        Code.DTD_NOT_FOUND,
        Code.ENTITY_NOT_FOUND,
        Code.INCLUDE_NOT_FOUND,
        Code.BAD_CATALOG,
        Code.LIMIT_REACHED,
        Code.UNSUPPORTED_FEATURE,
        Code.INTERRUPTED,
        Code.INCOMPLETE_CHECK,
    }
)


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of a file. Lines and columns count characters from 1; the end is exclusive.

    `excerpt` is the text of the first line, so that a finding can be shown far from its file.
    Of a very long line it holds only a part, which begins at `excerpt_column`.
    """

    file: str
    line: int = 1
    column: int = 1
    end_line: int = 1
    end_column: int = 1
    excerpt: str = ""
    excerpt_column: int = 1


@dataclass(frozen=True, slots=True)
class Related:
    """Another place that explains a finding, such as the other half of a conflict."""

    span: Span
    message: str


@dataclass(frozen=True, slots=True)
class Edit:
    """Text to put in the place of a span."""

    span: Span
    replacement: str


@dataclass(frozen=True, slots=True)
class Fix:
    """A remedy. It has edits only if applying them is known to be safe."""

    message: str
    edits: tuple[Edit, ...] = ()


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One finding: `message` says what, `label` stands under the place, `help` says what to do.

    `details` hold the theory, and are shown only on request.
    """

    code: str
    severity: Severity
    message: str
    span: Span
    label: str = ""
    help: tuple[str, ...] = ()
    related: tuple[Related, ...] = ()
    fix: Fix | None = None
    details: tuple[str, ...] = ()

    @property
    def file(self) -> str:
        return self.span.file

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def column(self) -> int:
        return self.span.column


@dataclass(frozen=True, slots=True)
class Report:
    """What linting or validating one file found.

    It is `complete` if the whole file was checked, against a DTD that was read in full. One that is
    not is never ok, whichever findings are hidden.
    """

    path: str
    diagnostics: tuple[Diagnostic, ...] = ()
    complete: bool = True

    @property
    def status(self) -> Status:
        """`unchecked` wins over `failed`, and `failed` over `ok`."""
        if any(found.code in UNCHECKED_CODES for found in self.diagnostics):
            return Status.UNCHECKED
        if any(found.severity is Severity.ERROR for found in self.diagnostics):
            return Status.FAILED
        return Status.OK if self.complete else Status.UNCHECKED

    @property
    def ok(self) -> bool:
        """Was all of the file checked, and found free of errors?"""
        return self.status is Status.OK


def error(code: Code, message: str, span: Span, *help: str) -> Diagnostic:
    return Diagnostic(code, Severity.ERROR, message, span, help=help)


def unchecked(path: str, reason: Diagnostic) -> Report:
    """The report of a file whose check did not get past `reason`."""
    return Report(path, (reason,), complete=False)


def renamed(found: Diagnostic, names: Mapping[str, str]) -> Diagnostic:
    """The finding with each of its places moved to the file that `names` gives, if any."""

    def moved(span: Span) -> Span:
        return replace(span, file=names[span.file]) if span.file in names else span

    related = tuple(replace(other, span=moved(other.span)) for other in found.related)
    return replace(found, span=moved(found.span), related=related)


def limited(found: Sequence[Diagnostic], most: int) -> tuple[Diagnostic, ...]:
    """At most `most` findings, then a note. The gravest are kept, so the status is unchanged."""
    if len(found) <= most:
        return tuple(found)
    by_gravity = sorted(
        range(len(found)),
        key=lambda at: (
            found[at].code not in UNCHECKED_CODES,
            found[at].severity != Severity.ERROR,
        ),
    )
    note = Diagnostic(
        Code.TOO_MANY_FINDINGS,
        Severity.NOTE,
        f"there are more than {most} findings, and the rest are left out",
        found[min(by_gravity[most:])].span,
        help=("mend these first, or raise --limit findings=N",),
    )
    return (*(found[at] for at in sorted(by_gravity[:most])), note)


class Error(Exception):
    """The base of every exception that cmvalid raises on purpose."""


class NotationError(Error):
    """A malformed expression. `start` and `end` are offsets into its text."""

    def __init__(self, message: str, start: int, end: int, *help: str) -> None:
        super().__init__(message, start, end, *help)
        self.message = message
        self.start = start
        self.end = end
        self.help = help

    def __str__(self) -> str:
        return "; ".join((f"at character {self.start + 1}: {self.message}", *self.help))


class DiagnosticError(Error):
    """A finding after which the work cannot go on."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        found = self.diagnostic
        return "; ".join(
            (f"{found.file}:{found.line}:{found.column}: {found.message}", *found.help)
        )
