"""Search for a cheap order of one connected molecule, with an effort in proportion to the solve."""

from collections.abc import Iterator
from itertools import islice
from math import inf, log
from typing import NamedTuple

import numpy as np

from zzstore.molecule import Atoms, Molecule
from zzstore.molecule.chain import Chain
from zzstore.molecule.colours import colours
from zzstore.ordering.beam import beam_order
from zzstore.ordering.candidates import Candidates, StoredDepth
from zzstore.ordering.growing import Grower, Start
from zzstore.ordering.model import may_gain_from_symmetry
from zzstore.ordering.poles import pole_orders
from zzstore.ordering.rows import row_orders

_ANY_ORDER_WILL_DO = 32
_ANY_START_WILL_DO = 100
"""Up to so many atoms, a search would take longer than any solve."""

_RIVAL_DIRECTION = log(1.6)
"""Chosen: the orders of one direction cost much the same, so a direction this much dearer is dropped."""
# The model rates uneven fronts a little too well, the more so when they were chosen by it.
_GROWN_HANDICAP = 1.15
_BEAM_HANDICAP = 1.25
# An orbit at a time leaves a jagged front, which the model overrates the more, the larger the orbit. These bring the
# ratings of the axes of C140, C180 and C320 into the order of their counted fragments.
_POLE_HANDICAP, _JAGGED_EXPONENT = 1.6, -0.3
_BEAMS = (32, 0.3), (32, 0.0), (128, 1.5), (128, 0.3), (512, 0.7)
"""Width and haste, chosen from the quickest to the most thorough."""

# Effort is counted in the fragments that could be solved in the same time, so that no clock decides anything.
# Chosen: a search may add a tenth to a solve, and a few seconds in all.
_SHARE_OF_SOLVE = 0.1
_MOST_GROWING_EFFORT = 3_000_000
_MOST_BEAM_EFFORT = 12_000_000
_GROWING_EFFORT_AN_ATOM = 10
_POLE_EFFORT = 50_000
_LEAST_POLES, _MOST_POLES = 2, 16
"""Chosen: one at each end, and all those that a small cage has."""


class Found(NamedTuple):
    on_its_own: Chain
    """The order that depends on nothing but the bonds."""
    given_the_store: Chain


def search(molecule: Molecule, stored_depth: StoredDepth | None = None) -> Found:
    colour = colours(molecule)
    grower = Grower(molecule, colour)
    starts = grower.starts_everywhere()
    if len(molecule) <= _ANY_ORDER_WILL_DO:
        return Found(chain := Chain(molecule, grower.order(next(starts))), chain)

    candidates = Candidates(molecule)
    has_rows = _try_rows(candidates, molecule, colour)
    is_symmetric = has_rows and may_gain_from_symmetry(candidates.best().chain) and _try_either_end(candidates)
    by_rows = has_rows and candidates.best()
    # Other orders would have to make up for the symmetry, and take a pass over all the atoms each.
    is_settled = is_symmetric and not _affordable(2 * _GROWING_EFFORT_AN_ATOM * len(molecule), inf, candidates)
    if not (is_settled and candidates.best().chain.period):
        for start in [next(starts)] if len(molecule) <= _ANY_START_WILL_DO else grower.starts_at_ends():
            candidates.add(grower.order(start), _GROWN_HANDICAP)
    if candidates.best() is not by_rows and may_gain_from_symmetry(candidates.best().chain):
        _try_poles(candidates, molecule, colour)
    # A longer member of a periodic family could afford more, and might then end in another tail.
    if not candidates.best().chain.period:
        _try_growing(candidates, grower, starts, len(molecule))
        _try_beams(candidates, molecule, colour)
    best = candidates.best()
    return Found(best.chain, (candidates.best_given(stored_depth) if stored_depth else best).chain)


def rough_order(molecule: Molecule, stored_depth: StoredDepth | None, *, grown: bool) -> Chain:
    """Of a molecule on the lattice: good enough to forecast by, and found in a fraction of a search's time."""
    colour = colours(molecule) if grown else np.zeros(len(molecule), dtype=np.int64)
    candidates = Candidates(molecule)
    if stored_depth:
        _try_rows(candidates, molecule, colour)
    else:
        for orders in row_orders(molecule, colour):
            candidates.add(next(orders))
    if grown or candidates.least_cost == inf:
        grower = Grower(molecule, colour)
        for start in grower.starts_at_ends():
            candidates.add(grower.order(start), _GROWN_HANDICAP)
    return (candidates.best_given(stored_depth) if stored_depth else candidates.best()).chain


def _try_rows(candidates: Candidates, molecule: Molecule, colour: Atoms) -> bool:
    directions = [(candidates.add(next(orders)), orders) for orders in row_orders(molecule, colour)]
    limit = candidates.least_cost + _RIVAL_DIRECTION
    for cost, orders in directions:
        if cost <= limit:
            for order in orders:
                candidates.add(order)
    return bool(directions)


def _try_either_end(candidates: Candidates) -> bool:
    """Rows are bands already, but only one end of a tube may be symmetric. True if the usual one is."""
    best = candidates.best()
    candidates.add_with_symmetry(best.chain, best.handicap)
    symmetry = best.chain.with_symmetry().symmetry
    every_band_is_an_orbit = ((symmetry.valid_from == 0).sum() + 1) * (len(symmetry.bands) - 1) >= best.chain.atoms
    if not every_band_is_an_orbit and (other := candidates.best_towards(best.chain.order[0])):
        candidates.add_with_symmetry(other.chain, other.handicap)
    return bool(len(symmetry.images))


def _try_poles(candidates: Candidates, molecule: Molecule, colour: Atoms) -> None:
    # A periodic molecule gets the same tries at any length, so that it ends in the same tail.
    is_periodic = bool(candidates.best().chain.period)
    for tried, order in enumerate(islice(pole_orders(molecule, colour), _MOST_POLES), start=1):
        chain = Chain(molecule, order)
        size = (chain.with_symmetry().symmetry.valid_from <= chain.atoms // 4).sum() + 1
        candidates.add_with_symmetry(chain, _POLE_HANDICAP * size**_JAGGED_EXPONENT)
        if tried >= _LEAST_POLES and (
            is_periodic or not _affordable(tried * _POLE_EFFORT, _MOST_BEAM_EFFORT, candidates)
        ):
            return


def _try_growing(candidates: Candidates, grower: Grower, starts: Iterator[Start], atoms: int) -> None:
    effort = 0
    while _affordable(effort := effort + 700 + _GROWING_EFFORT_AN_ATOM * atoms, _MOST_GROWING_EFFORT, candidates):
        if (start := next(starts, None)) is None:
            return
        candidates.add(grower.order(start), _GROWN_HANDICAP)


def _try_beams(candidates: Candidates, molecule: Molecule, colour: Atoms) -> None:
    canonical = candidates.best().chain.order
    effort = 0
    for width, haste in _BEAMS:
        effort += width * len(molecule) ** 2 // 3
        if not _affordable(effort, _MOST_BEAM_EFFORT, candidates):
            return
        order = beam_order(molecule.select(canonical), colour[canonical], width, haste)
        candidates.add(canonical[order], _BEAM_HANDICAP)


def _affordable(effort: int, most: float, candidates: Candidates) -> bool:
    return effort <= most and log(effort / _SHARE_OF_SOLVE) <= candidates.least_cost
