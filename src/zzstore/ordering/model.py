"""Estimate each level's size from the shape of its front, without expanding a fragment.

The front of a level is the bonds between the atoms before it and those after. Each is double or not, which gives 2^w
states for w bonds. In a bipartite graph the double bonds must make up the imbalance of the atoms before the front,
which leaves a binomial coefficient. Six-rings across the front add states, by how many of their atoms lie before it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zzstore.molecule import Atoms
from zzstore.solver.chain import Chain

Floats = NDArray[np.float64]


class Weights(NamedTuple):
    """log size = offset + (log states a bond) · (bond · bonds + Σ rings[k] · six-rings with k + 1 atoms before)."""

    offset: float
    bond: float
    rings: tuple[float, float, float, float]


# Least-squares fits to the counted levels of flakes, tubes and fullerenes, in good orders and in bad ones.
# The offset for cuts is raised a little, since it is the widest cut that matters.
FRAGMENTS = Weights(-1.87, 0.86, (0.24, 0.33, 0.46, 0.20))
CUT_ROWS = Weights(0.1, 0.69, (0.49, 0.53, 0.58, 0.29))

_FORCING_ROUNDS = 4


class Fronts:
    """The front at each level of a chain. `sublattice` is indexed as the chain is, and None if there is an odd ring."""

    def __init__(self, chain: Chain, sublattice: Atoms | None) -> None:
        self._levels = chain.atoms
        gone = _level_gone(chain)
        self._branches = gone == np.arange(chain.atoms)
        atom, column = np.nonzero(chain.forward_bonds)
        other = chain.neighbours[atom, column]
        near, far = np.where(gone[atom] < gone[other], (atom, other), (other, atom))
        self._bonds = self._between(gone[near], gone[far])
        self._rings = -np.diff([self._after(level) for level in np.sort(gone[chain.rings], axis=1).T[:5]], axis=0)
        if sublattice is None:
            log_states = np.maximum(self._bonds - 1, 0) * np.log(2)
        else:
            from_ones = sublattice[near] == 1
            excess = self._after(gone[sublattice == 1]) - self._after(gone[sublattice == 0])
            chosen = np.clip(self._between(gone[near[from_ones]], gone[far[from_ones]]) - excess, 0, self._bonds)
            log_factorial = np.log(np.arange(self._bonds.max(initial=0) + 1).clip(1)).cumsum()
            log_states = log_factorial[self._bonds] - log_factorial[chosen] - log_factorial[self._bonds - chosen]
        self._log_states_a_bond = log_states / np.maximum(self._bonds, 1)

    def log_fragments(self) -> Floats:
        return np.where(self._branches, self._log_size(FRAGMENTS), -np.inf)

    def log_cut_rows(self) -> Floats:
        return self._log_size(CUT_ROWS)

    def _log_size(self, weights: Weights) -> Floats:
        width = weights.bond * self._bonds + (np.array(weights.rings)[:, None] * self._rings).sum(axis=0)
        return np.asarray(np.maximum(weights.offset + self._log_states_a_bond * width, 0))

    def _after(self, levels: Atoms) -> Atoms:
        """For each level, how many of these it comes after."""
        return np.bincount(levels + 1, minlength=self._levels + 1)[: self._levels].cumsum()

    def _between(self, first: Atoms, last: Atoms) -> Atoms:
        return self._after(first) - self._after(last)


def _level_gone(chain: Chain) -> Atoms:
    """The level after which no fragment has the atom: its own, or that which leaves it with one neighbour."""
    gone = np.arange(chain.atoms + 1)
    gone[-1] = 0  # for NO_ATOM
    columns = chain.neighbours.T.astype(np.intp)
    for _ in range(_FORCING_ROUNDS):
        a, b, c = gone[columns]
        middle = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
        np.minimum(gone[:-1], middle, out=gone[:-1])
    return gone[:-1]
