"""A real Dask scheduler and two worker processes, on loopback only."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
from series.running import (
    C20,
    children,
    coefficients,
    feed,
    has_ended,
    next_record,
    planar_code,
    run,
    started,
    wait_for,
)

import zzstore

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SLOW = [f"tube:5,5,{cells}" for cells in (9, 10)]
QUICK = [f"parallelogram:{m},{n}" for m in range(2, 6) for n in range(3, 9)]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's process and address, and the workers. Worker i has the store tmp_path / f"worker{i}"."""
    with ExitStack() as cleanup:

        def start(program, *arguments, store):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
            environment = os.environ | {"ZZSTORE_STORE": str(tmp_path / store), "TMPDIR": str(tmp_path)}
            process = cleanup.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            cleanup.callback(process.kill)
            return process

        def address():
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]
            return None

        file = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file, store="unused")
        options = "--scheduler-file", file, "--no-nanny", "--nthreads", "1"
        workers = [start("worker", *options, store=f"worker{index}") for index in range(2)]
        yield scheduler, wait_for(address), workers


def is_solving(store):
    return any((store / "live").glob("*.run"))


def test_a_batch_survives_a_killed_worker_and_reports_a_lost_scheduler(cluster, tmp_path):
    scheduler, address, workers = cluster
    options = "--scheduler", address, "--kernel", "python", "--store", tmp_path / "own"
    with started("batch", "-", *options) as batch:
        feed(batch, planar_code(*SLOW, *QUICK))
        victim = wait_for(lambda: [index for index in range(2) if is_solving(tmp_path / f"worker{index}")])[0]
        (orphan,) = children(workers[victim])
        workers[victim].kill()
        batch.stdin.close()
        found = [coefficients(next_record(batch)) for _ in SLOW + QUICK]
        assert batch.wait() == 0
        assert b"Traceback" not in batch.stderr.read()
    assert found == [zzstore.solve(spec, store=False).coefficients for spec in SLOW + QUICK]
    assert not any(result.fragments_computed for result in (zzstore.solve(s, store=tmp_path / "own") for s in SLOW))
    assert zzstore.inspect(tmp_path / f"worker{1 - victim}")["runs"]
    wait_for(lambda: has_ended(orphan) and not children(workers[1 - victim]))

    with started("batch", "-", *options) as batch:
        feed(batch, planar_code(C20))
        assert next_record(batch)["kekule_count"] == "36"
        scheduler.kill()
        assert batch.wait() == 1
        errors = batch.stderr.read()
    assert b"lost the scheduler" in errors
    assert b"Traceback" not in errors


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        environment = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.2s"}
        done = run("batch", "flake:1,1,1", "--no-store", "--scheduler", address, status=1, env=environment)
    assert f"no Dask scheduler answers at {address}" in done.stderr
