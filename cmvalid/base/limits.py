"""Every size, depth and work limit, and the means to stop work that is no longer wanted."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, replace

from cmvalid.base.diagnostics import Code, Diagnostic, Error, Span, error
from cmvalid.base.wording import nearest

MIB = 1 << 20


def limit(default: int, counts: str) -> int:
    return field(default=default, metadata={"counts": counts})


@dataclass(frozen=True, slots=True)
class Limits:
    """Bounds on one piece of work. A test holds docs/limits.md to these fields."""

    model_size: int = limit(250_000, "names in one content model")
    model_depth: int = limit(5_000, "nested groups in one content model")
    search_steps: int = limit(2_000_000, "steps in one search (ambiguity, rewrite, comparison)")
    cached_states: int = limit(50_000, "automaton states kept before the cache starts afresh")
    entity_expansion: int = limit(50_000_000, "characters that entities expand to")
    entity_references: int = limit(100_000, "references followed from within entities")
    expanded_names: int = limit(600_000, "names that parameter entities bring into declarations")
    entity_depth: int = limit(100, "entities nested in one another")
    included_files: int = limit(50_000, "files that one DTD or document includes")
    file_size: int = limit(256 * MIB, "bytes in one DTD, entity, catalog or model list")
    document_size: int = limit(1 << 40, "bytes in one document, after unpacking")
    markup_size: int = limit(64 * MIB, "bytes in one tag, comment, CDATA section or prolog")
    document_depth: int = limit(100_000, "nested elements")
    stream_above: int = limit(32 * MIB, "bytes above which a document is streamed")
    findings: int = limit(100, "findings reported for each file")
    follow_entries: int = limit(100_000, "entries in the follow sets of one explained model")
    sgml_steps: int = limit(200_000, "pieces of markup read and omitted tags tried in SGML")

    def exceeded(self, name: str) -> "LimitExceeded":
        return LimitExceeded(name, getattr(self, name))

    def budget(self) -> "Budget":
        return Budget(self.search_steps)


DEFAULT_LIMITS = Limits()


def describe(limits: type) -> dict[str, str]:
    """What each limit counts, by field name."""
    return {each.name: each.metadata["counts"] for each in fields(limits)}


def parse_settings(settings: Iterable[str], *limits: type) -> dict[str, int]:
    """Read settings such as `model-size=9`, by field name. Raises ValueError with advice."""
    known = [name.replace("_", "-") for each in limits for name in describe(each)]
    values = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        if name.replace("_", "-") not in known:
            meant = nearest(name, known)
            hint = f"did you mean {meant}?" if meant else f"the limits are {', '.join(known)}"
            raise ValueError(f"there is no limit {name!r}; {hint}")
        if not (value.isascii() and value.isdigit() and 0 < len(value.lstrip("0")) < 19):
            raise ValueError(f"write {name}=N, with a whole number above 0")
        values[name.replace("-", "_")] = int(value)
    return values


class LimitExceeded(Error):
    """Input is larger than a limit allows."""

    def __init__(self, name: str, value: int) -> None:
        super().__init__(name, value)
        self.name = name
        self.value = value

    def __str__(self) -> str:
        return f"past the limit of {self.value:,} {describe(Limits)[self.name]}"

    def at(self, span: Span) -> Diagnostic:
        option = f"--limit {self.name.replace('_', '-')}=N"
        return error(Code.LIMIT_REACHED, str(self), span, f"if this is meant, raise it: {option}")


class GaveUp(Error):
    """A search used up its budget, so its answer is unknown."""


class Cancelled(Error):
    """The caller no longer wants the result."""


_is_cancelled: ContextVar[Callable[[], bool] | None] = ContextVar("is_cancelled", default=None)


@contextmanager
def cancellable(is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Work inside this block raises Cancelled soon after `is_cancelled()` turns true."""
    token = _is_cancelled.set(is_cancelled)
    try:
        yield
    finally:
        _is_cancelled.reset(token)


def checkpoint() -> None:
    """Long loops call this now and then, so that they can be cancelled."""
    is_cancelled = _is_cancelled.get()
    if is_cancelled is not None and is_cancelled():
        raise Cancelled


_claim: ContextVar[Callable[[int], None] | None] = ContextVar("claim", default=None)


@contextmanager
def claiming_memory(claim: Callable[[int], None]) -> Iterator[None]:
    """Work inside this block passes `expect_memory` on to `claim`, which may wait or raise."""
    token = _claim.set(claim)
    try:
        yield
    finally:
        _claim.reset(token)


def expect_memory(size: int) -> None:
    """Work that is about to hold far more than its input says how many bytes, in all."""
    if (claim := _claim.get()) is not None:
        claim(size)


class Budget:
    """Counts the work of a search that may blow up. A step is about a microsecond of Python."""

    __slots__ = ("_next_checkpoint", "left")

    _STEPS_BETWEEN_CHECKPOINTS = 4096

    def __init__(self, steps: int) -> None:
        self.left = steps
        self._next_checkpoint = steps

    def spend(self, steps: int = 1) -> None:
        self.left -= steps
        if self.left < self._next_checkpoint:
            if self.left < 0:
                raise GaveUp("gave up: the search used up its budget of steps")
            self._next_checkpoint = max(self.left - self._STEPS_BETWEEN_CHECKPOINTS, 0)
            checkpoint()


class ShrinkingBudget:
    """Halves the budget after each search that gives up, so that hard models cannot stall a run.

    `limits` are those for the next search.
    """

    _SMALLEST_SHARE = 64

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._floor = max(limits.search_steps // self._SMALLEST_SHARE, 1)

    def halve(self) -> None:
        steps = max(self.limits.search_steps // 2, self._floor)
        self.limits = replace(self.limits, search_steps=steps)
