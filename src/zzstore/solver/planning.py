"""Estimating a solve without doing it."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from zzstore.errors import TooLargeError
from zzstore.molecule import Molecule
from zzstore.ordering import forecast
from zzstore.solver.ascent import gauge_stage, row_shape
from zzstore.solver.chain import Chain
from zzstore.solver.cost import Cost, cost_of, extrapolate, typical_row_bytes, why_hopeless
from zzstore.solver.cut import Cut
from zzstore.solver.descent import Descent, Stop
from zzstore.solver.solver import Solver
from zzstore.solver.splitting import pieces, split
from zzstore.solver.sweep import stored_depth
from zzstore.solver.workspace import Workspace
from zzstore.store.records import Record

# In seconds of the kernel's pace. Gauging a fragment is some twenty times quicker than expanding it.
_DESCENT_EFFORT = 4
_GAUGE_EFFORT = 20
_WIDEST_REHEARSED_CUT = 1_000_000
_ROWS_A_SLOT = 0.8

# Of the process round the solver: starting, reading and ordering.
_START_SECONDS, _SECONDS_AN_ATOM = 0.25, 30e-6
_START_BYTES, _BYTES_AN_ATOM = 50 << 20, 1000


def plan(molecule: Molecule, solver: Solver) -> Record:
    """What `zzstore plan --json` prints. The figures are those of a cold store."""
    space = solver.space
    parts = pieces(molecule, split(molecule) or [], solver.given_order(molecule))
    chains = [solver.chain(piece, ranks) for _, piece, ranks in parts]
    costs = [_cost(chain, space) for chain in chains]

    def most(field: str) -> int:
        return round(max((getattr(cost, field) for cost in costs), default=0))

    return {
        "name": molecule.name,
        "atoms": len(molecule),
        "order": str(solver.settings.order),
        "parts": len(chains),
        "width": max((chain.window for chain in chains), default=0),
        "fragments": round(sum(cost.fragments for cost in costs)),
        "widest_cut": most("widest_cut"),
        "seconds": _START_SECONDS + _SECONDS_AN_ATOM * len(molecule) + sum(cost.seconds for cost in costs),
        "memory_bytes": _START_BYTES + _BYTES_AN_ATOM * len(molecule) + most("memory"),
        "least_memory_bytes": most("least_memory"),
        "disk_bytes": most("disk"),
        "stored": solver.holds(molecule),
        "stored_atoms": sum(stored_depth(chain, space) for chain in chains),
        "hopeless": next(filter(None, (why_hopeless(cost, space) for cost in costs)), None),
    }


def _cost(chain: Chain, space: Workspace) -> Cost:
    try:
        small = forecast(chain, space.kernel, effort=0).cut_rows.max() < 2 * _WIDEST_REHEARSED_CUT
        cost = _rehearse(chain, space) if small else None
    except TooLargeError:
        cost = None
    finally:
        space.hot.clear()
        space.hot.counts.clear()
    if cost:
        return cost
    size = forecast(chain, space.kernel)
    return cost_of(chain, size.fragments, size.cut_rows, typical_row_bytes(chain), space)


def _rehearse(chain: Chain, space: Workspace) -> Cost | None:
    """Do the real descent if it is quick, as it is where stages repeat, and an ascent of the gauges alone."""
    descent = Descent(chain, space)
    trail = descent.trail
    trail.append(Stop(0, descent.hold(chain.whole(), 0), unpruned=True))
    while trail[-1].level < chain.atoms and trail[-1].masks.rows:
        if descent.derived > _DESCENT_EFFORT * space.kernel.pace or trail[-1].masks.rows > _WIDEST_REHEARSED_CUT:
            return None
        descent.advance(chain.atoms)
        descent.widen()
    derived = descent.derived
    fragments, cut_rows, row_bytes = np.zeros((3, chain.atoms))
    for top, bottom in pairwise(trail):
        fragments[top.level : bottom.level] = top.fragments / (bottom.level - top.level)
        cut_rows[top.level] = top.masks.rows
    cut = Cut.last(trail[-1].masks, space.hot)
    history = []
    while len(trail) > 1 and cut.fragments < _GAUGE_EFFORT * space.kernel.pace:
        stage, needed = descent.take_last_stage()
        top, bottom = trail[-2:]
        gauges, scale, _ = gauge_stage(stage, needed, cut, space)
        length, width = row_shape(gauges, scale)
        row_bytes[top.level : bottom.level] = length * width
        cut_rows[top.level] = max(top.masks.rows, _ROWS_A_SLOT * stage.slots)
        history.append((chain.atoms - top.level, float(max(length, 1) * width)))
        space.hot.release(cut.gauges)
        page = space.hot.put(gauges, chain.atoms - top.level)
        cut = replace(cut, masks=top.masks, gauges=page, scale=scale, fragments=cut.fragments + stage.fragments)
        descent.retreat(stage)
    level = trail[-1].level
    row_bytes[:level] = extrapolate(chain, history, chain.atoms - np.arange(level, dtype=np.float64))
    return cost_of(chain, fragments, cut_rows, row_bytes, space, derived)
