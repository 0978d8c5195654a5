"""Coordinates for a graph that has none: a start from its distances, relaxed by springs."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from zzstore.chemistry.close_pairs import close_pairs
from zzstore.chemistry.elements import CARBON
from zzstore.chemistry.options import ReadOptions
from zzstore.chemistry.pi_graph import pi_graph
from zzstore.chemistry.structure import Structure
from zzstore.errors import InputError
from zzstore.molecule import Atoms, Floats, Molecule, distances
from zzstore.molecule.size import BOND_LENGTH

MAX_EMBEDDED = 3000  # a choice: the start takes time as the cube of the atoms
CONTACT = 2.8
"""Atoms that share no neighbour repel each other within this distance, in Å: about the width of a six-ring."""
# These, the shakes and the stiffnesses are choices. Poor ones cost time or a refusal, since the result is read back.
ROUNDS, STEPS, _MODES = 12, 50, 40


def geometry(molecule: Molecule) -> Floats:
    """The molecule's own coordinates if they show its bonds, and otherwise new ones that do."""
    if molecule.coordinates is not None and _shows_bonds(molecule, molecule.coordinates):
        return molecule.coordinates
    if len(molecule) <= MAX_EMBEDDED:
        for points in _embeddings(molecule):
            if _shows_bonds(molecule, points):
                return points
    raise InputError(f"{molecule.name}: found no coordinates that show these bonds; write an adjacency list instead")


def _shows_bonds(molecule: Molecule, points: Floats) -> bool:
    try:
        back = pi_graph(Structure(np.full(len(molecule), CARBON), points), ReadOptions())
    except InputError:
        return False
    in_angstroms = back.coordinates is not None and np.array_equal(back.coordinates, points)
    return in_angstroms and np.array_equal(back.neighbours, molecule.neighbours)


def _embeddings(molecule: Molecule) -> Iterator[Floats]:
    """A few attempts at coordinates in Å, always the same ones. Each part lies along z, after the last."""
    parts = molecule.parts()
    for seed, shake in enumerate((0.05, 0.5, 1.0, 1.5)):
        random = np.random.default_rng(seed)
        points, top = np.zeros((len(molecule), 3)), 0.0
        for atoms in parts:
            part = molecule.select(atoms)
            placed = _relax(part, _spread(part) + random.normal(0, shake, (len(part), 3)))
            placed[:, 2] += top - placed[:, 2].min()
            points[atoms], top = placed, placed[:, 2].max() + 2 * CONTACT
        yield points


def steps_apart(molecule: Molecule) -> Atoms:
    """How many bonds lie between any two atoms of a connected molecule."""
    adjacency = molecule.adjacency()
    return np.array([distances(adjacency, [atom]) for atom in range(len(molecule))])


def classical_scaling(apart: Floats | Atoms, axes: int) -> Floats:
    """The coordinates that best keep these distances: a row for each axis, the longest first."""
    squares = apart**2 - (apart**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    rows: Floats = vectors.T[::-1][:axes] * np.sqrt(np.abs(values[::-1][:axes, None]))
    return rows


def _spread(molecule: Molecule) -> Floats:
    """A start for the springs, from the distances along the bonds."""
    atoms = len(molecule)
    if atoms < 4:
        return np.outer(np.arange(atoms), [0, 0, BOND_LENGTH])
    first, second = molecule.bonds.T
    points = np.zeros((atoms, 3))
    modes = list(classical_scaling(steps_apart(molecule), _MODES))
    points[:, 2] = modes.pop(0)
    for axis in (1, 0):
        points[:, axis] = modes.pop(_first_new(points[:, 2], modes))
    # Stretch each axis so that the bonds come closest to their length.
    extents = (points[first] - points[second]) ** 2
    stretches = np.linalg.lstsq(extents, np.full(len(first), BOND_LENGTH**2))[0]
    points *= np.sqrt(stretches.clip(0))
    return points


def _first_new(long_axis: Floats, modes: list[Floats]) -> int:
    """The first mode that is no function of the long axis: on a tube, its overtones outweigh the modes round it."""
    along = long_axis / np.abs(long_axis).max()
    basis, _ = np.linalg.qr(np.polynomial.chebyshev.chebvander(along, min(len(along) // 8, _MODES)))
    return next((index for index, mode in enumerate(modes) if np.sum((mode @ basis) ** 2) < 0.7 * mode @ mode), 0)


def _springs(molecule: Molecule) -> tuple[Atoms, Floats, Floats]:
    """The pairs one or two bonds apart, with the lengths that they have in regular rings, and their stiffness."""
    around = [set(row) for row in molecule.adjacency()]
    springs = {}
    for centre, others in enumerate(around):
        for first, second in combinations(sorted(others), 2):
            left, right = around[first] - {centre}, around[second] - {centre}
            ring = 4 if left & right else 5 if any(around[atom] & right for atom in left) else 6
            springs[first, second] = (2 * BOND_LENGTH * np.cos(np.pi / ring), 0.25)
    springs |= dict.fromkeys(map(tuple, molecule.bonds.tolist()), (BOND_LENGTH, 1.0))
    lengths, stiffness = np.array(list(springs.values())).reshape(-1, 2).T
    return np.array(list(springs), dtype=np.int64).reshape(-1, 2), lengths, stiffness


def _relax(molecule: Molecule, points: Floats) -> Floats:
    """Descend with momentum, listing the contacts anew each round."""
    atoms = len(molecule)
    springs, rest, stiffness = _springs(molecule)
    velocity = np.zeros_like(points)
    for _ in range(ROUNDS):
        contacts = np.sort(close_pairs(points, CONTACT + 0.5)[0], axis=1)
        contacts = contacts[~np.isin(contacts @ (atoms, 1), springs @ (atoms, 1))]
        first, second = np.concatenate([springs, contacts]).T
        for _ in range(STEPS):
            vectors = points[second] - points[first]
            lengths = np.linalg.norm(vectors, axis=1) + 1e-9
            tension = np.concatenate(
                [stiffness * (lengths[: len(rest)] - rest), 0.1 * np.minimum(lengths[len(rest) :] - CONTACT, 0)]
            )
            pulls = (vectors * (tension / lengths)[:, None]).T
            force = [np.bincount(first, pull, atoms) - np.bincount(second, pull, atoms) for pull in pulls]
            velocity = 0.9 * velocity + 0.2 * np.transpose(force)
            points = points + velocity
    return points
