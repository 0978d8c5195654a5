"""One store for several users, and for containers whose processes have equal PIDs."""

import json
import os
import stat
import subprocess
import sys
from contextlib import closing

import pytest
from support import COMMAND, PATIENCE, expected, run

import zzstore
from zzstore.store.spill import Spill
from zzstore.store.upkeep.check import check
from zzstore.store.upkeep.shrink import compact

CONTAINER = ["unshare", "--user", "--pid", "--fork", "--kill-child"]


@pytest.fixture(params=[0o077, 0o022, 0o002], ids=oct)
def umask(request):
    before = os.umask(request.param)
    yield request.param
    os.umask(before)


def modes_in_use(store):
    """Of the folders and of the files, with a spill under way."""
    with pytest.raises(zzstore.StoppedError):
        zzstore.solve("tube:4,4,20", store=store, time_limit=0)
    assert compact(store)
    zzstore.solve("flake:2,2,2", store=store)
    with closing(Spill(store)) as spill:
        assert spill.get(spill.put(b"page")) == b"page"
        modes = [path.stat().st_mode for path in store.rglob("*")]
    return [{mode & 0o777 for mode in modes if kind(mode)} for kind in (stat.S_ISDIR, stat.S_ISREG)]


def test_a_store_follows_the_umask(store, umask):
    assert modes_in_use(store) == [{0o777 & ~umask}, {0o666 & ~umask}]


def test_a_groups_store_stays_the_groups(store, umask):
    store.mkdir()
    store.chmod(0o770)
    assert modes_in_use(store) == [{0o777 & ~umask | 0o070}, {0o666 & ~umask | 0o060}]


def test_a_groups_mirror_stays_the_groups(store, tmp_path, umask):
    (mirror := tmp_path / "mirror").mkdir()
    mirror.chmod(0o770)
    zzstore.solve("flake:2,2,2", store=store, mirror=mirror)
    assert {path.stat().st_mode & 0o060 for path in mirror.rglob("*")} == {0o060}


def test_a_spill_in_the_temporary_folder_is_private(tmp_path, monkeypatch, umask):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with closing(Spill(None)) as spill:
        assert spill.get(spill.put(b"page")) == b"page"
        assert spill.parent.stat().st_mode & 0o777 == 0o700


def test_files_that_are_another_users_do_not_stop_a_spill(store):
    zzstore.solve("flake:2,2,2", store=store)
    (store / "live" / "users").chmod(0o444)
    (store / "live" / "theirs.spill").touch(0o000)
    assert zzstore.solve("flake:3,3,3", store=store).kekule_count == 980
    with closing(Spill(store)) as spill:
        assert spill.get(spill.put(b"page")) == b"page"


@pytest.fixture
def containers():
    if subprocess.run(" ".join([*CONTAINER, "true"]), shell=True).returncode:
        pytest.skip("this system allows no user namespaces")


def holder(opening, store):
    script = f"import sys, pathlib; path = pathlib.Path(sys.argv[1]); {opening}; print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen([*CONTAINER, sys.executable, "-c", script, store], **pipes)
    assert process.stdout.readline()
    return process


def test_containers_with_equal_pids_share_a_store(store, containers):
    specs = ["tube:4,4,30", "tube:4,4,34", "tube:5,0,40"]
    options = ["--json", "--keep", "all", "--checkpoint-every", "0", "--store", store]
    with holder("from zzstore.store.store import Store; held = Store(path)", store):
        twins = [
            subprocess.Popen([*CONTAINER, *COMMAND, "solve", spec, *options], stdout=subprocess.PIPE) for spec in specs
        ]
        outputs = [twin.communicate(timeout=PATIENCE)[0] for twin in twins]
    assert [json.loads(output)["coefficients"] for output in outputs] == list(map(expected, specs))
    assert check(store).faults == []


def test_a_twin_that_takes_no_turns_is_named(store, containers):
    zzstore.solve("flake:2,2,2", store=store)
    with holder("import lmdb; held = lmdb.open(str(path))", store):
        refused = run("solve", "flake:2,2,2", "--store", store, prefix=CONTAINER)
    assert refused.returncode == 1
    assert "the same PID (1)" in refused.stderr
