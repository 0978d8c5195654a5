"""Real zzstore processes, and values that owe nothing to the solver."""

import json
import random
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from math import prod
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from brute_force import covers, sextets_in
from hypothesis import strategies as st

import zzstore
from zzstore.families import build
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.ordering import choose_order

COMMAND = [sys.executable, "-m", "zzstore"]
PATIENCE = 120


def run(*arguments, prefix=(), **options):
    done = subprocess.run(
        [*prefix, *COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@contextmanager
def started(*arguments):
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(look, process):
    """What `look` finds, as soon as it finds anything. The process must last until then."""
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        if found := look():
            return found
        time.sleep(0.01)
    raise AssertionError(f"the process never got there: {process.communicate(timeout=1)}")


def wait_for_run(store, process, condition=lambda run: True):
    """The process's run, once it is running and meets the condition. Only a `stepped` run is sure to stay so."""

    def look():
        runs = zzstore.inspect(store)["runs"] if (store / "data.mdb").exists() else []
        own = (each for each in runs if each["state"] == "running" and each["pid"] == process.pid)
        return next(filter(condition, own), None)

    return wait_until(look, process)


@cache
def expected(spec):
    """As JSON gives them, from an undisturbed solve."""
    return zzstore.solve(spec, store=False, method="fragments").to_dict()["coefficients"]


def macmahon(k, m, n):
    return prod(Fraction(i + j + n - 1, i + j - 1) for i in range(1, k + 1) for j in range(1, m + 1))


def enumerate_covers(molecule):
    """The ZZ polynomial, by listing every cover."""
    counts = Counter(map(sextets_in, covers(molecule)))
    return tuple(counts[sextets] for sextets in range(max(counts, default=0) + 1))


@st.composite
def small_molecules(draw):
    """Random graphs of degree at most 3, and damaged flakes, which are rich in six-rings."""
    rng = draw(st.randoms(use_true_random=False))
    if draw(st.booleans()):
        whole = build(draw(st.sampled_from(["flake:2,2,2", "parallelogram:3,3", "tube:3,3,2", "tube:4,0,2"])))
        return whole.select(rng.sample(range(len(whole)), len(whole) - draw(st.sampled_from([0, 1, 2, 2, 4]))))
    atoms = draw(st.sampled_from([1, 2, 6, 7, 8, 10, 12, 14, 16, 18]))
    graph = nx.empty_graph(atoms)
    for _ in range(draw(st.integers(2, 12)) * atoms):
        first, second = rng.randrange(atoms), rng.randrange(atoms)
        if first != second and graph.degree[first] < 3 and graph.degree[second] < 3:
            graph.add_edge(first, second)
    return Molecule.from_bonds("random", atoms, list(graph.edges))


def stop_in_the_ascent(spec, store, **options):
    """Leave an interrupted run whose checkpoint holds a cut. With no time at all, each solve does one stage."""
    while not store.exists() or zzstore.inspect(store)["runs"][0]["phase"] != "ascent":
        with pytest.raises(zzstore.StoppedError):
            zzstore.solve(spec, store=store, time_limit=0, method="fragments", **options)


def plain_sweep():
    """In its `with` block no symmetry is used."""
    return patch("zzstore.ordering.model._LEAST_FRAGMENTS_AN_ATOM", float("inf"))


@cache
def _symmetric_chain(spec):
    with patch.multiple("zzstore.ordering.model", _LEAST_FRAGMENTS=0, _LEAST_FRAGMENTS_AN_ATOM=0):
        molecule = build(spec)
        return Chain(molecule, choose_order(molecule)).with_symmetry()


def nearly_symmetric(seed):
    """A tube or cage, numbered round its axis, that lacks bonds or atoms near its head, its middle or its end.

    They go from one place, from that and one image of it, or from all its images.
    """
    rng = random.Random(seed)
    specs = [
        "tube:4,4,13",
        "tube:4,4,16",
        "tube:3,3,20",
        "tube:6,3,3",
        "tube:4,2,4",
        "icosahedral:2,0",
        "icosahedral:1,1",
    ]
    chain = _symmetric_chain(rng.choice(specs))
    whole = chain.molecule.select(chain.order)
    bond = whole.bonds[int((rng.choice([0, 0.42, 0.85]) + 0.15 * rng.random()) * len(whole.bonds))]
    maps = chain.symmetry.images[: rng.choice([0, 1, len(chain.symmetry.images)])]
    gone = np.sort(np.vstack([bond, maps[:, bond]]), axis=1)
    if rng.random() < 0.5:
        return whole.select(np.setdiff1d(np.arange(len(whole)), gone))
    kept = [pair for pair in whole.bonds.tolist() if pair not in gone.tolist()]
    return Molecule.from_bonds(f"seed {seed}", len(whole), kept)


def stop_among_the_passes(structure, store, **options):
    """Leave an interrupted run with some passes saved. With no time at all, each solve makes one share of them."""
    with pytest.raises(zzstore.StoppedError):
        zzstore.solve(structure, store=store, time_limit=0, **{"method": "layers", "threads": 1} | options)


def stored_passes(store):
    return zzstore.inspect(store)["kinds"]["pass"]["records"] if (store / "data.mdb").exists() else 0


def shuffled_bonds(spec, seed=1):
    molecule = build(spec)
    numbers = random.Random(seed).sample(range(1, len(molecule) + 1), len(molecule))
    return [(numbers[first], numbers[second]) for first, second in molecule.bonds.tolist()]
