import queue
import time

import grpc
import pytest

from cmvalid.base.limits import Limits
from cmvalid.remote.client import Client, ServiceError
from cmvalid.v1 import service_pb2 as pb
from cmvalid_server.service.probe import is_serving
from tests.running import Server, eventually
from tests.server.messages import COSTLY, DTD, ENDLESS_STEPS, codes, refusal, validate

Status = grpc.StatusCode
CACHE = 1_000_000
CHEAP = pb.CheckModelRequest(model="(a)")


def limited_server(**limits):
    options = (f"--limit={name}={value}" for name, value in limits.items())
    return Server("--metrics-listen=127.0.0.1:0", f"--limit=search-steps={ENDLESS_STEPS}", *options)


@pytest.fixture(scope="module")
def running():
    with limited_server(
        message_size=500_000,
        bundle_size=200_000,
        bundle_files=3,
        batch_size=100_000,
        cache_size=CACHE,
        queue_size=3,
        model_size=100,
    ) as server:
        yield server


@pytest.fixture
def server(running):
    yield running
    wait_for_calls(running, 0)
    assert not running.events("failed")


def wait_for_calls(server, count):
    eventually(lambda: server.metric("cmvalid_calls_in_progress") == count, 10)


def test_what_is_too_large_is_refused_and_not_called_busy(server):
    many = [{"name": name} for name in "abcd"]
    for fault in (
        refusal(validate, server, " " * 500_001),
        refusal(validate, server, "", schema={"dtd": {"text": " " * 200_001}}),
        refusal(validate, server, "", schema={"files": many}),
        refusal(validate, server, "", entities=many),
        refusal(validate, server, "", name="n" * 5000),
        refusal(validate, server, "", schema={"catalogs": ["c"] * 20_000}),
        refusal(
            list, server.stub.ValidateBatch(iter([pb.ValidateBatchRequest(documents=[{}] * 1001)]))
        ),
    ):
        assert fault.code() is Status.RESOURCE_EXHAUSTED, fault
        assert "grpc-retry-pushback-ms" not in dict(fault.trailing_metadata())


def test_the_servers_lower_limit_applies_unasked(server):
    reply = server.stub.CheckModel(pb.CheckModelRequest(model=f"({','.join('a' * 101)})"))
    assert [found.code for found in reply.analysis.diagnostics] == ["limit-reached"]


def test_the_cache_keeps_what_is_in_use_and_stays_within_its_bytes(server):
    def register(number):
        schema = {"dtd": {"text": f"<!ELEMENT a EMPTY><!--{number:40000}-->"}}
        return server.stub.RegisterSchema(pb.RegisterSchemaRequest(schema=schema)).schema_id

    used, idle = register(0), register(1)
    for number in range(2, 12):
        register(number)
        assert not codes(validate(server, "<a/>", schema_id=used))
        assert 0 < server.metric("cmvalid_schema_cache_bytes") <= CACHE
    assert refusal(validate, server, "<a/>", schema_id=idle).code() is Status.NOT_FOUND


def test_internal_subsets_count_towards_the_cache(server):
    before = server.metric("cmvalid_schema_evictions_total")
    subset = "".join(f"<!ELEMENT e{number} EMPTY>" for number in range(600))
    assert not codes(validate(server, f"<!DOCTYPE e0 [{subset}]><e0/>"))
    assert server.metric("cmvalid_schema_evictions_total") == before + 1


def test_a_stream_keeps_a_schema_that_the_cache_cannot(server):
    schema = {"dtd": {"text": "".join(f"<!ELEMENT e{number} EMPTY>" for number in range(600))}}
    schema_id = server.stub.RegisterSchema(pb.RegisterSchemaRequest(schema=schema)).schema_id
    assert refusal(validate, server, "<e0/>", schema_id=schema_id).code() is Status.NOT_FOUND
    sources = ({"schema": schema}, {"schema_id": schema_id})
    requests = (pb.ValidateBatchRequest(documents=[{"text": "<e0/>"}], **each) for each in sources)
    first, second = server.stub.ValidateBatch(requests, timeout=30)
    assert first == second


def test_findings_that_outgrow_a_response_are_refused(server):
    documents = [{"name": "n" * 4000, "text": f"<a>{'<b/>' * 50}</a>"}] * 20
    schema = {"dtd": {"text": "<!ELEMENT a ANY><!ELEMENT b (b)>"}}
    batch = server.stub.ValidateBatch(
        iter([pb.ValidateBatchRequest(schema=schema, documents=documents)])
    )
    assert "send fewer documents" in refusal(list, batch).details()


def test_a_deadline_stops_the_work(server):
    with Client(server.address, timeout=0.3, limits=Limits(search_steps=ENDLESS_STEPS)) as client:
        with pytest.raises(ServiceError, match=r"did not answer within 0\.3 s"):
            client.check(COSTLY.model)
        wait_for_calls(server, 0)


def test_costly_calls_fill_the_queue_but_starve_nobody_and_stop_when_cancelled(server):
    calls = [server.stub.CheckModel.future(COSTLY, timeout=30) for _ in range(2)]
    wait_for_calls(server, 2)
    for _ in range(20):
        assert not codes(validate(server, "<a/>", schema=DTD))
    calls.append(server.stub.CheckModel.future(COSTLY, timeout=30))
    wait_for_calls(server, 3)
    busy = refusal(server.stub.CheckModel, CHEAP)
    assert busy.code() is Status.RESOURCE_EXHAUSTED
    assert "grpc-retry-pushback-ms" in dict(busy.trailing_metadata())
    assert is_serving(server.address)
    assert all(call.cancel() for call in calls)
    with Client(server.address) as client:
        assert client.check("(a)").deterministic


def test_a_client_that_does_not_read_is_not_read_from(server):
    request = pb.ValidateBatchRequest(documents=[{"name": "n" * 4000, "text": "<a/>"}] * 12)
    left = iter([request] * 2000)
    call = server.stub.ValidateBatch(left, timeout=30)

    def stalled():
        before = left.__length_hint__()
        time.sleep(0.5)
        return left.__length_hint__() == before < 2000

    eventually(stalled)
    assert left.__length_hint__() > 1500
    call.cancel()


def test_no_call_holds_its_place_beyond_the_time_limit():
    with limited_server(call_seconds=1, batch_size=3) as server:
        never = queue.SimpleQueue()
        idle = server.stub.ValidateBatch(iter(never.get, None), timeout=30)
        late = refusal(server.stub.CheckModel, COSTLY, timeout=30)
        assert late.code() is Status.DEADLINE_EXCEEDED and "call-seconds" in late.details()
        assert refusal(list, idle).code() is Status.CANCELLED
        never.put(None)

        slow = f"<!DOCTYPE a [<!ELEMENT a ANY><!ENTITY e '<a/>'>]><a>{'&e;' * 5_000_000}</a>"
        request = pb.ValidateBatchRequest(documents=[{"text": slow}, {"text": "<a/>"}])
        batch = server.stub.ValidateBatch(iter([request, request]), timeout=30)
        found = [report.diagnostics[0].code for report in next(batch).reports]
        assert found == ["limit-reached", "no-dtd"]
        assert "batch-size" in refusal(next, batch).details()
