"""The compiled walk against the checker alone, on what it passes with the most effort."""

import io
import random

from cmvalid.validate import tables
from cmvalid.validate.compiled import walk_class
from cmvalid.validate.validator import Validator
from tests.memory import loader_of, validate
from tests.outside import compiled

DTD = """<!ELEMENT d (#PCDATA|a|s|e)*><!ELEMENT s (a, a?, e)><!ELEMENT a (#PCDATA)>
<!ELEMENT e EMPTY><!ATTLIST a id ID #IMPLIED to IDREFS #IMPLIED t NMTOKEN #IMPLIED>
<!ENTITY one "<a>x&word;</a>"><!ENTITY two "<a/> <e/>"><!ENTITY word "w"><!ENTITY blank " ">
<!ENTITY named "<a id='i'/>"><!ENTITY nested "&one;&one;"><!ENTITY text "x<e/>">"""
REFERENCES = [f"&{name};" for name in ("one", "two", "word", "blank", "named", "nested", "text")]
CHARACTERS = "aé名\U00010000·\u0300×\u037e\u2040\U000f00001"


def content(chance, depth=0):
    def piece():
        token = "".join(chance.choices(CHARACTERS, k=chance.randint(1, 2)))
        name = chance.choice("sssae")
        return chance.choice(
            [
                *chance.sample(REFERENCES, 3),
                f'<a {chance.choice(["id", "to", "t"])}="{token}"/>',
                f'<a t="{chance.choice(REFERENCES)}"/>',
                f"<{name}>{content(chance, depth + 1)}</{name}>" if depth < 2 else "<e/>",
            ]
        )

    return "".join(piece() for _ in range(chance.randint(1, 3) if depth else 25))


def test_entities_and_wide_tokens_give_the_same_findings_without_the_walk(monkeypatch):
    compiled(walk_class())
    chance = random.Random(5)
    documents = [f"<d>{content(chance)}</d>" for _ in range(150)]
    walked = [validate(text, dtd=DTD) for text in documents]
    monkeypatch.setattr(tables, "walk_class", lambda: None)
    assert walked == [validate(text, dtd=DTD) for text in documents]


def test_entities_that_the_walk_passes_count_against_the_limit(every_path):
    dtd = f'<!ELEMENT d (#PCDATA|d)*><!ENTITY long "<d>{"x" * 993}</d>">'
    document = f"<d>{'&long;' * 50}</d>"
    assert validate(document, dtd=dtd, entity_expansion=50_000).ok
    [found] = validate(document, dtd=dtd, entity_expansion=30_000).diagnostics
    assert (found.code, found.column) == ("limit-reached", len("<d>") + 33 * len("&long;") + 1)


def test_references_within_entities_count_too(every_path):
    dtd = f'<!ELEMENT d ANY><!ENTITY one "<d/>"><!ENTITY many "{"&one;" * 100}">'
    assert validate("<d>&one;&many;</d>", dtd=dtd, entity_references=100).ok
    assert not validate("<d>&one;&many;</d>", dtd=dtd, entity_references=90).ok
    assert not validate("<d>&one;&many;</d>", dtd=dtd, entity_depth=1).ok


def test_a_root_that_one_doctype_names_is_wrong_under_another():
    loader = loader_of({"a.dtd": "<!ELEMENT a EMPTY><!ELEMENT b EMPTY>"})
    pairs = [(named, root) for named in "ab" for root in "ab"] * 2
    for named, root in pairs:
        text = f'<!DOCTYPE {named} SYSTEM "a.dtd"><{root}/>'.encode()
        assert Validator(loader).validate("doc.xml", io.BytesIO(text)).ok == (named == root)
