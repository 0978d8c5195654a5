"""Merging from a store whose run goes on meanwhile, or whose result is gone."""

import itertools
import shutil

import pytest
from support import stop_in_the_ascent

import zzstore
from zzstore.families import build
from zzstore.store.database import Database
from zzstore.store.records import PART
from zzstore.store.store import Store
from zzstore.store.upkeep import transfer
from zzstore.store.upkeep.check import check

SPEC = "tube:3,3,20"


def two_parts():
    first, second = build("tube:3,3,14"), build("tube:4,0,20")
    return [*first.bonds.tolist(), *(second.bonds + len(first)).tolist()]


def finish(structure, store):
    zzstore.solve(structure, store=store, keep="result")


def finish_a_part(structure, store):
    while not zzstore.inspect(store)["kinds"]["part"]["records"]:
        with pytest.raises(zzstore.StoppedError):
            zzstore.solve(structure, store=store, time_limit=0, keep="result")


def work_left(structure, store):
    return zzstore.solve(structure, store=store, keep="result").fragments_computed


@pytest.mark.parametrize(("structure", "go_on"), [(SPEC, finish), (two_parts(), finish), (two_parts(), finish_a_part)])
@pytest.mark.parametrize("known", [False, True])
def test_a_run_that_goes_on_at_any_moment_of_a_merge(structure, go_on, known, tmp_path, monkeypatch):
    def read(database, action, real=Database.read):
        if database.path == source and next(reads) == moment:
            go_on(structure, source)
            moved.append(moment)
        return real(database, action)

    start = tmp_path / "start"
    stop_in_the_ascent(structure, start, keep="result")
    before = work_left(structure, shutil.copytree(start, tmp_path / "before"))
    moved = []
    for moment in itertools.count():
        source, target = shutil.copytree(start, tmp_path / f"source {moment}"), tmp_path / f"target {moment}"
        if known:
            shutil.copytree(start, target)
        reads = itertools.count()
        with monkeypatch.context() as patch:
            patch.setattr(Database, "read", read)
            assert not transfer.merge_folders(source, target)["damaged"]
        assert check(target).faults == []
        assert work_left(structure, target) <= before
        if moment not in moved:
            break
    assert len(moved) > 5


@pytest.mark.parametrize("into", ["done", "unfinished"])
def test_a_run_whose_result_is_lost_does_not_outrank_a_checkpoint(into, tmp_path):
    finish(SPEC, tmp_path / "done")
    with Store(tmp_path / "done") as opened:
        opened.delete(next(opened.database.keys(PART)))
    stop_in_the_ascent(SPEC, tmp_path / "unfinished", keep="result")
    transfer.merge_folders(tmp_path / ("unfinished" if into == "done" else "done"), tmp_path / into)
    assert work_left(SPEC, tmp_path / into) < zzstore.solve(SPEC, store=False).fragments_computed
