"""An "ok" under any choice of rules means a whole check, with no fault of a rule that counts."""

import random

import pytest

from cmvalid.base.diagnostics import Severity
from cmvalid.base.selection import Rules
from tests.memory import places, validate, words

DTD = """<!ELEMENT r ANY><!ELEMENT need (b)><!ELEMENT pair (b,c)><!ELEMENT b EMPTY>
<!ELEMENT c EMPTY><!ELEMENT named EMPTY><!ELEMENT p (#PCDATA)><!ELEMENT link ANY>
<!ATTLIST named name CDATA #REQUIRED>
<!ATTLIST link id ID #IMPLIED to IDREFS #IMPLIED kind (x|y) #IMPLIED note CDATA #IMPLIED>
<!ENTITY loop "&loop;<stranger/>"><!ENTITY open "<b>"><!ENTITY file SYSTEM "file.xml">"""
UNKNOWN = "what the rest holds is unknown"

# Each piece of content with every rule that it breaks, by the XML specification.
PIECES = {
    "<need><b/></need>": set(),
    "<need>text</need>": {"unexpected-text", "missing-element"},
    "<need><c/></need>": {"unexpected-element", "missing-element"},
    "<need><b/><stranger/></need>": {"unexpected-element", "undeclared-element"},
    "<pair><c/></pair>": {"unexpected-element", "missing-element"},
    "<pair>text<c/></pair>": {"unexpected-text", "unexpected-element", "missing-element"},
    "<b><other/></b>": {"not-empty", "undeclared-element"},
    "<b><named/></b>": {"not-empty", "missing-attribute"},
    '<foreign a="1"/>': {"undeclared-element", "undeclared-attribute"},
    '<named names="x"/>': {"undeclared-attribute", "missing-attribute"},
    '<link idd="k"/><link to="k"/>': {"undeclared-attribute", "unknown-id"},
    '<link to="1 gone"/>': {"invalid-attribute-value", "unknown-id"},
    '<link id="1"/><link id="1"/>': {"invalid-attribute-value", "duplicate-id"},
    '<link note="&no;"/>': {"undeclared-entity"},
    '<link other="&no;"/>': {"undeclared-entity", "undeclared-attribute"},
    '<link note="&no;&file;"/>': {"undeclared-entity", "misplaced-entity"},
    '<link kind="&no;"/>': {"undeclared-entity", UNKNOWN},
    "<need>&no;</need>": {"undeclared-entity", "missing-element"},
    "&loop;": {"recursive-entity", UNKNOWN},
    "&open;": {"malformed-xml", UNKNOWN},
    "<p>R & D</p>": {"malformed-xml", UNKNOWN},
    "<p>caf\udce9</p>": {"bad-encoding", UNKNOWN},
}
IN_THE_DTD = {
    "": set(),
    "<!-- caf\udce9 -->": {"bad-encoding", UNKNOWN},
    "<!ATTLIST b a #REQUIRED>": {"dtd-syntax", UNKNOWN},
    "<!ELEMENT other (a,|b)>": {"model-syntax", UNKNOWN},
    "%module;": {"undeclared-entity", UNKNOWN},
    "<!ELEMENT b ANY>": {"duplicate-element"},
    '<!ENTITY % half "(b"><!ELEMENT split %half;)>': {"improper-nesting"},
}
CODES = sorted(set().union(*PIECES.values(), *IN_THE_DTD.values()) - {UNKNOWN})


def saved(text):
    return text.encode(errors="surrogateescape")


def rules_without(codes, chance):
    lowered = {code: chance.choice([Severity.WARNING, Severity.NOTE]) for code in codes}
    ignored = frozenset(code for code in codes if chance.random() < 0.6)
    return Rules(ignore=ignored, severity=lowered)


def test_ok_means_checked_in_full_with_every_fault_excused(every_path):
    chance, verdicts = random.Random(3), []
    for _ in range(700):
        pieces = chance.sample(sorted(PIECES), chance.randint(1, 2))
        tail = chance.choice(sorted(IN_THE_DTD)) if chance.random() < 0.3 else ""
        faults = IN_THE_DTD[tail].union(*(PIECES[piece] for piece in pieces))
        off = [code for code in CODES if chance.random() < 0.8]
        document, rules = saved(f"<r>{''.join(pieces)}</r>"), rules_without(off, chance)
        most = chance.choice([1, 100])
        report = validate(document, dtd=saved(DTD + tail), rules=rules, findings=most)
        assert report.ok == (faults <= set(off)), (pieces, tail, rules)
        verdicts.append(report.ok)
    assert 150 < sum(verdicts) < 550


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("<d> x</d>", "unexpected-text"),
        ("<d>&holds;</d>", "unexpected-element"),
        ('<d k="&word;"/>', "invalid-attribute-value"),
        ("<link/>", "unknown-id"),
    ],
)
def test_a_breach_of_standalone_hides_nothing(content, code):
    dtd = """<!ELEMENT d (link?)><!ATTLIST d k (x) #IMPLIED><!ELEMENT link EMPTY>
        <!ATTLIST link to IDREF "gone"><!ENTITY holds "<d/>"><!ENTITY word "y">"""
    document = f'<?xml version="1.0" standalone="yes"?>{content}'
    report = validate(document, dtd=dtd, rules=Rules(ignore=frozenset(["not-standalone"])))
    assert [found.code for found in report.diagnostics] == [code]


def test_the_hidden_cause_of_an_unchecked_file_is_named():
    rules = Rules(ignore=frozenset(["bad-encoding"]))
    report = validate("<d/>", dtd=b"\n<!-- caf\xe9 -->", rules=rules)
    assert (report.status, places(report)) == ("unchecked", ["incomplete-check main.dtd:2:9"])
    assert "ignoring or lowering bad-encoding cannot make it ok" in words(report.diagnostics[0])


def test_any_number_of_excused_faults_hides_no_other():
    body = "".join(f'<b a{number}=""/>' for number in range(500))
    for rules in (
        Rules(ignore=frozenset(["undeclared-attribute"])),
        Rules(severity={"undeclared-attribute": Severity.WARNING}),
    ):
        assert validate(f"<r>{body}</r>", dtd=DTD, rules=rules).ok
        report = validate(f"<r>{body}<need/></r>", dtd=DTD, rules=rules)
        assert "missing-element" in [found.code for found in report.diagnostics]
