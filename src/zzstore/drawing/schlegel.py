"""Schlegel diagrams: one face is stretched round all the others.

Each inner atom sits at a weighted mean of its neighbours, which by Tutte's theorem leaves a polyhedron with no
crossing. Bonds beside large faces are then made to pull harder, until the faces are of a similar size.
"""

from collections import Counter
from math import gcd

import numpy as np

from zzstore.drawing.plane import Points, cross, distances_to_sides
from zzstore.molecule import Floats, Molecule, distances

_ROUNDS, _RATE, _MEMORY = 40, 0.15, 0.95  # choices that trade even faces for time; any pulls leave no crossing


def outer_face(molecule: Molecule, faces: list[list[int]]) -> list[int]:
    """Not a six-ring if possible, so that all of those can be shaded. Then one on an axis of symmetry, or at an end."""
    adjacency = molecule.adjacency()

    def merit(face: list[int]) -> tuple[int, int, int]:
        shells = Counter(distances(adjacency, face).tolist())
        return len(face), gcd(*shells.values()), len(shells)

    return max([face for face in faces if len(face) != 6] or faces, key=merit)


def stretched(molecule: Molecule, faces: list[list[int]], outer: list[int]) -> Points:
    faces = [face for face in faces if set(face) != set(outer)]
    bonds = molecule.bonds
    number = {frozenset(bond): index for index, bond in enumerate(bonds.tolist())}
    sides = np.array([(index, face[k - 1], face[k]) for index, face in enumerate(faces) for k in range(len(face))])
    face_of, starts, ends = sides.T
    bond_of = np.array([number[frozenset(side)] for side in sides[:, 1:].tolist()])
    corners = np.bincount(face_of)
    # The outermost faces are long and thin, so they need more area for a label or a circle.
    outermost = np.bincount(face_of, np.isin(starts, outer)) > 0
    wanted_areas = corners / np.tan(np.pi / corners) * (1 + outermost)
    pulls = np.ones(len(bonds))
    for _ in range(_ROUNDS):
        points = _balanced(molecule, outer, pulls)
        areas = np.abs(np.bincount(face_of, cross(points[starts], points[ends]))) / wanted_areas + 1e-12
        excess = np.log(areas / areas.mean())
        pulls = pulls**_MEMORY * np.exp(_RATE * np.bincount(bond_of, excess[face_of], len(bonds)).clip(-3, 3))
    return _magnified(molecule, points, faces, outer)


def _magnified(molecule: Molecule, points: Points, faces: list[list[int]], outer: list[int]) -> Points:
    """Convex faces shrink geometrically along a capped tube. A lens on its far end widens the narrowest gap."""
    hops = distances(molecule.adjacency(), outer)
    centre = points[hops == hops.max()].mean()
    sides = np.roll(points[outer], -1) - points[outer]
    outwards = (cross(sides, (points - centre)[:, None]) / cross(sides, points[outer] - centre)).max(axis=1)
    corner, start, end = np.array(
        [(atom, face[k - 1], face[k]) for face in faces for k in range(len(face)) for atom in face]
    ).T
    apart = (corner != start) & (corner != end)

    def narrowest(seen: Points) -> float:
        return float(distances_to_sides(seen[corner] - seen[start], seen[end] - seen[start])[apart].min())

    best = points
    for strength in np.arange(0.05, 0.9, 0.05):
        seen = centre + (points - centre) * (outwards + 1e-30) ** -strength
        if narrowest(seen) <= narrowest(best):
            break
        best = seen
    return best


def _balanced(molecule: Molecule, outer: list[int], pulls: Floats) -> Points:
    first, second = molecule.bonds.T
    matrix = np.zeros((len(molecule), len(molecule)))
    matrix[first, second] = matrix[second, first] = -pulls
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    matrix[outer] = 0
    matrix[outer, outer] = 1
    angles = np.pi * ((2 * np.arange(len(outer)) + 1) / len(outer) - 0.5)
    fixed = np.zeros((len(molecule), 2))
    fixed[outer] = np.column_stack([np.cos(angles), np.sin(angles)])
    points: Points = np.linalg.solve(matrix, fixed) @ np.array([1, 1j])
    return points
