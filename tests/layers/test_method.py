import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product
from math import prod

import pytest

import zzstore
from zzstore.families.benzenoids import chevron, flake, oblate, parallelogram, prolate, zigzag
from zzstore.kernel import python_layers
from zzstore.layers.evaluation import evaluate
from zzstore.layers.residues import MismatchError, assemble, pairs_needed
from zzstore.layers.stack import find_layers
from zzstore.molecule.graph import Molecule

AROUND = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)]


def neighbours(ring):
    return [(ring[0] + du, ring[1] + dv) for du, dv in AROUND]


def hexagon(k, m, n):
    return {(a - c, b - c) for a in range(k) for b in range(m) for c in range(n)}


def bonds_of(rings):
    """An atom is named by the three places that meet in it."""
    bonds = set()
    for ring in rings:
        near = neighbours(ring)
        atoms = [tuple(sorted((ring, near[side - 1], near[side]))) for side in range(6)]
        bonds |= {tuple(sorted((atoms[side - 1], atoms[side]))) for side in range(6)}
    return sorted(bonds)


def renumbered(bonds, seed=0):
    atoms = list(dict.fromkeys(atom for bond in bonds for atom in bond))
    random.Random(seed).shuffle(atoms)
    number = {atom: index for index, atom in enumerate(atoms)}
    return Molecule.from_bonds("", len(atoms), [(number[one], number[other]) for one, other in bonds])


def trimmed(seed):
    """A flake less some rings of its rim, which stays in one piece and gets no hole. Every third is symmetric."""
    rng = random.Random(seed)
    k, m, n = (rng.randint(2, 5) for _ in range(3))
    rings = hexagon(k, m, n)

    def on_rim(ring, rings):
        there = [other in rings for other in neighbours(ring)]
        return ring in rings and sum(there[side - 1] != there[side] for side in range(6)) == 2

    for _ in range(rng.randint(1, len(rings))):
        ring = rng.choice(sorted(rings))
        image = (k - n - ring[0], m - n - ring[1])
        if on_rim(ring, rings) and seed % 3:
            rings.remove(ring)
        elif on_rim(ring, rings) and on_rim(image, rings - {ring}):
            rings -= {ring, image}
    # Most would have an excess of one sublattice, and so no Kekulé structure.
    sides = renumbered(bonds_of(rings)).sublattices
    return rings if seed % 10 == 0 or 2 * sides.sum() == len(sides) else trimmed(seed + 3000)


def armchair(side):
    """Hexabenzocoronene, for a side of 2, and its larger kin."""
    steps = range(1 - side, side)
    full = {(2 * a + b, a + 2 * b) for a in steps for b in steps if abs(a + b) < side}
    near = {ring for centre in full for ring in neighbours(centre)}
    return full | {ring for ring in near if len(full.intersection(neighbours(ring))) == 3}


def helicene(rings):
    """Rings that each turn the same way, round an inner helix of atoms."""
    bonds = [(("inner", 0), ("outer", 0))]
    for ring in range(rings):
        path = [
            ("outer", ring),
            ("rim", ring),
            ("tip", ring),
            ("outer", ring + 1),
            ("inner", ring + 1),
            ("inner", ring),
        ]
        bonds += pairwise(path)
    return bonds


def by_layers(stack, **options):
    pairs = pairs_needed(stack)
    return assemble(stack, dict(zip(pairs, evaluate(stack, pairs, **options), strict=True)))


def by_sweep(molecule):
    """Only the sweep can keep all, so this is never solved by layers."""
    coefficients = list(zzstore.solve(molecule, store=False, keep="all").coefficients)
    return coefficients if any(coefficients) else []


def native():
    return pytest.importorskip("zzstore.kernel._layers")


@pytest.mark.parametrize("first", range(0, 90, 30))
def test_trimmed_flakes_agree_with_the_sweep(first):
    for seed in range(first, first + 30):
        bonds = bonds_of(trimmed(seed))
        stack, expected = find_layers(renumbered(bonds, seed)), by_sweep(renumbered(bonds))
        assert by_layers(stack) == expected, seed
        assert stack.bounds.degree == len(expected) - 1, seed
        assert stack == find_layers(renumbered(bonds, seed + 1)), seed


@pytest.mark.parametrize(
    "molecule",
    [
        flake(1, 1, 1),
        flake(3, 3, 3),
        flake(5, 6, 7),
        parallelogram(1, 9),
        prolate(3, 4),
        oblate(3, 3),
        oblate(4, 2),
        chevron(3, 4, 3),
        zigzag(12),
        zigzag(5, 4),
        renumbered(bonds_of(armchair(3))),
        renumbered(helicene(5)),
    ],
    ids=len,
)
def test_named_benzenoids_agree_with_the_sweep(molecule):
    stack = find_layers(molecule)
    assert by_layers(stack) == by_layers(replace(stack, symmetric=False)) == by_sweep(molecule)


@pytest.mark.parametrize("rings", [{(0, 0), (1, 0), (1, 1)}, {(0, 0), (1, 0), (2, 0), (1, 1), (2, 1), (2, 2)}], ids=len)
def test_no_kekule_structure_needs_no_pass(rings):
    stack = find_layers(renumbered(bonds_of(rings)))
    assert pairs_needed(stack) == []
    assert assemble(stack, {}) == []


def test_clars_goblet_is_balanced_and_still_has_no_cover():
    bowl = {(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)}
    goblet = renumbered(bonds_of({(0, 0)} | bowl | {(-u, -v) for u, v in bowl}))
    assert 2 * goblet.sublattices.sum() == len(goblet) == 38
    assert by_layers(find_layers(goblet)) == []


def belt(rings):
    """A cyclacene."""
    around = [((rim, atom), (rim, (atom + 1) % (2 * rings))) for rim in "ab" for atom in range(2 * rings)]
    return around + [(("a", atom), ("b", atom)) for atom in range(0, 2 * rings, 2)]


def fused_on(bonds, atoms):
    """With a ring of so many atoms on the first bond, which is on the rim."""
    return bonds + list(pairwise([bonds[0][0], *range(atoms - 2), bonds[0][1]]))


NAPHTHALENE = [*list(pairwise([*"abcdefghij", "a"])), ("e", "j")]
LOOK_ALIKES = {
    "a hole": bonds_of(hexagon(3, 3, 3) - hexagon(2, 2, 2)),
    "a vacancy": bonds_of(hexagon(4, 4, 4) - {(0, 0), (1, 0), (1, 1)}),
    "hexahelicene": helicene(6),
    "two turns of a helix": helicene(13),
    "a belt": belt(8),
    "a five-ring": fused_on(NAPHTHALENE, 5),
    "an eight-ring": fused_on(NAPHTHALENE, 8),
    "a bond across": [*NAPHTHALENE, ("a", "i")],
    "a side chain": [*NAPHTHALENE, ("a", 1), (1, 2)],
    "a phenyl": [*NAPHTHALENE, ("a", 0), *pairwise([*range(6), 0])],
    "benzene with an atom more": [*pairwise([*range(6), 0]), (0, 6)],
    "a chain": list(pairwise(range(6))),
    "three rings round two atoms": [bond for way in "abc" for bond in pairwise([0, (way, 0), (way, 1), 1])],
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_look_alikes_have_no_layers(name):
    assert find_layers(renumbered(LOOK_ALIKES[name])) is None


def test_the_key_tells_structures_apart_and_survives_pickling():
    stacks = {sides: find_layers(flake(*sides)) for sides in product((2, 3, 4), repeat=3)}
    assert len({stack.key for stack in stacks.values()}) == len({tuple(sorted(sides)) for sides in stacks})
    assert pickle.loads(pickle.dumps(stacks[2, 3, 4])).key == stacks[4, 2, 3].key


def test_a_long_flake_is_sliced_across_and_bounded_without_a_pass():
    stack = find_layers(flake(3, 200, 4))
    assert (stack.widest, stack.mirrored, stack.bytes_needed(8)) == (35, True, 35 * 32)
    macmahon = prod(Fraction(200 + a + b + 1, a + b + 1) for a in range(3) for b in range(4))
    assert (stack.bounds.degree, stack.bounds.kekule) == (12, macmahon)
    assert by_layers(stack)[0] == macmahon


# The smallest and the largest of what the loops take.
EXTREMES = [
    (0, 3),
    (1, 2**30 - 35),
    (2**18 - 1, 2**30 - 35),
    (2**18 - 1, 5),
    (77, 65537),
    *((x, 2**29 + 11) for x in range(14)),
]


@pytest.mark.parametrize("rings", [hexagon(5, 7, 7), hexagon(5, 7, 8), armchair(4), trimmed(1), trimmed(6)], ids=len)
def test_every_loop_gives_the_twins_residues(rings):
    stack = find_layers(renumbered(bonds_of(rings)))
    expected = python_layers.evaluate(stack.steps, stack.mirrored, EXTREMES, 1, len(EXTREMES), bool)
    for lanes, portable in product((16, 8, 4, 2, 1), (False, True)):
        assert native().evaluate(stack.steps, stack.mirrored, EXTREMES, 1, lanes, bool, portable) == expected


@pytest.mark.parametrize(
    "rings", [hexagon(9, 9, 9), hexagon(8, 9, 10) - {(7, 8), (7, 7), (6, 8)}, armchair(6)], ids=len
)
def test_threads_and_lanes_change_nothing_in_layers_beyond_the_cache(rings):
    native()
    stack = find_layers(renumbered(bonds_of(rings)))
    pairs = [(0, 2**30 - 35), (9, 2**30 - 41)]
    expected = evaluate(stack, pairs, lanes=1)
    assert expected[0] == stack.bounds.kekule % pairs[0][1]
    assert evaluate(stack, pairs * 8, lanes=16) == evaluate(stack, pairs * 8, threads=3, lanes=16) == expected * 8


def test_fixed_bonds_leave_layers_empty_or_in_pieces():
    stacks = []
    for seed in range(60):
        rng, rings = random.Random(seed), [(0, 0)]
        for _ in range(rng.randint(10, 60)):
            rings.append(rng.choice(neighbours(rng.choice(sorted(set(rings))[-6:]))))
        molecule = renumbered(bonds_of(rings + [(-u, -v) for u, v in rings] * (seed % 2)))
        if 2 * molecule.sublattices.sum() == len(molecule) and (stack := find_layers(molecule)):
            assert by_layers(stack) == by_layers(stack, kernel="python") == by_sweep(molecule), seed
            stacks.append(stack)
    assert any(not step.rows for stack in stacks for step in stack.steps)
    assert any(row.lead == row.length for stack in stacks for step in stack.steps for row in step.rows[1:])


def test_a_layer_may_be_one_long_column():
    """Three acenes on one ring: whichever way it is sliced, one is a row and one a column. ZZ is known by its arms."""
    arm = 500
    star = {(step * du, step * dv) for du, dv in AROUND[::2] for step in range(arm + 1)}
    stack = find_layers(renumbered(bonds_of(star)))
    assert max(len(step.rows) for step in stack.steps) >= arm
    native()
    assert evaluate(stack, [(3, 2**30 - 35)]) == [((1 + 4 * arm) ** 3 + 4) % (2**30 - 35)]


def test_a_wrong_residue_is_an_error():
    stack = find_layers(flake(5, 6, 7))
    pairs = pairs_needed(stack)
    assert all(point != pairs[-1][0] and prime != pairs[-1][1] for point, prime in pairs[:-1])
    residues = dict(zip(pairs, evaluate(stack, pairs), strict=True))
    for pair in pairs:
        with pytest.raises(MismatchError, match="unused point"):
            assemble(stack, residues | {pair: (residues[pair] + 1) % pair[1]})


def test_the_residues_of_another_structure_are_an_error():
    stack = find_layers(flake(2, 2, 4))
    pairs = pairs_needed(stack)
    with pytest.raises(MismatchError, match="Kekulé"):
        assemble(stack, dict(zip(pairs, evaluate(find_layers(flake(2, 2, 3)), pairs), strict=True)))


@pytest.mark.parametrize("kernel", ["native", "python"])
def test_a_pass_can_be_abandoned_half_way(kernel):
    stack = find_layers(flake(7, 7, 7))
    endless = replace(stack, layers=((10**12, stack.layers[0][1]),))
    answers = iter([False, False, True])
    assert evaluate(endless, [(2, 101)], threads=2, should_stop=answers.__next__, kernel=kernel) is None
    with pytest.raises(ZeroDivisionError):
        evaluate(endless, [(2, 101)], threads=2, should_stop=lambda: 1 / 0, kernel=kernel)


@pytest.mark.parametrize("pair", [(2**18, 101), (1, 2**30 + 3), (1, 100)])
def test_the_native_loop_refuses_what_it_would_get_wrong(pair):
    native()
    with pytest.raises(ValueError, match="out of range"):
        evaluate(find_layers(flake(2, 2, 2)), [pair])
