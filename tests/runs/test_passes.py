"""The layer method through the store: stops, kills, copies, damage and memory."""

import os
import signal
from itertools import count

import pytest
from series.running import wait_for
from stepping import stepped
from support import (
    expected,
    run,
    run_json,
    shuffled_bonds,
    stop_among_the_passes,
    stop_in_the_ascent,
    stored_passes,
)

import zzstore
from zzstore.families import build
from zzstore.layers.stack import find_layers
from zzstore.solver import crews
from zzstore.store.records import PASS
from zzstore.store.store import Store
from zzstore.store.upkeep.check import check, repair
from zzstore.store.upkeep.shrink import collect
from zzstore.store.upkeep.transfer import merge_folders

FLAKE = "flake:6,6,7"


def is_right(result):
    return result.to_dict()["coefficients"] == expected(FLAKE)


def progress(store):
    return zzstore.inspect(store)["runs"][0]["progress"]


@pytest.fixture(scope="module")
def additions():
    return zzstore.solve(FLAKE, store=False, method="layers").fragments_computed


@pytest.fixture
def evaluations(monkeypatch):
    """The arguments of every call of the kernel."""
    calls, evaluate = [], crews.evaluate
    monkeypatch.setattr(crews, "evaluate", lambda *arguments: calls.append(arguments) or evaluate(*arguments))
    return calls


def test_calls_with_no_time_finish_it_and_repeat_no_pass(store, additions, evaluations):
    stop_among_the_passes(FLAKE, store)
    shown = zzstore.inspect(store)["runs"][0]
    assert (shown["state"], shown["method"], shown["phase"]) == ("interrupted", "layers", "passes")
    assert 0 < shown["progress"] < 1
    assert shown["seconds_left"] > 0
    assert shown["last_checkpoint"]
    stop_among_the_passes(FLAKE, store)
    assert progress(store) > shown["progress"]
    result = zzstore.resume(store=store, threads=2)
    assert is_right(result)
    assert (result.method, result.fragments_computed + result.fragments_reused) == ("layers", additions)
    assert zzstore.inspect(store)["runs"][0]["fragments_computed"] == additions
    assert (stored_passes(store), check(store).faults) == (0, [])


def test_passes_and_their_polynomial_serve_any_numbering(store, additions):
    stop_among_the_passes(FLAKE, store)
    result = zzstore.solve(shuffled_bonds(FLAKE), store=store)
    assert is_right(result)
    assert 0 < result.fragments_computed < additions
    assert stored_passes(store) == 0
    assert is_right(result := zzstore.resume(store=store))
    assert result.fragments_computed == 0


def test_a_kill_loses_only_the_passes_in_flight(store, additions):
    with stepped("solve", FLAKE, "--method", "layers", "--threads", 1, "--store", store) as stepper:
        while not stepper.progress["fraction"]:
            stepper.step()
        stepper.process.send_signal(signal.SIGUSR1)
        stepper.step()
        saved = stepper.process.poll() is None and stored_passes(store)
    assert saved
    result = run_json("resume", "--store", store)
    assert result["coefficients"] == expected(FLAKE)
    assert 0 < result["stats"]["fragments_computed"] < additions


def test_a_finished_pass_is_committed_and_a_signal_gives_up_the_next(store, monkeypatch):
    evaluate, calls = crews.evaluate, count()

    def endless_but_for_the_first(*arguments):
        if not next(calls):
            return evaluate(*arguments)
        wait_for(lambda: stored_passes(store))
        os.kill(os.getpid(), signal.SIGINT)
        should_stop = arguments[4]
        given_up.append(wait_for(should_stop))
        return None

    given_up = []
    monkeypatch.setattr(crews, "evaluate", endless_but_for_the_first)
    monkeypatch.setattr("zzstore.solver.passes._COMMIT_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt, match="The work is saved"):
        zzstore.solve(FLAKE, store=store, method="layers", threads=1)
    assert (given_up, stored_passes(store)) == ([True], 1)


def test_a_mirror_carries_the_passes_and_then_loses_them(tmp_path, additions):
    mirror = tmp_path / "mirror"
    stop_among_the_passes(FLAKE, tmp_path / "first", mirror=mirror)
    result = zzstore.resume(store=tmp_path / "second", mirror=mirror)
    assert is_right(result)
    assert 0 < result.fragments_computed < additions
    assert stored_passes(mirror) == stored_passes(tmp_path / "second") == 0
    merge_folders(mirror, tmp_path / "first")
    assert stored_passes(tmp_path / "first") == 0


def test_merged_passes_add_up_though_the_run_is_further_on_here(tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    for store in (here, here, there):
        stop_among_the_passes(FLAKE, store)
    with Store(here) as ours, Store(there) as theirs:
        ours.delete(next(theirs.database.keys(PASS)))
    assert merge_folders(there, here)["pass"] == 1
    assert stored_passes(here) == 2


def test_gc_drops_passes_only_with_their_run(store):
    stop_among_the_passes(FLAKE, store)
    collect(store, 0, results=True)
    assert stored_passes(store) == 1
    collect(store, None, checkpoints=True)
    assert stored_passes(store) == 0


def test_a_sweep_that_finishes_the_run_frees_its_passes(store):
    stop_among_the_passes(FLAKE, store)
    assert zzstore.resume(store=store, method="fragments").method == "fragments"
    assert stored_passes(store) == 0


def test_a_run_that_the_sweep_began_goes_on_by_the_sweep(store):
    assert zzstore.solve(FLAKE, store=False).method == "layers"
    stop_in_the_ascent(FLAKE, store)
    assert run_json("plan", FLAKE, "--store", store)["method"] == "fragments"
    result = zzstore.solve(FLAKE, store=store)
    assert (result.method, result.fragments_reused > 0) == ("fragments", True)


@pytest.mark.parametrize("repaired", [False, True])
def test_a_damaged_pass_is_computed_again(store, additions, caplog, repaired):
    stop_among_the_passes(FLAKE, store)
    data = (store / "data.mdb").read_bytes()
    (store / "data.mdb").write_bytes(data.replace(b"residues", b"residuez"))
    assert check(store).faults[0].startswith("pass ")
    if repaired:
        assert repair(store).faults
    result = zzstore.resume(store=store)
    assert is_right(result)
    assert result.fragments_computed == additions
    assert repaired or "computing it again" in caplog.text


def test_a_wrong_pass_is_found_and_replaced(tmp_path, additions, caplog):
    store, mirror = tmp_path / "store", tmp_path / "mirror"
    stop_among_the_passes(FLAKE, store)
    with Store(store) as opened:
        key, record = next(opened.database.records(PASS))
        record["residues"][3][2] ^= 1
        opened.put(key, record)
        opened.flush()
    result = zzstore.resume(store=store, mirror=mirror, threads=1)
    assert is_right(result)
    assert "computing its passes again" in caplog.text
    assert result.fragments_computed < 1.2 * additions


def test_passes_that_stay_wrong_are_an_error(store, monkeypatch):
    monkeypatch.setattr(crews, "evaluate", lambda _, pairs, *rest: [1] * len(pairs))
    with pytest.raises(zzstore.ZZStoreError, match="twice"):
        zzstore.solve(FLAKE, store=store, method="layers", checkpoint_every=0)
    assert stored_passes(store)
    assert zzstore.inspect(store)["results"] == []
    monkeypatch.undo()
    assert is_right(zzstore.solve(FLAKE, store=store, method="layers"))


@pytest.mark.parametrize("lanes", [1, 3, 8, 100])
def test_the_passes_in_flight_fit_the_memory(store, evaluations, lanes):
    memory = lanes * find_layers(build(FLAKE)).bytes_needed(1)
    stop_among_the_passes(FLAKE, store)
    assert is_right(zzstore.resume(store=store, memory=memory, threads=4))
    stack, _, sharing, taken, *_ = evaluations[-1]
    assert 4 // sharing * stack.bytes_needed(taken) <= memory
    assert sharing == (1 if lanes == 100 else 4)


def test_too_little_memory_for_one_lane():
    done = run("solve", "flake:10,10,10", "--method", "layers", "--memory", "100K", "--no-store")
    assert done.returncode == 1
    assert "needs at least" in done.stderr
    assert "--memory is 100" in done.stderr
