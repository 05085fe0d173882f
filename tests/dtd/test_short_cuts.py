"""The reader's short cuts against its general way, which is their oracle."""

import random

import pytest

from cmvalid.base.limits import Limits
from cmvalid.dtd import reader, short_cuts
from cmvalid.dtd.constraints import validity_findings
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax.tree import children_of
from cmvalid.resources.resolver import Resource
from tests.lint.support import random_model
from tests.memory import load, loader_of
from tests.outside import compiled

PARTS = [
    '<!ENTITY % on "INCLUDE"><!ENTITY % off "IGNORE"><!ENTITY % none "">',
    '<!ENTITY % names "a | b%none;"><!ENTITY % more "%names;|c">',
    "<!ENTITY % common 'id ID #IMPLIED\n k (x|y) \"x\" %none;'>",
    '<!-- one --> <!---> two--><!ENTITY e "&#x00E9;"><!ENTITY f "&#x9;"><!ENTITY g "a&e;b">',
    '<!ENTITY h "&#xD800;">',
    "<![%on;[ <!-- in --><!ELEMENT a (#PCDATA|%more;)*> ]]>",
    "<![ %off; [ <!ELEMENT a EMPTY> <![%on;[ ]]> ]]>",
    "<!ELEMENT b ((%names;)+, c?)><!ELEMENT c ((%names;)*, a)>",
    "<!ATTLIST a %common; v CDATA #FIXED '%none;&e;'>",
    '<!ATTLIST b %common; n NOTATION (p) #REQUIRED j ID "x" t NMTOKEN "a b">',
    "<!ATTLIST c %common;%common; u (x|x) #IMPLIED>",
    '<!NOTATION p SYSTEM "p">',
    "<!ATTLIST d m ( 1 |b-c ) #FIXED 'b-c' o ENTITIES 'e' p CDATA '' q IDREF #REQUIRED>",
    '<!ENTITY % plane "&#38;#38;#x1D"><!ENTITY k "%plane;538;"><!ENTITY % l "%plane;&#37;on;">',
    '<!ENTITY % odd "&e;&#38;#37;"><!ENTITY % pair "&e; &f;"><!ENTITY i "%odd;&#1114112;">',
    '<!ENTITY j "%pair;&#x1F41D;&#65;"><!ENTITY % open "(a"><!ELEMENT d %open;)>',
    '<!ENTITY % module SYSTEM "module.ent">%module;<!ATTLIST d %common; l CDATA "&lt;">',
]
MODULE = '<!ENTITY % inner "%more;|d"><![%on;[<!ELEMENT e (%inner;)><!ATTLIST e %common;>]]>'
NOISE = [*"<>%&;\"'-[]()|,* \n\t#", "", "", "--", "%on;", "%names;", "%nothing;", "é"]


def damaged(random, text, changes):
    for _ in range(changes):
        at = random.randrange(len(text))
        text = text[:at] + random.choice(NOISE) + text[at + random.randrange(2) :]
    return text


def all_about(dtd):
    def traced(text):
        return text and (text.value, [text.place(at, at + 1).span for at in range(len(text.value))])

    entities = [*dtd.entities.values(), *dtd.parameter_entities.values()]
    attributes = [each for table in dtd.attribute_lists for each in table.attributes]
    return (
        [*dtd.diagnostics, *validity_findings(dtd, Limits())],
        [(it.name, it.place.span, it.comments, it.external, traced(it.value)) for it in entities],
        [(it.name, it.comments, str(it.model), traced(it.text)) for it in dtd.element_declarations],
        [
            (it.name, it.place.span, it.type, it.values, it.presence, it.default)
            for it in attributes
        ],
    )


@pytest.fixture
def both_ways(monkeypatch):
    """Asserts that a text is read alike with and without short cuts, and gives the DTD."""
    compiled(short_cuts.compiled_class())
    drafts = []

    def read(text, find, **options):
        monkeypatch.setattr(reader, "short_cuts", lambda *it: drafts.append(it[0]) or find(*it))
        dtd = load(text, {"module.ent": MODULE}, **options)
        noted = [
            (it.opened.allowance.cost, it.opened.deepest, {*it.parameter_entities.asked})
            for it in drafts
        ]
        drafts.clear()
        return dtd, noted

    def compare(text, **options):
        quick, noted = read(text, short_cuts.short_cuts, **options)
        general, expected = read(text, lambda *_: None, **options)
        assert all_about(quick) == all_about(general), (text, options)
        assert noted == expected or not general.complete, (text, options)
        return quick

    return compare


@pytest.mark.parametrize("dialect", ["xml", "sgml"])
def test_short_cuts_change_nothing(dialect, both_ways):
    chance = random.Random(17)
    for number in range(200):
        text = "\n".join(PARTS[:3] + chance.sample(PARTS, 6))
        both_ways(damaged(chance, text, number % 4), dialect=dialect)


@pytest.mark.parametrize(
    "limit",
    ["entity_expansion", "expanded_names", "entity_depth", "model_size", "model_depth"],
)
def test_short_cuts_reach_a_limit_at_the_same_place(limit, both_ways):
    text = "\n".join(PARTS[:3] + PARTS[5:9] + PARTS[-1:]) + "<!ATTLIST e %common;>" * 100
    ends = {both_ways(text, **{limit: value}).complete for value in (1, 2, 3, 5, 8, 30, 10_000)}
    assert ends == {False, True}


def test_a_model_that_is_put_off_parses_and_is_deterministic():
    compiled(short_cuts.compiled_class())
    chance = random.Random(3)
    models = ["((a|b)+, (c?, (d | e)*)?, f)", "(#PCDATA | a | b)*", "((a), b, (c|a))"]
    texts = [damaged(chance, chance.choice(models), 1 + number % 2) for number in range(2000)]
    dtds = [load(f"<!ELEMENT x {text}>", dialect="xml") for text in texts]
    found = [each.lazy_model for dtd in dtds for each in dtd.element_declarations]
    plain = [model for model in found if model and model.is_plain]
    assert len(plain) > 50
    assert all(is_deterministic(model.parsed) for model in plain)


def test_a_model_with_a_name_twice_is_put_off_only_if_it_is_deterministic():
    compiled(short_cuts.compiled_class())
    chance = random.Random(4)
    texts = [f"({random_model(chance, 'abcd', 3)})" for _ in range(4000)]
    dtd = load("".join(f"<!ELEMENT e{at} {text}>" for at, text in enumerate(texts)))
    plain = [it.model for it in dtd.element_declarations if it.lazy_model.is_plain]
    assert sum(len(model.positions) > len(children_of(model)) for model in plain) > 200
    assert all(map(is_deterministic, plain))


def test_only_what_a_document_uses_is_built():
    compiled(short_cuts.compiled_class())
    dtd = load("\n".join(PARTS[:3] + PARTS[5:8]) + "<!ATTLIST a %common;>")
    validity_findings(dtd, Limits())
    built = [name for name, each in dtd.elements.items() if "parsed" in vars(each.lazy_model)]
    assert built == ["c"]
    assert "attributes" not in vars(dtd.attribute_lists[0])


def test_two_dtds_share_the_models_and_definitions_that_they_spell_alike():
    loader = loader_of()
    one, other = (
        loader.load(Resource("a.dtd", b"<!ELEMENT %s (a,a)><!ATTLIST a b ID #IMPLIED>" % name))
        for name in (b"one", b"other")
    )
    assert one.elements["one"].model is other.elements["other"].model
    assert one.attribute_lists[0].definitions == other.attribute_lists[0].definitions


def test_every_damaged_definition_is_read_alike(both_ways):
    chance = random.Random(5)
    definitions = ["m ( 1 |b-c ) #FIXED 'b-c'", 'o NMTOKENS "e"', "p CDATA ''", "q ID #REQUIRED"]
    for _ in range(600):
        both_ways(f"<!ATTLIST a {damaged(chance, chance.choice(definitions), 1)}>", dialect="xml")


@pytest.mark.parametrize("count", [300, 1023, 1024, 3000])
def test_a_repeat_is_found_among_any_number_of_names(count, both_ways):
    names = "|".join(f"e{number}" for number in range(count))
    assert not validity_findings(both_ways(f"<!ELEMENT a ({names})>"), Limits())
    assert validity_findings(both_ways(f"<!ELEMENT a ({names}|e7)>"), Limits())
