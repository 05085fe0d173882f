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
    names = Catalogs(FILES, ["c/main.xml"], required=True).find(ExternalId(public, system))
    assert names[:1] == ([found] if found else [])


def test_sgml_can_name_a_doctype_or_an_entity():
    catalogs = Catalogs(FILES, ["c/plain"], required=True)
    assert catalogs.find(ExternalId(), ("doctype", "MEMO")) == ["c/b/m.dtd"]
    assert catalogs.find(ExternalId(), ("entity", "%e")) == ["c/b/e.ent"]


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
            assert ours.find(ExternalId(system=key)) == answers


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
    assert Catalogs(files, ["c"], required=False).find(ExternalId("a")) == []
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
