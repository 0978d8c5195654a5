"""Slicing cells into layers. A layer is one or more skew shapes, and is written as its runs of cells."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np

from zzstore.kernel.layer_steps import Link, Row
from zzstore.molecule.graph import Atoms

Run = tuple[int, int, int]
"""Cells side by side: their row, the first one's column, and the column after the last."""
Layer = tuple[Run, ...]
Layers = tuple[tuple[int, Layer], ...]
"""From the top down, each layer with the number of times that it stands there."""


def slice_cells(cells: Atoms) -> Layers:
    """The layers of cells that are given as (level, row, column)."""
    level, row, column = (cells - cells.min(axis=0)).T
    rows, columns = int(row.max()) + 1, int(column.max()) + 2
    codes = np.sort(((level.max() - level) * rows + row) * columns + column)
    first = np.flatnonzero(np.diff(codes, prepend=-2) != 1)
    line, start = np.divmod(codes[first], columns)
    depth, row = np.divmod(line, rows)
    stop = start + np.diff(first, append=len(codes))
    runs = list(zip(row.tolist(), start.tolist(), stop.tolist(), strict=True))
    ends = np.searchsorted(depth, np.arange(depth[-1] + 2)).tolist()
    layers = groupby(tuple(runs[begin:end]) for begin, end in pairwise(ends))
    return tuple((len(list(same)), _shape_by_shape(layer)) for layer, same in layers)


def cells_of(layers: Layers) -> Atoms:
    """The cells as (level, row, column), in the order of the layers and their runs."""
    each = [layer for repeats, layer in layers for _ in range(repeats)]
    runs = np.array([(-depth, *run) for depth, layer in enumerate(each) for run in layer], dtype=np.int64)
    lengths = runs[:, 3] - runs[:, 2]
    cells = np.repeat(runs[:, :3], lengths, axis=0)
    cells[:, 2] += np.arange(len(cells)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return cells


def _shape_by_shape(runs: Layer) -> Layer:
    """The runs, each after the one that it lies on. Shapes go by their centres, an order that inversion reverses."""
    shapes: list[list[Run]] = []
    ending_in: dict[int, list[list[Run]]] = {}
    for run in runs:
        shape = next((shape for shape in ending_in.get(run[0] - 1, ()) if _lies_on(run, shape[-1])), [])
        if not shape:
            shapes.append(shape)
        shape.append(run)
        ending_in.setdefault(run[0], []).append(shape)
    shapes.sort(key=lambda shape: (shape[0][0] + shape[-1][0], shape[0][2] + shape[-1][1]))
    return tuple(run for shape in shapes for run in shape)


def _overlap(one: Run, other: Run) -> bool:
    return one[1] < other[2] and other[1] < one[2]


def _lies_on(run: Run, before: Run) -> bool:
    return run[0] == before[0] + 1 and _overlap(run, before)


def rows_of(layer: Layer) -> tuple[Row, ...]:
    return tuple(
        Row(run[2] - run[1], before[1] - run[1] if _lies_on(run, before) else run[2] - run[1])
        for before, run in pairwise(layer[:1] + layer)
    )


def _meetings(upper: Layer, lower: Layer) -> Iterator[tuple[Run, int | None]]:
    """Each upper run, and the index of the lower one that it lies on. There is at most one."""
    in_row: dict[int, list[int]] = {}
    for index, run in enumerate(lower):
        in_row.setdefault(run[0], []).append(index)
    for run in upper:
        yield run, next((index for index in in_row.get(run[0], ()) if _overlap(run, lower[index])), None)


def links_between(upper: Layer, lower: Layer) -> tuple[Link, ...]:
    return tuple(
        Link(0, run[2] - run[1]) if index is None else Link(index, lower[index][1] - run[1])
        for run, index in _meetings(upper, lower)
    )


def shared_by(upper: Layer, lower: Layer) -> Layer:
    shared = [(run[0], lower[index][1], run[2]) for run, index in _meetings(upper, lower) if index is not None]
    return _shape_by_shape(tuple(sorted(shared)))


def count_ideals(rows: Sequence[Row]) -> tuple[int, int]:
    """How many ideals there are, and how many maximal cells they have in all, which is the additions of a sum."""
    # Both are kept for the rows so far, by the least number of cells that the last of them takes.
    ideals, corners = [1], [0]
    for length, lead in rows:
        needs = [max(taken - lead, 0) for taken in range(length + 1)]
        # Each addition is counted at its source, an ideal with room for one more cell in this row.
        with_room = [ideals[need] for need in needs[1:]] + [0]
        corners = _from_the_end([corners[need] + room for need, room in zip(needs, with_room, strict=True)])
        ideals = _from_the_end([ideals[need] for need in needs])
    return ideals[0], corners[0]


def _from_the_end(counts: list[int]) -> list[int]:
    return list(accumulate(reversed(counts)))[::-1]
