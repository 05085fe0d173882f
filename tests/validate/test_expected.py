import random
import re
from itertools import product

import pytest

from cmvalid.dtd.loader import Loader
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.resolver import Resolver, Resource
from cmvalid.validate.expected import ExpectedAttribute, expected_children

LEAVES = "<!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ELEMENT c EMPTY>"


def load(text, dialect="xml"):
    return Loader(Resolver(MemoryFiles({})), dialect).load(Resource("test.dtd", text.encode()))


def random_model(rng, leaves):
    if leaves == 1:
        return rng.choice("abc") + rng.choice(["", "", "?", "*", "+"])
    left = rng.randrange(1, leaves)
    parts = random_model(rng, left), random_model(rng, leaves - left)
    return f"({rng.choice(',,|').join(parts)}){rng.choice(['', '', '?', '*'])}"


def words(longest):
    return ["".join(word) for n in range(longest + 1) for word in product("abc", repeat=n)]


def test_against_all_short_sequences():
    """With three leaves, a sequence that can be completed needs at most two more children."""
    rng = random.Random(1)
    for _ in range(20):
        model = random_model(rng, 3)
        dtd = load(f"<!ELEMENT r {model}>{LEAVES}")
        valid = set(filter(re.compile(model.replace(",", "")).fullmatch, words(7)))
        prefixes = {word[:end] for word in valid for end in range(len(word) + 1)}
        for before, after in product(words(2), words(2)):
            found = expected_children(dtd, "r", list(before), list(after))
            assert found.valid_so_far == (before in prefixes)
            if found.valid_so_far:
                goal = valid if before + after in valid else prefixes
                assert set(found.elements) == {x for x in "abc" if before + x in prefixes}
                assert set(found.fitting) == {x for x in "abc" if before + x + after in goal}
                assert found.can_end == (before in valid)


@pytest.mark.parametrize(
    ("model", "elements", "text"),
    [
        ("EMPTY", "", False),
        ("ANY", "rabc", True),
        ("(#PCDATA)", "", True),
        ("(#PCDATA | c | a)*", "ca", True),
        ("(c | undeclared | b)", "cb", False),
    ],
)
def test_each_kind_of_content(model, elements, text):
    dtd = load(f"<!ELEMENT r {model}>{LEAVES}")
    found = expected_children(dtd, "r")
    assert (found.elements, found.text_allowed) == (tuple(elements), text)
    assert found.fitting == found.elements
    assert expected_children(dtd, "r", ["#PCDATA"]).valid_so_far == text


def test_after_a_mistake_the_likely_repairs_are_offered():
    found = expected_children(load(f"<!ELEMENT r (a, b, c)>{LEAVES}"), "r", ["b"])
    assert not found.valid_so_far
    assert "c" in found.elements


def test_an_undeclared_parent():
    found = expected_children(load(LEAVES), "r")
    assert (found.model, found.elements) == (None, ("a", "b", "c"))


def test_sgml():
    dtd = load(
        "<!ELEMENT r - - (Head, #PCDATA, p) +(Note)><!ELEMENT (Head|p) - - (#PCDATA)>"
        "<!ELEMENT Note - - (p) -(note)>",
        "sgml",
    )
    start, later = expected_children(dtd, "R"), expected_children(dtd, "r", ["HEAD", "#PCDATA"])
    assert (start.elements, start.text_allowed) == (("Head", "Note"), False)
    assert (later.elements, later.text_allowed) == (("p", "Note"), True)
    assert expected_children(dtd, "p", ancestors=["r"]).elements == ("Note",)
    assert expected_children(dtd, "p", ancestors=["r", "note"]).elements == ()


def test_attributes():
    dtd = load(f'{LEAVES}<!ATTLIST a k (x|y) #REQUIRED v CDATA #FIXED "1">')
    assert expected_children(dtd, "a").attributes == (
        ExpectedAttribute("k", "enumeration", ("x", "y"), required=True),
        ExpectedAttribute("v", "CDATA", ("1",), default="1"),
    )
