"""Inputs for the property tests, and what must hold for any bytes at all."""

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.selection import Rules
from cmvalid.report.text import render
from cmvalid.resources.catalog import Catalogs
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.locations import ExternalId
from cmvalid.validate import tables
from tests.memory import in_chunks_of, validate

DTD = b"""<?xml encoding="UTF-8"?><!-- c --><?p i?>
<!ENTITY % k "b|c"><!ENTITY % on "INCLUDE"><!ENTITY % m SYSTEM "m">%m;
<![%on;[<!ELEMENT a ((%k;)+,d?)>]]><![IGNORE[<![]]>]]>
<!ELEMENT b (#PCDATA|c)*><!ELEMENT c EMPTY><!NOTATION n PUBLIC "n">
<!ENTITY t "&#233;&amp;"><!ENTITY e "<c/>"><!ENTITY x SYSTEM "x"><!ENTITY u SYSTEM "u" NDATA n>
<!ATTLIST b i ID #IMPLIED r IDREFS #IMPLIED k (p|q) 'p' f CDATA #FIXED "&t;" u ENTITY #IMPLIED>"""
SGML_DTD = b"""<!SGML "x" NAMING LCNMCHAR "-&#46;" NAMECASE GENERAL YES ENTITY NO>
<!ENTITY % k "b|c" -- c --><!ELEMENT a - O (b+ & c?) -(a) +(d)><!ELEMENT (%k) O O (#PCDATA,c?)>
<![ TEMP [<!ATTLIST (%k;) i ID #CURRENT r IDREFS #CONREF k (p,q) p>]]><!ENTITY t CDATA "&#RE;">
<!ENTITY e STARTTAG "c"><!ENTITY x SYSTEM "x"><!SHORTREF m "a" e><!USEMAP m a><!>"""
DOCUMENT = """<?xml version="1.0" standalone="no"?><!DOCTYPE a SYSTEM "a" [<!ENTITY w " ">]>
<a><b i="i1" r="i1 i2" k='q'>é&t;<![CDATA[<]]>&#10;<c/></b>&e;&w;&x;<!--c--><?p i?>
<b i="i2" u="u" f="&t;"></b><d/></a>""".encode()
SGML_DOCUMENT = """<!doctype a [<!ELEMENT a O O (h,(p|c|r)+) +(m)><!ELEMENT h O O (#PCDATA)>
<!ELEMENT p - O (#PCDATA|e)* -(m)><!ELEMENT e - - (#PCDATA)><!ELEMENT m - O EMPTY>
<!ELEMENT c - - CDATA><!ELEMENT r - O RCDATA>
<!ATTLIST (p|r) i ID #IMPLIED k (y|n) y t IDREF #CONREF>
<!ENTITY s "</p><p>"><!ENTITY d SDATA "d"><!ENTITY x SYSTEM "x"><!ENTITY % on "INCLUDE">
<!SHORTREF l "&#RS;B&#RE;" s "&#RS;&#RE;" s "~" d><!USEMAP l p>]><?p>
é<m><p i=i1 n>a~<e/b/&d &#38;&#RE;

<!USEMAP #EMPTY><>c<e>d</><![ %on; -- c -- [<c><&</c>]]><!-- c -- -- d -->
<p<e><![CDATA[<]]>&(a)b;</e<r t='i1'><r>&s;</r><![IGNORE[&x;<![[]]>]]>""".encode()
CATALOGS = [
    b'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group xml:base="b/">'
    b'<delegatePublic publicIdStartString="p" catalog="../c"/></group><nextCatalog catalog="c"/>'
    b'<rewriteSystem systemIdStartString="s" rewritePrefix="%41"/></catalog>',
    b'-- c -- OVERRIDE YES BASE "b" DELEGATE "p" c ENTITY % e f CATALOG c SYSTEM \'s\' t',
]
_FILES = {"m": "<!ELEMENT d ANY>", "x": "<c/>"}
_SMALL = {"search_steps": 2000, "entity_references": 2000, "entity_expansion": 100_000}


def check_document(document, dtd=DTD):
    """No exception, every finding can be shown, and the short cuts change nothing."""
    report = validate(document, _FILES, dtd, **_SMALL)
    for found in report.diagnostics:
        assert min(found.line, found.column) >= 1
        render(found).encode()
    compiled, tables.walk_class = tables.walk_class, lambda: None
    try:
        assert validate(document, _FILES, dtd, stream=True, **_SMALL) == report
    finally:
        tables.walk_class = compiled
    return report


def check_sgml(document):
    """As `check_document`. Chunks change no status, and no ignored rule makes bad syntax ok."""
    report = check_document(document, dtd=None)
    with in_chunks_of(7):
        assert validate(document, _FILES, stream=True, **_SMALL).status == report.status
    if any(found.code == "sgml-error" for found in report.diagnostics):
        rules = Rules(ignore=frozenset(found.code for found in report.diagnostics))
        assert not validate(document, _FILES, rules=rules, **_SMALL).ok
    return report


def check_dtd(dtd):
    return check_document(DOCUMENT, dtd)


def check_catalog(data):
    try:
        return Catalogs(MemoryFiles({"c": data}), ["c"], required=True).find(ExternalId("p", "s"))
    except DiagnosticError as refusal:
        assert refusal.diagnostic.code == "bad-catalog"
        return None


def damaged(data, generator):
    for _ in range(generator.randint(1, 3)):
        at, source = generator.randrange(len(data) + 1), generator.randrange(len(data) + 1)
        inserted = generator.choice(
            [b"", data[source : source + generator.randint(1, 20)], generator.randbytes(1)]
        )
        data = data[:at] + inserted + data[at + generator.choice([0, 0, 1, 5]) :]
    return data
