"""The API, as clients that are not ours meet it."""

import re
import socket
import subprocess

import grpc
import pytest

from cmvalid.base.limits import MIB
from cmvalid.v1 import service_pb2 as pb
from cmvalid.v1.service_pb2_grpc import ContentModelServiceStub
from tests.outside import PROJECT, program
from tests.running import Server, eventually, frozen
from tests.server.messages import DTD, codes, is_busy, refusal, validate

SERVICE = pb.DESCRIPTOR.services_by_name["ContentModelService"]
ANSWERS = {
    "CheckModel": '"rewrite": "(a,(b|c))"',
    "ExplainModel": '"starNormalForm": "(a|b)*"',
    "MatchChildren": '"index": 1',
    "LintSchema": "nondeterministic-model",
    "RegisterSchema": "schemaId",
    "ValidateDocument": "STATUS_OK",
    "ValidateBatch": "missing-element",
    "ExpectedChildren": '"canEnd": true',
    "CompareSchemas": "RELATION_NARROWER",
    "GetLimits": "message_size",
}


@pytest.fixture(scope="module")
def server():
    with Server() as running:
        yield running
        assert not running.events("failed")


@pytest.mark.parametrize("method", SERVICE.methods_by_name)
def test_buf_curl_calls_each_method_through_reflection_as_the_manual_shows(server, method):
    page = (PROJECT / "docs/service.md").read_text()
    definitions = re.search(r"^call\(\).*?\n\n", page, re.DOTALL | re.MULTILINE)[0]
    script = definitions + re.search(rf"^call {method} .*", page, re.MULTILINE)[0]
    script = script.replace("127.0.0.1:50051", server.address).replace("buf ", f"{program('buf')} ")
    assert ANSWERS[method] in subprocess.check_output(["bash", "-c", script], text=True)


def test_a_doctype_is_looked_up_among_the_files(server):
    files = [{"name": "./dtd/a.dtd", "text": "<!ELEMENT a EMPTY>"}]
    assert not codes(
        validate(server, '<!DOCTYPE a SYSTEM "dtd/a.dtd"><a/>', schema={"files": files})
    )
    assert not codes(validate(server, "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>"))
    assert codes(validate(server, "<a/>")) == ["no-dtd"]
    assert codes(validate(server, "<a/>", schema={"dtd": {"name": "b"}})) == ["unreadable-file"]


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16", "utf-8"])
def test_text_is_not_decoded_twice(server, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><é><b/></é>'
    reply = validate(server, text, schema={"dtd": {"text": "<!ELEMENT é EMPTY>"}})
    assert codes(reply)[0] == "not-empty"
    assert reply.report.diagnostics[0].span.column == text.index("<b/>") + 1


def test_an_id_stands_for_its_schema(server):
    registered = server.stub.RegisterSchema(pb.RegisterSchemaRequest(schema=DTD)).schema_id
    assert validate(server, "<a/>", schema=DTD).schema_id == registered
    assert codes(validate(server, "<a>x</a>", schema_id=registered)) == ["not-empty"]
    assert refusal(validate, server, "<a/>", schema_id="0").code() is grpc.StatusCode.NOT_FOUND


@pytest.mark.parametrize(
    "schema",
    [
        {"dialect": 7},
        {"limits": {"no_such_limit": 1}},
        {"limits": {"findings": 0}},
        {"limits": {"model-size": 5, "model_size": 6}},
        {"limits": {"entity_expansion": 2**63}},
        {"files": [{"text": "nameless"}]},
        {"files": [{"name": "twice"}, {"name": "twice"}]},
    ],
)
def test_a_senseless_schema_is_refused(server, schema):
    assert (
        refusal(validate, server, "<a/>", schema=schema).code() is grpc.StatusCode.INVALID_ARGUMENT
    )


@pytest.mark.parametrize("name", ["model-size", "model_size"])
def test_a_limit_is_named_with_hyphens_or_underscores(server, name):
    reply = server.stub.CheckModel(pb.CheckModelRequest(model="(a,b,c)", limits={name: 2}))
    assert [found.code for found in reply.analysis.diagnostics] == ["limit-reached"]
    schema = {"dtd": {"text": "<!ELEMENT a (a,a,a)>"}, "limits": {name: 2}}
    assert codes(validate(server, "<a/>", schema=schema))[0] == "limit-reached"


def test_a_response_fits_a_stock_client_and_keeps_every_status(server):
    schema = {"dtd": {"text": "<!ELEMENT a ANY><!ELEMENT b (b)>"}}
    texts = ["<a/>", "<b/>", *[f"<a>{'<b/>' * 50}</a>"] * 30]
    documents = [{"name": f"{n:04000}", "text": text} for n, text in enumerate(texts)]

    def reports(stub, **size):
        request = pb.ValidateBatchRequest(schema=schema, documents=documents, **size)
        (response,) = stub.ValidateBatch(iter([request]), timeout=60)
        return response.ByteSize(), response.reports

    with grpc.insecure_channel(server.address, [("grpc.max_receive_message_length", -1)]) as roomy:
        whole_size, whole = reports(ContentModelServiceStub(roomy), response_size=2**30)
    size, fitted = reports(server.stub)
    assert 3 * MIB < size <= 4 * MIB < whole_size
    assert [(it.path, it.status) for it in fitted] == [(it.path, it.status) for it in whole]
    assert fitted[:2] == whole[:2]
    *kept, note = fitted[2].diagnostics
    assert kept == whole[2].diagnostics[: len(kept)] and "response_size" in note.help[0]


def test_each_call_of_a_burst_is_answered_or_told_to_come_back_and_is_logged():
    with Server("--limit=queue-size=4") as server:
        (worker,) = server.workers()
        server.stub.RegisterSchema(pb.RegisterSchemaRequest(schema=DTD))
        with frozen(worker):  # So that they all arrive at once.
            request = pb.CheckModelRequest(model="(a)")
            calls = [server.stub.CheckModel.future(request, timeout=60) for _ in range(3000)]
        assert all(call.code() is grpc.StatusCode.OK or is_busy(call) for call in calls)
        eventually(lambda: len(server.events("call")) == 1 + len(calls))


def test_a_client_may_ping_often(server):
    """In bare HTTP/2, since gRPC's own client spaces its pings whatever it is told."""
    settings, ping, goaway = 4, 6, 7

    def frame(kind, payload=b"", flags=0):
        return len(payload).to_bytes(3) + bytes([kind, flags]) + bytes(4) + payload

    with socket.create_connection(server.address.split(":"), timeout=30) as connection:
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(settings))
        received = connection.makefile("rb")
        for _ in range(10):
            connection.sendall(frame(ping, bytes(8)))
            while (header := received.read(9))[3] != ping:
                assert header[3] != goaway
                received.read(int.from_bytes(header[:3]))
            assert received.read(8) == bytes(8)


def test_a_senseless_request_is_refused(server):
    with grpc.insecure_channel(server.address) as channel:
        raw = channel.unary_unary("/cmvalid.v1.ContentModelService/CheckModel")
        refusals = [
            refusal(raw, b"\xff"),
            refusal(server.stub.LintSchema, pb.LintSchemaRequest()),
            refusal(server.stub.RegisterSchema, pb.RegisterSchemaRequest()),
            refusal(server.stub.CompareSchemas, pb.CompareSchemasRequest(old_schema=DTD)),
        ]
    assert {each.code() for each in refusals} == {grpc.StatusCode.INVALID_ARGUMENT}
