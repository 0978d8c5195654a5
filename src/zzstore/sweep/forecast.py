"""Forecast the size of a sweep: what its descent has counted so far, and the model's estimate of the rest."""

from itertools import pairwise
from math import log
from typing import Any, NamedTuple

import numpy as np

from zzstore.molecule import Floats
from zzstore.sweep.descent import Descent

# While the cuts still grow fast, they lead or trail the model by up to 4 times, which says nothing of the later ones.
_SETTLED = 2
_USUAL_ERROR = log(4)


class Forecast(NamedTuple):
    fragments: Floats
    """How many fragments each level has. The model shares out a stage's count among its levels."""
    cut_rows: Floats
    """How many fragments the cut at each level has."""


def forecast(descent: Descent[Any]) -> Forecast:
    chain, modelled_rows = descent.chain, descent.fronts.cut_rows
    fragments, cut_rows = descent.fronts.fragments.copy(), modelled_rows.copy()
    fragments[: descent.cuts[0].level] = cut_rows[: descent.cuts[0].level] = 0
    fragment_scale = row_scale = 1.0
    for top, bottom in pairwise(descent.cuts):
        stage = slice(top.level, bottom.level)
        if not fragments[stage].any():
            fragments[stage] = 1
        fragment_scale = top.fragments / fragments[stage].sum()
        fragments[stage] *= fragment_scale
        row_scale = bottom.masks.rows / cut_rows[min(bottom.level, chain.atoms - 1)]
        scales = np.linspace(top.masks.rows / cut_rows[top.level], row_scale, bottom.level - top.level, endpoint=False)
        # Where nearly every bond is forced, the model sees cuts that so few fragments cannot have made.
        cut_rows[stage] = np.minimum(cut_rows[stage] * scales, max(top.masks.rows, bottom.masks.rows) + top.fragments)

    reached = descent.cuts[-1].level
    if reached < chain.atoms:
        fragment_scale = fragment_scale or row_scale
        # The cuts have settled if they were about as wide a window ago as they will ever be.
        if row_scale and _SETTLED * modelled_rows[max(reached - chain.window, 0)] < modelled_rows[reached:].max():
            fragment_scale, row_scale = _beyond_the_usual(fragment_scale), _beyond_the_usual(row_scale)
        fragments[reached:] *= fragment_scale if row_scale else 0
        cut_rows[reached:] *= row_scale
    return Forecast(fragments, cut_rows)


def _beyond_the_usual(scale: float) -> float:
    return float(scale / np.exp(np.clip(log(scale), -_USUAL_ERROR, _USUAL_ERROR)))
