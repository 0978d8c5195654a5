"""Any molecule, pressed flat: its own coordinates seen from above, or points that keep its distances."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from zzstore.drawing.plane import Floats, Points, pairs
from zzstore.molecule import Molecule
from zzstore.ordering import invariants

_STEPS, _MOST_PAIRS = 150, 60_000_000
_LENGTH_A_HOP = 0.82
"""Along a zigzag path."""


def from_above(coordinates: Floats) -> Points:
    centred = coordinates - coordinates.mean(axis=0)
    points: Points = centred @ np.linalg.eigh(centred.T @ centred)[1] @ np.array([0, 1j, 1])
    return points


def pressed(molecule: Molecule, faces: list[list[int]]) -> Iterator[Points]:
    """Classical scaling, then stress majorisation. Later attempts give up regular rings to keep far atoms apart."""
    distances, exact = _distances(molecule, faces)
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    points: Points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) @ np.array([1j, 1])
    # A straight chain needs a push before it can bend.
    points += 0.2j * (-1) ** invariants.distances(molecule.adjacency(), [0])
    apart = distances + np.diag(np.full(len(points), np.inf))
    loose = _majorised(points, distances, apart**-2)
    yield _majorised(loose, distances, np.where(exact, 1, 0.3 * apart**-4))
    yield _majorised(loose, distances, np.where(exact, 1, 0.2 * apart**-2))
    yield loose


def _distances(molecule: Molecule, faces: list[list[int]]) -> tuple[Floats, Floats]:
    """Between all atoms, and 1 where that is exact: along a bond, across an angle, or within a regular ring."""
    adjacency = molecule.adjacency()
    hops = np.array([invariants.distances(adjacency, [atom]) for atom in range(len(molecule))])
    known = {pair: 3**0.5 for others in adjacency for pair in combinations(others, 2)}
    for face in reversed(faces):
        for (start, first), (end, second) in combinations(enumerate(face), 2):
            known.pop((second, first), None)
            known[first, second] = np.sin(np.pi * (end - start) / len(face)) / np.sin(np.pi / len(face))
    distances, exact = np.where(hops > 1, _LENGTH_A_HOP * hops + 0.1, hops), (hops == 1) * 1.0
    for (first, second), distance in known.items():
        if hops[first, second] > 1:
            distances[first, second] = distances[second, first] = distance
            exact[first, second] = exact[second, first] = 1
    return distances, exact


def _majorised(points: Points, distances: Floats, weights: Floats) -> Points:
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    wanted, xy = weights * distances, pairs(points)
    for _ in range(min(_STEPS, _MOST_PAIRS // distances.size)):
        pushes = wanted / np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in xy.T) + 1e-12)
        xy, before = inverse @ (pushes.sum(axis=1, keepdims=True) * xy - pushes @ xy), xy
        if np.abs(xy - before).max() < 1e-4:
            break
    return xy[:, 0] + 1j * xy[:, 1]
