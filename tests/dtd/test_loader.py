"""What is read once, and what must never be shared."""

import io
import random
from collections import Counter

import pytest

from cmvalid.dtd.draft import Draft
from cmvalid.dtd.loader import Loader
from cmvalid.lint.linter import lint
from cmvalid.local.disk import DiskFiles
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.resolver import Resolver, Resource
from cmvalid.validate.validator import Validator
from tests.disk import validator
from tests.memory import loader_of, places
from tests.outside import installed
from tests.running import write

DTD = '<!ENTITY % m SYSTEM "a.mod">%m;<!ENTITY v "x"><!ATTLIST d a CDATA #FIXED "&v;">'
MODULE = "<!ELEMENT d (#PCDATA)>"


@pytest.fixture
def parsed(monkeypatch):
    """How often each file's declarations have been parsed."""
    counts, begin = Counter(), Draft.begin

    def counted(draft, resource):
        counts[resource.name] += 1
        begin(draft, resource)

    monkeypatch.setattr(Draft, "begin", counted)
    return counts


def dtd_of(loader, name, subset="", system="a.dtd", before=""):
    return loader.prolog(f'{before}<!DOCTYPE d SYSTEM "{system}"{subset}>', name).dtd


def check(loader, name, text):
    return Validator(loader).validate(name, io.BytesIO(text.encode()))


def test_a_subset_of_entities_shares_the_dtd_unless_it_changes_a_default(parsed):
    loader = loader_of({"a.dtd": DTD, "a.mod": MODULE, "more.ent": '<!ENTITY w "z">'})
    plain = dtd_of(loader, "1.xml")
    assert dtd_of(loader, "2.xml", before="<!-- mine -->") is plain
    assert dtd_of(loader, "3.xml", '[<!ENTITY w "y">]').types is plain.types
    more = '[<!ENTITY % more SYSTEM "../more.ent">%more;]'
    assert dtd_of(loader, "far/4.xml", more, "../a.dtd").types is plain.types
    assert parsed == {"a.dtd": 1, "a.mod": 1, "more.ent": 1}
    assert dtd_of(loader, "5.xml", '[<!ENTITY v "y">]').attributes["d"]["a"].default == "y"
    assert "w" not in plain.entities


def test_an_override_reads_again_only_the_modules_that_ask_for_it(parsed):
    files = {
        "a.dtd": "".join(f'<!ENTITY % {name} SYSTEM "{name}.mod">%{name};' for name in "xyz"),
        "x.mod": '<!ENTITY % kids "x"><!ENTITY % text "#PCDATA">',
        "y.mod": "<!ELEMENT d (%kids;)*>",
        "z.mod": "<!ELEMENT x (%text;)>",
    }
    loader = loader_of(files)
    dtd_of(loader, "1.xml")
    first = dtd_of(loader, "2.xml", '[<!ENTITY % kids "d">]')
    again = dtd_of(loader, "3.xml", '[<!ENTITY other "">\n<!ENTITY % kids "d">]')
    assert (str(first.elements["d"].model), again.types) == ("(d)*", first.types)
    assert parsed == {"a.dtd": 2, "x.mod": 1, "y.mod": 2, "z.mod": 1}


def test_a_copy_in_another_folder_is_shared_only_if_every_module_is_equal():
    modules = {"a": MODULE, "b": MODULE, "c": "<!ELEMENT d EMPTY>"}
    files = {f"{folder}/a.mod": text for folder, text in modules.items()}
    loader = loader_of(files | {f"{folder}/a.dtd": DTD for folder in modules})
    a, b, c = (dtd_of(loader, f"{folder}/doc.xml") for folder in modules)
    assert a.types is b.types
    assert loader.load(Resource("b/a.dtd", DTD.encode())).elements["d"].place.span.file == "b/a.mod"
    assert str(c.elements["d"].model) == "EMPTY"


def test_documents_that_share_a_prolog_keep_their_own_names_and_entities():
    loader = loader_of({"a.dtd": DTD, "a.mod": MODULE})

    def found(name, subset):
        return places(check(loader, name, f'<!DOCTYPE d SYSTEM "a.dtd" [{subset}]><d>&w;</d>'))

    for name in ("1.xml", "2.xml", "a.mod"):
        assert found(name, '<!ENTITY w "text">') == []
        assert found(name, "") == [f"undeclared-entity {name}:1:34"]
        assert found(name, '<!ENTITY w "<d/>">') == [f"unexpected-element {name}:1:41"]


def test_constraints_that_span_both_subsets_are_judged_on_the_whole():
    dtd = '<!ELEMENT d ANY><!ATTLIST d f NOTATION (tex) #IMPLIED><!NOTATION gif SYSTEM "g">'
    loader = loader_of({"a.dtd": dtd + '<!ENTITY p SYSTEM "p" NDATA tex>'})

    def codes(subset):
        report = check(loader, "doc.xml", f'<!DOCTYPE d SYSTEM "a.dtd" [{subset}]><d/>')
        return [found.code for found in report.diagnostics]

    tex = '<!NOTATION tex SYSTEM "t">'
    assert codes("") == ["undeclared-notation"] * 2
    assert codes(tex) == []
    assert codes(tex + '<!ENTITY q SYSTEM "q" NDATA gif>') == []
    assert codes(tex + '<!NOTATION gif SYSTEM "h">') == ["duplicate-notation"]
    assert codes(tex + "<!ELEMENT d (d?)>") == ["duplicate-element"]


MODULAR = {
    "a.dtd": """<!ENTITY % inline "b"><!ENTITY % extra "IGNORE"><!ENTITY % twice "IGNORE">
        <!ENTITY % text SYSTEM "text.mod"><!ENTITY % block SYSTEM "block.mod">%text;%block;
        <![%twice;[%text;]]><![%extra;[<!ENTITY % more SYSTEM "more.mod">%more;]]>""",
    "text.mod": """<!ENTITY % phrase "#PCDATA|%inline;"><!ENTITY % late "&#37;kind;">
        <!ENTITY % kind "CDATA"><!ENTITY % list SYSTEM "list.txt"><!ENTITY name "x">
        <!ELEMENT b (%phrase;)*><!ATTLIST b k %late; #IMPLIED l (%list;) #IMPLIED>
        <!NOTATION gif SYSTEM "gif">""",
    "block.mod": """<!ENTITY % body "(p|b)*"><!ELEMENT d %body;><!ELEMENT p (%phrase;)*>
        <!ATTLIST p k %late; "&name;" l (%list;) #IMPLIED><!ENTITY sign "<%inline;/>">""",
    "more.mod": "<!ELEMENT i EMPTY><!ATTLIST d f NOTATION (tex) #IMPLIED>",
    "other.mod": '<!ENTITY % phrase "#PCDATA"><!ELEMENT b EMPTY>',
    "list.txt": "x|y",
    "own.ent": '<!ENTITY name "y z"><!ENTITY % inline "i">',
}
SUBSET_PARTS = [
    *(f'<!ENTITY % inline "{value}">' for value in ("b", "i", "b|b", "b|", "p")),
    *(f'<!ENTITY % kind "{value}">' for value in ("CDATA", "NMTOKEN", "ID", "(y)")),
    *(f'<!ENTITY % body "{value}">' for value in ("ANY", "(p?,p)", "(p+)")),
    *(f'<!ENTITY % {name} "INCLUDE">' for name in ("extra", "twice", "unused")),
    '<!ENTITY % text SYSTEM "other.mod">',
    '<!ENTITY % list "x|x">',
    '<!ENTITY % own SYSTEM "own.ent">%own;',
    '<!ENTITY % early SYSTEM "more.mod">%early;',
    '<!ENTITY name "y">',
    '<!ENTITY name "<">',
    '<!ENTITY sign "text">',
    '<!NOTATION tex SYSTEM "tex">',
    '<!NOTATION gif SYSTEM "gif">',
    '<!ENTITY logo SYSTEM "logo" NDATA gif>',
    "<!ELEMENT i ANY>",
    "<!ATTLIST p k CDATA #REQUIRED>",
    "%undeclared;",
    "<!-- a comment -->",
    "\n",
]
BODIES = ["<d/>", '<d><p k="y" l="y">&sign;<i/></p></d>', '<d f="tex"><b k="1 2">&name;</b></d>']


@pytest.mark.parametrize("dialect", ["xml", "sgml"])
def test_a_layered_dtd_gives_the_findings_of_one_read_afresh(dialect, parsed):
    files = {f"{folder}/{name}": text for folder in "123" for name, text in MODULAR.items()}
    files["3/list.txt"] = "y|z"
    warm, chance, reports, reused = loader_of(files, dialect), random.Random(7), set(), 0
    for number in range(400):
        subset = "".join(chance.choices(SUBSET_PARTS, k=chance.randrange(4)))
        name = f"{chance.choice('123')}/{number}.xml"
        text = f'<!DOCTYPE d SYSTEM "a.dtd" [{subset}]>{chance.choice(BODIES)}'
        start = parsed.total()
        afresh = check(loader_of(files, dialect), name, text)
        middle = parsed.total()
        assert check(warm, name, text) == afresh, text
        reused += parsed.total() - middle < middle - start
        reports.add(tuple(found.code for found in afresh.diagnostics))
        if number % 4 == 0:
            loaders = warm, loader_of(files, dialect)
            dtds = (loader.load(Resource(name, text.encode())) for loader in loaders)
            assert lint(next(dtds), warm.limits) == lint(next(dtds), warm.limits), text
    assert len(reports) > 30
    assert reused > 250


def test_a_volatile_loader_notices_every_change():
    files = {"a.dtd": DTD.encode(), "a.mod": MODULE.encode()}
    loader = Loader(Resolver(MemoryFiles(files)), volatile=True)
    document = '<!DOCTYPE d SYSTEM "a.dtd" [<!ENTITY % o SYSTEM "o.ent">%o;]><d>&w;</d>'
    assert check(loader, "doc.xml", document).status == "unchecked"
    files["o.ent"] = b'<!ENTITY w "text">'
    assert check(loader, "doc.xml", document).status == "ok"
    files["a.mod"] = b"<!ELEMENT d EMPTY>"
    assert check(loader, "doc.xml", document).status == "failed"


def test_200_docbook_files_in_20_folders_read_docbook_once(tmp_path, parsed, monkeypatch):
    installed("/etc/xml/docbook-xml.xml", "docbook-xml")
    monkeypatch.delenv("XML_CATALOG_FILES", raising=False)
    opened, read = Counter(), DiskFiles.read
    monkeypatch.setattr(DiskFiles, "read", lambda it, name: opened.update([name]) or read(it, name))
    pages = {
        f"{number % 20}/{number}.xml": f"""<!-- page {number} -->
        <!DOCTYPE para PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "docbookx.dtd" [
        <!ENTITY % g SYSTEM "../general.ent"> %g; <!ENTITY own "{number}">]>
        <para>&product; &own; &mdash;</para>"""
        for number in range(200)
    }
    write(tmp_path, {**pages, "general.ent": '<!ENTITY product "Bees">'})
    validate = validator()
    assert all(validate(tmp_path / name).diagnostics == () for name in pages)
    assert any(name.endswith("dbpoolx.mod") for name in parsed)
    assert set(parsed.values()) == set(opened.values()) == {1}
