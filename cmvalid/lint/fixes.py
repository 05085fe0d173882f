"""Decides whether a rewrite may be written into a DTD's files, and where.

A fix must be right under every setting of the conditional sections, and in every DTD that shares
the files. Three rules see to that:

- An entity's value changes only if this model is its one use, and every use is known.
- Unless the entity is declared in the DTD's own top file, its new value must also allow the same
  children as its old one, since a module's entities may be used by DTDs that nobody named.
- An entity that the fix depends on must have one value everywhere.

A fix that edits the declaration is preferred to one that edits an entity.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import Edit, Fix, Report
from cmvalid.base.limits import Limits
from cmvalid.base.source import Source
from cmvalid.base.wording import listing
from cmvalid.dtd.declarations import Dtd, Element
from cmvalid.dtd.text import Place, Reference
from cmvalid.lint.entity_uses import EntityUses
from cmvalid.lint.placement import CUTS_ACROSS, Change, Unsafe, changed_model, changes_for
from cmvalid.lint.repeats import removal, repeated_alternatives
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.results.phrases import as_written
from cmvalid.model.rewrite.edits import applied
from cmvalid.model.rewrite.extent import extent
from cmvalid.model.syntax.tree import Name

if TYPE_CHECKING:
    from cmvalid.model.rewrite import Rewrite

_COPIES_TRIED = 4


def by_hand(fix: Fix, reason: object) -> Fix:
    """The fix without its edits, and with the reason."""
    return Fix(f"{fix.message}; make the change by hand, since {reason}")


class Fixer:
    """`neighbours` are other files that may use or declare the DTD's parameter entities."""

    def __init__(self, dtd: Dtd, limits: Limits, neighbours: Sequence[Source] = ()) -> None:
        self._dtd = dtd
        self._limits = limits
        self._neighbours = neighbours

    def placed(self, fix: Fix, element: Element, rewrite: "Rewrite") -> Fix:
        """The fix with its edits, or with the reason why it has none."""
        safe: list[list[Change]] = []
        reason = None
        for plan in (partial(self._rewritten, rewrite=rewrite), self._without_repeats):
            try:
                safe += filter(None, [plan(element)])
            except Unsafe as objection:
                reason = objection
            if safe and not _in_entities(safe[0]):
                break
        if not safe:
            return by_hand(fix, reason)
        changes = min(safe, key=_in_entities)
        edits = tuple(Edit(change.place.span, change.replacement) for change in changes)
        return Fix(f"{self._new_text(element, changes)} allows the same children", edits)

    def _rewritten(self, element: Element, rewrite: "Rewrite") -> list[Change]:
        assert element.model is not None
        changes = [each for edit in rewrite.edits for each in changes_for(element, *edit)]
        stretch = element.place_in_model(0, len(element.model.text))
        if element.text.replacements:
            stretch = element.place_in_model(*extent(element.model, rewrite.edits, self._limits))
        self._check(changes, stretch)
        if str(changed_model(element, changes, self._limits)) != str(rewrite.model):
            raise Unsafe(CUTS_ACROSS)
        return changes

    def _without_repeats(self, element: Element) -> list[Change]:
        """No changes, unless removing repeated alternatives makes the model deterministic."""
        assert element.model is not None
        changes: list[Change] = []
        bars: set[int] = set()
        for copies in repeated_alternatives(element.model):
            way = self._keeping_one(element, copies, bars)
            changes += way
            bars.update(*map(_ends, way))
        changes.sort(key=lambda change: change.start)
        model = changed_model(element, changes, self._limits)
        return changes if model and is_deterministic(model) else []

    def _keeping_one(self, element: Element, copies: list[Name], bars: set[int]) -> list[Change]:
        """The copy that lies deepest in entities stays, if that is safe."""
        objections = []
        by_depth = sorted(copies, key=lambda it: -len(element.place_in_model(it.start, it.end).via))
        for kept in by_depth[:_COPIES_TRIED]:
            try:
                return self._keeping(element, kept, copies, set(bars))
            except Unsafe as objection:
                objections.append(objection)
        raise objections[0]

    def _keeping(
        self, element: Element, kept: Name, copies: list[Name], bars: set[int]
    ) -> list[Change]:
        changes = []
        for leaf in copies:
            if leaf is not kept:
                changes.append(removal(element, leaf, bars))
                bars.update(_ends(changes[-1]))
                self._check(changes[-1:], element.place_in_model(kept.start, kept.end))
        return changes

    def _check(self, changes: list[Change], basis: Place) -> None:
        """Raises Unsafe. The changes keep the language as long as the text at `basis` stays."""
        ways = list(dict.fromkeys(change.place.via for change in changes))
        # The entities that hold the changes together with their basis keep their own language.
        whole = _common_length([basis.via, *ways])
        for via, file in {(it.place.via, it.place.source.name): None for it in changes}:
            for level, reference in reversed(list(enumerate(via))):
                self._check_editable(reference.entity, file, keeps_language=level < whole)
        if any(self._customising - {change.place.source.name} for change in changes):
            raise Unsafe("the document's own entities may have changed this model")
        typed = basis.source.text[basis.start : basis.end]
        entities = [reference.entity for via in (basis.via, *ways) for reference in via[whole:]]
        if "%" in typed or "&#" in typed:
            entities += self._uses.referred_to(typed)
        for entity in entities:
            if reason := self._uses.other_value(entity):
                raise Unsafe(reason)

    def _check_editable(self, entity: str, file: str, keeps_language: bool) -> None:
        dtd = self._dtd
        if self._has_unread_parts:
            raise Unsafe(f"a part of the DTD that could not be read may use %{entity}; too")
        if reason := self._uses.other_use(entity):
            raise Unsafe(reason)
        home = dtd.parameter_entities[dtd.syntax.entity_key(entity)].text.source.name
        if not keeps_language and (modules := {home, file} - {dtd.name, dtd.external}):
            module = min(modules)
            raise Unsafe(f"%{entity}; would change, and other DTDs that load {module} may use it")

    def _new_text(self, element: Element, changes: list[Change]) -> str:
        """The model, or the value of each edited entity, exactly as the files will have it."""
        assert element.model is not None
        by_entity: dict[str, list[Change]] = defaultdict(list)
        for change in changes:
            by_entity[change.place.via[-1].entity if change.place.via else ""].append(change)
        shown = []
        for entity, inside in by_entity.items():
            places = [change.place for change in inside]
            source, whole = places[0].source, self._typed_text(element, entity)
            places += [whole] if whole and not whole.via else []
            start, end = min(it.start for it in places), max(it.end for it in places)
            ranges = [
                (it.place.start - start, it.place.end - start, it.replacement) for it in inside
            ]
            text = as_written(applied(source.text[start:end], ranges))
            shown.append(f"{text} in %{entity};" if entity else text)
        return listing(shown, "and")

    def _typed_text(self, element: Element, entity: str) -> Place | None:
        """Where the value of an entity was typed, or with no entity, the model."""
        assert element.model is not None
        if not entity:
            root = element.model.groups[-1]
            return element.place_in_model(root.start, root.end + len(root.occurrence))
        value = self._dtd.parameter_entities[self._dtd.syntax.entity_key(entity)].value
        return value.place(0, len(value.value)) if value else None

    @cached_attribute
    def _uses(self) -> EntityUses:
        return EntityUses(self._dtd, self._neighbours)

    @cached_attribute
    def _has_unread_parts(self) -> bool:
        return not Report(self._dtd.name, tuple(self._dtd.diagnostics)).ok

    @cached_attribute
    def _customising(self) -> set[str]:
        """The document, if it overrides entities of a DTD that other documents use as it is."""
        entities = self._dtd.parameter_entities.values()
        return {it.text.source.name for it in entities if it.value and not it.external}


def _in_entities(changes: Iterable[Change]) -> int:
    return sum(bool(change.place.via) for change in changes)


def _ends(change: Change) -> tuple[int, int]:
    """The offsets of a change's first and last character, one of which is a removal's bar."""
    return change.start, change.end - 1


def _common_length(ways: Sequence[tuple[Reference, ...]]) -> int:
    """How many references all the ways begin with."""
    steps = list(zip(*ways, strict=False))
    return next((level for level, step in enumerate(steps) if len(set(step)) > 1), len(steps))
