"""Documents in XML syntax against an SGML DTD."""

import io
import random
import subprocess

import pytest

from cmvalid.validate.validator import Validator
from tests.memory import loader_of, places, validate
from tests.outside import program

MEMO = """
<!ELEMENT Memo - - ((to & from), body) +(mark)>
<!ELEMENT (to|from) - O (#PCDATA) -(mark)>
<!ELEMENT body - O (#PCDATA, (p|code|ref)*)>
<!ELEMENT p - O (#PCDATA|note)*>
<!ELEMENT note - - (p+) -(note)>
<!ELEMENT code - - CDATA>
<!ELEMENT ref - O (#PCDATA)>
<!ELEMENT mark - O EMPTY>
<!ATTLIST memo level NUMBER 1 state (Draft|final) draft>
<!ATTLIST p id ID #IMPLIED size NUTOKENS #IMPLIED>
<!ATTLIST code lang NAME #CURRENT>
<!ATTLIST ref to IDREF #CONREF>
<!ENTITY less CDATA "<">
"""


def memo(body="", head="<to></to><from></from>", attributes=""):
    return f"<memo{attributes}>{head}<body>{body}</body></memo>"


@pytest.mark.parametrize(
    ("document", "codes"),
    [
        (memo(head="<FROM/>\n<To/>", attributes=' STATE="DRAFT" level="02"'), []),
        (memo("a<mark/>b&less;<p><mark/></p>", head="<mark/><to/><mark/><from/>"), []),
        (memo('<p id="A" size="1a 2"/><ref to="a"/><code lang="c"/><code/>'), []),
        (memo("<p/>\n"), []),
        (memo(head="<to/>"), ["unexpected-element"]),
        (memo(head="<to/><from/><to/>"), ["unexpected-element"]),
        (memo(head="<to><mark/></to><from/>"), ["unexpected-element"]),
        (memo("<p><note><p><note><p/></note></p></note></p>"), ["unexpected-element"]),
        (memo('<code lang="c"><mark/></code>'), ["unexpected-element"]),
        (memo("<p/>text"), ["unexpected-text"]),
        (memo("<p/> <p/>"), ["unexpected-text"]),
        (memo(attributes=' level="x"'), ["invalid-attribute-value"]),
        (memo('<p id="A"/><p id="a"/>'), ["duplicate-id"]),
        (memo("<code/>"), ["missing-attribute"]),
        (memo('<p id="a"/><ref to="a">text</ref>'), ["not-empty"]),
    ],
)
def test_sgml_rules(document, codes, every_path):
    report = validate(document, dtd=MEMO, dialect="sgml")
    assert [found.code for found in report.diagnostics] == codes


def test_auto_says_that_it_chose_sgml():
    report = validate(f'<?xml version="1.0"?><!DOCTYPE memo SYSTEM "m">{memo()}', {"m": MEMO})
    assert (report.ok, places(report)) == (True, ["sgml-dialect m:2:16"])


def test_exceptions_agree_with_onsgmls(tmp_path):
    generator = random.Random(5)
    models = ["(a?,b*)", "(a|b|c)*", "(b?&c?)", "(#PCDATA|c)*", "(#PCDATA,a?)", "ANY"]

    def element(depth):
        name = generator.choice("abc")
        children = [element(depth - 1) for _ in range(generator.randrange(3) if depth else 0)]
        return f"<{name}>{''.join(children)}{'x' * (generator.random() < 0.1)}</{name}>"

    verdicts = []
    for _ in range(400):
        dtd = "<!ELEMENT r - - ANY>"
        for name in "abc":
            exceptions = (f" {sign}({generator.choice('abc')})" for sign in "-+")
            chosen = "".join(each for each in exceptions if generator.random() < 0.4)
            dtd += f"<!ELEMENT {name} - - {generator.choice(models)}{chosen}>"
        body = f"<r>{element(2)}</r>"
        (tmp_path / "doc").write_text(f"<!DOCTYPE r [{dtd}]>{body}")
        peer = subprocess.run([program("onsgmls"), "-s", tmp_path / "doc"], capture_output=True)
        verdicts.append(validate(body, dtd=dtd, dialect="sgml").ok)
        assert verdicts[-1] == (peer.returncode == 0), (dtd, body)
    assert 100 < sum(verdicts) < 300


@pytest.mark.parametrize(
    "name, code", [("memo.sgml", "dtd-not-found"), ("memo.xml", "malformed-xml")]
)
def test_without_its_dtd_a_document_that_may_be_sgml_is_not_called_malformed(name, code):
    document = io.BytesIO(b'<!DOCTYPE memo SYSTEM "memo.dtd"><memo><p>Hello')
    [found] = Validator(loader_of()).validate(name, document).diagnostics
    assert found.code == code
