"""Forecast the size of a solve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zzstore.solver.chain import Chain
from zzstore.solver.kernel import Kernel


@dataclass(frozen=True)
class Forecast:
    fragments: NDArray[np.float64]
    """How many fragments each level has."""
    cut_rows: NDArray[np.float64]
    """How many fragments the cut at each level has."""
    exact: bool
    """Whether the whole descent was counted."""


def forecast(chain: Chain, kernel: Kernel, effort: int = 4_000_000) -> Forecast:
    """Descend for at most `effort` fragments, and take later levels to be like the last."""
    fragments, cut_rows = np.zeros(chain.atoms), np.zeros(chain.atoms)
    masks = chain.whole()
    for level in range(chain.atoms):
        reached = kernel.expand(chain, level, level + 1, masks, unpruned=level == 0, max_fragments=effort)
        cut_rows[level] = len(masks)
        if reached is None or reached[0].fragments >= effort:
            fragments[level:] = cut_rows[level:] = len(masks)
            return Forecast(fragments, cut_rows, exact=False)
        stage, masks = reached
        fragments[level] = stage.fragments
        effort -= stage.fragments
    return Forecast(fragments, cut_rows, exact=True)
