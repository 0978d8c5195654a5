"""examples/slurm_requeue.sh, against stand-ins for Slurm's commands."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import PATIENCE, expected, wait_until

import zzstore

SCRIPT = Path(__file__).parents[2] / "examples/slurm_requeue.sh"
SPEC = "tube:5,5,60"
REAL_SOLVER = f'exec "{sys.executable}" -m zzstore "$@"'


@contextmanager
def job(folder, time_left, *options, spec=SPEC, node="node", solver=REAL_SOLVER):
    commands = {"squeue": f"echo '{time_left}'", "scontrol": f'echo "$@" >> "{folder}/asked"', "zzstore": solver}
    for name, body in commands.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    variables = {name: value for name, value in os.environ.items() if not name.startswith("SLURM")}
    variables |= {"PATH": f"{folder}:{os.environ['PATH']}", "TMPDIR": str(folder / node), "SLURM_JOB_ID": "7"}
    command = ["bash", SCRIPT, spec, folder / "shared", *options]
    with subprocess.Popen(command, env=variables, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def asked(folder):
    return (folder / "asked").read_text() if (folder / "asked").exists() else ""


def test_it_stops_itself_and_finishes_on_another_node(tmp_path):
    with job(tmp_path, "1:00:00", "--time-limit", "0s", node="first") as first:
        assert first.wait(PATIENCE) == 75
    assert asked(tmp_path) == "requeue 7\n"
    with job(tmp_path, "UNLIMITED", node="second") as second:
        assert "going on from the checkpoint" in second.communicate(timeout=PATIENCE)[1]
    assert (second.returncode, asked(tmp_path)) == (0, "requeue 7\n")
    assert expected(SPEC)[0] in (tmp_path / "shared/result.json").read_text()
    assert not list(tmp_path.glob("*/zzstore-7"))


@pytest.mark.parametrize(
    ("time_left", "seconds"),
    [
        ("0:19", 19),
        ("08:09", 489),
        ("9:08:09", 32889),
        ("12-08:09:08", 1066148),
        ("UNLIMITED", None),
        ("INVALID", None),
    ],
)
def test_the_solver_is_told_the_time_left(tmp_path, time_left, seconds):
    with job(tmp_path, time_left, solver='echo "$@"') as process:
        assert process.wait(PATIENCE) == 0
    words = (tmp_path / "shared/result.json").read_text().split()
    limit = int(words[words.index("--time-limit") + 1]) if "--time-limit" in words else None
    assert limit == (seconds and max(seconds * 98 // 100 - 20, 0))


@pytest.mark.parametrize(("number", "requests"), [(signal.SIGUSR2, "requeue 7\n"), (signal.SIGTERM, "")])
def test_a_signal_saves_and_only_usr2_requeues(tmp_path, number, requests):
    store = tmp_path / "node/zzstore-7"
    # Hours of work, so that the signal cannot come too late.
    with job(tmp_path, "UNLIMITED", "--kernel", "python", "--order", "zyx", "--force", spec="tube:5,5,2000") as process:
        wait_until(lambda: (store / "data.mdb").exists() and zzstore.inspect(store)["runs"], process)
        process.send_signal(number)
        assert process.wait(PATIENCE) == 143
    assert asked(tmp_path) == requests
    assert zzstore.inspect(tmp_path / "shared/store")["runs"][0]["last_checkpoint"]
    assert not store.exists()


def test_a_solver_that_is_late_is_requeued_before_it_is_killed(tmp_path):
    (store := tmp_path / "node/zzstore-7").mkdir(parents=True)
    with job(tmp_path, "0:05", solver="exec sleep 1000") as process:
        wait_until(lambda: asked(tmp_path), process)
        process.terminate()
        process.wait(PATIENCE)
    assert asked(tmp_path) == "requeue 7\n"
    assert store.exists()


def test_a_failure_keeps_the_store_and_is_not_requeued(tmp_path):
    with job(tmp_path, "1:00:00", solver='mkdir -p "$TMPDIR/zzstore-7"; exit 1') as process:
        assert "the store stays" in process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, asked(tmp_path)) == (1, "")
    assert (tmp_path / "node/zzstore-7").exists()
