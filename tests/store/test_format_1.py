"""format-1/ was written by the first release. It is never regenerated: every later release must open it, whole.

It holds flake:2,2,2, tube:3,3,12 with its cuts, and flake:3,3,30 stopped in its ascent, all with `--order zyx`.
"""

import shutil
from pathlib import Path

import pytest
from support import macmahon

import zzstore
from zzstore.store.upkeep.check import check


@pytest.fixture
def old_store(store):
    return shutil.copytree(Path(__file__).with_name("format-1"), store)


def test_it_is_sound_and_lists_what_it_holds(old_store):
    assert check(old_store).faults == []
    shown = zzstore.inspect(old_store)
    assert {result["name"] for result in shown["results"]} == {"flake:2,2,2", "tube:3,3,12"}
    assert [run["state"] for run in shown["runs"]] == ["interrupted", "done", "done"]


def test_its_results_are_looked_up(old_store):
    result = zzstore.solve("flake:2,2,2", store=old_store)
    assert (result.coefficients, result.fragments_computed) == ((20, 32, 15, 2), 0)


@pytest.mark.usefixtures("eager_symmetry")
def test_its_cuts_are_reused(old_store):
    result = zzstore.solve("tube:3,3,14", store=old_store, order="zyx")
    assert result == zzstore.solve("tube:3,3,14", store=False)
    assert result.fragments_reused > 0


@pytest.mark.usefixtures("eager_symmetry")
def test_its_run_goes_on(old_store, caplog):
    result = zzstore.resume(store=old_store)
    assert result.kekule_count == macmahon(3, 3, 30)
    assert result.fragments_reused > 0
    assert "computing it again" not in caplog.text
