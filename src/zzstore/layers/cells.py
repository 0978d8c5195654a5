"""From a graph to its cells: the flips that lead from a benzenoid's least Kekulé structure to its greatest.

Ring (u, v) has the cells (u + c, v + c, c) for a range of c. A cell lies on those that are one less in a coordinate.
"""

from collections import defaultdict

import numpy as np

from zzstore.molecule.graph import Atoms, Molecule
from zzstore.molecule.honeycomb import unroll

_AROUND = ((1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1))
"""A ring's neighbours, in turn."""
_RISE = (1, 2, 1, 2, 1, 2)
"""The most that the height can rise towards each of them. The only other choice is 3 less."""


def lattice_rings(molecule: Molecule) -> Atoms | None:
    """Each ring's place (u, v), if the graph is a benzenoid without holes."""
    rings = molecule.rings
    # By Euler's formula, a hole or a bond outside the rings would make a cycle too many.
    if not len(rings) or len(rings) != len(molecule.bonds) - len(molecule) + 1:
        return None
    if len(molecule) == 6:
        return np.zeros((1, 2), dtype=np.int64)
    sheet = unroll(molecule)
    if sheet is None or sheet.girth is not None or len(sheet.atoms) != len(molecule):
        return None
    a, b = sheet.points[rings].sum(axis=1).T // 6
    return np.column_stack([a + 2 * b, b - a]) // 3


def find_cells(rings: Atoms) -> Atoms | None:
    """The cells, one a row, or None if there is no Kekulé structure.

    A Kekulé structure is a height for each ring, and a flip adds 3 to one. The rim fixes the heights just outside, so
    the least and the greatest are shortest distances from there.
    """
    u, v = (rings - rings.min(axis=0) + 1).T
    span = int(v.max()) + 2
    places: list[int] = (u * span + v).tolist()
    steps = [du * span + dv for du, dv in _AROUND]
    if (rim := _rim(set(places), steps)) is None:
        return None
    greatest = _distances(places, steps, _RISE, [(height + 3 - _RISE[side], ring) for ring, side, height in rim])
    least = -_distances(places, steps, _RISE[::-1], [(_RISE[side] - height, ring) for ring, side, height in rim])
    if (greatest < least).any():
        return None
    flips = (greatest - least) // 3
    ring = np.repeat(np.arange(len(rings)), flips)
    c = np.arange(len(ring)) + ((least - u - v) // 3 - np.cumsum(flips) + flips)[ring]
    return np.column_stack([u[ring] + c, v[ring] + c, c])


def _rim(places: set[int], steps: list[int]) -> list[tuple[int, int, int]] | None:
    """Each outer bond's ring and side, and the height beyond it. None if the heights do not close."""
    start = ring, side, height = max(places), 0, 0
    rim = []
    while True:
        rim.append((ring, side, height))
        onward = (side + 1) % 6
        if ring + steps[onward] in places:
            ring, side = ring + steps[onward], (side - 1) % 6
        else:
            side, height = onward, height + (1 if onward % 2 else -1)
        if (ring, side) == start[:2]:
            return None if height else rim


def _distances(places: list[int], steps: list[int], lengths: tuple[int, ...], starts: list[tuple[int, int]]) -> Atoms:
    """For each place, the least of a start's value plus the length of a way from there."""
    waiting = defaultdict(list)
    for distance, place in starts:
        waiting[distance].append(place)
    unreached, found, distance = set(places), {}, min(waiting)
    while unreached:
        reached = unreached.intersection(waiting.pop(distance, ()))
        unreached -= reached
        found.update(dict.fromkeys(reached, distance))
        for step, length in zip(steps, lengths, strict=True):
            waiting[distance + length] += [place + step for place in reached]
        distance += 1
    return np.array([found[place] for place in places])
