"""What can be said of each atom without regard to how the atoms are numbered."""

from collections.abc import Iterable

import numpy as np

from zzstore.molecule import NO_ATOM, Atoms, Molecule

Adjacency = list[list[int]]
UNREACHED = -1
_COLOUR_RADIUS = 24


def distances(adjacency: Adjacency, sources: Iterable[int]) -> Atoms:
    """How many bonds each atom is from the nearest source, or UNREACHED."""
    distance = [UNREACHED] * len(adjacency)
    _spread(adjacency, list(sources), distance)
    return np.array(distance, dtype=np.int64)


def sublattices(neighbours: Atoms) -> Atoms | None:
    """0 or 1 for each atom, so that every bond joins a 0 to a 1. None if there is an odd ring."""
    adjacency = [[other for other in row if other != NO_ATOM] for row in neighbours.tolist()]
    distance = [UNREACHED] * len(adjacency)
    for atom in range(len(adjacency)):
        if distance[atom] == UNREACHED:
            _spread(adjacency, [atom], distance)
    side = np.array(distance, dtype=np.int64) % 2
    return None if ((side[neighbours] == side[:, None]) & (neighbours != NO_ATOM)).any() else side


def _spread(adjacency: Adjacency, queue: list[int], distance: list[int]) -> None:
    for atom in queue:
        distance[atom] = 0
    for atom in queue:
        for other in adjacency[atom]:
            if distance[other] == UNREACHED:
                distance[other] = distance[atom] + 1
                queue.append(other)


def colours(molecule: Molecule) -> Atoms:
    """Rank the atoms by their surroundings, with corners and edges first.

    The nearest difference decides between two atoms, so lengthening a molecule far away does not swap them.
    """
    degree = (molecule.neighbours != NO_ATOM).sum(axis=1)
    colour = _ranks(np.bincount(molecule.rings.ravel(), minlength=len(molecule)) + degree * 64)
    for _ in range(_COLOUR_RADIUS):
        base = int(colour.max()) + 2
        code = colour
        for around in np.sort(np.append(colour + 1, 0)[molecule.neighbours], axis=1).T:
            code = (code if base**4 < 2**63 else _ranks(code)) * base + around
        colour = _ranks(code)
        if colour.max() + 2 == base:
            break
    return colour


def _ranks(values: Atoms) -> Atoms:
    rising = np.sort(values)
    return np.searchsorted(np.concatenate([rising[:1], rising[1:][rising[1:] != rising[:-1]]]), values)
