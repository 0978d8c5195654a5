"""Estimate each level's size from the shape of its front, without expanding a fragment.

The front of a level is the bonds between the atoms before it and those after. Each is double or not, which gives 2^w
states for w bonds. In a bipartite graph the double bonds must make up the imbalance of the atoms before the front,
which leaves a binomial coefficient. Six-rings across the front add states, by how many of their atoms lie before it.
"""

from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from zzstore.molecule import Atoms, Floats
from zzstore.molecule.chain import Chain


class Weights(NamedTuple):
    """log size = offset + (log states a bond) · (bond · bonds + Σ rings[k] · six-rings with k + 1 atoms before)."""

    offset: float
    bond: float
    rings: tuple[float, float, float, float]


# As scripts/fit_order_model.py prints them. The first tells good orders from bad; the others forecast a good one.
RATING = Weights(offset=-0.73, bond=0.68, rings=(0.44, 0.53, 0.52, 0.06))
FRAGMENTS = Weights(offset=-1.39, bond=0.94, rings=(-0.24, 0.08, 0.24, 0.21))
CUT_ROWS = Weights(offset=0.04, bond=0.84, rings=(0.08, 0.13, 0.34, 0.37))

_LEAST_FRAGMENTS, _LEAST_FRAGMENTS_AN_ATOM = 20_000, 20
"""Finding a chain's symmetry takes about as long as solving so many."""
_FORCING_ROUNDS = 4
"""Enough to follow forced bonds round a ring."""
_LOG_LARGEST = log(1e280)
"""Leaves room for sums and products in a float."""


class Fronts:
    """The front at each level of a chain."""

    def __init__(self, chain: Chain) -> None:
        sublattice = None if chain.molecule.sublattices is None else chain.molecule.sublattices[chain.order]
        self._levels = chain.atoms
        # Symmetry of order n was counted to divide the fragments by 0.6 n to 0.85 n.
        maps = np.bincount(chain.symmetry.valid_from, minlength=chain.atoms).cumsum()
        self._log_gain = np.log1p(maps)
        gone = _level_gone(chain)
        self.branches = gone == np.arange(chain.atoms)
        atom, column = np.nonzero(chain.forward_bonds)
        other = chain.neighbours[atom, column]
        near, far = np.where(gone[atom] < gone[other], (atom, other), (other, atom))
        bonds = self._between(gone[near], gone[far])
        rings = -np.diff([self._after(level) for level in np.sort(gone[chain.rings], axis=1).T[:5]], axis=0)
        if sublattice is None:
            log_states = np.maximum(bonds - 1, 0) * np.log(2)
        else:
            from_ones = sublattice[near] == 1
            excess = self._after(gone[sublattice == 1]) - self._after(gone[sublattice == 0])
            chosen = np.clip(self._between(gone[near[from_ones]], gone[far[from_ones]]) - excess, 0, bonds)
            log_factorial = np.log(np.arange(bonds.max(initial=0) + 1).clip(1)).cumsum()
            log_states = log_factorial[bonds] - log_factorial[chosen] - log_factorial[bonds - chosen]
        self.terms: Floats = np.vstack([bonds, rings]) * (log_states / np.maximum(bonds, 1))
        """What the weights multiply: a row for the bonds, then one for each kind of ring."""

    def log_fragments(self, weights: Weights) -> Floats:
        return np.where(self.branches, self._log_size(weights), -np.inf)

    @cached_property
    def fragments(self) -> Floats:
        return np.asarray(np.exp(np.minimum(self.log_fragments(FRAGMENTS), _LOG_LARGEST)))

    @cached_property
    def cut_rows(self) -> Floats:
        return np.asarray(np.exp(np.minimum(self._log_size(CUT_ROWS), _LOG_LARGEST)))

    def _log_size(self, weights: Weights) -> Floats:
        slopes = np.array([weights.bond, *weights.rings])[:, None]
        return np.asarray(np.maximum(weights.offset + (slopes * self.terms).sum(axis=0) - self._log_gain, 0))

    def _after(self, levels: Atoms) -> Atoms:
        """For each level, how many of these it comes after."""
        return np.bincount(levels + 1, minlength=self._levels + 1)[: self._levels].cumsum()

    def _between(self, first: Atoms, last: Atoms) -> Atoms:
        return self._after(first) - self._after(last)


def may_gain_from_symmetry(chain: Chain) -> bool:
    """Whether it is worth looking for."""
    # The members of a periodic family should agree, whatever their length.
    least = max(0 if chain.period else _LEAST_FRAGMENTS, _LEAST_FRAGMENTS_AN_ATOM * chain.atoms)
    # A front has fewer bonds than half the window, and its states are fewer than 2 to that power.
    return chain.atoms << chain.window // 2 >= least and Fronts(chain).fragments.sum() >= least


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
