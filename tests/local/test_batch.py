"""Whatever happens to a worker, each file is reported exactly once."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from itertools import count, islice
from pathlib import Path

import psutil
import pytest

from cmvalid.engine.options import Input, Options
from cmvalid.local import batch, pool
from cmvalid.local.pool import validate_in_pool
from cmvalid.validate.checks import Checks
from tests.command import COMMAND, run, statuses, write_batch


def start(folder, *arguments):
    """A batch that has begun, and is held up because nobody reads its output yet."""
    expected = write_batch(folder, 1500)
    command = [*COMMAND, "validate", "--format=jsonl", *arguments, *dict(expected)]
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True
    )
    return process, process.stdout.readline(), expected


def test_a_killed_worker_loses_nothing(tmp_path):
    process, first, expected = start(tmp_path, "-j2")
    psutil.Process(process.pid).children()[0].kill()
    assert statuses(first + process.stdout.read()) == expected
    assert process.wait() == 1


@pytest.mark.parametrize("jobs", ["-j1", "-j2"])
def test_after_ctrl_c_the_rest_is_unchecked(tmp_path, jobs):
    process, first, expected = start(tmp_path, jobs)
    os.killpg(process.pid, signal.SIGINT)
    reported = statuses(first + process.stdout.read())
    done = [status for _, status in reported].index("unchecked")
    assert reported == expected[:done] + [(name, "unchecked") for name, _ in expected[done:]]
    assert process.wait() == 2


@pytest.mark.skipif(sys.platform != "linux", reason="only forked workers see the patch")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_document_that_kills_its_worker_takes_no_other_with_it(tmp_path, monkeypatch):
    expected = [(str(tmp_path / name), status) for name, status in write_batch(tmp_path, 60)]
    validate = batch.validate_job
    fatal = expected[31][0]
    monkeypatch.setattr(
        batch,
        "validate_job",
        lambda run, job: os._exit(1) if job.path == fatal else validate(run, job),
    )
    reports = validate_in_pool((Input(path) for path, _ in expected), Options(), Checks(), 2)
    expected[31] = (fatal, "unchecked")
    assert [(report.path, report.status) for report in reports] == expected


@pytest.mark.parametrize("allowed_bytes, pools", [(10**9, 0), (2000, 1)])
def test_only_a_run_that_is_not_small_gets_a_pool(tmp_path, monkeypatch, allowed_bytes, pools):
    expected = [(str(tmp_path / name), status) for name, status in write_batch(tmp_path, 200)]
    started, start_pool = [], pool._Pool._start
    monkeypatch.setattr(pool._Pool, "_start", lambda it: started.append(it) or start_pool(it))
    monkeypatch.setattr(pool, "usable_cores", lambda: 2)
    monkeypatch.setattr(pool, "_BYTES_BEFORE_A_POOL", allowed_bytes)
    monkeypatch.setattr(pool, "_SECONDS_BEFORE_A_POOL", 1000)
    reports = validate_in_pool((Input(path) for path, _ in expected), Options(), Checks())
    assert [(report.path, report.status) for report in reports] == expected
    assert len(started) == pools


def test_jobs_are_taken_only_a_little_ahead():
    class InProcess:
        count = 2

        def weight_of(self, job):
            return 1

        def submit(self, jobs):
            return lambda: batch.validate_chunk(this_run, jobs)

    this_run, numbers = batch.Run.new(Options(), Checks()), count()
    endless = (Input(f"gone{number}") for number in numbers)
    assert len(list(islice(batch.run_batch(endless, this_run, InProcess()), 9000))) == 9000
    assert next(numbers) < 9000 + 3000


@pytest.fixture
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    dask, contact = str(Path(sys.executable).with_name("dask")), folder / "scheduler.json"
    common = ["--scheduler-file", contact, "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    roles = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "1"]] * 2]
    with ExitStack() as stack:
        processes = []
        for role in roles:
            process = subprocess.Popen(
                [dask, *role, *common], cwd=folder, stderr=subprocess.DEVNULL
            )
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)
        with distributed.Client(scheduler_file=contact, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(cluster, tmp_path):
    address, (scheduler, worker, _) = cluster
    process, first, expected = start(tmp_path, "--scheduler", address)
    worker.kill()
    assert statuses(first + process.stdout.read()) == expected
    assert process.wait() == 1

    process, first, expected = start(tmp_path, "--scheduler", address)
    scheduler.kill()
    reported = statuses(first + process.stdout.read())
    assert [name for name, _ in reported] == [name for name, _ in expected]
    assert {status for _, status in set(reported) - set(expected)} <= {"unchecked"}
    process.wait()

    done = run("validate", "--scheduler", address, "00000.xml", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"cannot reach the scheduler at {address}" in done.stderr


def test_a_chunk_ends_at_a_heavy_document():
    class Recording:
        count = 2

        def weight_of(self, job):
            return 10**6 if job.path == "heavy" else 1

        def submit(self, jobs):
            chunks.append([job.path for job in jobs])
            return lambda: batch.Done([None] * len(jobs), len(jobs) * 1e-4)

    chunks, jobs = [], [Input("light")] * 1000 + [Input("heavy")] * 5
    assert len(list(batch.run_batch(jobs, None, Recording()))) == len(jobs)
    assert max(map(len, chunks)) > 50
    assert max(chunk.count("heavy") for chunk in chunks) == 1
