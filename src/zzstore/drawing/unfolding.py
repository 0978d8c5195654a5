"""A surface that cannot lie flat, such as a Möbius belt, cut open and laid out face by face."""

from collections import defaultdict

import numpy as np

from zzstore.drawing.faces import sides_of
from zzstore.drawing.layout import Layout
from zzstore.drawing.plane import SAME_PLACE, lying_down
from zzstore.molecule import Molecule


def cut_open(molecule: Molecule, faces: list[list[int]]) -> Layout | None:
    """None unless its faces are joined by their sides, and hold every bond and six-ring."""
    faces_at = defaultdict(list)
    for index, face in enumerate(faces):
        for side in sides_of(face):
            faces_at[side].append(index)
    if len(faces_at) < len(molecule.bonds):
        return None
    points: list[complex] = []
    atoms: list[int] = []
    spots_of: dict[int, list[int]] = defaultdict(list)

    def spot(atom: int, point: complex) -> int:
        for known in spots_of[atom]:
            if abs(points[known] - point) < SAME_PLACE:
                return known
        spots_of[atom].append(len(points))
        points.append(point)
        atoms.append(atom)
        return len(points) - 1

    # Each face is a regular polygon to the left of a side that is already drawn.
    polygons: dict[int, list[int]] = {}
    sides = [(spot(faces[0][0], 0), spot(faces[0][1], 1))]
    for start, end in sides:
        for index in [index for index in faces_at[frozenset((atoms[start], atoms[end]))] if index not in polygons][:1]:
            face = faces[index][faces[index].index(atoms[start]) :] + faces[index][: faces[index].index(atoms[start])]
            face = face if face[1] == atoms[end] else face[:1] + face[:0:-1]
            steps = (points[end] - points[start]) * np.exp(2j * np.pi * np.arange(len(face) - 1) / len(face))
            corners = polygons[index] = [start, *map(spot, face[1:], (points[start] + np.cumsum(steps)).tolist())]
            sides += [(corners[k], corners[k - 1]) for k in range(len(corners))]
    of_atoms = {frozenset(faces[index]): corners for index, corners in polygons.items()}
    rings = [of_atoms.get(frozenset(ring)) for ring in molecule.rings.tolist()]
    if len(polygons) < len(faces) or None in rings:
        return None
    bonds = np.unique(np.sort(sides), axis=0)
    caption = "cut open: atoms at the cut are drawn twice" if len(atoms) > len(molecule) else ""
    flat = lying_down(np.array(points), bonds)
    return Layout(flat, np.array(atoms), bonds, np.array(rings, dtype=np.int64).reshape(-1, 6), caption)
