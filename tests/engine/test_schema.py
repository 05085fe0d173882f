"""The public Python API."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree

import cmvalid
from tests.memory import places

DTD = """<!ENTITY % items "item*">
<!ELEMENT list (%items;)><!ATTLIST list xmlns:x CDATA #FIXED "urn:x">
<!ELEMENT item (#PCDATA|x:b)*><!ATTLIST item id ID #IMPLIED see IDREF #IMPLIED>
<!ELEMENT x:b EMPTY><!ATTLIST x:b x:kind (p|q) #REQUIRED>"""
GOOD = b'<list xmlns:x="urn:x">\n<item see="a"/>\n<item id="a">t<x:b x:kind="p"/></item></list>'


@pytest.fixture
def schema(tmp_path):
    (tmp_path / "list.dtd").write_text(DTD)
    return cmvalid.load_dtd(tmp_path / "list.dtd")


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def test_every_kind_of_source(schema, tmp_path):
    for data, ok in ((GOOD, True), (GOOD.replace(b'"p"', b'"r"'), False)):
        path = tmp_path / "doc.xml"
        path.write_bytes(data)
        sources = [path, str(path), data, io.BytesIO(data), Pipe(data)]
        sources += [etree.parse(path), etree.fromstring(data)]
        reports = [schema.validate(source) for source in sources]
        assert {(r.ok, *(d.line for d in r.diagnostics)) for r in reports} == {
            (ok, *[3] * (not ok))
        }


@pytest.mark.parametrize(
    ("document", "found"),
    [
        ('<list>\n\n<item id="a"/>\n<item id="a"/></list>', ["duplicate-id t:4:1"]),
        ('<list>\n<item see="a"/></list>', ["unknown-id t:2:1"]),
        ('<list xmlns:y="urn:y"/>', ["undeclared-attribute t:1:1"]),
        ("\n<list><item/>\ntext</list>", ["unexpected-text t:2:1"]),
        ("<!DOCTYPE item><list/>", ["wrong-root t:1:1"]),
        ("<!DOCTYPE list [<!ATTLIST list a CDATA #REQUIRED>]><list/>", ["missing-attribute t:1:1"]),
        ("<list>&#13;<!-- c --><item/></list>", []),
    ],
)
def test_a_tree(every_path, schema, document, found):
    assert schema.validate(GOOD).ok  # So that the compiled walk has something to replay.
    assert places(schema.validate(etree.fromstring(document), name="t")) == found


def test_a_built_tree_and_a_part_of_one(schema):
    root = etree.Element("list")
    item = etree.SubElement(root, "item")
    item.tail = "text"
    assert schema.validate(item).ok
    assert not schema.validate(root).ok


def test_a_schema_does_not_change_with_its_file(schema, tmp_path):
    (tmp_path / "list.dtd").write_text("<!ELEMENT")
    assert schema.validate(b'<!DOCTYPE list [<!ENTITY % items "list?">]><list><list/></list>').ok
    assert not schema.validate(b"<list><list/></list>").ok


def test_a_subtree_has_only_its_own_namespace_declarations(every_path, schema):
    assert schema.validate(etree.fromstring(GOOD)[1]).diagnostics == ()
    again = etree.fromstring(GOOD.replace(b"<x:b", b'<x:b xmlns:x="urn:x"'))[1]
    assert [found.code for found in schema.validate(again).diagnostics] == ["undeclared-attribute"]


def test_what_a_parser_has_kept_in_a_tree_counts(every_path, schema):
    parser = etree.XMLParser(strip_cdata=False, resolve_entities=False)

    def codes(text):
        report = schema.validate(etree.fromstring(text, parser))
        return [found.code for found in report.diagnostics]

    assert codes("<list><item><![CDATA[ ]]></item> </list>") == []
    assert codes("<list> <item/><![CDATA[ ]]></list>") == ["unexpected-text"]
    assert codes("<list><![CDATA[]]></list>") == ["unexpected-text"]
    assert codes('<!DOCTYPE list [<!ENTITY e "<item/>">]><list>&e; <item/></list>') == []
    assert codes('<!DOCTYPE list [<!ENTITY e "<list/>">]><list>&e;</list>') == [
        "unexpected-element"
    ]


def test_a_file_that_only_the_document_loads_is_read_afresh(schema, tmp_path):
    document = tmp_path / "doc.xml"
    document.write_text('<!DOCTYPE list [<!ENTITY % o SYSTEM "own.ent">%o;]><list>&e;</list>')
    assert schema.validate(document).status == "unchecked"
    for text, status in (("<item/>", "ok"), ("<list/>", "failed"), ("<item/>", "ok")):
        (tmp_path / "own.ent").write_text(f'<!ENTITY e "{text}">')
        assert schema.validate(document).status == status


@pytest.mark.parametrize("external", ["", ' SYSTEM "list.dtd"'])
def test_the_dtd_of_a_document_validates_every_kind_of_source(schema, tmp_path, external):
    subset = '<!ENTITY % items "extra"><!ELEMENT extra EMPTY><!NOTATION n SYSTEM "n">'
    subset += "" if external else "<!ELEMENT list (extra)>"
    path = tmp_path / "doc.xml"
    path.write_text(f"<!DOCTYPE list{external} [{subset}]><list><extra/></list>")
    own = cmvalid.load_dtd(path)
    for source in (path, path.read_bytes(), etree.parse(path), b"<list><extra/></list>"):
        assert own.validate(source).diagnostics == ()
    assert places(own.validate(b"<list/>", name="t")) == ["missing-element t:1:1"]


def test_many_threads_share_one_schema(schema):
    documents = [
        GOOD.replace(b"<item see", b"<item/>" * n + b"<item see") for n in range(0, 900, 9)
    ]
    documents += [document.replace(b'id="a"', b'id="b"') for document in documents]
    documents += [etree.fromstring(document) for document in documents]
    with ThreadPoolExecutor(16) as threads:
        verdicts = [report.ok for report in threads.map(schema.validate, documents * 3)]
    assert verdicts == ([True] * 100 + [False] * 100) * 6


def test_bad_input(schema, tmp_path):
    with pytest.raises(cmvalid.DiagnosticError, match="no such file"):
        cmvalid.load_dtd(tmp_path / "gone.dtd")
    assert schema.validate(tmp_path / "gone.xml").status == "unchecked"
    with pytest.raises(TypeError, match="binary mode"):
        schema.validate(io.StringIO("<list/>"))
    for misuse in (
        lambda: schema.validate(7),
        lambda: schema.compare("a"),
        lambda: cmvalid.match("(a)", "a"),
    ):
        with pytest.raises(TypeError):
            misuse()


def test_every_public_name_exists():
    assert [name for name in cmvalid.__all__ if getattr(cmvalid, name).__name__ != name] == []


def test_a_model_check_loads_neither_lxml_nor_grpc():
    code = (
        "import cmvalid, sys; cmvalid.analyze('(a?,a)'); print({'lxml', 'grpc'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
