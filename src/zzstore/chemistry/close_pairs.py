"""Find the points that lie near each other, in near-linear time, with a grid of cells."""

import numpy as np

from zzstore.molecule import Atoms, Floats

MAX_IN_CELL = 64  # a choice: diamond has about 6 atoms in a cell of 3.3 Å
_ROW, _PLANE = 1 << 21, 1 << 42  # three cell numbers share 63 bits


class CrowdedError(Exception):
    """More points in one cell than any molecule has. Listing their pairs could take quadratic time."""

    def __init__(self, points: Atoms) -> None:
        self.points = points


def close_pairs(points: Floats, reach: float) -> tuple[Atoms, Floats]:
    """Each pair of points closer than `reach` once, and their distances."""
    # Cells very far apart may share a key. That only adds candidates, which their distance then rejects.
    keys = np.floor(points / reach).astype(np.int64) @ (_PLANE, _ROW, 1)
    order = np.argsort(keys, kind="stable")
    keys, (x, y, z) = keys[order], points[order].T.copy()
    if (crowded := keys[MAX_IN_CELL:] == keys[:-MAX_IN_CELL]).any():
        raise CrowdedError(np.sort(order[crowded.argmax() :][:MAX_IN_CELL]))
    index = np.arange(len(keys))
    pairs, squares = [], []
    # Half of the neighbouring columns, three cells of each.
    for column in (0, _ROW, _PLANE - _ROW, _PLANE, _PLANE + _ROW):
        start = np.searchsorted(keys, keys + (column - 1)) if column else index + 1
        sizes = np.searchsorted(keys, keys + (column + 2)) - start
        first = np.repeat(index, sizes)
        second = np.arange(len(first)) + np.repeat(start - np.cumsum(sizes) + sizes, sizes)
        square = (x[first] - x[second]) ** 2 + (y[first] - y[second]) ** 2 + (z[first] - z[second]) ** 2
        near = square < reach * reach
        pairs.append(np.column_stack([order[first[near]], order[second[near]]]))
        squares.append(square[near])
    return np.concatenate(pairs), np.sqrt(np.concatenate(squares))
