"""The determinism test finds the right names, and its work grows in step with the model."""

import random
import sys

import pytest

from cmvalid.model.analysis import determinism
from cmvalid.model.analysis.normal_form import StarNormalForm
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from tests.model.definitions import Marked, random_model


@pytest.mark.parametrize("connectors", [",,|", ",|&&"])
def test_the_contested_names_are_those_of_the_definition(connectors):
    rng = random.Random(11)
    for _ in range(600):
        model = parse_model(random_model(rng, rng.randint(2, 6), "abcd", connectors), SGML)
        expected = {model.text[offset] for offset, _ in Marked(model).conflicts()}
        assert determinism.contested_names(model) == expected, model


def names(prefix, count, connector):
    return "(" + connector.join(f"{prefix}{number}" for number in range(count)) + ")"


def nested(core, levels, around):
    for level in range(levels):
        core = around.format(core, level)
    return core


def first_and_last(count):
    return f"({names('f', count, '|')},{names('l', count, '|')}?)*"


FAMILIES = {
    "optional names": lambda n: names("e", n, "?,"),
    "choice": lambda n: names("e", n, "|") + "+",
    "nested choices": lambda n: nested("e", n, "(x{1}|{0})"),
    "nested stars": lambda n: nested(first_and_last(n), n // 5, "({0}|x{1})*"),
    "nested & groups": lambda n: nested(first_and_last(n), n // 5, "(({0}|y{1})&x{1})*"),
}


class CountedSet(set):
    """Adds to `visits` the members that each operation has to look at."""

    visits = 0

    def __init__(self, members=()):
        super().__init__(members)
        CountedSet.visits += len(self)


def count_visits(method, cost):
    def counted(self, other=()):
        CountedSet.visits += 1 + cost(len(self), len(other))
        result = getattr(set, method)(self, other)
        return CountedSet(result) if type(result) is set else result

    setattr(CountedSet, method, counted)


for method in ("isdisjoint", "__and__", "__rand__", "intersection"):
    count_visits(method, min)
for method in ("__ior__", "update", "__isub__"):
    count_visits(method, lambda mine, theirs: theirs)
for method in ("__or__", "__ror__", "union", "__sub__", "difference"):
    count_visits(method, lambda mine, theirs: mine + theirs)
CountedSet.copy = lambda self: CountedSet(self)


def growth(family, monkeypatch):
    """How many times more set members are visited, or lines are run, at 10n than at n."""
    monkeypatch.setattr(determinism, "set", CountedSet, raising=False)
    monkeypatch.setattr(determinism, "_NONE", CountedSet())

    def work(size):
        part = FAMILIES[family](size)
        # A name that stands only once is left out of every set.
        model = parse_model(f"({part},end,{part})", SGML)
        CountedSet.visits = lines = 0

        def trace(frame, event, argument):
            nonlocal lines
            lines += 1
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            contested = determinism.contested_names(model)
        finally:
            sys.settrace(before)
        assert not contested and CountedSet.visits > 2 * len(model.positions)
        return CountedSet.visits, lines

    return max(large / small for small, large in zip(work(100), work(1000), strict=True))


@pytest.mark.parametrize("family", FAMILIES)
def test_ten_times_the_model_takes_ten_times_the_work(family, monkeypatch):
    assert growth(family, monkeypatch) < 12


@pytest.mark.parametrize("family", ["nested stars", "nested & groups"])
def test_the_bound_depends_on_the_star_normal_form(family, monkeypatch):
    as_written = StarNormalForm(covered=set(), choices=set())
    monkeypatch.setattr(determinism, "star_normal_form", lambda *_, **__: as_written)
    assert growth(family, monkeypatch) > 30


@pytest.mark.parametrize("family", ["optional names", "nested choices"])
def test_the_bound_depends_on_merging_in_place(family, monkeypatch):
    monkeypatch.setattr(determinism, "_merged", lambda one, other: one | other)
    assert growth(family, monkeypatch) > 30
