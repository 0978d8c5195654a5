"""Errors that cross between processes, and forks while another thread solves."""

import copyreg
import importlib
import inspect
import multiprocessing
import pickle
import pkgutil
import subprocess
import sys
from functools import partial

import pytest
from support import PATIENCE

import zzstore


def our_errors():
    names = [module.name for module in pkgutil.walk_packages(zzstore.__path__, "zzstore.")]
    members = {member for name in names for _, member in inspect.getmembers(importlib.import_module(name), callable)}
    return [kind for kind in members if isinstance(kind, type) and issubclass(kind, zzstore.ZZStoreError)]


def test_every_error_pickles_whole(monkeypatch):
    kinds = our_errors()
    assert {"WreckedError", "DamageError", "LineError", "StoppedError"} <= {kind.__name__ for kind in kinds}
    for kind in kinds:
        # Importing Dask teaches pickle another way to handle every error, which a user's pool does not have.
        monkeypatch.delitem(copyreg.dispatch_table, kind, raising=False)
        names = list(inspect.signature(kind.__init__).parameters)[1:] if inspect.isfunction(kind.__init__) else ["text"]
        error = kind(*(b"Rkey" if name == "key" else name for name in names))
        error.add_note("a note")
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), vars(copy)) == (kind, str(error), vars(error))


def test_a_pool_hears_of_a_wrecked_store(store):
    zzstore.solve("flake:2,2,2", store=store)
    (store / "data.mdb").write_bytes(bytes(1 << 16))
    with multiprocessing.get_context("spawn").Pool(1) as pool, pytest.raises(zzstore.StoreError, match="--repair"):
        pool.map_async(partial(zzstore.solve, store=store), ["flake:2,2,2"]).get(PATIENCE)


PRELUDE = f"""
import multiprocessing, sys, threading, zzstore

def count(spec="flake:3,3,3"):
    return zzstore.solve(spec, store=sys.argv[1]).kekule_count

def fork_pool():
    return multiprocessing.get_context("fork").Pool(1)

def check(pool, task=count):
    with pool:
        assert pool.apply_async(task).get({PATIENCE // 2}) == 980

there, forked = threading.Event(), threading.Event()

def stop_at(owner, name, wait=forked.wait):
    original = getattr(owner, name)
    def stopping(*arguments, **options):
        if not there.is_set():
            there.set()
            wait()
        return original(*arguments, **options)
    setattr(owner, name, stopping)

def check_a_pool_forked_there():
    thread = threading.Thread(target=count)
    thread.start()
    there.wait()
    pool = fork_pool()
    forked.set()
    thread.join()
    check(pool)
"""
# Hooks run latest first, so this lets the thread go on just as the fork begins to wait for it.
UNTIL_THE_FORK_BEGINS = "import os; os.register_at_fork(before=forked.set)\n"


def run_script(script, store):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script, store], capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "setup",
    [
        "from zzstore.solver.factors import Factors; stop_at(Factors, 'of_roots')",
        "from zzstore.store.store import Store; stop_at(Store, '_read_meta')",
        UNTIL_THE_FORK_BEGINS + "from zzstore.store.database import Transaction; stop_at(Transaction, 'put')",
        UNTIL_THE_FORK_BEGINS + "import importlib.machinery as m; stop_at(m.SourceFileLoader, 'exec_module')",
    ],
    ids=["solving", "opening", "writing", "importing"],
)
def test_a_pool_forked_while_a_thread_is(store, setup):
    run_script("import multiprocessing.pool\n" + setup + "\ncheck_a_pool_forked_there()", store)


def test_children_hold_none_of_the_parents_locks(store):
    script = """
from pathlib import Path
from zzstore.store.upkeep.shrink import compact
from zzstore.store.store import Store

with Store(Path(sys.argv[1])):
    pool = fork_pool()
pool.apply(int)
assert compact(Path(sys.argv[1]))
check(pool)
"""
    run_script(script, store)


def test_a_child_can_drop_a_kernel_whose_threads_it_lacks(store):
    script = """
from zzstore.solver import Settings, Solver
from zzstore.families import build

with Solver(Settings(store=False, threads=3, method="fragments")) as solver:
    solver.solve(build("flake:7,7,7"))

def drop_it():
    del solver.space.kernel
    return count()

check(fork_pool(), drop_it)
"""
    run_script(script, store)
