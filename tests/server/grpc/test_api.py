"""The API, as clients that are not ours meet it."""

import re
import subprocess

import grpc
import pytest

from cmvalid.v1 import service_pb2 as pb
from tests.outside import PROJECT, program
from tests.running import Server
from tests.server.messages import DTD, codes, refusal, validate

SERVICE = pb.DESCRIPTOR.services_by_name["ContentModelService"]
ANSWERS = {
    "CheckModel": '"rewrite": "(a,(b|c))"',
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
        {"limits": {"entity_expansion": 2**63}},
        {"files": [{"text": "nameless"}]},
        {"files": [{"name": "twice"}, {"name": "twice"}]},
    ],
)
def test_a_senseless_schema_is_refused(server, schema):
    assert (
        refusal(validate, server, "<a/>", schema=schema).code() is grpc.StatusCode.INVALID_ARGUMENT
    )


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
