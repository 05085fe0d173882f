"""How the content that an element allows differs between two DTDs.

Models are compared as languages, with text as one more symbol. SGML exceptions reach all
descendants: a new `-(b)` on `a (c)` changes nothing among the children of a, but may lose the b
in a c. So the descendants are searched too, breadth first, each with the exceptions in force in
the old DTD and in the new. Exclusions that both share only take away, so a descendant is
passed over if it has been seen with fewer of them.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from cmvalid.base.caches import cached_attribute
from cmvalid.base.limits import Budget, GaveUp, LimitExceeded, Limits, ShrinkingBudget
from cmvalid.diff.changes import Change, Relation, Subject, relation_of
from cmvalid.dtd.declarations import Dtd, Element
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import Matcher, matcher_for
from cmvalid.model.results.phrases import sequence
from cmvalid.model.syntax.tree import TEXT, Content, ContentModel, children_of

_WITHOUT_CHILDREN = (Content.EMPTY, Content.CDATA, Content.RCDATA)


class _Exceptions(NamedTuple):
    excluded: frozenset[str] = frozenset()
    included: frozenset[str] = frozenset()

    def inside(self, element: Element) -> "_Exceptions":
        if not (element.exclusions or element.inclusions):
            return self
        excluded = self.excluded.union(element.exclusions)
        return _Exceptions(excluded, self.included.union(element.inclusions) - excluded)


class _Example(NamedTuple):
    children: tuple[str, ...]
    path: tuple[str, ...]


class _AnyOf:
    """A matcher for any number of some names, in any order."""

    start = 0

    def __init__(self, names: Collection[str]) -> None:
        self._names = dict.fromkeys(names)

    def step(self, state: Hashable, name: str) -> Hashable | None:
        return state if name in self._names else None

    def accepts(self, state: Hashable) -> bool:
        return True

    def expected(self, state: Hashable) -> Sequence[str]:
        return list(self._names)


class _WithExceptions:
    """A matcher under exceptions: an exclusion beats the model, which beats an inclusion."""

    def __init__(self, model: Matcher, exceptions: _Exceptions) -> None:
        self.start = model.start
        self._model = model
        self._excluded, self._included = exceptions

    def step(self, state: Hashable, name: str) -> Hashable | None:
        if name in self._excluded:
            return None
        following = self._model.step(state, name)
        return state if following is None and name in self._included else following

    def accepts(self, state: Hashable) -> bool:
        return self._model.accepts(state)

    def expected(self, state: Hashable) -> Sequence[str]:
        names = dict.fromkeys((*self._model.expected(state), *sorted(self._included)))
        return [name for name in names if name not in self._excluded]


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
        said = [f"no longer allows {_in_words(lost)}"] if lost else []
        said += [f"now allows {_in_words(gained)}"] if gained else []
        said += ["the comparison gave up"] if relation is Relation.GAVE_UP else []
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
        )

    def _examples(self, key: str, budget: Budget) -> Iterator[tuple[bool, _Example]]:
        """Each example, with whether it is lost."""
        before = _Exceptions().inside(self._old.elements[key])
        after = _Exceptions().inside(self._new.elements[key])
        if before != after or self._model_differs(key):
            for is_lost, children in self._compare(key, before, after, budget):
                yield is_lost, _Example(children, ())
        old, new = _model(self._old, key), _model(self._new, key)
        if old.content is Content.CHILDREN and new.syntax.sgml and new.content is Content.MIXED:
            # White space between the children was nothing, and is now text.
            spaced = _Exceptions(included=frozenset([TEXT]))
            matchers = (
                self._matcher(self._old, old, new, spaced),
                self._matcher(self._new, new, old, _Exceptions()),
            )
            lost = (children for is_lost, children in differences(*matchers, budget) if is_lost)
            yield from ((True, _Example(children, ())) for children in islice(lost, 1))
        if before != after or (before.included and before.included & self._changed_names):
            yield from self._examples_in_descendants(key, before, after, budget)

    def _examples_in_descendants(
        self, key: str, before: _Exceptions, after: _Exceptions, budget: Budget
    ) -> Iterator[tuple[bool, _Example]]:
        pending: list[tuple[tuple[str, ...], _Exceptions, _Exceptions]] = [((key,), before, after)]
        seen: dict[Hashable, list[frozenset[str]]] = defaultdict(list)
        entered: dict[Hashable, set[str]] = defaultdict(set)
        for path, before, after in pending:
            # Most elements hand the same exceptions on to much the same children.
            children = self._possible_children(self._old, path[-1], before) - entered[before, after]
            entered[before, after] |= children
            budget.spend(20)
            for child in sorted(children):
                budget.spend(4)
                old, new = self._old.elements.get(child), self._new.elements.get(child)
                if old is None or new is None or child in after.excluded:
                    continue
                inner = before.inside(old), after.inside(new)
                shared = inner[0].excluded & inner[1].excluded
                unshared = [(it.excluded - shared, it.included) for it in inner]
                earlier = seen[child, *unshared]
                budget.spend(len(earlier))
                if any(fewer <= shared for fewer in earlier):
                    continue
                earlier.append(shared)
                for is_lost, content in self._inherited_differences(child, *inner, budget):
                    yield is_lost, _Example(content, (*path[1:], child))
                if inner[0] != inner[1] or inner[0].included & self._changed_names:
                    pending.append(((*path, child), *inner))

    def _inherited_differences(
        self, key: str, before: _Exceptions, after: _Exceptions, budget: Budget
    ) -> Iterator[tuple[bool, tuple[str, ...]]]:
        """The differences in an element, less the kinds that it has without its ancestors too."""
        at_stake = before.excluded ^ after.excluded
        if self._model_differs(key):
            at_stake |= before.included
        dtds = self._old, self._new
        if before.included == after.included and all(
            at_stake.isdisjoint(self._possible_children(dtd, key, _Exceptions())) for dtd in dtds
        ):
            return
        old, new = (_Exceptions().inside(dtd.elements[key]) for dtd in dtds)
        alone = dict(self._compare(key, old, new, budget))
        for is_lost, children in self._compare(key, before, after, budget):
            if is_lost not in alone:
                yield is_lost, children

    def _possible_children(self, dtd: Dtd, key: str, exceptions: _Exceptions) -> set[str]:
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
        self, key: str, before: _Exceptions, after: _Exceptions, budget: Budget
    ) -> Iterator[tuple[bool, tuple[str, ...]]]:
        old, new = _model(self._old, key), _model(self._new, key)
        return differences(
            self._matcher(self._old, old, new, before),
            self._matcher(self._new, new, old, after),
            budget,
        )

    def _matcher(
        self, dtd: Dtd, model: ContentModel, other: ContentModel, exceptions: _Exceptions
    ) -> Matcher:
        matcher: Matcher
        if model.content in _WITHOUT_CHILDREN:
            return _AnyOf([] if model.content is Content.EMPTY else [TEXT])
        if model.content is Content.ANY:
            # That an element was added or removed is told once, and not again for each ANY.
            both = other.content is Content.ANY
            others = [*self._old.elements, *self._new.elements] if both else children_of(other)
            matcher = _AnyOf([TEXT, *dtd.elements, *sorted(others)])
        elif model.content is Content.MIXED and not model.syntax.sgml:
            matcher = _AnyOf([leaf.name for leaf in model.positions])
        else:
            if model not in self._matchers:
                self._matchers[model] = matcher_for(model, self._budgets.limits)
            matcher = self._matchers[model]
        return _WithExceptions(matcher, exceptions) if any(exceptions) else matcher


def _model(dtd: Dtd, key: str) -> ContentModel:
    model = dtd.elements[key].model
    assert model is not None
    return model


def _spelled(example: _Example | None, dtd: Dtd) -> _Example | None:
    def declared(keys: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dtd.elements[key].name if key in dtd.elements else key for key in keys)

    return example and _Example(*map(declared, example))


def _in_words(example: _Example) -> str:
    children = sequence(example.children) if example.children else "empty content"
    inside = "".join(f"<{name}>" for name in example.path)
    return f"{children} inside {inside}" if inside else children
