import io
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import cmvalid
from cmvalid.base.limits import Limits
from cmvalid.remote.client import Client, ServiceError
from tests.running import free_address, write

DTD = "<!ELEMENT a (b,c?)><!ELEMENT b (#PCDATA)><!ELEMENT c EMPTY><!ATTLIST a k (x|y) 'x'>"


@pytest.fixture
def client(server, tmp_path, monkeypatch):
    write(tmp_path, {"a.dtd": DTD, "bad.xml": '<!DOCTYPE a SYSTEM "a.dtd"><a><c/></a>'})
    monkeypatch.chdir(tmp_path)
    with Client(server.address) as client:
        yield client


def test_a_remote_schema_takes_what_a_local_one_does(client, tmp_path):
    local, remote = cmvalid.load_dtd("a.dtd"), client.load_dtd("a.dtd")
    for source in ("bad.xml", tmp_path / "bad.xml", b"<a><b/></a>", b"<a", "missing.xml"):
        assert remote.validate(source) == local.validate(source)
    assert remote.validate(io.BytesIO(b"<a/>"), name="n") == local.validate(b"<a/>", name="n")
    assert remote.lint(start="b") == local.lint(start="b") == client.lint("a.dtd", start="b")
    assert list(remote.validate_many(["bad.xml"] * 3)) == [client.validate("bad.xml")] * 3
    with pytest.raises(TypeError, match="binary mode"):
        remote.validate(io.StringIO("<a/>"))
    with pytest.raises(cmvalid.DiagnosticError, match="no such file"):
        client.load_dtd("missing.dtd")


def test_expected_children(client):
    schema = client.load_dtd("a.dtd")
    expected = schema.expected_children("a", ["b"])
    assert (expected.elements, expected.can_end) == (("c",), True)
    assert expected.attributes[0].values == ("x", "y")
    assert schema.expected_children("a", ["b"], ["c"]).fitting == ()


def test_a_schema_is_a_snapshot_and_the_client_is_not(client, tmp_path):
    schema = client.load_dtd("a.dtd")
    (tmp_path / "a.dtd").write_text("<!ELEMENT a (c)><!ELEMENT c EMPTY>")
    assert not schema.validate("bad.xml").ok
    assert client.validate("bad.xml").ok


def test_threads_get_their_own_answers(client):
    schema = client.load_dtd("a.dtd")
    with ThreadPoolExecutor(16) as pool:
        reports = pool.map(lambda n: schema.validate(f"<x{n}/>".encode(), name=f"{n}"), range(200))
    for number, report in enumerate(reports):
        assert report.diagnostics[0].file == f"{number}"
        assert f"<x{number}>" in report.diagnostics[0].message


def test_documents_and_schemas_may_be_larger_than_grpc_allows_by_default(client, tmp_path):
    write(tmp_path, {"big.dtd": f"{DTD}<!--{' ' * 5_000_000}-->"})
    write(tmp_path, {"big.xml": f"<a><b>{'x' * 20_000_000}</b><b/></a>"})
    schema = client.load_dtd("big.dtd")
    for report in (schema.validate("big.xml"), *schema.validate_many(["big.xml"])):
        assert [found.column for found in report.diagnostics] == [20_000_011]


def test_a_limit_above_the_servers_is_refused(server):
    with Client(server.address, limits=Limits(search_steps=10**12)) as client:
        with pytest.raises(ServiceError, match="search_steps must be from 1 to") as raised:
            client.check("(a)")
        assert raised.value.code == "INVALID_ARGUMENT"


@pytest.mark.parametrize(
    "address", ["", "localhost", "localhost:0", "localhost:99999", "http://a:1"]
)
def test_a_malformed_address(address):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Client(address)


def test_an_absent_server_is_not_waited_for():
    start = time.monotonic()
    with Client(free_address()) as client, pytest.raises(ServiceError, match="refused") as raised:
        client.check("(a)")
    assert raised.value.code == "UNAVAILABLE"
    assert time.monotonic() - start < 10


def test_an_absent_server_is_one_line_and_status_2():
    command = ["validate", "-", "--format=json", f"--server={free_address()}"]
    done = subprocess.run(
        [sys.executable, "-m", "cmvalid", *command], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: cannot reach") and done.stderr.count("\n") == 1


def test_a_local_command_never_imports_grpc():
    command = [sys.executable, "-X", "importtime", "-m", "cmvalid", "validate", "-"]
    imports = subprocess.run(command, input="<a/>", capture_output=True, text=True).stderr
    assert "cmvalid.launch.connection" in imports
    assert "grpc" not in imports and "protobuf" not in imports


def test_a_file_that_only_the_document_loads_is_read_afresh(server, tmp_path):
    document = '<!DOCTYPE a [<!ENTITY % o SYSTEM "own.ent">%o;]><a>&e;</a>'
    write(tmp_path, {"a.dtd": "<!ELEMENT a (#PCDATA)>", "doc.xml": document})
    with Client(server.address) as client:
        schema = client.load_dtd(tmp_path / "a.dtd")
        for text, status in (("text", "ok"), ("<a/>", "failed"), ("text", "ok")):
            write(tmp_path, {"own.ent": f'<!ENTITY e "{text}">', "a.dtd": "<!ELEMENT a EMPTY>"})
            assert schema.validate(tmp_path / "doc.xml").status == status
