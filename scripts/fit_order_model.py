#!/usr/bin/env python3
"""Fit the weights in zzstore/ordering/model.py, by least squares, to the counted levels of some structures.

Each structure is counted level by level, in a few orders that owe nothing to the model. The rating of orders is fitted
to them all, since it must tell good from bad. The forecast is fitted to the cheapest, where wide levels weigh more.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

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


class Counted(NamedTuple):
    terms: np.ndarray
    fragments: np.ndarray
    cut_rows: np.ndarray
    """Each runs over the levels, until the cuts grow too wide."""


def count(chain: Chain) -> Counted:
    kernel, masks, fronts, counts = make_kernel(), chain.whole(), Fronts(chain), []
    limits = {"max_fragments": UNLIMITED, "max_bytes": UNLIMITED}
    while (level := len(counts)) < chain.atoms and (rows := len(masks)) <= WIDEST_CUT:
        stage, masks = kernel.expand(chain, level, level + 1, masks, unpruned=level == 0, **limits)
        counts.append((stage.fragments * fronts.branches[level], rows))
    return Counted(fronts.terms[:, : len(counts)].T, *np.array(counts).T)


def fit(name: str, orders: list[Counted], column: str, stress_on_wide: float) -> None:
    columns = [getattr(order, column) for order in orders]
    sizes = np.concatenate(columns)
    terms = np.column_stack([np.ones(len(sizes)), np.vstack([order.terms for order in orders])])
    weight = np.concatenate([(each / each.max()) ** stress_on_wide for each in columns]) * (sizes >= FEWEST_FRAGMENTS)
    offset, bond, *rings = np.linalg.lstsq(terms * weight[:, None], np.log(sizes.clip(1)) * weight)[0].round(2).tolist()
    print(f"{name} = {Weights(offset, bond, tuple(rings))}")


def main() -> None:
    every, cheapest = [], []
    for molecule in map(build, STRUCTURES):
        every += (orders := list(map(count, chains(molecule))))
        whole = [order for order in orders if len(order.terms) == len(molecule)]
        cheapest += sorted(whole, key=lambda order: order.fragments.sum())[:1]
    fit("RATING", every, "fragments", 0)
    fit("FRAGMENTS", cheapest, "fragments", 0.5)
    fit("CUT_ROWS", cheapest, "cut_rows", 0.5)


if __name__ == "__main__":
    main()
