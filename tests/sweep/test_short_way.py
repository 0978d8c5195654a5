"""Small structures get a quick order and one stage. The ordinary sweep, which a given order takes, must agree."""

import random
from math import comb

import networkx as nx
import numpy as np
import pytest
from brute_force import built, random_molecule
from support import enumerate_covers

import zzstore
from zzstore.kernel.choose import make_kernel
from zzstore.kernel.native_kernel import NativeKernel
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain, Tables
from zzstore.ordering.small import small_chain
from zzstore.runs.run import Run
from zzstore.solver import Settings, Solver
from zzstore.sweep import one_stage
from zzstore.sweep.sweep import Sweep

KERNELS = ["native", "python"]
C60 = "spiral:60:1,7,9,11,13,15,18,20,22,24,26,32"
SPECS = [C60, "flake:3,3,3", "flake:2,3,4", "tube:3,3,6", "tube:5,0,4", "zigzag:20", "prolate:3,4", "chevron:3,3,4"]


def cubic(atoms, seed):
    return Molecule.from_bonds("cubic", atoms, list(nx.random_regular_graph(3, atoms, seed).edges))


def shuffled(molecule, seed):
    return molecule.select(random.Random(seed).sample(range(len(molecule)), len(molecule)))


def damaged(seed):
    draw = random.Random(seed)
    whole = built(draw.choice(SPECS))
    bonds = draw.sample(whole.bonds.tolist(), len(whole.bonds) - draw.randint(0, 6))
    return Molecule.from_bonds("damaged", len(whole), bonds)


@pytest.fixture
def sweeps(monkeypatch):
    """The ordinary sweeps that have been made."""
    made, solve = [], Sweep.solve
    monkeypatch.setattr(Sweep, "solve", lambda sweep: made.append(sweep) or solve(sweep))
    return made


@pytest.mark.parametrize("kernel", KERNELS)
def test_it_agrees_with_brute_force(kernel, sweeps):
    molecules = [*map(random_molecule, range(150)), *(cubic(16, seed) for seed in range(10))]
    with Solver(Settings(store=False, kernel=kernel)) as solver:
        found = [solver.solve(molecule).coefficients for molecule in molecules]
    lone = [(molecule.neighbours[:, 0] < 0).any() for molecule in molecules]
    assert found == [(0,) if odd else enumerate_covers(each) for each, odd in zip(molecules, lone, strict=True)]
    assert (0,) in found and max(map(len, found)) > 3 and not sweeps


def test_it_agrees_with_the_ordinary_sweep(sweeps):
    molecules = [*map(damaged, range(40)), *(cubic(40, seed) for seed in range(5))]
    with Solver(Settings(store=False)) as solver:
        short = [solver.solve(molecule) for molecule in molecules]
    assert not sweeps
    with Solver(Settings(store=False, order="input")) as solver:
        assert short == [solver.solve(each.select(solver_order(each))) for each in molecules]
    assert len(sweeps) > 30


def solver_order(molecule):
    with Solver(Settings(store=False)) as solver:
        return solver.order(molecule)


@pytest.mark.parametrize("kernel", KERNELS)
def test_it_counts_the_fragments_of_the_ordinary_sweep(kernel):
    molecule = built("flake:3,3,3")
    in_order = molecule.select(small_chain(molecule, make_kernel()).order)
    short = zzstore.solve(molecule, store=False, kernel=kernel)
    assert short.fragments_computed == zzstore.solve(in_order, store=False, order="input").fragments_computed > 0


def whole_stage(molecule, kernel):
    with Solver(Settings(store=False, kernel=kernel)) as solver:
        run = Run(b"", molecule, solver.space, solver.control)
        return one_stage.in_one_stage(Chain(molecule, np.arange(len(molecule))), solver.space, run)


@pytest.mark.parametrize("kernel", KERNELS)
def test_one_stage_holds_huge_coefficients(kernel):
    rings = 150
    sextet_form = [comb(rings + 1 - k, k) for k in range(rings // 2 + 1)]
    expected = [sum(count * comb(k, power) for k, count in enumerate(sextet_form)) for power in range(len(sextet_form))]
    assert whole_stage(built(f"zigzag:{rings}"), kernel) == expected
    assert max(expected) > 2**128


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bonds", [[(0, 1), (1, 2)], [(0, 1), (0, 2), (0, 3)], list(nx.cycle_graph(71).edges)])
def test_one_stage_finds_no_cover(kernel, bonds):
    assert whole_stage(Molecule.from_bonds("", np.max(bonds) + 1, bonds), kernel) == [0]


def test_both_kernels_give_one_chain():
    native, python = map(make_kernel, KERNELS)
    dense = [cubic(atoms, seed) for atoms in (6, 8, 10, 14, 90) for seed in range(4)]
    for molecule in [*map(built, SPECS), *map(damaged, range(10)), *map(random_molecule, range(40)), *dense]:
        part = molecule.select(max(molecule.parts(), key=len))
        (chain, states), (twin, twin_states) = native.quick_chain(part, 300), python.quick_chain(part, 300)
        assert states == twin_states and sorted(chain.order) == list(range(len(part)))
        for name in ("order", *Tables._fields):
            np.testing.assert_array_equal(getattr(chain, name), getattr(twin, name), strict=True)


def test_a_renumbered_structure_comes_from_the_store(tmp_path):
    with Solver(Settings(store=tmp_path), many=True) as solver:
        for molecule in map(built, SPECS):
            first = solver.solve(molecule)
            for again in (solver.solve(shuffled(molecule, seed)) for seed in range(4)):
                assert (again, again.fragments_computed) == (first, 0)


def test_a_wide_graph_of_few_atoms_gets_a_search():
    assert small_chain(cubic(94, 1), make_kernel()) is None


def test_a_stage_that_grows_too_large_gives_way_to_the_sweep(monkeypatch, sweeps):
    short = zzstore.solve(C60, store=False)
    monkeypatch.setattr(one_stage, "_MOST_SECONDS", 100 / NativeKernel.fragments_a_second)
    ordinary = zzstore.solve(C60, store=False)
    assert (ordinary, ordinary.fragments_computed, len(sweeps)) == (short, short.fragments_computed, 1)
    assert short.kekule_count == 12500


def test_a_wrong_sum_is_withheld(monkeypatch, tmp_path, sweeps):
    gather = NativeKernel.gather

    def gather_wrongly(kernel, work, slots, page):
        gather(kernel, work, slots, page)
        page[0, 1, 0] ^= 4

    with monkeypatch.context() as patch, pytest.raises(zzstore.ZZStoreError, match="cross-check"):
        patch.setattr(NativeKernel, "gather", gather_wrongly)
        zzstore.solve(C60, store=tmp_path)
    assert zzstore.solve(C60, store=tmp_path).coefficients[1] == 41580 and not sweeps
