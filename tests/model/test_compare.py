import random
from itertools import product

import pytest
from lxml import etree

from cmvalid.limits import Limits
from cmvalid.model.compare import ModelDifference, Relation, compare_models
from cmvalid.model.determinism import is_deterministic
from cmvalid.model.matcher import matcher_for
from cmvalid.model.parser import parse_model
from cmvalid.model.syntax import SGML
from tests.model.definitions import parses, random_model


def compare(old, new, **limits):
    matchers = (matcher_for(parse_model(text, SGML), Limits(**limits)) for text in (old, new))
    return compare_models(*matchers, Limits(**limits))


@pytest.mark.parametrize(
    ("old", "new", "relation", "lost", "gained"),
    [
        ("(a*,b*)*", "(b|a)*", "same", None, None),
        ("(a,b)", "(a,b,c?)", "wider", None, ("a", "b", "c")),
        ("(a*)", "(a+)", "narrower", (), None),
        ("(a,b?)", "(a,b+)", "incomparable", ("a",), ("a", "b", "b")),
        ("EMPTY", "(a?)", "wider", None, ("a",)),
        ("(a&b)", "((a,b)|(b,a))", "same", None, None),
        ("((a,b)&c)", "(a&b&c)", "wider", None, ("a", "c", "b")),
    ],
)
def test_relations(old, new, relation, lost, gained):
    assert compare(old, new) == ModelDifference(Relation(relation), lost, gained)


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
        difference = compare(old, new)
        relations.add(difference.relation)
        for witness, has, lacks in [(difference.lost, old, new), (difference.gained, new, old)]:
            only = languages[has] - languages[lacks]
            assert (witness in only) if only else witness is None, (old, new)
            if only:
                assert len(witness) == min(map(len, only))
                if is_deterministic(parse_model(has)):
                    assert libxml2_allows(has, witness)
    assert relations == set(Relation) - {Relation.GAVE_UP}


def test_giving_up_keeps_what_was_found():
    exponential = "(a|b)*,a" + ",(a|b)" * 30
    difference = compare(f"(c|({exponential}))", f"({exponential})", search_steps=50_000)
    assert difference == ModelDifference(Relation.GAVE_UP, ("c",))


def test_too_many_readings_give_up():
    ambiguous = f"({'&'.join('a' * 12)})"
    assert compare(ambiguous, ambiguous, cached_states=20).relation is Relation.GAVE_UP
