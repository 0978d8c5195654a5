"""Stopping real processes, gently and not, and going on."""

import json
import os
import random
import signal
import time
from contextlib import ExitStack

import pytest
from stepping import stepped
from support import PATIENCE, expected, run, run_json, started, wait_for_run, wait_until

import zzstore
from zzstore.families import build
from zzstore.kernel.native_kernel import NativeKernel
from zzstore.runs.run import Run, checkpoint_interval
from zzstore.solver import Settings, Solver
from zzstore.store.upkeep.check import check

SPEC = "tube:5,5,30"


def stepped_solve(store, *options):
    return stepped("solve", SPEC, "--order", "zyx", "--json", "--store", store, *options)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_saves_and_says_how_to_go_on(store, number, status):
    with stepped_solve(store) as solve:
        solve.step_into_the_ascent()
        running = wait_for_run(store, solve.process)
        assert running["fragments_computed"]
        solve.process.send_signal(number)
        solve.release()
        output, errors = solve.process.communicate(timeout=PATIENCE)
    assert (solve.process.returncode, output) == (status, "")
    assert f"zzstore resume {running['id']}" in errors
    assert run_json("inspect", running["id"][:5], "--store", store)["state"] == "interrupted"
    result = run_json("resume", "--store", store, "--threads", 3, "--memory", "20M")
    assert (result["name"], result["coefficients"]) == (SPEC, expected(SPEC))
    whole = zzstore.solve(SPEC, store=False, order="zyx").fragments_computed
    assert result["stats"]["fragments_computed"] <= whole - running["fragments_computed"]
    after = zzstore.inspect(store)
    assert [run["state"] for run in after["runs"]] == ["done"]
    assert after["kinds"]["checkpoint"]["records"] == 0


def test_sigusr1_saves_and_goes_on_and_a_kill_shows_as_interrupted(store):
    with stepped_solve(store) as solve:
        solve.step()
        assert wait_for_run(store, solve.process)["last_checkpoint"] is None
        solve.process.send_signal(signal.SIGUSR1)
        solve.step()
        saved = wait_for_run(store, solve.process)
        assert saved["last_checkpoint"]
        solve.step()
        later = wait_for_run(store, solve.process)
        assert later["level"] > saved["level"]
        assert later["last_checkpoint"] == saved["last_checkpoint"]
    assert zzstore.inspect(store)["runs"][0]["state"] == "interrupted"


def test_a_copy_made_during_a_run_resumes_elsewhere(store, tmp_path):
    with stepped_solve(store) as solve:
        solve.step_into_the_ascent()
        running = wait_for_run(store, solve.process)
        with started("checkpoint", "--json", "--store", store, "--to", tmp_path / "copy") as copying:
            wait_until(lambda: any(store.glob("live/*.save")), copying)
            solve.step()
            output, errors = copying.communicate(timeout=PATIENCE)
        assert copying.returncode == 0, errors
        assert json.loads(output)["saved"] == [running["id"]]
        solve.step()
    result = run_json("resume", running["id"], "--store", tmp_path / "copy")
    assert result["coefficients"] == expected(SPEC)
    assert result["stats"]["fragments_reused"] > 0


@pytest.mark.parametrize("spec", ["tube:4,4,24", "flake:6,6,6"])
def test_stopping_after_every_stage_repeats_no_addition(store, spec):
    phases = []
    while True:
        try:
            result = zzstore.solve(
                spec, store=store, time_limit=0, keep="result", threads=1 + len(phases) % 3, method="fragments"
            )
            break
        except zzstore.StoppedError:
            state = zzstore.inspect(store)
            phases.append(state["runs"][0]["phase"])
            assert state["kinds"]["checkpoint"]["fragments"] < 5000, "superseded checkpoints are freed"
    assert set(phases) == {"descent", "ascent"}
    cold = zzstore.solve(spec, store=False, method="fragments")
    assert result.coefficients == cold.coefficients
    assert zzstore.inspect(store)["runs"][0]["fragments_computed"] == cold.fragments_computed


def test_the_time_limit_on_the_command_line(store):
    stopped = run("solve", SPEC, "--store", store, "--time-limit", "0s")
    assert (stopped.returncode, stopped.stdout) == (1, "")
    assert "stopped at the time limit. The work is saved" in stopped.stderr


def test_kill_9_at_random_moments(store):
    rng, spec = random.Random(7), "tube:6,6,30"
    # With a checkpoint after every stage, most of the time is spent in one.
    arguments = "solve", spec, "--store", store, "--order", "zyx", "--checkpoint-every", "0s", "--memory", "16M"
    for phase, level in [("descent", 0), ("descent", 300), ("ascent", 600), ("ascent", 450), ("ascent", 300)]:
        with stepped(*arguments) as solve:
            solve.step()
            while solve.progress["phase"] != phase or (solve.progress["level"] > level) == (phase == "ascent"):
                solve.step()
            began = time.monotonic()
            solve.step()
            seconds = time.monotonic() - began
            # The clock only picks the place within one stage; the run cannot pass that stage's end.
            solve.begin_step()
            time.sleep(rng.uniform(0, seconds))
        assert solve.process.returncode == -signal.SIGKILL
        assert check(store).faults == []
    result = run_json(*arguments)
    assert result["coefficients"] == expected(spec)
    whole = zzstore.solve(spec, store=False, order="zyx").fragments_computed
    assert result["stats"]["fragments_computed"] < whole / 2
    assert zzstore.inspect(store)["kinds"]["checkpoint"]["records"] == 0
    assert not list(store.glob("live/*.spill"))


def test_several_processes_share_a_store_while_its_map_grows(store):
    specs = ["tube:6,6,120", "tube:6,6,120", "tube:7,7,56", "flake:7,7,60", "tube:5,5,70"]
    with ExitStack() as stack:
        processes = [
            stack.enter_context(started("solve", spec, "--json", "--store", store, "--keep", "all", "--threads", 1))
            for spec in specs
        ]
        outputs = [process.communicate(timeout=PATIENCE) for process in processes]
    assert [json.loads(output)["coefficients"] for output, _ in outputs] == [expected(spec) for spec in specs]
    assert not any("not saved" in errors for _, errors in outputs)
    assert (store / "data.mdb").stat().st_size > 100 << 20
    assert check(store).faults == []


def test_ctrl_c_in_python_saves_and_then_interrupts(store, monkeypatch):
    measure = NativeKernel.measure

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return measure(*arguments)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt, match="The work is saved"):
            patch.setattr(NativeKernel, "measure", interrupted)
            zzstore.solve("tube:4,4,24", store=store)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert zzstore.resume(store=store).to_dict()["coefficients"] == expected("tube:4,4,24")


def test_watch_follows_a_run_to_its_end(store):
    with stepped_solve(store) as solve:
        solve.step()
        running = wait_for_run(store, solve.process)
        with started("inspect", running["id"], "--watch", "--json", "--store", store) as watcher:
            assert json.loads(watcher.stdout.readline())["state"] == "running"
            solve.process.kill()
            assert json.loads(watcher.stdout.readlines()[-1])["state"] == "interrupted"


def test_there_may_be_nothing_to_resume(store):
    assert "there is no store" in run("resume", "--store", store).stderr
    assert not store.exists()
    zzstore.solve("flake:2,2,2", store=store)
    done = run("resume", "--store", store)
    assert done.returncode == 2
    assert "no interrupted run" in done.stderr


def test_a_batch_that_finds_another_at_work_takes_its_result(store, monkeypatch):
    measure, molecule = NativeKernel.measure, build("tube:4,4,24")

    def overtaken(*arguments):
        monkeypatch.undo()
        with pytest.raises(zzstore.StoppedError):
            zzstore.solve(molecule, store=store, time_limit=0)
        zzstore.solve(molecule, store=store, order="input")
        return measure(*arguments)

    monkeypatch.setattr(NativeKernel, "measure", overtaken)
    # Or on a busy machine it would report, and so take the run's lock, before it is overtaken.
    monkeypatch.setattr("zzstore.runs.run._FIRST_REPORT_SECONDS", PATIENCE)
    with Solver(Settings(store=store), many=True) as solver:
        assert solver.solve(molecule).fragments_computed == 0


def test_only_the_default_interval_grows_with_the_cut():
    assert [checkpoint_interval(Settings(), size) for size in (10**6, 20 * 10**9)] == [600, 2500]
    assert checkpoint_interval(Settings(checkpoint_every=30), 20 * 10**9) == 30


def test_a_signal_just_after_the_last_commit_leaves_the_run_done(store, monkeypatch):
    finish = Run.finish

    def finish_and_be_interrupted(run):
        finish(run)
        raise KeyboardInterrupt

    monkeypatch.setattr(Run, "finish", finish_and_be_interrupted)
    with pytest.raises(KeyboardInterrupt):
        zzstore.solve("tube:4,4,24", store=store, checkpoint_every=0)
    assert [run["state"] for run in zzstore.inspect(store)["runs"]] == ["done"]
