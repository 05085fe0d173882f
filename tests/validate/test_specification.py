"""Each constraint of XML 1.0, fifth edition, at its edges. A peer confirms each verdict."""

import subprocess

import pytest

from tests.memory import as_bytes, validate
from tests.outside import program

ANY = "<!ELEMENT d ANY>"
PAIR = "<!ELEMENT d (e,e)><!ELEMENT e EMPTY>"
STANDALONE = '<?xml version="1.0" standalone="yes"?>'
IMAGE = '<!NOTATION n SYSTEM "n"><!ENTITY i SYSTEM "i" NDATA n>'


def inside(subset, body="<d/>", **files):
    return f"<!DOCTYPE d [{subset}]>{body}", files


def outside(dtd, body="<d/>", head="", **files):
    return f'{head}<!DOCTYPE d SYSTEM "dtd">{body}', {"dtd": dtd, **files}


def attribute(definition, given="", more=""):
    return inside(f"{ANY}{more}<!ATTLIST d a {definition}>", f"<d {given}/>")


def entity(value, body="<d>&x;</d>", subset=ANY):
    return inside(f'{subset}<!ENTITY x "{value}">', body)


VALID = {
    "names that namespaces forbid": inside(
        "<!ELEMENT d ANY><!ELEMENT : EMPTY><!ELEMENT a:b:c EMPTY><!ATTLIST : x:1 CDATA #IMPLIED>",
        '<d><: x:1=""/><a:b:c/><?a:b?></d>',
    ),
    "fifth edition names": inside(f"{ANY}<!ELEMENT \u0132\u203f EMPTY>", "<d><\u0132\u203f/></d>"),
    "a later 1.x version": ('<?xml version="1.7"?><!DOCTYPE d [<!ELEMENT d ANY>]><d/>', {}),
    "an entity of white space": entity("&#32;&#10;&#13;", "<d><e/>&x;<e/></d>", PAIR),
    "an empty entity among children": entity("", "<d>&x;<e/><e/></d>", PAIR),
    "children from an entity": entity("<e/>", "<d>&x;&x;</d>", PAIR),
    "markup from a character reference": entity("&#60;e/>", "<d>&x;&x;</d>", PAIR),
    "an escaped less-than sign": entity("&#38;#60;"),
    "a reference hidden in CDATA": entity("<![CDATA[&nowhere;]]><!--&nowhere;-->"),
    "a malformed entity that is unused": entity("<e>&later;", "<d/>"),
    "a loop that is unused": entity("&x;", "<d/>"),
    "the first entity binds": inside(f'{ANY}<!ENTITY x ""><!ENTITY x "<">', "<d>&x;</d>"),
    "predefined entities declared": inside(
        f'{ANY}<!ENTITY lt "&#38;#60;"><!ENTITY gt ">">', "<d>&lt;&gt;</d>"
    ),
    "the same name for both kinds": inside(f'{ANY}<!ENTITY % x ""><!ENTITY x "">%x;', "<d>&x;</d>"),
    "a missing entity that is unused": inside(f'{ANY}<!ENTITY x SYSTEM "gone">'),
    "brackets across an entity's end": entity("]]", "<d>&x;></d>"),
    "an external entity in UTF-16": inside(
        f'{PAIR}<!ENTITY x SYSTEM "x">', "<d>&x;</d>", x="<e/>\r\n<e/>".encode("utf-16")
    ),
    "an empty external entity": inside(f'{ANY}<!ENTITY x SYSTEM "x">', "<d>&x;</d>", x=""),
    "an entity that starts with an instruction": inside(
        f'{ANY}<!ENTITY x SYSTEM "x">', "<d>&x;</d>", x="<?xml-model a?>"
    ),
    "declarations from character references": inside(
        '<!ENTITY % a "&#37;b;"><!ENTITY % b "&#60;!ELEMENT d ANY>">%a;'
    ),
    "a quote from a parameter entity": outside(
        f"""{ANY}<!ENTITY % q '"'><!ENTITY x "%q;">""", "<d>&x;</d>"
    ),
    "a literal from a parameter entity": outside(
        f"""{ANY}<!ENTITY % v "'a>b'"><!ATTLIST d a CDATA %v;>"""
    ),
    "references supply the spaces": outside('<!ENTITY % n "d"><!ELEMENT%n;ANY>'),
    "a percent sign in a default": outside(f'{ANY}<!ATTLIST d a CDATA "%no;">'),
    "an external entity in a value": outside(
        f'{ANY}<!ENTITY % p SYSTEM "p"><!ENTITY x "%p;">',
        "<d>&x;</d>",
        p='<?xml encoding="UTF-8"?>text',
    ),
    "an external entity in a model": outside(
        '<!ENTITY % p SYSTEM "p"><!ELEMENT d %p;>', p='<?xml encoding="UTF-8"?>(d?)'
    ),
    "nested sections": outside(
        f'<!ENTITY % k "IGNORE"><![%k;[ <![ x [ ]]> %no; \' ]]><![ INCLUDE [<![INCLUDE[{ANY}]]>]]>'
    ),
    "a parameter entity in a comment": outside(f"<!-- %no; --><?pi %no;?>{ANY}"),
    "an empty attribute list": inside(f"{ANY}<!ATTLIST d><!ATTLIST other a CDATA #REQUIRED>"),
    "the first attribute binds": attribute("CDATA #IMPLIED a ID #REQUIRED"),
    "tokens are trimmed": attribute('NMTOKENS #FIXED " a  b "', 'a="a&#32;\n b&#x20;"'),
    "a line end is a space": attribute('CDATA #FIXED "a b"', 'a="a\r\nb"'),
    "a line end in an entity is a space": attribute(
        'CDATA #FIXED "a  b"', 'a="a&x;b"', '<!ENTITY x "&#13;&#10;">'
    ),
    "a fixed ampersand": attribute('CDATA #FIXED "&amp;"', 'a="&#38;"'),
    "a greater-than sign in a value": attribute("CDATA #REQUIRED", "a = '/>\"'"),
    "a reference before its ID": inside(
        f"{ANY}<!ATTLIST d i ID #IMPLIED r IDREFS #IMPLIED>", '<d r="é b" i="b"><d i=" é"/></d>'
    ),
    "an unparsed entity": attribute("ENTITIES #REQUIRED", 'a="i i"', IMAGE),
    "a notation declared later": inside(
        f'{ANY}<!ATTLIST d a NOTATION (n) "n"><!NOTATION n PUBLIC "n">'
    ),
    "an unused default that names nothing": inside(
        f'{ANY}<!ELEMENT e ANY><!ATTLIST e r IDREF "none" u ENTITY "none">'
    ),
    "standalone with what it needs": outside(
        f'{PAIR}<!ATTLIST d a NMTOKEN "x">', '<d a="y"><e/><e/></d>', STANDALONE
    ),
    "a model that is not deterministic": inside(
        "<!ELEMENT d ((e,e)|(e,d))><!ELEMENT e EMPTY>", "<d><e/><e/></d>"
    ),
}

FAULTY = {
    "wrong-root": [inside(f"{ANY}<!ELEMENT e ANY>", "<e/>")],
    "undeclared-element": [inside(ANY, "<d><e/></d>"), ("<!DOCTYPE d><d/>", {})],
    "unexpected-element": [inside("<!ELEMENT d (#PCDATA)>", "<d><d/></d>")],
    "missing-element": [inside(PAIR, "<d><e/></d>"), inside(PAIR)],
    "unexpected-text": [
        entity("&#38;#32;", "<d><e/>&x;<e/></d>", PAIR),
        entity("a", "<d><e/>&x;<e/></d>", PAIR),
        inside(PAIR, "<d><e/><![CDATA[]]><e/></d>"),
        inside(PAIR, "<d><e/>&#10;<e/></d>"),
        inside(PAIR, "<d><e/>&amp;<e/></d>"),
    ],
    "not-empty": [
        *(
            inside("<!ELEMENT d EMPTY>", f"<d>{content}</d>")
            for content in (" ", "<!---->", "<?pi?>", "<![CDATA[]]>", "<d/>")
        ),
        entity("", subset="<!ELEMENT d EMPTY>"),
    ],
    "undeclared-attribute": [
        inside(ANY, f'<d {name}="http://www.w3.org/XML/1998/namespace"/>')
        for name in ("a", "xmlns:xml", "xml:lang")
    ],
    "missing-attribute": [attribute("CDATA #REQUIRED")],
    "invalid-attribute-value": [
        attribute("NMTOKEN #IMPLIED", 'a=""'),
        attribute("NMTOKENS #IMPLIED", 'a="a&#9;b"'),
        attribute("NMTOKENS #IMPLIED", 'a=" "'),
        attribute("ID #IMPLIED", 'a="1"'),
        attribute("(x|y) #IMPLIED", 'a="X"'),
        attribute('CDATA #FIXED "x"', 'a=" x"'),
        attribute('CDATA #FIXED "a&#9;b"', 'a="a\tb"'),
        attribute('CDATA #FIXED "&amp;amp;"', 'a="&amp;"'),
        attribute("ENTITY #IMPLIED", 'a="x"', '<!ENTITY x "parsed">'),
        attribute('ENTITY "none"'),
    ],
    "duplicate-id": [inside(f"{ANY}<!ATTLIST d i ID #IMPLIED>", '<d i="a"><d i=" a"/></d>')],
    "unknown-id": [attribute("IDREFS #IMPLIED", 'a="x"'), attribute('IDREF "x"')],
    "not-standalone": [
        outside(f'{ANY}<!ATTLIST d a CDATA "x">', head=STANDALONE),
        outside(f"{ANY}<!ATTLIST d a NMTOKEN #IMPLIED>", '<d a=" x"/>', STANDALONE),
        outside(f'{ANY}<!ENTITY x "x">', "<d>&x;</d>", STANDALONE),
        outside(PAIR, "<d><e/> <e/></d>", STANDALONE),
        (f"{STANDALONE}<!DOCTYPE d [{ANY}<!ENTITY % p \"<!ATTLIST d a CDATA 'x'>\">%p;]><d/>", {}),
    ],
    "undeclared-entity": [
        inside(ANY, "<d>&x;</d>"),
        entity("&y;"),
        attribute("CDATA #IMPLIED", 'a="&x;"'),
        inside(f'{ANY}<!ATTLIST d a CDATA "&x;"><!ENTITY x "too late">'),
        outside(f"{ANY}%p;"),
    ],
    "recursive-entity": [
        entity("&x;"),
        attribute("CDATA #IMPLIED", 'a="&x;"', '<!ENTITY x "&y;"><!ENTITY y "&x;">'),
        inside(f'{ANY}<!ENTITY % p "&#37;p;">%p;'),
        inside(f'{ANY}<!ENTITY x SYSTEM "x">', "<d>&x;</d>", x="&x;"),
    ],
    "misplaced-entity": [
        inside(ANY + IMAGE, "<d>&i;</d>"),
        attribute('CDATA "&i;"', more=IMAGE),
        attribute("CDATA #IMPLIED", 'a="&x;"', '<!ENTITY x SYSTEM "x">'),
        attribute("CDATA #IMPLIED", 'a="&x;"', '<!ENTITY x "&#60;">'),
    ],
    "malformed-xml": [
        entity("<d>", "<d>&x;</d></d>"),
        entity("</d><d>"),
        entity("</entity><entity>"),
        entity("&#38;", "<d>&x;#97;</d>"),
        entity("<!--", "<d>&x;--></d>"),
        entity("]]>"),
        entity("<?xml version='1.0'?>"),
        attribute("CDATA #IMPLIED", 'a="&x;"', '<!ENTITY x "&#38;">'),
        inside(f"{ANY}<!ATTLIST d p:a CDATA #IMPLIED>", '<d p:a="" p:a=""/>'),
        inside(ANY, "<d/><d/>"),
        inside(ANY, "<d/>&#32;"),
        inside(ANY, "&#32;<d/>"),
        inside(ANY, "<![CDATA[]]><d/>"),
        inside(ANY, "<!DOCTYPE d><d/>"),
        inside(ANY, "<d>&#xFFFE;</d>"),
        inside(ANY, ""),
        inside(f'{ANY}<!ENTITY x SYSTEM "x">', "<d>&x;</d>", x='<?xml version="1.0"?>'),
        inside(f'{ANY}<!ENTITY x SYSTEM "x">', "<d>&x;</d>", x="<!DOCTYPE d><d/>"),
        outside(f'<?xml version="1.1" encoding="UTF-8"?>{ANY}'),
        ("", {}),
    ],
    "dtd-syntax": [
        inside('<!ENTITY % m "ANY"><!ELEMENT d %m;>'),
        inside(f'{ANY}<!ENTITY % p ""><!ENTITY x "%p;">'),
        inside(f"<![INCLUDE[{ANY}]]>"),
        inside(f'{ANY}<!ENTITY x "&">'),
        inside(f'{ANY}<!ENTITY x "50%">'),
        inside(f'{ANY}<!ENTITY x "&#0;">'),
        inside(f'{ANY}<!ENTITY x "&#X41;">'),
        inside(f'{ANY}<!ENTITY x "&#{"9" * 5000};">'),
        inside(f'{ANY}<!ENTITY % p SYSTEM "p" NDATA n>'),
        inside(f'{ANY}<!ENTITY x PUBLIC "a">'),
        inside(f'{ANY}<!ENTITY x PUBLIC "a""b">'),
        inside(f'{ANY}<!ENTITY x PUBLIC "a\tb" "b">'),
        inside(f'{ANY}<!ENTITY% p "">'),
        inside(f'{ANY}<!ATTLIST d a CDATA "x"b CDATA "y">'),
        inside(f"{ANY}<!-- a --->"),
        inside(f"{ANY}&x;"),
        outside(f"{ANY}<![INCLUDE["),
        outside(f"{ANY}<![IGNORE[<![]]>"),
        outside(f"{ANY}]]>"),
        outside(f"{ANY}<![[]]>"),
        outside(f"{ANY}\x0c"),
        outside(f"<!DOCTYPE d [{ANY}]>"),
        outside(f'<?xml encoding="UTF-8" standalone="no"?>{ANY}'),
        outside(f'<!ENTITY % p "<!--">%p; -->{ANY}'),
        outside('<!ENTITY % p "<!ELEMENT d ANY">%p;>'),
    ],
    "model-syntax": [outside('<!ENTITY % n "d"><!ELEMENT d (%n;*)>')],
    "improper-nesting": [
        outside('<!ENTITY % p "ANY>"><!ELEMENT d %p;'),
        outside('<!ENTITY % p "(d?"><!ELEMENT d %p;)>'),
        outside('<!ENTITY % p "d?)|(d?"><!ELEMENT d ((%p;))>'),
        outside(f'<!ENTITY % p "INCLUDE["><![%p;{ANY}]]>'),
    ],
    "duplicate-element": [inside(ANY + ANY)],
    "duplicate-mixed-name": [inside("<!ELEMENT d (#PCDATA|d|d)*>")],
    "duplicate-notation": [inside(f'{ANY}{IMAGE}<!NOTATION n SYSTEM "m">')],
    "duplicate-token": [attribute("(x|x) #IMPLIED")],
    "undeclared-notation": [
        attribute("NOTATION (n) #IMPLIED"),
        inside(f'{ANY}<!ENTITY i SYSTEM "i" NDATA n>'),
    ],
    "multiple-id-attributes": [attribute("ID #IMPLIED b ID #IMPLIED")],
    "multiple-notation-attributes": [
        attribute("NOTATION (n) #IMPLIED b NOTATION (n) #IMPLIED", more=IMAGE)
    ],
    "notation-on-empty": [inside(f"{IMAGE}<!ATTLIST d a NOTATION (n) #IMPLIED><!ELEMENT d EMPTY>")],
    "id-attribute-default": [attribute('ID #FIXED "a"')],
    "invalid-default": [attribute('(x|y) "z"', 'a="x"'), attribute('IDREF "1"', 'a="1"')],
    "bad-encoding": [
        (b'\xef\xbb\xbf<?xml version="1.0" encoding="ISO-8859-1"?><d/>', {}),
        (b'<?xml version="1.0" encoding="UTF-16"?><d/>', {}),
        (b"<!DOCTYPE d [<!ELEMENT d ANY>]><d>\xed\xa0\x80</d>", {}),
    ],
}
CASES = [pytest.param(None, *case, id=name) for name, case in VALID.items()] + [
    pytest.param(code, *case, id=f"{code} {number}")
    for code, cases in FAULTY.items()
    for number, case in enumerate(cases)
]


@pytest.mark.parametrize(("code", "document", "files"), CASES)
def test_the_first_error(code, document, files, every_path):
    report = validate(document, files)
    errors = [found.code for found in report.diagnostics if found.severity == "error"]
    assert (report.status, errors[:1]) == (("failed", [code]) if code else ("ok", []))


@pytest.mark.parametrize(("code", "document", "files"), CASES)
def test_a_peer_agrees(code, document, files, tmp_path):
    for name, text in {"doc.xml": document, **files}.items():
        (tmp_path / name).write_bytes(as_bytes(text))
    peers = [program("rxp"), "-sVVx"], [program("SAX2Count"), "-v=always", "-n"]
    if code in ("duplicate-notation", "dtd-syntax"):  # Both let a few of these pass.
        peers += ([program("xmllint"), "--noout", "--valid"],)
    runs = (subprocess.run([*peer, "doc.xml"], cwd=tmp_path, capture_output=True) for peer in peers)
    assert any((run.returncode != 0) == (code is not None) for run in runs)
