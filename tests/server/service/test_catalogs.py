"""DTDs that only the server has."""

import pytest

from cmvalid.v1.service_pb2 import LintSchemaRequest
from tests.cli.running import outcome
from tests.running import Server, write
from tests.server.messages import DTD, codes, refusal, validate

BASE = 'PUBLIC "-//Base//EN" "urn:base"'
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    files = {
        "catalog": 'OVERRIDE YES PUBLIC "-//Base//EN" base.dtd SYSTEM "urn:base" base.dtd',
        "base.dtd": """<!ENTITY % more ""><!ENTITY % inline SYSTEM "inline.mod">%inline;
            <!ENTITY % mix "(#PCDATA|em %more;)*"><!ELEMENT book %mix;><!ENTITY dash "-">
            <!ATTLIST book xmlns:xi CDATA #IMPLIED>""",
        "inline.mod": "<!ELEMENT em EMPTY>",
    }
    write(folder, files)
    with Server(f"--catalog={folder}/catalog") as running:
        yield running


@pytest.mark.parametrize("dtd_id", [{"public_id": "-//Base//EN"}, {"system_id": "urn:base"}])
def test_a_request_names_a_dtd_by_its_identifier(server, dtd_id):
    schema = {"dtd_id": dtd_id}
    assert not codes(validate(server, "<book><em/></book>", schema=schema))
    linted = server.stub.LintSchema(LintSchemaRequest(schema=schema))
    assert linted.report.path.endswith("base.dtd")
    assert codes(validate(server, "<em>x</em>", schema_id=linted.schema_id)) == ["not-empty"]


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        ({"dtd_id": {"public_id": "-//Other//EN"}}, 'no catalog has the DTD PUBLIC "-//Other//EN"'),
        ({"dtd_id": {"system_id": __file__}}, "no catalog has"),
        ({"dtd_id": {}}, "needs a public_id"),
        ({"dtd_id": {"system_id": "urn:base"}, **DTD}, "either"),
        ({"dtd_id": {"system_id": "urn:base"}, "catalogs": ["none"]}, "cannot read the catalog"),
    ],
)
def test_a_wrong_identifier_is_refused(server, schema, cause):
    fault = refusal(validate, server, "<book/>", schema=schema)
    assert fault.code().name == "INVALID_ARGUMENT" and cause in fault.details()


@pytest.fixture
def remotely(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: outcome(*arguments, f"--server={server.address}")


def test_a_local_layer_works_over_a_dtd_that_only_the_server_has(remotely, tmp_path):
    files = {
        "dtd/layer.dtd": f"""<!ENTITY % more "|note"><!ENTITY % inline SYSTEM "inline.mod">
            <!ENTITY % base {BASE}>%base;<!ENTITY % after SYSTEM "mod/after.mod">%after;""",
        "dtd/inline.mod": "<!ELEMENT em (#PCDATA)>",
        "dtd/mod/after.mod": '<!ENTITY % deep SYSTEM "deep.mod">%deep;',
        "dtd/mod/deep.mod": '<!ELEMENT note %mix;><!ENTITY legal SYSTEM "legal.xml">',
        "dtd/mod/legal.xml": "<note/>",
        "ch.xml": "<em>text&dash;</em>&legal;",
        "good.xml": '<!DOCTYPE book SYSTEM "dtd/layer.dtd" [<!ENTITY c SYSTEM "ch.xml">]>'
        "<book>&c;</book>",
        "bad.xml": '<!DOCTYPE book SYSTEM "dtd/layer.dtd"><book><note><book/></note></book>',
        "bare.xml": "<book>&legal;</book>",
    }
    write(tmp_path, files)
    assert outcome("validate", "good.xml") == (2, ["entity-not-found"])
    assert remotely("validate", "good.xml") == (0, [])
    assert remotely("validate", "bad.xml") == (1, ["unexpected-element"])
    assert remotely("validate", "bare.xml", "--dtd=dtd/layer.dtd") == (0, [])
    assert remotely("lint", "dtd/layer.dtd") == (0, [])


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_chapters_are_sent_though_their_dtd_is_not_here(remotely, tmp_path, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>'
    text = f'{declaration}<!DOCTYPE book {BASE} [<!ENTITY c SYSTEM "é.xml">]><book>&c;</book>'
    write(tmp_path, {"book.xml": text.encode(encoding), "é.xml": "<em/>"})
    assert remotely("validate", "book.xml") == (0, [])


def test_included_files_are_sent_though_their_dtd_is_not_here(remotely, tmp_path):
    content = f'{"&dash;" * 200}<xi:include href="a.xml"/>'
    files = {
        "book.xml": f"<!DOCTYPE book {BASE}><book {XI}>{content}</book>",
        "a.xml": f'<!DOCTYPE em {BASE} [<!ENTITY c SYSTEM "c.xml">]><em>&c;</em>',
        "c.xml": "text",
    }
    write(tmp_path, files)
    assert remotely("validate", "--xinclude", "book.xml") == (1, ["not-empty"])
