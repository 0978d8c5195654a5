#!/usr/bin/env python3
"""Fit the weights in zzstore/ordering/model.py, by least squares, to the counted levels of some structures.

Each structure is counted level by level in good orders and in bad ones, since the model must tell them apart.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from zzstore.families import build
from zzstore.kernel.choose import make_kernel
from zzstore.kernel.protocol import UNLIMITED
from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.molecule.colours import colours
from zzstore.ordering.growing import Grower
from zzstore.ordering.model import Fronts, Weights
from zzstore.ordering.rows import row_orders

STRUCTURES = [
    *("flake:6,6,6", "flake:7,7,7", "flake:8,8,8", "flake:5,7,10", "oblate:6,7"),
    *("tube:6,6,6", "tube:7,7,6", "tube:8,8,5", "tube:10,0,5", "tube:12,0,5", "tube:6,3,2", "tube:8,4,2"),
    "spiral:60:1,7,9,11,13,15,18,20,22,24,26,32",
    "spiral:80:1,8,10,12,14,16,28,30,32,34,36,42",
    "spiral:140:1,17,20,23,26,29,48,51,54,57,60,72",
]
STARTS = 3
WIDEST_CUT = 60_000
FEWEST_FRAGMENTS = 100
"""Smaller levels cost nothing, so they should not sway the fit."""


def chains(molecule: Molecule) -> Iterator[Chain]:
    colour = colours(molecule)
    grower = Grower(molecule, colour)
    orders = [*map(next, row_orders(molecule, colour)), *map(grower.order, islice(grower.starts_at_ends(), STARTS))]
    distinct = {chain.forward_bonds.tobytes(): chain for chain in (Chain(molecule, order) for order in orders)}
    return (chain for chain in distinct.values() if chain.words == 1)


def counted_levels(chain: Chain) -> Iterator[tuple[int, int, int]]:
    """Each level with its fragments and the rows of its cut, until the cuts grow too wide."""
    kernel, masks = make_kernel(), chain.whole()
    for level in range(chain.atoms):
        rows = len(masks)
        stage, masks = kernel.expand(
            chain, level, level + 1, masks, unpruned=level == 0, max_fragments=UNLIMITED, max_bytes=UNLIMITED
        )
        yield level, stage.fragments, rows
        if len(masks) > WIDEST_CUT:
            return


def fit(name: str, samples: list[tuple[np.ndarray, int]]) -> None:
    terms, sizes = np.array([[1, *terms] for terms, _ in samples]), np.log([size for _, size in samples])
    weights = np.linalg.lstsq(terms, sizes)[0].round(2)
    offset, bond, *rings = weights.tolist()
    error = np.exp(np.std(terms @ weights - sizes))
    print(f"{name} = {Weights(offset, bond, tuple(rings))}  # {len(samples)} levels, typically off {error:.2f} times")


def main() -> None:
    fragments, cut_rows = [], []
    for molecule in map(build, STRUCTURES):
        for chain in chains(molecule):
            fronts = Fronts(chain)
            for level, count, rows in counted_levels(chain):
                if count >= FEWEST_FRAGMENTS and fronts.branches[level]:
                    fragments.append((fronts.terms[:, level], count))
                if rows >= FEWEST_FRAGMENTS:
                    cut_rows.append((fronts.terms[:, level], rows))
    fit("FRAGMENTS", fragments)
    fit("CUT_ROWS", cut_rows)


if __name__ == "__main__":
    main()
