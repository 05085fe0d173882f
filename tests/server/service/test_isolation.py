"""A request reads no file, opens no connection, and leaves no trace in another's result."""

import os
import select
import socket

import pytest

from cmvalid.v1.diagnostics_pb2 import STATUS_UNCHECKED
from cmvalid.v1.service_pb2 import LintSchemaRequest
from tests.running import Server, write
from tests.server.messages import codes, validate

CATALOG = '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{}</catalog>'
MOUNTED = '<!DOCTYPE a PUBLIC "-//A//EN" "a.dtd" [{}]>'
# Python reports every file that is opened and every connection that is made.
AUDIT = """
import os, sys
def note(event, arguments):
    if event in ("open", "socket.connect") and ("canary" in str(arguments) or event != "open"):
        os.write(2, b'{"event": "audit"}\\n')
sys.addaudithook(note)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mounted")
    entries = (
        '<public publicId="-//A//EN" uri="dtd/a.dtd"/><nextCatalog catalog="next"/>'
        '<rewriteSystem systemIdStartString="urn:r:" rewritePrefix="rewritten/"/>'
    )
    files = {
        "canary": "<!ELEMENT a (CHIRP)>",
        "dtd/canary": "<!ELEMENT a (CHIRP)>",
        "catalog.xml": CATALOG.format(entries),
        "next": 'OVERRIDE YES PUBLIC "-//N//EN" "n.dtd"',
        "canary-token": "t",
        "n.dtd": "<!ELEMENT n EMPTY>",
        "dtd/a.dtd": """<!ELEMENT a ANY><!ENTITY % file '"o.mod"'><!ENTITY % on "IGNORE">
            <![%on;[<!ENTITY % o SYSTEM %file;>%o;]]><!-- <!ENTITY % c SYSTEM "canary"> -->""",
        "dtd/o.mod": "<!ELEMENT o EMPTY>",
        "rewritten/deep/r.dtd": "<!ELEMENT r EMPTY>",
        "hook/sitecustomize.py": AUDIT,
    }
    write(folder, files)
    (folder / "rewritten/link").symlink_to(folder / "canary")
    return folder


def audited(folder):
    paths = [str(folder / "hook"), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


@pytest.fixture(scope="module")
def server(folder):
    with Server("--catalog=catalog.xml", env=audited(folder), cwd=folder) as running:
        yield running


def attempts(server, target):
    """A reply for each way in which a request can name `target`."""
    entity = f'<!DOCTYPE a [<!ELEMENT a ANY><!ENTITY e SYSTEM "{target}">]><a>&e;</a>'
    module = f'<!ENTITY % e SYSTEM "{target}">%e;'
    redirected = f"""<!ENTITY % on "INCLUDE"><!ENTITY % file '"{target}"'>"""
    public = '<!DOCTYPE a PUBLIC "-//B//EN" "b"><a/>'
    yield validate(server, f'<!DOCTYPE a SYSTEM "{target}"><a/>')
    yield validate(server, '<!DOCTYPE a SYSTEM "canary"><a/>', name=target)
    yield validate(server, entity)
    yield validate(server, entity, entities=[{"name": "other", "text": ""}])
    yield validate(server, f"<!DOCTYPE a [{module}]><a/>")
    yield validate(server, MOUNTED.format(redirected) + "<a/>")
    yield validate(server, "<a/>", schema={"dtd": {"name": target}})
    for kind in ("catalogs", "system_catalogs"):
        yield validate(server, public, schema={kind: [target]})
    for text in (
        CATALOG.format(f'<public publicId="-//B//EN" uri="{target}"/>'),
        CATALOG.format(f'<nextCatalog catalog="{target}"/>'),
        f'<!DOCTYPE catalog SYSTEM "{target}" [{module}]>{CATALOG.format("")}',
    ):
        yield validate(
            server, public, schema={"files": [{"name": "c", "text": text}], "catalogs": ["c"]}
        )
    yield server.stub.LintSchema(LintSchemaRequest(schema={"dtd": {"text": module}}))


def test_no_request_reads_a_file_or_opens_a_connection(server, folder):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        here = f"127.0.0.1:{listener.getsockname()[1]}"
        files = ["canary", "dtd/canary", f"{folder}/canary", f"file://{folder}/dtd/../canary"]
        for target in [*files, "urn:r:../canary", "urn:r:link", f"http://{here}/a", f"//{here}/a"]:
            for reply in attempts(server, target):
                assert reply.report.status == STATUS_UNCHECKED, reply
                assert "CHIRP" not in str(reply)
        assert not select.select([listener], [], [], 0)[0]
    assert not server.events("audit")


def test_the_audit_would_notice(folder):
    with Server("--token-file=canary-token", env=audited(folder), cwd=folder) as server:
        assert server.events("audit")


def test_what_the_operator_mounted_is_served(server):
    assert not codes(validate(server, MOUNTED.format("") + "<a/>"))
    assert not codes(validate(server, MOUNTED.format('<!ENTITY % on "INCLUDE">') + "<a><o/></a>"))
    assert not codes(validate(server, '<!DOCTYPE n PUBLIC "-//N//EN" "elsewhere"><n/>'))
    assert not codes(validate(server, '<!DOCTYPE r SYSTEM "urn:r:deep/r.dtd"><r/>'))


def test_names_are_plain_keys(server, folder):
    for name in ("../escaped", f"{folder}/escaped", f"{folder}/canary"):
        schema = {"files": [{"name": name, "text": "<!ELEMENT a EMPTY>"}]}
        assert not codes(validate(server, f'<!DOCTYPE a SYSTEM "{name}"><a/>', schema=schema))
    assert not (folder / "escaped").exists() and not (folder.parent / "escaped").exists()


def test_a_bundle_never_changes_the_result_of_another(server, folder):
    document = MOUNTED.format("") + "<a>text</a>"
    shadow = {"files": [{"name": f"{folder}/dtd/a.dtd", "text": "<!ELEMENT a EMPTY>"}]}
    for _ in range(2):
        assert codes(validate(server, document, schema=shadow)) == ["not-empty"]
        assert not codes(validate(server, document, entities=shadow["files"]))
        assert not codes(validate(server, document))


def test_entities_belong_to_one_document(server):
    document = '<!DOCTYPE a [<!ELEMENT a (#PCDATA)><!ENTITY e SYSTEM "e">]><a>&e;</a>'
    for _ in range(2):
        assert not codes(validate(server, document, entities=[{"name": "e", "text": "text"}]))
        assert codes(validate(server, document)) == ["entity-not-found"]
        assert codes(validate(server, document, entities=[{"name": "e", "text": "<a/>"}]))


def test_the_name_of_one_document_never_shows_in_the_findings_of_another(server):
    schema = {"dtd": {"name": "a.dtd", "text": "<!ELEMENT a (a?,a?)>"}}
    for subset in ("", "<!ELEMENT b (a?,a)><!ELEMENT b ANY><!ENTITY e SYSTEM 'e'>"):
        document = f"<!DOCTYPE a [{subset}]><a>&e;</a>"
        validate(server, document, "a.dtd", schema=schema)
        validate(server, document, "private.xml", schema=schema)
        reply = validate(server, document, "mine.xml", schema=schema)
        assert "a.dtd" in {found.span.file for found in reply.report.diagnostics}
        assert "private" not in str(reply)
