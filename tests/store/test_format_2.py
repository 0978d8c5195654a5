"""format-2/ is never regenerated: every later release must open it, whole.

It holds flake:3,3,3, solved by layers, and flake:6,6,7 stopped among its passes.
"""

import shutil
from pathlib import Path

import pytest
from support import expected, stop_among_the_passes, stored_passes

import zzstore
from zzstore.store.upkeep.check import check
from zzstore.store.upkeep.salvage import salvage
from zzstore.store.upkeep.transfer import merge_folders


@pytest.fixture
def first(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "first")


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "second")


def format_of(store):
    return zzstore.inspect(store)["format"]


def test_it_is_sound_and_its_run_goes_on(second, caplog):
    assert (check(second).faults, format_of(second)) == ([], 2)
    assert zzstore.solve("flake:3,3,3", store=second).fragments_computed == 0
    result = zzstore.resume(store=second)
    assert result.to_dict()["coefficients"] == expected("flake:6,6,7")
    assert (result.method, result.fragments_reused > 0) == ("layers", True)
    assert "again" not in caplog.text


def test_a_store_stays_format_1_until_its_first_pass(first):
    zzstore.solve("tube:3,3,5", store=first, checkpoint_every=0)
    assert format_of(first) == 1
    stop_among_the_passes("flake:6,6,6", first, quota="1G")
    assert (format_of(first), check(first).faults) == (2, [])


@pytest.mark.parametrize("upwards", [False, True])
def test_the_formats_merge(first, second, upwards):
    source, target = (first, second) if upwards else (second, first)
    before = format_of(source)
    merge_folders(source, target)
    assert (format_of(source), format_of(target), check(target).faults) == (before, 2, [])
    resumed = [zzstore.resume(store=target) for _ in range(2)]
    assert {(each.method, each.fragments_reused > 0) for each in resumed} == {("layers", True), ("fragments", True)}


def test_results_alone_do_not_raise_the_format(first, second):
    zzstore.resume(store=second)
    merge_folders(second, first)
    assert format_of(first) == 1
    assert zzstore.solve("flake:6,6,7", store=first).fragments_computed == 0


def test_a_mirror_of_format_1_takes_passes(first, store):
    stop_among_the_passes("flake:6,6,6", store, mirror=first)
    assert (format_of(first), stored_passes(first), check(first).faults) == (2, 1, [])


def test_salvage_keeps_the_format(first, second):
    salvage(first)
    salvage(second)
    assert (format_of(first), format_of(second), stored_passes(second)) == (1, 2, 1)
