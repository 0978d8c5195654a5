"""A pass of the layer method in plain Python: every ideal is listed, and looked up by its rows."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from zzstore.kernel.layer_steps import Link, Pair, Row, Step

Ideal = tuple[int, ...]
"""How many cells it takes of each row."""


def evaluate(
    steps: Sequence[Step],
    mirrored: bool,
    pairs: Sequence[Pair],
    threads: int,
    lanes: int,
    should_stop: Callable[[], bool],
) -> list[int] | None:
    residues: list[int] = []
    for first in range(0, len(pairs), lanes):
        if (found := _one_pass(steps, mirrored, pairs[first : first + lanes], should_stop)) is None:
            return None
        residues += found
    return residues


def _one_pass(
    steps: Sequence[Step], mirrored: bool, pairs: Sequence[Pair], should_stop: Callable[[], bool]
) -> list[int] | None:
    points, primes = np.array(pairs, dtype=np.int64).T
    rows: tuple[Row, ...] = ()
    ideals: dict[Ideal, int] = {(): 0}
    numbers = np.ones((1, len(pairs)), dtype=np.int64)
    for step in steps:
        if step.links is not None:
            rows, above, carried = step.rows, ideals, numbers
            ideals = _ideals(rows)
            numbers = np.zeros((len(ideals), len(pairs)), dtype=np.int64)
            np.add.at(numbers, [ideals[_beneath(ideal, step.links, len(rows))] for ideal in above], carried)
            numbers %= primes
        cells = []
        for cell in _additions(rows, ideals):
            if should_stop():
                return None
            cells.append(cell)
        moves = [(cell, np.ones_like(points)) for cell in cells] + [(cell, points) for cell in reversed(cells)]
        moves = moves[: (step.half_moves + 1) // 2]
        if step.half_moves % 2:
            moves[-1] = moves[-1][0], moves[-1][1] * ((primes + 1) // 2) % primes
        for _ in range(step.repeats):
            for (targets, sources), weight in moves:
                if should_stop():
                    return None
                numbers[targets] = (numbers[targets] + weight * numbers[sources]) % primes
    if mirrored:
        images = [tuple(row.length - taken for row, taken in zip(rows, ideal, strict=True))[::-1] for ideal in ideals]
        numbers = numbers * numbers[[ideals[image] for image in images]] % primes
    totals: list[int] = (numbers.sum(axis=0) % primes).tolist()
    return totals


def _ideals(rows: Sequence[Row]) -> dict[Ideal, int]:
    ideals: list[Ideal] = [()]
    for length, lead in rows:
        ideals = [(*ideal, taken) for ideal in ideals for taken in range(min(length, sum(ideal[-1:]) + lead) + 1)]
    return {ideal: index for index, ideal in enumerate(ideals)}


def _beneath(ideal: Ideal, links: Sequence[Link], rows: int) -> Ideal:
    needed = {
        link.row: taken - link.overhang for taken, link in zip(ideal, links, strict=True) if taken > link.overhang
    }
    return tuple(needed.get(row, 0) for row in range(rows))


def _additions(rows: Sequence[Row], ideals: dict[Ideal, int]) -> Iterator[np.ndarray]:
    """For each cell, the ideals in which it is maximal, and the same without it."""
    for row, (length, _) in enumerate(rows):
        found: list[list[tuple[int, int]]] = [[] for _ in range(length)]
        for ideal, target in ideals.items():
            if (source := ideals.get((*ideal[:row], ideal[row] - 1, *ideal[row + 1 :]))) is not None:
                found[ideal[row] - 1].append((target, source))
        yield from (np.array(cell).T for cell in found)
