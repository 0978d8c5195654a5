import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ordering.order_cases import (
    C60,
    C140,
    auto_chain,
    capped_tube,
    count,
    from_graph,
    fused_tree,
    leapfrog,
    moebius_strip,
    polyphenylene,
    tidy_chain,
)
from support import plain_sweep

from zzstore.families import build
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.molecule.colours import colours
from zzstore.molecule.honeycomb import unroll
from zzstore.ordering import choose_order
from zzstore.ordering.beam import beam_order


def shared_tail(first, second):
    rows = min(first.atoms, second.atoms)
    differ = (first.forward_bonds[::-1][:rows] != second.forward_bonds[::-1][:rows]).any(axis=1)
    return int(differ.argmax()) if differ.any() else rows


@pytest.mark.parametrize(
    "spec",
    [
        *("flake:6,6,6", "flake:4,6,9", "flake:9,4,6", "flake:5,5,30", "flake:2,12,12", "parallelogram:20,20"),
        *("oblate:4,12", "chevron:4,5,12", "tube:6,6,12", "tube:9,0,6", "tube:6,3,4", "tube:6,5,2", "tube:8,4,3"),
    ],
)
def test_a_shuffled_flake_or_tube_costs_what_a_tidy_one_does(spec):
    assert count(auto_chain(build(spec)))[0] <= 1.15 * count(tidy_chain(spec))[0]


FAMILIES = {
    **{
        spec: lambda length, spec=spec: build(spec % length)
        for spec in ("tube:6,6,%d", "tube:8,0,%d", "tube:6,3,%d", "tube:4,2,%d", "flake:6,6,%d", "flake:3,5,%d")
    },
    "chevron": lambda length: build(f"chevron:3,4,{length}"),
    "capped zigzag tube": capped_tube,
    "capped armchair tube": lambda length: leapfrog(capped_tube(length)),
    "Möbius strip": lambda length: moebius_strip(2 * length),
    "helicene": lambda length: fused_tree(3 * length, [2]),
    "polyphenylene": polyphenylene,
}


@pytest.mark.parametrize("family", FAMILIES)
def test_members_of_a_family_are_periodic_and_end_alike(family):
    *shorter, longest = (auto_chain(FAMILIES[family](length), seed=length) for length in (20, 21, 22, 45))
    assert longest.period is not None
    for chain in shorter:
        assert chain.period == longest.period
        assert shared_tail(chain, longest) >= chain.atoms - 2 * chain.window


@pytest.mark.parametrize("spec", [C60, C140, "flake:1,2,2", "flake:3,4,5", "tube:4,2,2", "oblate:3,3"])
def test_the_numbering_has_no_say(spec):
    assert len({auto_chain(build(spec), seed).forward_bonds.tobytes() for seed in range(6)}) == 1


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: build(C60), 2_000),
        (lambda: build(C140), 360_000),
        (lambda: leapfrog(build(C60)), 2_200_000),
        (lambda: fused_tree(8, [2, 4]), 10_000),
        (lambda: fused_tree(100, [2]), 1_000),
        (lambda: moebius_strip(100), 5_000),
        (lambda: build("tube:20,20,2"), 1_000),
        (lambda: from_graph(nx.random_regular_graph(3, 100, seed=1)), 100_000),
    ],
    ids=["C60", "C140", "C180", "branched", "helicene", "Möbius strip", "belt", "random cubic"],
)
def test_other_shapes_stay_cheap(make, most):
    assert count(auto_chain(make()))[0] <= most


def test_a_side_group_does_not_spoil_the_rows():
    flake = build("flake:6,6,6")
    edge, atoms = int(flake.neighbours[:, 2].argmin()), len(flake)
    bonds = [*flake.bonds, (edge, atoms), *((atoms + at, atoms + (at + 1) % 6) for at in range(6))]
    with_phenyl = Molecule.from_bonds("phenyl", atoms + 6, bonds)
    assert count(auto_chain(with_phenyl))[0] <= 1.15 * count(tidy_chain("flake:6,6,6"))[0]


def test_only_sheets_and_tubes_unroll():
    assert unroll(build("flake:3,4,5")).girth is None
    a, b = unroll(build("tube:4,2,3")).girth
    assert a * a + a * b + b * b == 3 * (4 * 4 + 4 * 2 + 2 * 2)
    for molecule in (build(C60), moebius_strip(10), fused_tree(12, [2]), polyphenylene(5)):
        assert unroll(molecule) is None


@pytest.mark.parametrize("haste", [0, 0.3])
def test_a_beam_beats_growing(haste):
    cage = build(C140)
    with plain_sweep():
        cage = cage.select(choose_order(cage))
    chain = Chain(cage, beam_order(cage, colours(cage), 32, haste))
    assert sorted(chain.order) == list(range(140))
    assert count(chain)[0] < count(Chain(cage, np.arange(140)))[0]
    assert chain.words == 1 or not haste


def test_an_order_whose_work_is_stored_is_preferred():
    molecule, asked = build("flake:3,5,20"), []
    usual = auto_chain(molecule, stored_depth=lambda chain: asked.append(chain) or 0)
    assert shared_tail(usual, auto_chain(molecule)) == len(molecule)
    stored = next(chain for chain in asked if shared_tail(chain, usual) < 40)
    chosen = auto_chain(molecule, seed=1, stored_depth=lambda chain: shared_tail(chain, stored))
    assert shared_tail(chosen, stored) == len(molecule)


def test_parts_follow_each_other_with_the_largest_last():
    graphs = [nx.Graph(build(spec).bonds.tolist()) for spec in ("flake:1,1,1", "flake:3,3,8", "flake:1,1,1", C60)]
    chain = auto_chain(from_graph(nx.disjoint_union_all([*graphs, nx.empty_graph(1)])))
    reach = np.maximum.accumulate(np.arange(chain.atoms) + chain.forward_bonds.max(axis=1))
    assert np.flatnonzero(reach == np.arange(chain.atoms)).tolist() == [0, 6, 12, 72, chain.atoms - 1]
    assert shared_tail(chain, auto_chain(build("flake:3,3,8"))) == chain.atoms - 73


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["flake:4,4,4", "tube:3,3,10", "tube:3,0,9", "tube:2,1,5", "tube:4,2,2", C60, None]),
    st.integers(0, 2**32),
    st.sampled_from([0, 0.02, 0.1, 0.5, 1]),
)
def test_any_graph_gets_a_permutation(spec, seed, damage):
    whole = build(spec) if spec else from_graph(nx.random_regular_graph(3, 4 + 2 * (seed % 50), seed=seed))
    molecule = whole.select(np.flatnonzero(np.random.default_rng(seed).random(len(whole)) >= damage))
    order = choose_order(molecule)
    assert order.dtype == np.int64
    assert sorted(order) == list(range(len(molecule)))
    for atoms in [atoms for atoms in molecule.parts() if len(atoms) > 1][:1]:
        part = molecule.select(atoms)
        assert sorted(beam_order(part, colours(part), 2, 0.3)) == list(range(len(part)))
