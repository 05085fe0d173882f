"""The methods as JSON over HTTP, as curl and other clients that are not ours call them."""

import gzip
import json
import re
import socket
import ssl
import subprocess
from contextlib import closing
from http.client import HTTPConnection, HTTPSConnection

import pytest
from google.protobuf.json_format import MessageToDict

from cmvalid.v1 import service_pb2 as pb
from tests.outside import PROJECT, program
from tests.running import Server, eventually
from tests.server.messages import COSTLY, DTD, ENDLESS_STEPS, is_busy, refusal, validate

HTTP = "--http-listen=127.0.0.1:0"
PREFIX = "/cmvalid.v1.ContentModelService/"
JSON = {"content-type": "application/json"}
LIMITS = ("message-size=100000", "queue-size=2", f"search-steps={ENDLESS_STEPS}")
PACKED_ZEROS = gzip.compress(bytes(10**7), mtime=0)  # A time would change the test's name.


@pytest.fixture(scope="module")
def server():
    with Server(
        HTTP, "--metrics-listen=127.0.0.1:0", *(f"--limit={it}" for it in LIMITS)
    ) as running:
        yield running
        assert {json.loads(line)["level"] for line in running.log.splitlines()} == {"info"}


def send(connection, path, body=None, headers=JSON, verb="POST"):
    with closing(connection):
        connection.request(verb, path, body, headers)
        response = connection.getresponse()
        response.data = response.read()
        return response


def post(server, method, body, **headers):
    body = json.dumps(body) if isinstance(body, dict) else body
    headers = JSON | {name.replace("_", "-"): value for name, value in headers.items()}
    return send(HTTPConnection(server.http_address, timeout=30), PREFIX + method, body, headers)


def wait_for_calls(server, count):
    eventually(lambda: server.metric("cmvalid_calls_in_progress") == count)


def test_the_curl_commands_of_the_manual_print_what_is_shown(server):
    page = (PROJECT / "docs/http.md").read_text()
    examples = re.findall(r"```sh\n([^`]*curl [^`]*)```\n\n```json\n(.*?)```", page, re.DOTALL)
    assert len(examples) >= 2
    for command, shown in examples:
        script = command.replace("127.0.0.1:8080", server.http_address)
        script = script.replace("curl ", f"{program('curl')} --noproxy '*' ")
        script = script.replace("cmvalid bundle", f"{program('cmvalid')} bundle")
        printed = subprocess.check_output(["bash", "-c", script], cwd=PROJECT, text=True)
        pattern = ".*".join(map(re.escape, re.sub(r"\s", "", shown).split("...")))
        assert re.fullmatch(pattern, re.sub(r"\s", "", printed)), printed


def test_both_transports_share_one_cache_and_give_one_answer(server):
    over_grpc = validate(server, "<a>é</a>", schema=DTD)
    request = {"schemaId": over_grpc.schema_id, "document": {"text": "<a>é</a>"}}
    assert json.loads(post(server, "ValidateDocument", request).data) == MessageToDict(over_grpc)
    binary = pb.ValidateDocumentRequest(
        schema=DTD, document=request["document"]
    ).SerializeToString()
    reply = post(server, "ValidateDocument", binary, content_type="application/proto")
    assert pb.ValidateDocumentResponse.FromString(reply.data) == over_grpc
    eventually(lambda: server.metric("cmvalid_calls_total", method="ValidateDocument") >= 3)
    assert {call["transport"] for call in server.events("call")} == {"grpc", "http"}


@pytest.mark.parametrize(
    ("method", "body", "headers", "status", "cause"),
    [
        ("CheckModel", "{", {}, 400, "not a CheckModelRequest"),
        ("CheckModel", "", {}, 400, "not a CheckModelRequest"),
        ("CheckModel", "[1]", {}, 400, "not a CheckModelRequest"),
        ("CheckModel", b"\xff", {}, 400, "not a CheckModelRequest"),
        ("CheckModel", "[" * 50_000, {}, 400, "not a CheckModelRequest"),
        ("CheckModel", '{"model": "\\ud800"}', {}, 400, "surrogate"),
        ("CheckModel", {"modle": "(a)"}, {}, 400, "modle"),
        ("CheckModel", {}, {"content_type": "text/plain"}, 415, "application/json"),
        ("CheckModel", {}, {"content_type": "application/grpc"}, 415, "application/json"),
        ("CheckModel", {}, {"x_name": b"\xff"}, 400, "UTF-8"),
        ("CheckModel", {"model": " " * 100_000}, {}, 429, "message-size"),
        ("CheckModel", PACKED_ZEROS, {"content_encoding": "gzip"}, 429, "100000"),
        ("CheckModel", MessageToDict(COSTLY), {"connect_timeout_ms": "50"}, 504, "timed out"),
        ("LintSchema", {"schemaId": "0"}, {}, 404, "send the schema itself"),
        ("ValidateBatch", {}, {}, 404, "ValidateDocument"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_request_is_told_why(server, method, body, headers, status, cause):
    response = post(server, method, body, **headers)
    assert response.status == status and cause in json.loads(response.data)["message"]
    assert not response.getheader("retry-after")
    wait_for_calls(server, 0)


def test_both_transports_share_one_queue_and_hanging_up_frees_a_place(server):
    connections = [HTTPConnection(server.http_address) for _ in range(2)]
    for connection in connections:
        connection.request("POST", f"{PREFIX}CheckModel", json.dumps(MessageToDict(COSTLY)), JSON)
    wait_for_calls(server, 2)
    busy = post(server, "GetLimits", {})
    assert busy.status == 429 and busy.getheader("retry-after") and b"queue-size" in busy.data
    assert is_busy(refusal(server.stub.GetLimits, pb.GetLimitsRequest()))
    for connection in connections:
        connection.close()
    wait_for_calls(server, 0)
    assert post(server, "GetLimits", {}).status == 200


@pytest.mark.parametrize(
    ("path", "status"),
    [("/", 200), ("/healthz", 200), ("/../site.py", 404), (f"{PREFIX}GetLimits", 405)],
)
def test_only_the_page_and_health_can_be_fetched(server, path, status):
    response = send(HTTPConnection(server.http_address, timeout=30), path, verb="GET")
    assert response.status == status
    assert "default-src 'none'" in response.getheader("content-security-policy")


def test_tls_the_token_and_the_time_limit_are_those_of_grpc(pems):
    options = ["--tls-client-ca=ca.crt", "--token=s3cret", "--limit=call-seconds=2"]
    with Server(HTTP, *pems, *options) as server:
        host, port = server.http_address.split(":")

        def context(identity="client"):
            trusting = ssl.create_default_context(cafile="ca.crt")
            trusting.load_cert_chain(f"{identity}.crt", f"{identity}.key")
            return trusting

        def status(path, identity="client", verb="POST", **headers):
            connection = HTTPSConnection(server.http_address, timeout=30, context=context(identity))
            return send(connection, path, "{}", JSON | headers, verb).status

        head = f"POST {PREFIX}GetLimits HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\n"
        stalled = []
        for sent in ("", head, f"{head}authorization: Bearer s3cret\r\ncontent-length: 9\r\n\r\n"):
            plain = socket.create_connection((host, port), timeout=30)
            stalled.append(context().wrap_socket(plain, server_hostname=host))
            stalled[-1].sendall(sent.encode())

        assert status("/", verb="GET") == 200
        assert status(f"{PREFIX}GetLimits") == 401
        assert status(f"{PREFIX}GetLimits", authorization="Bearer s3cre") == 401
        assert status(f"{PREFIX}GetLimits", authorization="Bearer s3cret") == 200
        with pytest.raises(OSError):
            status("/", "stranger", "GET")
        for connection in stalled:
            with connection:
                assert connection.recv(1) == b""
        assert "s3cre" not in server.log
        server.process.terminate()
        assert server.process.wait(20) == 0
