"""The reader's short cuts against its general way, which is their oracle."""

import random
import re

import pytest

from cmvalid.base.limits import Limits
from cmvalid.dtd import expansion, reader
from cmvalid.dtd.constraints import validity_findings
from cmvalid.dtd.declaration_parser import DeclarationParser
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.syntax import lazy
from cmvalid.model.syntax.dialects import XML
from cmvalid.model.syntax.parser import parse_model
from cmvalid.resources.resolver import Resource
from tests.memory import load, loader_of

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
]
NOISE = [*"<>%&;\"'-[]()|,* \n#", "", "", "--", "%on;", "%names;", "%nothing;", "é"]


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
        [(it.name, it.place.span, it.comments, traced(it.value)) for it in entities],
        [(it.name, it.comments, str(it.model), traced(it.text)) for it in dtd.element_declarations],
        [(it.name, it.place.span, it.type, it.values, it.default) for it in attributes],
    )


@pytest.mark.parametrize("dialect", ["xml", "sgml"])
def test_short_cuts_change_nothing(dialect, monkeypatch):
    chance = random.Random(17)
    texts = [
        damaged(chance, "\n".join(PARTS[:3] + chance.sample(PARTS, 6)), number % 4)
        for number in range(200)
    ]
    quick = [all_about(load(text, dialect=dialect)) for text in texts]
    monkeypatch.setattr(reader, "take_usual", lambda *_: None)
    monkeypatch.setattr(expansion, "_USUAL_DECLARATION", re.compile("(?!)"))
    monkeypatch.setattr(DeclarationParser, "_usual_definitions", lambda *_: [])
    monkeypatch.setattr(lazy, "_is_plain", lambda *_: False)
    for text, found in zip(texts, quick, strict=True):
        assert found == all_about(load(text, dialect=dialect)), text


def test_a_model_that_is_put_off_parses_and_is_deterministic():
    chance = random.Random(3)
    models = ["((a|b)+, (c?, (d | e)*)?, f)", "(#PCDATA | a | b)*", "((a), b, (c|a))"]
    texts = [damaged(chance, chance.choice(models), 1 + number % 2) for number in range(5000)]
    plain = [text for text in texts if lazy._is_plain(text, Limits())]
    assert len(plain) > 200
    assert all(is_deterministic(parse_model(text, XML)) for text in plain)


def test_only_what_a_document_uses_is_built():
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
