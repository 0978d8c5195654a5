"""Forecast the size of a solve: count the descent while that is cheap, and estimate the rest from its fronts."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_128_digest

from zzstore.ordering.invariants import sublattices
from zzstore.ordering.model import Floats, Fronts
from zzstore.solver.chain import Chain, Masks
from zzstore.solver.kernel import Kernel

_STAGE_LEVELS = 24
_STAGE_BYTES = 64 << 20
_ROWS_A_FRAGMENT = 4
"""Carrying this many rows of a cut through a stage is as much work as a fragment."""
_SEVERAL_WORDS = 3
_LOG_LARGEST = log(1e290)
"""Leaves room for sums and products in a float."""

_SETTLED = log(2)
_USUAL_ERROR = log(4)
"""While the cuts still grow fast they lead or trail the model, and that says nothing about the later ones."""


@dataclass(frozen=True)
class Forecast:
    fragments: Floats
    """How many fragments each level has."""
    cut_rows: Floats
    """How many fragments the cut at each level has."""
    exact: bool
    """Whether the whole descent was counted. It is counted by stages; the model shares a count among its levels."""


class _Count(NamedTuple):
    first: int
    last: int
    fragments: int
    bottom_rows: int


def forecast(chain: Chain, kernel: Kernel, effort: int | None = None) -> Forecast:
    """`effort` is how many fragments may be expanded; by default, about a second's worth."""
    fronts = Fronts(chain, sublattices(chain.neighbours.astype(np.int64)))
    fragments = np.exp(np.minimum(fronts.log_fragments(), _LOG_LARGEST))
    log_rows = np.minimum(fronts.log_cut_rows(), _LOG_LARGEST)
    cut_rows = np.exp(log_rows)

    reached, rows = 0, 1
    fragment_scale = row_scale = 1.0
    for first, reached, counted, bottom_rows in _descend(chain, kernel, kernel.pace if effort is None else effort):
        stage = slice(first, reached)
        if not fragments[stage].any():
            fragments[stage] = 1
        fragment_scale = counted / fragments[stage].sum()
        fragments[stage] *= fragment_scale
        row_scale = bottom_rows / cut_rows[min(reached, chain.atoms - 1)]
        cut_rows[stage] *= np.linspace(rows / cut_rows[first], row_scale, reached - first, endpoint=False)
        # Where nearly every bond is forced, the model sees cuts that so few fragments cannot have made.
        cut_rows[stage] = np.minimum(cut_rows[stage], max(rows, bottom_rows) + counted)
        rows = bottom_rows

    if 0 < reached < chain.atoms:
        if not fragment_scale:
            fragment_scale = row_scale
        # The cuts have settled if they were about as wide a window ago as they will ever be.
        if rows and log_rows[max(reached - chain.window, 0)] < log_rows[reached:].max() - _SETTLED:
            fragment_scale, row_scale = _beyond_the_usual(fragment_scale), _beyond_the_usual(row_scale)
        fragments[reached:] *= fragment_scale
        cut_rows[reached:] *= row_scale
    return Forecast(fragments, cut_rows, exact=reached == chain.atoms)


def _beyond_the_usual(scale: float) -> float:
    return float(scale / np.exp(np.clip(log(scale), -_USUAL_ERROR, _USUAL_ERROR)))


def _descend(chain: Chain, kernel: Kernel, effort: int) -> Iterator[_Count]:
    """Count stage after stage until the effort is spent. A stage that repeats an earlier one costs nothing."""
    if chain.words > 1:
        effort //= _SEVERAL_WORDS + chain.words // 4
    known: dict[tuple[int, bytes, bytes], tuple[int, Masks, bytes]] = {}
    masks, digest = chain.whole(), b""
    for first, last in _stages(chain):
        key = last - first, digest, xxh3_128_digest(chain.surroundings(first, last))
        if key not in known:
            effort -= len(masks) // _ROWS_A_FRAGMENT
            if effort <= 0:
                return
            result = kernel.expand(
                chain, first, last, masks, unpruned=first == 0, max_fragments=effort, max_bytes=_STAGE_BYTES
            )
            if result is None:
                return
            stage, bottom = result
            effort -= stage.fragments
            known[key] = stage.fragments, bottom, xxh3_128_digest(bottom.tobytes())
        fragments, masks, digest = known[key]
        yield _Count(first, last, fragments, len(masks))


def _stages(chain: Chain) -> Iterator[tuple[int, int]]:
    """Short stages, which fall alike in every period."""
    period = chain.period or 1
    lap = period * -(-_STAGE_LEVELS // period)
    step = -(-lap // (lap // _STAGE_LEVELS))
    for start in range(0, chain.atoms, lap):
        end = min(start + lap, chain.atoms)
        for first in range(start, end, step):
            yield first, min(first + step, end)
