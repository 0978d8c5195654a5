"""The solver against values that are known some other way."""

import json
from math import comb

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from support import enumerate_covers, macmahon, run, small_molecules

import zzstore
from zzstore.families import build
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.ordering import choose_order
from zzstore.solver import Settings, Solver

KERNELS = ["native", "python"]


def coefficients(structure, **options):
    return zzstore.solve(structure, **{"store": False} | options).coefficients


@settings(max_examples=150)
@given(small_molecules())
def test_small_graphs_match_an_enumeration_of_their_covers(molecule):
    covers = enumerate_covers(molecule)
    assert coefficients(molecule) == covers
    for kernel in KERNELS:
        # With no splitting first, so that the kernels meet odd parts, bridges and dangling atoms themselves.
        with Solver(Settings(store=False, kernel=kernel)) as solver:
            atoms = np.arange(len(molecule))
            assert solver.solve_nested(molecule, atoms, [atoms])[0].coefficients == covers


def without_a_bond(molecule, near):
    """The same atoms in the same order, less the bond at this share of their list."""
    bonds = molecule.bonds
    return Molecule.from_bonds("cut open", len(molecule), np.delete(bonds, int(near * len(bonds)), axis=0))


@pytest.mark.parametrize("family", ["tube:3,3,{}", "flake:3,3,{}"])
def test_different_molecules_through_one_store(store, family):
    # A bond less leaves the depths and the masks as they were, so only the tail's hash tells such cuts apart.
    # The longest has over 1024 atoms, from which on that hash is chained.
    molecules = []
    for length in (20, 24, 100):
        whole = build(family.format(length))
        whole = whole.select(choose_order(whole, "zyx"))
        molecules += [whole, *(without_a_bond(whole, near) for near in (0.1, 0.5, 0.8))]
    results = [zzstore.solve(molecule, store=store, order="input", keep="all") for molecule in molecules]
    cold = [zzstore.solve(molecule, store=False, order="input") for molecule in molecules]
    assert len({result.coefficients for result in cold}) == len(molecules)
    assert [result.coefficients for result in results] == [result.coefficients for result in cold]
    for warm, alone in zip(results[1:], cold[1:], strict=True):
        assert warm.fragments_reused > 1, "a cut, and not a stored result"
        assert warm.fragments_computed < alone.fragments_computed


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 2), (3, 7), (12, 5), (25, 25)])
def test_parallelogram_formula(m, n):
    formula = [sum(comb(m, k) * comb(n, k) * comb(k, j) for k in range(n + 1)) for j in range(min(m, n) + 1)]
    assert list(coefficients(f"parallelogram:{m},{n}", method="fragments")) == formula


@pytest.mark.parametrize("sides", [(2, 2, 2), (3, 4, 5), (7, 7, 7), (2, 9, 11), (4, 4, 300)])
@pytest.mark.parametrize("method", ["fragments", "layers"])
def test_flakes_match_macmahon_and_are_one_at_minus_one(sides, method):
    found = coefficients("flake:{},{},{}".format(*sides), method=method)
    assert found[0] == macmahon(*sides)
    assert sum(found[::2]) - sum(found[1::2]) == 1


def test_buckminsterfullerene():
    # As ZZPolyCalc gives it.
    known = (12500, 41580, 67650, 66900, 42000, 16352, 3620, 360, 5)
    assert coefficients("spiral:60:1,7,9,11,13,15,18,20,22,24,26,32") == known


@pytest.mark.parametrize("kernel", KERNELS)
def test_renumbering_changes_nothing_even_where_masks_need_several_words(kernel):
    tidy = build("parallelogram:3,16")
    order = np.arange(len(tidy))
    order[[3, 130]] = order[[130, 3]]
    assert Chain(tidy, order).words > 1
    assert coefficients(tidy.select(order), order="input", kernel=kernel) == coefficients(tidy)
    assert coefficients(tidy.select(np.random.default_rng(1).permutation(len(tidy))), kernel=kernel) == coefficients(
        tidy
    )


@pytest.mark.parametrize("spec", ["flake:5,5,6", "tube:4,4,25", "tube:4,2,6"])
def test_kernels_and_thread_counts_agree(spec):
    plain = zzstore.solve(spec, store=False, kernel="python", order="zyx")
    for threads in (1, 2, 5):
        native = zzstore.solve(spec, store=False, threads=threads, order="zyx")
        assert (native.coefficients, native.fragments_computed) == (plain.coefficients, plain.fragments_computed)


def test_many_threads_on_levels_large_enough_to_share():
    assert coefficients("flake:8,8,8", threads=7, method="fragments")[0] == macmahon(8, 8, 8)


def test_a_long_chain_meets_no_recursion_limit():
    assert coefficients(nx.cycle_graph(20_000)) == (2,)
    assert coefficients(nx.path_graph(20_000)) == (1,)


def test_parts_joined_by_bridges_multiply():
    coronene = build("flake:2,2,2")
    edge = [atom for atom, others in enumerate(coronene.adjacency()) if len(others) == 2]
    bonds = np.concatenate([coronene.bonds, coronene.bonds + 24, [[edge[0], 48], [48, 49], [49, edge[0] + 24]]])
    result = zzstore.solve(Molecule.from_bonds("dimer", 50, bonds), store=False)
    assert result.coefficients == tuple(np.convolve([20, 32, 15, 2], [20, 32, 15, 2]))


def test_nested_subsets_come_from_one_sweep(store):
    molecule = build("flake:3,3,12")
    order = np.arange(len(molecule))
    subsets = [order[start:] for start in range(0, len(order) + 1, 7)] + [np.delete(order, [0, 1, 70, 75])]
    for _ in range(2):
        with Solver(Settings(store=store)) as solver:
            results = solver.solve_nested(molecule, order, subsets)
        separately = [coefficients(molecule.select(subset)) if len(subset) else (1,) for subset in subsets]
        assert [result.coefficients for result in results] == separately
    assert not any(result.fragments_computed for result in results)


def test_coefficients_past_4300_digits_are_printed(tmp_path):
    # A tetrahedron has three matchings and no six-ring.
    copies = 9100
    lines = [
        f"{4 * k + i} " + " ".join(str(4 * k + j) for j in range(1, 5) if j != i)
        for k in range(copies)
        for i in range(1, 5)
    ]
    file = tmp_path / "tetrahedra.con"
    file.write_text("\n".join([str(4 * copies), *lines]))
    arguments = "solve", file, "--store", tmp_path / "store"
    digits = json.loads(run(*arguments, "--json").stdout)["coefficients"][0]
    assert len(digits) == 4342
    assert int(digits[:-4000]) * 10**4000 + int(digits[-4000:]) == 3**copies
    assert run(*arguments, "--format", "text").stdout.strip() == digits
    assert "(4342 digits)" in run(*arguments).stdout
    assert "(4342 digits)" in repr(zzstore.solve(file, store=tmp_path / "store"))
