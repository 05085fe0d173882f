import random
import subprocess

import pytest

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.resources.catalog import Catalogs
from cmvalid.resources.files import MemoryFiles
from cmvalid.resources.locations import ExternalId, file_names
from cmvalid.resources.resolver import NotFound, Resolver
from tests.outside import program


def catalog(entries, attributes=""):
    namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog"
    return f'<catalog xmlns="{namespace}" {attributes}>{entries}</catalog>'.encode()


FILES = MemoryFiles(
    {
        "c/main.xml": catalog("""
            <public publicId="-//A//  DTD a//EN" uri="public.dtd"/>
            <system systemId="http://x.invalid/my file.dtd" uri="my%20file.dtd"/>
            <rewriteSystem systemIdStartString="http://r.invalid/" rewritePrefix="short/"/>
            <rewriteSystem systemIdStartString="http://r.invalid/long/" rewritePrefix="/long/"/>
            <systemSuffix systemIdSuffix="/end.dtd" uri="suffix.dtd"/>
            <uri name="urn:u" uri="uri.dtd"/>
            <rewriteURI uriStartString="urn:r:" rewritePrefix="u/"/>
            <uriSuffix uriSuffix=".mod" uri="uri.mod"/>
            <group prefer="system" xml:base="../g/"><public publicId="G" uri="g.dtd"/></group>
            <other xmlns="urn:other"><public publicId="F" uri="foreign.dtd"/></other>
            <delegatePublic publicIdStartString="D" catalog="delegate.xml"/>
            <delegateSystem systemIdStartString="http://d.invalid/" catalog="delegate.xml"/>
            <nextCatalog catalog="missing.xml"/><nextCatalog catalog="main.xml"/>
            <nextCatalog catalog="http://n.invalid/c.xml"/><nextCatalog catalog="plain"/>"""),
        "c/delegate.xml": catalog("""<public publicId="D1" uri="d1.dtd"/>
            <system systemId="http://d.invalid/1" uri="file:///d/1.dtd"/>
            <delegatePublic publicIdStartString="D3" catalog="main.xml"/>"""),
        "c/plain": b"""-- it's -- PUBLIC "P" p.dtd override yes BASE "b/"
        PUBLIC 'Q' "q.dtd" PUBLIC D2 d2.dtd SYSTEM s s.dtd ENTITY %e e.ent DOCTYPE memo m.dtd""",
    }
)


@pytest.mark.parametrize(
    ("public", "system", "found"),
    [
        ("-//A// DTD\na//EN", "other", "c/public.dtd"),
        (None, "urn:publicid:-:A:+DTD+a:EN", "c/public.dtd"),
        ("-//A// DTD a//EN", "http://x.invalid/my%20file.dtd", "c/my file.dtd"),
        (None, "http://r.invalid/a/b.dtd", "c/short/a/b.dtd"),
        (None, "http://r.invalid/long/b.dtd", "/long/b.dtd"),
        (None, "../end.dtd", "c/suffix.dtd"),
        (None, "urn:u", "c/uri.dtd"),
        (None, "urn:r:x", "c/u/x"),
        (None, "a.mod", "c/uri.mod"),
        ("G", None, "g/g.dtd"),
        ("G", "g", None),
        ("F", None, None),
        ("D1", "x", "c/d1.dtd"),
        ("D2", None, None),
        ("D3", None, None),
        (None, "http://d.invalid/1", "/d/1.dtd"),
        ("P", None, "c/p.dtd"),
        ("P", "x", None),
        ("Q", "x", "c/b/q.dtd"),
        (None, "s", "c/b/s.dtd"),
    ],
)
def test_each_kind_of_entry(public, system, found):
    names = Catalogs(FILES, ["c/main.xml"], required=True).find(ExternalId(public, system)).files
    assert list(names[:1]) == ([found] if found else [])


def test_sgml_can_name_a_doctype_or_an_entity():
    catalogs = Catalogs(FILES, ["c/plain"], required=True)
    assert list(catalogs.find(ExternalId(), ("doctype", "MEMO")).files) == ["c/b/m.dtd"]
    assert list(catalogs.find(ExternalId(), ("entity", "%e")).files) == ["c/b/e.ent"]


def test_lookups_agree_with_xmlcatalog(tmp_path):
    generator = random.Random(3)
    keys = ["urn:a", "urn:ab", "urn:abc", "urn:b"]
    forms = [
        '<system systemId="{}" uri="{}"/>',
        '<public publicId="{}" uri="{}"/>',
        '<rewriteSystem systemIdStartString="{}" rewritePrefix="{}"/>',
    ]
    for _ in range(15):
        files = {}
        for name, last in (("one", '<nextCatalog catalog="two"/>'), ("two", "")):
            chosen = [
                generator.choice(forms).format(generator.choice(keys), f"{name}{n}")
                for n in range(3)
            ]
            files[str(tmp_path / name)] = catalog("".join(chosen) + last)
            (tmp_path / name).write_bytes(files[str(tmp_path / name)])
        ours = Catalogs(MemoryFiles(files), [str(tmp_path / "one")], required=True)
        for key in keys:
            command = [program("xmlcatalog"), "--shell", tmp_path / "one"]
            peer = subprocess.run(command, input=f"system {key}\n", capture_output=True, text=True)
            answers = [word for word in peer.stdout.split() if word.startswith("/")]
            assert list(ours.find(ExternalId(system=key)).files) == answers


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"<catalog", "not well-formed"),
        (b"<catalog/>", "not an OASIS XML catalog"),
        (catalog('<public uri="a"/>'), "lacks its publicId"),
        (b'PUBLIC "a', "never closed"),
        (b'PUBLIC "a"', "cut short"),
        (None, "cannot read the catalog"),
    ],
)
def test_only_a_catalog_of_the_users_must_be_sound(data, said):
    files = MemoryFiles({"c": data} if data else {})
    assert list(Catalogs(files, ["c"], required=False).find(ExternalId("a")).files) == []
    with pytest.raises(DiagnosticError, match=said):
        Catalogs(files, ["c"], required=True).find(ExternalId("a"))


@pytest.mark.parametrize(
    ("reference", "names"),
    [
        ("../é b.dtd", ["é b.dtd"]),
        ("a%20%C3%A9.dtd", ["docs/a é.dtd", "docs/a%20%C3%A9.dtd"]),
        ("..\\dtd\\a.dtd", ["dtd/a.dtd"]),
        ("file:///x/a.dtd", ["/x/a.dtd"]),
        ("file://localhost/x/a.dtd", ["/x/a.dtd"]),
        ("file:/x/a.dtd", ["/x/a.dtd"]),
        ("file:a.dtd", ["docs/a.dtd"]),
        ("file:///C:/x/a.dtd", ["C:/x/a.dtd"]),
        ("https://x.invalid/a.dtd", ["https://x.invalid/a.dtd"]),
    ],
)
def test_system_identifiers_as_people_write_them(reference, names):
    assert list(file_names(reference, "docs/doc.xml")) == names


def test_the_users_catalog_then_the_file_then_the_systems():
    files = dict.fromkeys(("mine.dtd", "a.dtd", "system.dtd"), b"")
    files |= {
        name: catalog(f'<public publicId="P" uri="{name}.dtd"/>') for name in ("mine", "system")
    }
    order = []
    while len(order) < 3:
        resolver = Resolver(MemoryFiles(files), ["mine"], ["system"])
        order.append(resolver.resolve(ExternalId("P", "a.dtd"), "doc.xml").name)
        del files[order[-1]]
    assert order == ["mine.dtd", "a.dtd", "system.dtd"]


@pytest.mark.parametrize("remote", ["http://x.invalid/a", "file://x.invalid/a", "\\\\x.invalid\\a"])
def test_nothing_remote_is_even_asked_for(remote):
    class Forbidden:
        def read(self, name):
            pytest.fail(f"asked for {name}")

    with pytest.raises(NotFound):
        Resolver(Forbidden()).resolve(ExternalId(system=remote), "doc.xml")


def reasons(files, identifier, catalogs=("cat.xml",), **more):
    with pytest.raises(NotFound) as caught:
        Resolver(MemoryFiles(files), catalogs, **more).resolve(identifier, "doc.xml")
    return caught.value.tried


def test_a_failed_lookup_says_truthfully_why():
    wanted = ExternalId("P", "t.dtd")
    dangling = reasons({"cat.xml": catalog('\n<public publicId="P" uri="gone/t.dtd"/>')}, wanted)
    assert dangling == [
        "gone/t.dtd, to which cat.xml:2 maps it: no such file",
        "t.dtd: no such file",
    ]
    chained = reasons({"cat.xml": catalog('<nextCatalog catalog="next.xml"/>')}, wanted)
    assert chained[1:] == ["the catalog next.xml: no such file", "the catalogs cat.xml"]
    assert "OVERRIDE YES" in reasons({"cat.xml": b'PUBLIC "P" "p.dtd"'}, wanted)[-1]
    assert reasons({}, wanted, (), search_path=["build"])[-1] == "build/t.dtd: no such file"


@pytest.mark.parametrize(
    ("name", "entries"),
    [
        ("d/cat.xml", '<rewriteSystem systemIdStartString="http://x/" rewritePrefix="."/>'),
        ("d/e/cat.xml", '<rewriteSystem systemIdStartString="http://x/" rewritePrefix=".."/>'),
        ("cat.xml", '<rewriteSystem systemIdStartString="http://x/a" rewritePrefix="d/a"/>'),
        (
            "d/e/cat.xml",
            '<group xml:base=".."><system systemId="http://x/a.dtd" uri="a.dtd"/></group>',
        ),
        ("run-04:30/cat.xml", '<system systemId="http://x/a.dtd" uri="../d/a.dtd"/>'),
        ("100%41/cat.xml", '<system systemId="http://x/a.dtd" uri="../%64/a.dtd"/>'),
    ],
)
def test_targets_resolve_against_their_catalog(name, entries):
    resolver = Resolver(MemoryFiles({name: catalog(entries), "d/a.dtd": b""}), [name])
    assert resolver.resolve(ExternalId(system="http://x/a.dtd"), "doc.xml").name == "d/a.dtd"


def test_the_search_path_comes_last_and_goes_by_the_file_name():
    files = {"src/a.ent": b"", "one/a.ent": b"", "two/a.ent": b"", "two/b c.ent": b""}
    resolver = Resolver(MemoryFiles(files), search_path=["one", "./two/"])
    systems = ("a.ent", "x/a.ent", "http://x.invalid/y/a.ent", "b%20c.ent")
    found = [resolver.resolve(ExternalId(system=each), "src/doc.xml").name for each in systems]
    assert found == ["src/a.ent", "one/a.ent", "one/a.ent", "two/b c.ent"]
