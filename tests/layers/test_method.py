import random

import pytest

import zzstore
from zzstore.layers.evaluation import evaluate
from zzstore.layers.residues import assemble, pairs_needed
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
    return rings


def by_layers(stack, **options):
    pairs = pairs_needed(stack)
    return assemble(stack, dict(zip(pairs, evaluate(stack, pairs, **options), strict=True)))


def by_sweep(molecule):
    coefficients = list(zzstore.solve(molecule, store=False).coefficients)
    return coefficients if any(coefficients) else []


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_trimmed_flakes_agree_with_the_sweep(first):
    for seed in range(first, first + 20):
        bonds = bonds_of(trimmed(seed))
        stack = find_layers(renumbered(bonds, seed))
        assert by_layers(stack) == by_sweep(renumbered(bonds)), seed
        assert stack.key == find_layers(renumbered(bonds, seed + 1)).key, seed
