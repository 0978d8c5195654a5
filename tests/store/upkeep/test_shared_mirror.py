"""Jobs on several nodes that share a mirror, where flock succeeds and excludes nobody."""

import errno
import fcntl
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from support import PATIENCE, expected, run, run_json, stop_in_the_ascent

import zzstore
from zzstore.store.database import Database
from zzstore.store.store import Store
from zzstore.store.upkeep.check import check, repair
from zzstore.store.upkeep.files import delete_abandoned, private_folder
from zzstore.store.upkeep.mirror import Mirror

SPECS = [f"parallelogram:2,{length}" for length in range(1, 10)]
RUN = "tube:4,4,20"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    return tmp_path / "mirror"


def refuse(*_, **__):
    raise OSError(errno.EPERM, "no hard links here")


@pytest.fixture(params=["links", "no links"])
def links(request, monkeypatch):
    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)


def names_in(path):
    return {result["name"] for result in zzstore.inspect(path)["results"]}


def copies_in(mirror):
    return list(mirror.glob("copy-*"))


def push(store, mirror):
    with Store(store) as opened:
        Mirror(opened, mirror, print).push()


def plain_mirror(mirror, store):
    """As an earlier zzstore leaves one: a data file, and no copies."""
    mirror.mkdir()
    with Store(store) as opened:
        opened.database.copy_compactly(mirror)


def overlap(monkeypatch, first, second, mirror):
    """The second store is pushed, from start to end, while the first is being copied."""

    def copy(database, folder, real=Database.copy_compactly):
        real(database, folder)
        patch.undo()
        second()

    with monkeypatch.context() as patch:
        patch.setattr(Database, "copy_compactly", copy)
        push(first, mirror)


@pytest.fixture
def forked(mirror, tmp_path, monkeypatch):
    """A mirror with two copies, each with a result of its own and a checkpoint of the same run."""
    with pytest.raises(zzstore.StoppedError):
        zzstore.solve(RUN, store=tmp_path / "behind", time_limit=0)
    stop_in_the_ascent(RUN, tmp_path / "ahead", keep="result")
    zzstore.solve(SPECS[0], store=tmp_path / "behind")
    zzstore.solve(SPECS[1], store=tmp_path / "ahead")
    overlap(monkeypatch, tmp_path / "behind", partial(push, tmp_path / "ahead", mirror), mirror)
    return mirror


def assert_holds_both(store):
    assert names_in(store) == set(SPECS[:2])
    result = zzstore.resume(store=store)
    assert result.to_dict()["coefficients"] == expected(RUN)
    assert result.fragments_reused > 0


def test_copies_that_overlap_both_stay_until_one_holds_both(links, forked, store):
    assert len(copies_in(forked)) == 2
    zzstore.solve(SPECS[0], store=store, mirror=forked)
    assert len(copies_in(forked)) == 1
    alone = store.with_name("only the data file")
    alone.mkdir()
    shutil.copy(forked / "data.mdb", alone)
    assert_holds_both(alone)


def test_every_reader_takes_all_the_copies(forked, tmp_path):
    shown = run_json("inspect", "--store", forked)
    (unfinished,) = [each for each in shown["runs"] if each["state"] != "done"]
    assert (unfinished["phase"], shown["kinds"]["result"]["records"]) == ("ascent", 2)
    assert run_json("inspect", unfinished["id"], "--store", forked) == unfinished
    assert run_json("check", "--store", forked) == {"records": shown["records"], "faults": [], "repaired": False}
    assert run_json("merge", forked, "--store", tmp_path / "merged")["results"] == 2
    run_json("checkpoint", "--store", forked, "--to", tmp_path / "saved")
    assert len(copies_in(forked)) == 2
    assert not (forked / "lock.mdb").exists()
    run_json("checkpoint", "--store", tmp_path / "behind", "--to", forked)
    assert len(copies_in(forked)) == 1
    for place in ("merged", "saved", "mirror"):
        assert_holds_both(tmp_path / place)


def test_a_mirror_that_is_used_as_a_store_becomes_one(forked):
    run_json("gc", "--store", forked)
    assert copies_in(forked) == []
    assert_holds_both(forked)


@pytest.mark.parametrize("which", [0, 1])
def test_a_wrecked_copy_is_found_and_repaired(forked, which, store):
    copy = sorted(copies_in(forked), key=lambda it: (it / "data.mdb").stat().st_nlink)[which]
    with open(copy / "data.mdb", "r+b") as file:
        file.write(bytes(2 * os.sysconf("SC_PAGE_SIZE")))
    assert check(forked).faults[0].startswith(copy.name)
    with pytest.raises(zzstore.StoreError, match=f"--repair --store {forked}`"):
        zzstore.solve(SPECS[0], store=store, mirror=forked)
    assert repair(forked).faults
    assert check(forked).faults == []
    assert_holds_both(forked)


def test_a_mirror_that_has_lost_its_data_file_says_so(forked):
    (forked / "data.mdb").unlink()
    assert "has lost its data.mdb" in run("inspect", "--store", forked).stderr


def test_a_data_file_with_no_copy_is_not_written_over(links, mirror, store, tmp_path, monkeypatch):
    def earlier_version():
        plain_mirror(tmp_path / "staged", tmp_path / "other")
        os.replace(tmp_path / "staged/data.mdb", mirror / "data.mdb")

    zzstore.solve(SPECS[0], store=store)
    zzstore.solve(SPECS[1], store=tmp_path / "other")
    overlap(monkeypatch, store, earlier_version, mirror)
    assert names_in(mirror) == set(SPECS[:2])


def test_a_copy_that_is_being_read_keeps_a_name(mirror, store, tmp_path, monkeypatch):
    """Or NFS would take it from under the reader's map."""

    def keys(database, prefix, real=Database.keys):
        patch.undo()
        with open(mirror / "data.mdb", "rb") as file:
            run_json("solve", SPECS[1], "--store", tmp_path / "other", "--mirror", mirror)
            names.append(os.fstat(file.fileno()).st_nlink)
        return real(database, prefix)

    names = []
    zzstore.solve(SPECS[0], store=store, mirror=mirror)
    with monkeypatch.context() as patch:
        patch.setattr(Database, "keys", keys)
        assert names_in(mirror) == {SPECS[0]}
    assert names[0] > 0


def test_threads_read_one_mirror(forked):
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(names_in, [forked] * 20)) == [set(SPECS[:2])] * 20


def test_one_copy_takes_the_room_and_what_the_dead_left_goes(mirror, store):
    zzstore.solve(RUN, store=store, mirror=mirror, checkpoint_every=0)
    assert len({file.stat().st_ino for file in mirror.rglob("data.mdb")}) == 1
    for name in ("incoming", "incoming-dead", "incoming-writing"):
        (mirror / "live" / name).mkdir()
        (mirror / "live" / name / "data.mdb").touch()
        os.utime(mirror / "live" / name, (0, 0))
        if name != "incoming-writing":
            os.utime(mirror / "live" / name / "data.mdb", (0, 0))
    push(store, mirror)
    assert [path.name for path in mirror.glob("live/incoming*")] == ["incoming-writing"]


def test_a_slow_writers_folder_shows_signs_of_life(mirror, monkeypatch):
    monkeypatch.setattr("zzstore.store.upkeep.files._SECONDS_BETWEEN_SIGNS_OF_LIFE", 0.01)
    with private_folder(mirror) as slow, private_folder(mirror) as other:
        os.utime(slow, (0, 0))
        deadline = time.monotonic() + PATIENCE
        while not slow.stat().st_mtime and time.monotonic() < deadline:
            time.sleep(0.01)
        delete_abandoned(mirror, other)
        assert slow.exists()


def in_steps(job, mirror, pipe):
    """Do the job, but wait for a turn before each call that looks at the mirror or changes it."""

    def waiting(real):
        def call(*arguments, **options):
            if any(str(mirror) in str(argument) for argument in arguments):
                pipe.send("waiting")
                pipe.recv()
            return real(*arguments, **options)

        return call

    for name in ("link", "listdir", "rename", "replace", "unlink", "open"):
        setattr(os, name, waiting(getattr(os, name)))
    Database.open = waiting(Database.open)
    job()
    pipe.send("done")


@pytest.mark.parametrize("seed", range(6))
def test_no_order_of_steps_and_kills_loses_what_was_mirrored(links, mirror, tmp_path, seed):
    def read():
        assert names_in(mirror) >= {SPECS[0]}
        assert check(mirror).faults == []

    rng, context, jobs, safe = random.Random(seed), multiprocessing.get_context("fork"), {}, {SPECS[0]}
    for spec in SPECS[:5]:
        zzstore.solve(spec, store=tmp_path / spec)
    (plain_mirror if seed % 2 else lambda to, store: push(store, to))(mirror, tmp_path / SPECS[0])
    try:
        for spec in [*SPECS[1:5], None]:
            ours, theirs = context.Pipe()
            job = partial(push, tmp_path / spec, mirror) if spec else read
            jobs[spec] = context.Process(target=in_steps, args=(job, mirror, theirs)), ours
            jobs[spec][0].start()
            theirs.close()
            assert ours.recv() == "waiting"
        steps_to_kill = rng.randrange(40)
        while jobs:
            process, pipe = jobs[spec := rng.choice(list(jobs))]
            for _ in range(rng.choice([1, 1, 3, 12])):
                steps_to_kill -= spec == SPECS[1]
                if killed := spec == SPECS[1] and steps_to_kill < 0:
                    process.kill()
                else:
                    pipe.send("go")
                if killed or pipe.recv() == "done":
                    safe |= {spec} if spec and not killed else set()
                    jobs.pop(spec)[0].join()
                    break
            # A look at the mirror itself could change what happens next.
            seen = shutil.copytree(mirror, tmp_path / "seen", ignore=shutil.ignore_patterns("live", "lock.mdb"))
            assert names_in(seen) >= safe
            shutil.rmtree(seen)
    finally:
        for process, _ in jobs.values():
            process.kill()
    assert safe >= set(SPECS[2:5])
    push(tmp_path / SPECS[0], mirror)
    assert len(copies_in(mirror)) == 1
    assert names_in(copies_in(mirror)[0]) >= safe


def test_real_jobs_at_once(mirror, tmp_path):
    script = """
import fcntl, sys, zzstore
fcntl.flock = lambda *_: None
for spec in sys.argv[2:]:
    zzstore.solve(spec, store=f"{sys.argv[1]}-{spec}", mirror=sys.argv[1], checkpoint_every=0)
    assert spec in [result["name"] for result in zzstore.inspect(sys.argv[1])["results"]]
"""
    jobs = [subprocess.Popen([sys.executable, "-c", script, mirror, *SPECS[start::3]]) for start in range(3)]
    assert [job.wait(PATIENCE) for job in jobs] == [0, 0, 0]
    assert names_in(mirror) == set(SPECS)
    assert check(mirror).faults == []
