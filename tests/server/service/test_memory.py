"""What is refused, what waits and what is stopped. bench/ measures how well the limit holds."""

import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from cmvalid.base.limits import MIB
from cmvalid.v1 import service_pb2 as pb
from cmvalid.wire.limits import ServiceLimits
from cmvalid_server.service import intake, memory
from cmvalid_server.service.calls import Call
from cmvalid_server.service.refusals import Busy, WorkStopped
from tests.running import Server, eventually
from tests.server.messages import DTD, codes, greedy_dtd, is_busy, refusal, validate

LIMIT = 160 * MIB


@pytest.fixture(scope="module")
def server():
    with Server(f"--limit=memory-size={LIMIT}", "--limit=search-steps=1000000000000") as running:
        yield running
        assert not running.events("failed") and not running.events("worker died")


def lint(server, text):
    return server.stub.LintSchema(pb.LintSchemaRequest(schema={"dtd": {"text": text}}), timeout=60)


def assert_too_large(fault):
    assert fault.code() is grpc.StatusCode.RESOURCE_EXHAUSTED and not is_busy(fault), fault
    assert f"{LIMIT:,} bytes" in fault.details() and "memory-size" in fault.details()


def test_small_requests_that_expand_too_far_are_refused_by_name(server):
    with ThreadPoolExecutor(6) as pool:
        for fault in pool.map(lambda n: refusal(lint, server, greedy_dtd(mark=n)), range(6)):
            assert_too_large(fault)
    assert "nondeterministic-model" not in codes(lint(server, greedy_dtd(uses=1)))


def test_a_document_that_expands_too_far_is_unchecked_and_its_batch_goes_on(server):
    documents = [{"text": "<!DOCTYPE x SYSTEM 'x.dtd'><x/>"}, {"text": "<a/>"}]
    schema = {"files": [{"name": "x.dtd", "text": greedy_dtd()}]}
    request = pb.ValidateBatchRequest(schema=schema, documents=documents)
    (response,) = server.stub.ValidateBatch(iter([request]), timeout=60)
    greedy, plain = (report.diagnostics[0] for report in response.reports)
    assert (greedy.code, plain.code) == ("limit-reached", "no-dtd")
    assert "memory-size" in greedy.message


def test_a_message_of_many_empty_values_is_refused_before_it_is_parsed(server):
    with grpc.insecure_channel(server.address) as channel:
        raw = channel.unary_unary("/cmvalid.v1.ContentModelService/ValidateBatch")
        assert_too_large(refusal(raw, b"\x1a\x00" * 2_000_000, timeout=60))
        garbage = refusal(raw, b"\x1a\xff" * 100_001 + b"\xff", timeout=60)
        assert garbage.code() is grpc.StatusCode.INVALID_ARGUMENT


def test_work_that_grows_without_a_claim_is_stopped_and_the_worker_goes_on(server):
    model = f"((a|b)*,a{',(a|b)' * 40})"
    request = pb.CheckModelRequest(model=model, limits={"search_steps": 10**12})
    assert_too_large(refusal(server.stub.CheckModel, request, timeout=120))
    assert server.events("out of memory")

    def is_served():
        try:
            return not codes(validate(server, "<a/>", schema=DTD))
        except grpc.RpcError as fault:
            assert is_busy(fault)

    eventually(is_served)


@pytest.fixture
def budget(monkeypatch):
    """Of 900 MiB, 100 are used at rest: so 400 are for the largest request, and 200 for others."""
    budget = memory.MemoryBudget(ServiceLimits(memory_size=900 * MIB))

    def grow_to(size):
        monkeypatch.setattr(memory, "resident_bytes", lambda: size * MIB)
        budget.measure()

    grow_to(100)
    budget.divide()
    budget.grow_to = grow_to
    return budget


def test_a_claim_waits_for_room_but_the_largest_and_the_tiny_never_do(budget):
    with budget.share(0) as second, budget.share(0) as third, budget.share(0) as tiny:
        with budget.share(0) as first:
            assert budget.grant(first, 300 * MIB) and budget.grant(second, 200 * MIB)
            assert not budget.grant(second, 350 * MIB) and not budget.grant(third, 10 * MIB)
            assert budget.grant(tiny, MIB) and budget.grant(first, 400 * MIB)
            with pytest.raises(WorkStopped, match="memory-size"):
                budget.grant(first, 401 * MIB)
        assert budget.grant(second, 350 * MIB) and budget.grant(third, 10 * MIB)


def test_large_messages_do_not_pile_up_while_they_wait(budget):
    with budget.share(0) as first, budget.share(0) as second:
        assert budget.grant(first, 400 * MIB) and budget.grant(second, 200 * MIB)
        with budget.share(101 * MIB) as waiting, budget.share(5 * MIB) as late:
            assert not budget.grant(waiting, 300 * MIB)
            with pytest.raises(Busy):
                budget.grant(late, 20 * MIB)


def test_after_a_large_message_only_so_many_are_read_at_once_as_would_fit(monkeypatch):
    monkeypatch.setattr(intake, "_WARY_SECONDS", 60)
    gate = intake.Intake(ServiceLimits(memory_size=12 * MIB, message_size=MIB))
    reading, most = set(), []

    def read(number):
        def receive():
            reading.add(number)
            time.sleep(0.05)
            most.append(len(reading))
            reading.remove(number)
            return bytes(MIB)

        return gate.read(Call("test", "", "", None), receive)

    read(0)
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(read, range(8)))
    assert max(most) <= 2


def test_past_the_limit_the_newest_is_told_to_come_back_and_the_oldest_is_too_large(budget):
    with budget.share(0) as old, budget.share(100) as tiny:
        with budget.share(0) as new:
            old.is_running = new.is_running = True
            budget.grow_to(899)
            budget.enforce(3)
            assert new.refusal is None
            budget.grow_to(950)
            budget.enforce(3)
            budget.enforce(3)
            assert isinstance(new.refusal, Busy) and old.refusal is None
        budget.enforce(2)
        assert isinstance(old.refusal, WorkStopped) and tiny.refusal is None
