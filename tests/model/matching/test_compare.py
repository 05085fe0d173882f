import random
from itertools import product

import pytest
from lxml import etree

from cmvalid.base.limits import GaveUp, LimitExceeded, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.matching.compare import differences
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from tests.model.definitions import parses, random_model


def search(old, new, **limits):
    matchers = (matcher_for(parse_model(text, SGML), Limits(**limits)) for text in (old, new))
    return differences(*matchers, Limits(**limits).budget())


def lost_and_gained(old, new):
    found = dict(search(old, new))
    return found.get(True), found.get(False)


@pytest.mark.parametrize(
    ("old", "new", "lost", "gained"),
    [
        ("(a*,b*)*", "(b|a)*", None, None),
        ("(a,b)", "(a,b,c?)", None, ("a", "b", "c")),
        ("(a*)", "(a+)", (), None),
        ("(a,b?)", "(a,b+)", ("a",), ("a", "b", "b")),
        ("EMPTY", "(a?)", None, ("a",)),
        ("(a&b)", "((a,b)|(b,a))", None, None),
        ("((a,b)&c)", "(a&b&c)", None, ("a", "c", "b")),
    ],
)
def test_differences(old, new, lost, gained):
    assert lost_and_gained(old, new) == (lost, gained)


def libxml2_allows(text, names):
    declarations = f"<!ELEMENT r {text}><!ELEMENT a EMPTY><!ELEMENT b EMPTY>"
    document = f"<!DOCTYPE r [{declarations}]><r>{''.join(f'<{name}/>' for name in names)}</r>"
    root = etree.fromstring(document)
    return root.getroottree().docinfo.internalDTD.validate(root)


def test_witnesses_are_right_and_shortest():
    rng = random.Random(1)
    texts = [random_model(rng, rng.randint(1, 4), "ab") for _ in range(30)]
    languages = {text: set(parses(parse_model(text).root, 6)) for text in texts}
    relations = set()
    for old, new in product(texts, repeat=2):
        lost, gained = lost_and_gained(old, new)
        relations.add((lost is None, gained is None))
        for witness, has, lacks in [(lost, old, new), (gained, new, old)]:
            only = languages[has] - languages[lacks]
            assert (witness in only) if only else witness is None, (old, new)
            if only:
                assert len(witness) == min(map(len, only))
                if is_deterministic(parse_model(has)):
                    assert libxml2_allows(has, witness)
    assert len(relations) == 4


def test_giving_up_keeps_what_was_found():
    exponential = "(a|b)*,a" + ",(a|b)" * 30
    found = search(f"(c|({exponential}))", f"({exponential})", search_steps=50_000)
    assert next(found) == (True, ("c",))
    with pytest.raises(GaveUp):
        next(found)


def test_too_many_readings_give_up():
    ambiguous = f"({'&'.join('a' * 12)})"
    with pytest.raises(LimitExceeded):
        list(search(ambiguous, ambiguous, cached_states=20))
