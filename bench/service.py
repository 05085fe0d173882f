"""The service on loopback: latency, batch throughput, a soak under load, and the sizing table.

python -m bench.service [SECONDS_OF_SOAK]
"""

import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import psutil

import cmvalid
from bench.harness import CMVALID, SHARED, at_least, at_most, medians
from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import MIB
from cmvalid.engine.options import Options
from cmvalid.local.workspace import DiskWorkspace
from cmvalid.remote.batch import validate_many, validate_one
from cmvalid.remote.client import Client
from cmvalid.remote.connection import Connection, ServiceError
from cmvalid.remote.gathering import Gatherer, Upload
from cmvalid.wire.bundle import Bundle

DTD = SHARED / "corpus/taxpub/tax-treatment-NS0-v1.dtd"
ARTICLE = SHARED / "corpus/taxpub/samples/zookeys_28382_tp.xml"
CALLS = 2000
BATCH = 20_000
CLIENTS = 64
SOAK_MESSAGE_SIZE = 4 * MIB
ARTICLES_TO_SIZE_FOR = 10_000_000


@contextmanager
def server(*options: str) -> Iterator[tuple[str, psutil.Process]]:
    command = [f"{CMVALID}-server", "--listen=127.0.0.1:0", "--drain-notice=0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().split()[-1].decode(), psutil.Process(process.pid)
        finally:
            process.terminate()


def resident_megabytes(supervisor: psutil.Process) -> float:
    return float(sum(each.memory_info().rss for each in (supervisor, *supervisor.children()))) / MIB


def cpu_seconds(supervisor: psutil.Process) -> float:
    return float(sum(sum(each.cpu_times()[:2]) for each in (supervisor, *supervisor.children())))


def latency(address: str) -> None:
    data = ARTICLE.read_bytes()
    with Client(address) as client:
        schemas = {"local": cmvalid.load_dtd(DTD), "remote": client.load_dtd(DTD)}
        milliseconds: dict[str, list[float]] = {side: [] for side in schemas}
        for _ in range(10):
            for side, schema in schemas.items():
                assert schema.validate(data).ok  # type: ignore[attr-defined]
                for _ in range(CALLS // 10):
                    start = time.perf_counter()
                    schema.validate(data)  # type: ignore[attr-defined]
                    milliseconds[side].append(1000 * (time.perf_counter() - start))
    local, p50 = (statistics.median(times) for times in milliseconds.values())
    p99 = statistics.quantiles(milliseconds["remote"], n=100)[-1]
    basis = f"{p50:.2f} ms against {local:.2f} ms, {len(data) // 1000} KB"
    at_most("ValidateDocument: p50 less the same call in-process, ms", p50 - local, 1.5, basis)
    at_most("ValidateDocument: p99 / p50", p99 / p50, 3, f"p99 {p99:.2f} ms")


def throughput(address: str, supervisor: psutil.Process) -> None:
    """Whole commands, each with every core: the client and the server share them."""
    client_seconds: list[float] = []
    with tempfile.NamedTemporaryFile("w") as listing:
        listing.write(f"{ARTICLE}\n" * BATCH)
        listing.flush()

        def run(*options: str) -> None:
            command = [CMVALID, "validate", f"--dtd={DTD}", f"--files-from={listing.name}"]
            before = sum(os.times()[2:4])
            said = subprocess.run([*command, *options], check=True, stdout=subprocess.PIPE).stdout
            assert f"{BATCH:,} ok".encode() in said
            client_seconds.extend([sum(os.times()[2:4]) - before] if options else [])

        before = cpu_seconds(supervisor)
        seconds = medians({"local": run, "remote": lambda: run(f"--server={address}")}, runs=3)
        server_seconds = cpu_seconds(supervisor) - before
    basis = f"{BATCH / seconds['remote']:,.0f} against {BATCH / seconds['local']:,.0f} articles/s"
    share = seconds["local"] / seconds["remote"]
    at_least("ValidateBatch: throughput / local throughput", share, 0.6, basis)
    articles = BATCH * len(client_seconds)
    print_sizing(articles / server_seconds, articles / sum(client_seconds))
    print(f"The server then held {resident_megabytes(supervisor):.0f} MB in all.\n")


def print_sizing(per_server_core: float, per_client_core: float) -> None:
    size = ARTICLE.stat().st_size
    print(
        f"\nOne core serves {per_server_core:,.0f} articles of {size // 1000} KB a second, and one"
        f" client core sends {per_client_core:,.0f}. For {ARTICLES_TO_SIZE_FOR:,} articles:\n\n"
        "| server cores | articles a second | time | client processes | network |\n"
        "| --- | --- | --- | --- | --- |"
    )
    for cores in (1, 2, 4, 8, 16, 32):
        rate = cores * per_server_core
        print(
            f"| {cores} | {rate:,.0f} | {ARTICLES_TO_SIZE_FOR / rate / 60:,.0f} min"
            f" | {math.ceil(rate / per_client_core)} | {rate * size * 8 / 1e9:.1f} Gbit/s |"
        )
    print()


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
            *[self.document] * 12,
            *[self.batch, self.new_schema, self.new_schema, self.too_large, self.too_deep],
        ]

    def _upload(self, name: str, which: int) -> Upload:
        return Upload(name, self._documents[which % 3][0], self._bundle, {})

    def document(self, connection: Connection, name: str) -> bool:
        which = hash(name) % 3
        report = validate_one(connection, self._upload(name, which), {})
        return (report.path, _gist(report)) == (name, self._documents[which][1])

    def batch(self, connection: Connection, name: str) -> bool:
        uploads = [self._upload(f"{name}-{at}", at) for at in range(6)]
        return [(r.path, _gist(r)) for r in validate_many(connection, uploads, {}, 1)] == [
            (upload.name, self._documents[at % 3][1]) for at, upload in enumerate(uploads)
        ]

    def new_schema(self, connection: Connection, name: str) -> bool:
        dtd = f"<!ELEMENT {name} EMPTY><!--{' ' * 100_000}-->".encode()
        upload = Upload(name, f"<{name}/>".encode(), Bundle({"a.dtd": dtd}, "a.dtd"), {})
        return validate_one(connection, upload, {}) == Report(name)

    def too_large(self, connection: Connection, name: str) -> bool:
        try:
            validate_one(connection, Upload(name, bytes(SOAK_MESSAGE_SIZE), Bundle(), {}), {})
        except ServiceError as failure:
            return failure.code == "RESOURCE_EXHAUSTED" and not failure.busy
        return False

    def too_deep(self, connection: Connection, name: str) -> bool:
        data = b"<!DOCTYPE a [<!ELEMENT a ANY>]>" + b"<a>" * 20 + b"</a>" * 20
        upload = Upload(name, data, replace(Bundle(), limits={"document_depth": 10}), {})
        report = validate_one(connection, upload, {})
        return [found.code for found in report.diagnostics] == ["limit-reached"]


def _gist(report: Report) -> list[tuple[str, str, int, int]]:
    return [(each.code, each.message, each.line, each.column) for each in report.diagnostics]


def soak(address: str, supervisor: psutil.Process, seconds: int) -> None:
    load, until = Load(), time.monotonic() + seconds

    def client(number: int) -> Counter[str]:
        outcomes, choose = Counter[str](), random.Random(number).choice
        connection = Connection(address)
        while time.monotonic() < until:
            try:
                right = choose(load.kinds)(connection, f"c{number}n{outcomes.total()}")
                outcomes["right" if right else "wrong"] += 1
            except ServiceError:
                outcomes["lost"] += 1
        connection.close()
        return outcomes

    with ThreadPoolExecutor(CLIENTS) as pool:
        results, memory = pool.map(client, range(CLIENTS)), []
        while time.monotonic() < until:
            memory.append(resident_megabytes(supervisor))
            time.sleep(0.5)
        outcomes = sum(results, Counter[str]())
    third = len(memory) // 3  # The first third fills the cache.
    middle, last = statistics.mean(memory[third:-third]), statistics.mean(memory[-third:])
    what, faults = f"{CLIENTS} clients for {seconds} s", outcomes["wrong"] + outcomes["lost"]
    at_most(f"{what}: wrong or lost replies", faults, 0, f"of {outcomes.total():,}")
    basis = f"{last:.0f} MB against {middle:.0f} MB"
    at_most(f"{what}: memory, last third / middle third", last / middle, 1.1, basis)


def main() -> None:
    with server() as (address, supervisor):
        latency(address)
        throughput(address, supervisor)
    tight = (f"--limit=message-size={SOAK_MESSAGE_SIZE}", f"--limit=cache-size={48 * MIB}")
    with server(*tight) as (address, supervisor):
        soak(address, supervisor, int(sys.argv[1]) if sys.argv[1:] else 60)


if __name__ == "__main__":
    main()
