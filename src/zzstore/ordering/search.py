"""Search for a cheap order of one connected molecule."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

import numpy as np

from zzstore.molecule import Atoms, Molecule
from zzstore.ordering.invariants import colours, sublattices
from zzstore.ordering.model import Floats, Fronts
from zzstore.ordering.rows import row_orders
from zzstore.ordering.sweep import Sweeper
from zzstore.solver.chain import Chain

StoredDepth = Callable[[Chain], int]

_ANY_ORDER_WILL_DO = 32
_ENDS_MATTER = 100
"""In atoms."""

# Costs are logarithms of fragments.
_SEVERAL_WORDS = log(2)
_SWEEP_HANDICAP = log(1.15)
"""The model rates a sweep's uneven fronts a little too well."""
_SAME_DIRECTION = log(1.6)
_PERIOD_WORTH = log(1.3)
_TIE = log(1.002)
_STORED_RIVALS = 12

_SEARCH_SHARE = 0.2
_SWEEP_FRAGMENTS, _SWEEP_FRAGMENTS_AN_ATOM = 1000, 15
"""How many fragments could be solved in the time of one sweep."""
_MOST_SWEPT_ATOMS = 300_000


@dataclass(frozen=True, eq=False)
class Candidate:
    chain: Chain
    level_costs: Floats
    cost: float
    tail: bytes
    """The chain's bonds from its end backwards: the same however the atoms were numbered."""

    def cost_a_level(self) -> float:
        """The mean over one period, which does not depend on the molecule's length."""
        middle, period = self.chain.atoms // 2, self.chain.period or 1
        return _log_sum(self.level_costs[middle - period : middle]) - log(period)


class Candidates:
    """The distinct orders tried so far."""

    def __init__(self, molecule: Molecule) -> None:
        self._molecule = molecule
        self._sublattice = sublattices(molecule.neighbours)
        self._by_tail: dict[bytes, Candidate] = {}

    def add(self, order: Atoms, handicap: float = 0) -> float:
        """Rate an order, and return its cost."""
        chain = Chain(self._molecule, order)
        tail = chain.forward_bonds[::-1].astype(">u4").tobytes()
        if tail not in self._by_tail:
            fronts = Fronts(chain, None if self._sublattice is None else self._sublattice[order])
            costs = fronts.log_fragments() + handicap + _SEVERAL_WORDS * (chain.words > 1)
            self._by_tail[tail] = Candidate(chain, costs, _log_sum(costs), tail)
        return self._by_tail[tail].cost

    def best(self) -> Candidate:
        """The cheapest. Among periodic orders, nothing that depends on the molecule's length has a say."""
        least = min(candidate.cost for candidate in self._by_tail.values())
        close = [candidate for candidate in self._by_tail.values() if candidate.cost <= least + _PERIOD_WORTH]
        costs = {candidate: candidate.cost_a_level() for candidate in close if candidate.chain.period}
        costs = costs or {candidate: candidate.cost for candidate in close}
        tied = min(costs.values()) + _TIE
        return min((candidate for candidate in costs if costs[candidate] <= tied), key=lambda each: each.tail)

    def best_given(self, stored_depth: StoredDepth) -> Candidate:
        """The order with the least work left to do."""

        def cost_left(candidate: Candidate) -> float:
            return _log_sum(candidate.level_costs[: candidate.chain.atoms - stored_depth(candidate.chain)])

        best = self.best()
        rivals = sorted(self._by_tail.values(), key=lambda each: (each.cost, each.tail))[:_STORED_RIVALS]
        left = {rival: cost_left(rival) for rival in rivals if rival is not best}
        to_beat = cost_left(best) - _PERIOD_WORTH if left else -np.inf
        return min((rival for rival in left if left[rival] < to_beat), key=left.__getitem__, default=best)


def search(molecule: Molecule, stored_depth: StoredDepth | None = None) -> Atoms:
    colour = colours(molecule)
    sweeper = Sweeper(molecule, colour)
    everywhere = sweeper.starts_everywhere()
    if len(molecule) <= _ANY_ORDER_WILL_DO:
        return sweeper.order(next(everywhere))

    candidates = Candidates(molecule)
    directions = [(candidates.add(next(orders)), orders) for orders in row_orders(molecule, colour)]
    for cost, orders in directions:
        if cost <= min(cost for cost, _ in directions) + _SAME_DIRECTION:
            for order in orders:
                candidates.add(order)
    for start in sweeper.starts_at_ends() if len(molecule) > _ENDS_MATTER else [next(everywhere)]:
        candidates.add(sweeper.order(start), _SWEEP_HANDICAP)

    best = candidates.best()
    if not best.chain.period:
        cost = best.cost
        sweep_cost = log((_SWEEP_FRAGMENTS + _SWEEP_FRAGMENTS_AN_ATOM * len(molecule)) / _SEARCH_SHARE)
        for sweeps, start in enumerate(everywhere, start=1):
            if log(sweeps) + sweep_cost > cost or sweeps * len(molecule) > _MOST_SWEPT_ATOMS:
                break
            cost = min(cost, candidates.add(sweeper.order(start), _SWEEP_HANDICAP))
    return (candidates.best_given(stored_depth) if stored_depth else candidates.best()).chain.order


def _log_sum(logs: Floats) -> float:
    largest = logs.max(initial=-np.inf)
    return float(largest + np.log(np.exp(logs - largest).sum()) if np.isfinite(largest) else largest)
