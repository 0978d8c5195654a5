#!/usr/bin/env python3
"""Fit the weights in zzstore/ordering/model.py, by least squares, to the counted levels of some structures.

Each structure is counted level by level, in the cheapest of a few orders that owe nothing to the model. Wide levels
weigh more, as they decide the cost.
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
    *("tube:6,6,6", "tube:7,7,6", "tube:8,8,5", "tube:6,3,2", "tube:8,4,2"),
    "spiral:60:1,7,9,11,13,15,18,20,22,24,26,32",
    "spiral:80:1,8,10,12,14,16,28,30,32,34,36,42",
]
STARTS = 3
WIDEST_CUT = 60_000
FEWEST_FRAGMENTS = 30
"""Smaller levels cost nothing, so they should not sway the fit."""


def chains(molecule: Molecule) -> Iterator[Chain]:
    colour = colours(molecule)
    grower = Grower(molecule, colour)
    orders = [*map(next, row_orders(molecule, colour)), *map(grower.order, islice(grower.starts_at_ends(), STARTS))]
    distinct = {chain.forward_bonds.tobytes(): chain for chain in (Chain(molecule, order) for order in orders)}
    return (chain for chain in distinct.values() if chain.words == 1)


def counted_levels(chain: Chain) -> np.ndarray | None:
    """Each level's fragments, and the rows of its cut. None if the cuts grow too wide."""
    kernel, masks, counts = make_kernel(), chain.whole(), []
    limits = {"max_fragments": UNLIMITED, "max_bytes": UNLIMITED}
    for level in range(chain.atoms):
        if (rows := len(masks)) > WIDEST_CUT:
            return None
        stage, masks = kernel.expand(chain, level, level + 1, masks, unpruned=level == 0, **limits)
        counts.append((stage.fragments, rows))
    return np.array(counts).T


def fit(name: str, structures: list[tuple[np.ndarray, np.ndarray]]) -> None:
    """Each structure gives its terms and its sizes, level by level."""
    terms = np.vstack([np.column_stack([np.ones(len(sizes)), terms.T]) for terms, sizes in structures])
    sizes = np.concatenate([sizes for _, sizes in structures])
    weight = np.concatenate([np.sqrt(sizes / sizes.max()) for _, sizes in structures]) * (sizes >= FEWEST_FRAGMENTS)
    offset, bond, *rings = np.linalg.lstsq(terms * weight[:, None], np.log(sizes.clip(1)) * weight)[0].round(2).tolist()
    print(f"{name} = {Weights(offset, bond, tuple(rings))}")


def main() -> None:
    fragments, cut_rows = [], []
    for molecule in map(build, STRUCTURES):
        counted = [(chain, counts) for chain in chains(molecule) if (counts := counted_levels(chain)) is not None]
        chain, counts = min(counted, key=lambda each: each[1][0].sum())
        fronts = Fronts(chain)
        fragments.append((fronts.terms, counts[0] * fronts.branches))
        cut_rows.append((fronts.terms, counts[1]))
    fit("FRAGMENTS", fragments)
    fit("CUT_ROWS", cut_rows)


if __name__ == "__main__":
    main()
