"""The service under abuse, on loopback: a soak with a frozen worker, and cheap calls beside costly.

python -m bench.soak [SECONDS]
"""

import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any

import grpc

import cmvalid
from bench.harness import at_least, at_most
from bench.serving import ARTICLE, DTD, HttpConnection, Server, peak_bytes, running_server
from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import MIB
from cmvalid.engine.options import Options
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.remote.batch import validate_many, validate_one
from cmvalid.remote.connection import Connection, ServiceError
from cmvalid.remote.gathering import Gatherer, Upload
from cmvalid.v1.service_pb2 import CheckModelRequest, LintSchemaRequest
from cmvalid.wire.bundle import Bundle

CLIENTS = 64
COSTLY_CALLS = 8
MESSAGE_SIZE = 4 * MIB
MEMORY_SIZE = 256 * MIB
TIMEOUT = 60.0
# The search for a rewrite of this model uses every step that it is allowed.
HARD_MODEL = f"((a|b)*,a{',(a|b)' * 40})"


def expanding_dtd(mark: str, uses: int) -> Bundle:
    """13 KB of text whose two models expand to 2,000 names for each use."""
    names = "|".join(f"n{number}" for number in range(2000))
    text = (
        f'<!--{mark}--><!ENTITY % a "{names}"><!ENTITY % b "{"|".join(["%a;"] * uses)}">'
        "<!ELEMENT x (%b;)><!ELEMENT y (%b;)*>"
    )
    return Bundle({"a.dtd": text.encode()}, "a.dtd")


def connect(server: Server, number: int) -> Connection:
    """Every other one is over HTTP."""
    if number % 2:
        return HttpConnection(server.http_address, TIMEOUT)
    return Connection(server.address, timeout=TIMEOUT)


class Load:
    """Requests of every kind, each with its right answer. A name marks each as its own."""

    def __init__(self) -> None:
        article, schema = ARTICLE.read_bytes(), cmvalid.load_dtd(DTD)
        workspace = DiskWorkspace(Options())
        self._bundle = Gatherer(workspace.loader).schema(workspace.read(str(DTD)))
        self._documents = [
            (data, _gist(schema.validate(data)))
            for data in (article, article.replace(b"<body>", b"<body><x/>"), article[:20_000])
        ]
        self.kinds: list[Callable[[Connection, str], bool]] = [
            *[self.document] * 24,
            *[self.batch, self.new_schema] * 3,
            *[self.malformed, self.too_large, self.too_deep, self.greedy, self.hungry],
        ]

    def _upload(self, name: str, which: int) -> Upload:
        return Upload(name, self._documents[which % 3][0], self._bundle, {})

    def document(self, connection: Connection, name: str) -> bool:
        which = hash(name) % 3
        report = validate_one(connection, self._upload(name, which), {})
        return (report.path, _gist(report)) == (name, self._documents[which][1])

    def batch(self, connection: Connection, name: str) -> bool:
        if isinstance(connection, HttpConnection):
            return self.document(connection, name)
        uploads = [self._upload(f"{name}-{at}", at) for at in range(6)]
        return [(r.path, _gist(r)) for r in validate_many(connection, uploads, {}, 1)] == [
            (upload.name, self._documents[at % 3][1]) for at, upload in enumerate(uploads)
        ]

    def new_schema(self, connection: Connection, name: str) -> bool:
        dtd = f"<!ELEMENT {name} EMPTY><!--{' ' * 100_000}-->".encode()
        upload = Upload(name, f"<{name}/>".encode(), Bundle({"a.dtd": dtd}, "a.dtd"), {})
        return validate_one(connection, upload, {}) == Report(name)

    def malformed(self, connection: Connection, name: str) -> bool:
        if isinstance(connection, HttpConnection):
            return _is_refused(lambda: connection.post("CheckModel", b"{"), "INVALID_ARGUMENT")
        method = "/cmvalid.v1.ContentModelService/CheckModel"
        for _ in range(100):
            with connection.new_channel() as channel:
                try:
                    call: Any = channel.unary_unary(method)
                    call(b"\xff", timeout=TIMEOUT)
                    return False
                except grpc.RpcError as fault:
                    if fault.code() is grpc.StatusCode.INVALID_ARGUMENT:
                        return True
            time.sleep(0.2)
        raise ServiceError("no answer", "UNAVAILABLE")

    def too_large(self, connection: Connection, name: str) -> bool:
        upload = Upload(name, bytes(MESSAGE_SIZE), Bundle(), {})
        return _is_refused(lambda: validate_one(connection, upload, {}), "RESOURCE_EXHAUSTED")

    def too_deep(self, connection: Connection, name: str) -> bool:
        data = b"<!DOCTYPE a [<!ELEMENT a ANY>]>" + b"<a>" * 20 + b"</a>" * 20
        upload = Upload(name, data, Bundle(limits={"document_depth": 10}), {})
        report = validate_one(connection, upload, {})
        return [found.code for found in report.diagnostics] == ["limit-reached"]

    def greedy(self, connection: Connection, name: str) -> bool:
        request = LintSchemaRequest(schema=expanding_dtd(name, 140).message())
        return _is_refused(lambda: connection.call(request), "RESOURCE_EXHAUSTED", "memory-size")

    def hungry(self, connection: Connection, name: str) -> bool:
        """It expands far, and fits."""
        upload = Upload(name, b"<y/>", expanding_dtd(name, 1), {})
        return validate_one(connection, upload, {}) == Report(name)


def _gist(report: Report) -> list[tuple[str, str, int, int]]:
    return [(each.code, each.message, each.line, each.column) for each in report.diagnostics]


def _is_refused(call: Callable[[], object], code: str, cause: str = "") -> bool:
    try:
        call()
    except ServiceError as failure:
        if failure.busy or failure.code == "UNAVAILABLE":
            raise
        return failure.code == code and cause in str(failure)
    return False


def soak(server: Server, seconds: int) -> None:
    load, start = Load(), time.monotonic()

    def client(number: int) -> Counter[str]:
        outcomes, choose = Counter[str](), random.Random(number).choice
        with closing(connect(server, number)) as connection:
            while time.monotonic() < start + seconds:
                kind = choose(load.kinds)
                try:
                    right = kind(connection, f"c{number}n{outcomes.total()}")
                    outcomes["right" if right else f"wrong {kind.__name__}"] += 1
                except ServiceError as failure:
                    outcomes[f"lost {kind.__name__}: {failure}"] += 1
        return outcomes

    first, frozen = server.workers(), False
    peaks = dict[int, int]()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(client, number) for number in range(CLIENTS)]
        while not all(each.done() for each in clients):
            time.sleep(0.1)
            peaks |= {it.pid: peak for it in server.workers() if (peak := peak_bytes(it))}
            if not frozen and time.monotonic() > start + seconds / 2:
                first[0].suspend()
                frozen = True
    outcomes = sum((each.result() for each in clients), Counter[str]())
    what, calls = f"{CLIENTS} clients for {seconds} s", outcomes.total()
    del outcomes["right"]
    at_most(f"{what}: wrong or lost replies", outcomes.total(), 0, f"of {calls:,}")
    print("".join(f"  {count} {fault}\n" for fault, count in outcomes.items()), end="")
    basis = f"{max(peaks.values()) // MIB} MiB against {MEMORY_SIZE // MIB} MiB"
    at_most(
        f"{what}: a worker's peak / memory-size", max(peaks.values()) / MEMORY_SIZE, 1.25, basis
    )
    at_least(f"{what}: the frozen worker was replaced", not first[0].is_running(), 1)
    at_most(f"{what}: other workers replaced", len(peaks) - len(first) - 1, 0)


def cheap_beside_costly(server: Server, seconds: int) -> None:
    """Half of the costly calls search for a rewrite, and half lint 400,000 names."""
    until = time.monotonic() + seconds

    def costly(number: int) -> None:
        with closing(Connection(server.address, retry_seconds=0)) as connection:
            while (left := until - time.monotonic()) > 0:
                lint = LintSchemaRequest(schema=expanding_dtd(str(left), 100).message())
                with suppress(ServiceError):
                    connection.call(
                        lint if number % 2 else CheckModelRequest(model=HARD_MODEL), left
                    )

    def cheap(number: int) -> list[float]:
        """One is due every 20 ms and is timed from then, so a stall counts for all it hits."""
        milliseconds, due = [], time.monotonic()
        with closing(connect(server, number)) as connection:
            while (due := due + 0.02) < until:
                time.sleep(max(due - time.monotonic(), 0))
                assert connection.call(CheckModelRequest(model="(a,b)")).analysis.deterministic
                milliseconds.append(1000 * (time.monotonic() - due))
        return milliseconds

    with ThreadPoolExecutor(COSTLY_CALLS + 2) as pool:
        background = pool.map(costly, range(COSTLY_CALLS))
        for transport, times in zip(("gRPC", "HTTP"), pool.map(cheap, (0, 1)), strict=True):
            what = f"a cheap call beside {COSTLY_CALLS} costly on one worker, {transport}: p99, ms"
            basis = f"median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms"
            at_most(what, statistics.quantiles(times, n=100)[-1], 250, basis)
        list(background)


def main() -> None:
    seconds = int(sys.argv[1]) if sys.argv[1:] else 60
    limits = (f"--limit=message-size={MESSAGE_SIZE}", f"--limit=memory-size={MEMORY_SIZE}")
    with running_server("--workers=2", *limits) as server:
        soak(server, seconds)
    with running_server("--workers=1") as server:
        cheap_beside_costly(server, max(seconds // 2, 5))


if __name__ == "__main__":
    main()
