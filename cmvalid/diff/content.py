"""How the content that an element allows differs between two DTDs.

Models are compared as languages, with text as one more symbol. SGML exceptions reach all
descendants: a new `-(b)` on `a (c)` changes nothing among the children of a, but may lose the b
in a c. So the descendants are searched too, breadth first, each with the exceptions in force in
the old DTD and in the new. Exclusions that both share only take away, so a descendant is
passed over if it has been seen with fewer of them.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import islice
from typing import NamedTuple

from cmvalid.base.caches import cached_attribute
from cmvalid.base.limits import Budget, GaveUp, LimitExceeded, Limits, ShrinkingBudget
from cmvalid.base.wording import listing
from cmvalid.diff.changes import Change, Relation, Subject, relation_of
from cmvalid.diff.matchers import AnyOf, Exceptions, WithExceptions
from cmvalid.dtd.declarations import Dtd
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import Matcher, matcher_for
from cmvalid.model.results.phrases import child, sequence
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, children_of

_WITHOUT_CHILDREN = (Content.EMPTY, Content.CDATA, Content.RCDATA)


class _Example(NamedTuple):
    children: tuple[str, ...]
    path: tuple[str, ...]


class ContentComparison:
    """Compares the content of each element. Neither DTD may have a faulty declaration."""

    def __init__(self, old: Dtd, new: Dtd, limits: Limits) -> None:
        self._old = old
        self._new = new
        self._budgets = ShrinkingBudget(limits)
        self._matchers: dict[ContentModel, Matcher] = {}
        self._children: dict[ContentModel, set[str]] = {}

    def change(self, key: str) -> Change:
        element = self._new.elements[key]
        found: dict[bool, _Example] = {}
        try:
            for is_lost, example in self._examples(key, self._budgets.limits.budget()):
                found.setdefault(is_lost, example)
                if len(found) == 2:
                    break
            relation = relation_of(True in found, False in found)
        except (GaveUp, LimitExceeded):
            relation = Relation.GAVE_UP
            self._budgets.halve()
        lost, gained = _spelled(found.get(True), self._old), _spelled(found.get(False), self._new)
        gone, come = self._children_only_in(key) if found else ((), ())
        gone, come = gone if lost else (), come if gained else ()
        others = self._among_kept_children(key, found, {*gone, *come})
        removed, added = _declared(gone, self._old), _declared(come, self._new)
        said = [
            *_phrases("no longer allows", removed, _spelled(others.get(True), self._old)),
            *_phrases("now allows", added, _spelled(others.get(False), self._new)),
            *["the comparison gave up"] * (relation is Relation.GAVE_UP),
        ]
        return Change(
            Subject.ELEMENT,
            element.name,
            relation,
            breaking=lost is not None,
            message="; ".join(said) or "allows the same children",
            span=element.place.span,
            lost=lost.children if lost else None,
            gained=gained.children if gained else None,
            lost_in=lost.path if lost else (),
            gained_in=gained.path if gained else (),
            removed_children=removed,
            added_children=added,
        )

    def _children_only_in(self, key: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The children that only the old DTD allows anywhere in an element, and only the new."""

        def children(dtd: Dtd, other: Dtd) -> dict[str, None]:
            model, exceptions = _model(dtd, key), Exceptions().inside(dtd.elements[key])
            names = [leaf.name for leaf in model.positions]
            if model.content is Content.ANY:
                names = [
                    TEXT,
                    *dtd.elements,
                    *sorted(self._possible_children(other, key, Exceptions())),
                ]
            elif model.content in _WITHOUT_CHILDREN:
                return dict.fromkeys([TEXT] * (model.content is not Content.EMPTY))
            names += sorted(exceptions.included)
            return dict.fromkeys(name for name in names if name not in exceptions.excluded)

        old, new = children(self._old, self._new), children(self._new, self._old)
        return tuple(it for it in old if it not in new), tuple(it for it in new if it not in old)

    def _among_kept_children(
        self, key: str, found: dict[bool, _Example], changed: set[str]
    ) -> dict[bool, _Example]:
        """Examples of what differs apart from the `changed` children, which are told by name."""
        kept = {kind: it for kind, it in found.items() if changed.isdisjoint(it.children)}
        if kept == found:
            return found
        old, new = _model(self._old, key), _model(self._new, key)
        before, after = (Exceptions().inside(it.elements[key]) for it in (self._old, self._new))
        matchers = (
            self._matcher(self._old, old, new, before),
            self._matcher(self._new, new, old, after),
        )
        one, other = (WithExceptions(it, Exceptions(frozenset(changed))) for it in matchers)
        try:
            rest = dict(differences(one, other, self._budgets.limits.budget()))
        except (GaveUp, LimitExceeded):
            return found
        return {kind: _Example(children, ()) for kind, children in rest.items()} | kept

    def _examples(self, key: str, budget: Budget) -> Iterator[tuple[bool, _Example]]:
        """Each example, with whether it is lost."""
        before = Exceptions().inside(self._old.elements[key])
        after = Exceptions().inside(self._new.elements[key])
        if before != after or self._model_differs(key):
            for is_lost, children in self._compare(key, before, after, budget):
                yield is_lost, _Example(children, ())
        old, new = _model(self._old, key), _model(self._new, key)
        if old.content is Content.CHILDREN and new.syntax.sgml and new.content is Content.MIXED:
            # White space between the children was nothing, and is now text.
            spaced = Exceptions(included=frozenset([TEXT]))
            matchers = (
                self._matcher(self._old, old, new, spaced),
                self._matcher(self._new, new, old, Exceptions()),
            )
            lost = (children for is_lost, children in differences(*matchers, budget) if is_lost)
            yield from ((True, _Example(children, ())) for children in islice(lost, 1))
        if before != after or (before.included and before.included & self._changed_names):
            yield from self._examples_in_descendants(key, before, after, budget)

    def _examples_in_descendants(
        self, key: str, before: Exceptions, after: Exceptions, budget: Budget
    ) -> Iterator[tuple[bool, _Example]]:
        pending: list[tuple[tuple[str, ...], Exceptions, Exceptions]] = [((key,), before, after)]
        seen: dict[Hashable, list[frozenset[str]]] = defaultdict(list)
        entered: dict[Hashable, set[str]] = defaultdict(set)
        for path, before, after in pending:
            # Most elements hand the same exceptions on to much the same children.
            children = self._possible_children(self._old, path[-1], before) - entered[before, after]
            entered[before, after] |= children
            budget.spend(20)
            for name in sorted(children):
                budget.spend(4)
                old, new = self._old.elements.get(name), self._new.elements.get(name)
                if old is None or new is None or name in after.excluded:
                    continue
                inner = before.inside(old), after.inside(new)
                shared = inner[0].excluded & inner[1].excluded
                unshared = [(it.excluded - shared, it.included) for it in inner]
                earlier = seen[name, *unshared]
                budget.spend(len(earlier))
                if any(fewer <= shared for fewer in earlier):
                    continue
                earlier.append(shared)
                for is_lost, content in self._inherited_differences(name, *inner, budget):
                    yield is_lost, _Example(content, (*path[1:], name))
                if inner[0] != inner[1] or inner[0].included & self._changed_names:
                    pending.append(((*path, name), *inner))

    def _inherited_differences(
        self, key: str, before: Exceptions, after: Exceptions, budget: Budget
    ) -> Iterator[tuple[bool, tuple[str, ...]]]:
        """The differences in an element, less the kinds that it has without its ancestors too."""
        at_stake = before.excluded ^ after.excluded
        if self._model_differs(key):
            at_stake |= before.included
        dtds = self._old, self._new
        if before.included == after.included and all(
            at_stake.isdisjoint(self._possible_children(dtd, key, Exceptions())) for dtd in dtds
        ):
            return
        old, new = (Exceptions().inside(dtd.elements[key]) for dtd in dtds)
        alone = dict(self._compare(key, old, new, budget))
        for is_lost, children in self._compare(key, before, after, budget):
            if is_lost not in alone:
                yield is_lost, children

    def _possible_children(self, dtd: Dtd, key: str, exceptions: Exceptions) -> set[str]:
        model = _model(dtd, key)
        if model.content in _WITHOUT_CHILDREN:
            return set()
        if model not in self._children:
            self._children[model] = children_of(model)
        names = set(dtd.elements) if model.content is Content.ANY else self._children[model]
        return (names | exceptions.included) - exceptions.excluded

    def _model_differs(self, key: str) -> bool:
        return str(_model(self._old, key)) != str(_model(self._new, key))

    @cached_attribute
    def _changed_names(self) -> set[str]:
        """Names for which even an unchanged inclusion may work otherwise in some descendant.

        There, a changed model or exclusion has the name, and either beats the inclusion.
        """
        names: set[str] = set()
        for key in self._old.elements.keys() & self._new.elements.keys():
            names |= {*self._old.elements[key].exclusions} ^ {*self._new.elements[key].exclusions}
            if self._model_differs(key):
                names |= children_of(_model(self._old, key)) | children_of(_model(self._new, key))
        return names

    def _compare(
        self, key: str, before: Exceptions, after: Exceptions, budget: Budget
    ) -> Iterator[tuple[bool, tuple[str, ...]]]:
        old, new = _model(self._old, key), _model(self._new, key)
        return differences(
            self._matcher(self._old, old, new, before),
            self._matcher(self._new, new, old, after),
            budget,
        )

    def _matcher(
        self, dtd: Dtd, model: ContentModel, other: ContentModel, exceptions: Exceptions
    ) -> Matcher:
        matcher: Matcher
        if model.content in _WITHOUT_CHILDREN:
            return AnyOf([] if model.content is Content.EMPTY else [TEXT])
        if model.content is Content.ANY:
            # That an element was added or removed is told once, and not again for each ANY.
            both = other.content is Content.ANY
            others = [*self._old.elements, *self._new.elements] if both else children_of(other)
            matcher = AnyOf([TEXT, *dtd.elements, *sorted(others)])
        elif model.content is Content.MIXED and not model.syntax.sgml:
            matcher = AnyOf([leaf.name for leaf in model.positions])
        else:
            if model not in self._matchers:
                self._matchers[model] = matcher_for(model, self._budgets.limits)
            matcher = self._matchers[model]
        return WithExceptions(matcher, exceptions) if any(exceptions) else matcher


def _model(dtd: Dtd, key: str) -> ContentModel:
    model = dtd.elements[key].model
    assert model is not None
    return model


def _declared(keys: tuple[str, ...], dtd: Dtd) -> tuple[str, ...]:
    """Names as their declarations spell them."""
    return tuple(dtd.elements[key].name if key in dtd.elements else key for key in keys)


def _spelled(example: _Example | None, dtd: Dtd) -> _Example | None:
    return example and _Example(_declared(example.children, dtd), _declared(example.path, dtd))


def _phrases(verb: str, names: tuple[str, ...], example: _Example | None) -> Iterator[str]:
    if TEXT in names:
        yield f"{verb} text"
    if elements := [child(name) for name in names if name != TEXT]:
        noun = "child" if len(elements) == 1 else "children"
        yield f"{verb} the {noun} {listing(elements, 'and', len(elements))}"
    if example and example.path:
        inside = "".join(f"<{name}>" for name in example.path)
        yield f"{verb} {sequence(example.children)} inside {inside}"
    elif example:
        yield f"{verb} {sequence(example.children)}{' alone' * (len(example.children) == 1)}"
