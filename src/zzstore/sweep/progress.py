"""How far a sweep has come, how long it has to go, and whether it can finish at all."""

from __future__ import annotations

import time

import numpy as np

from zzstore.errors import TooLargeError
from zzstore.kernel.protocol import Stage
from zzstore.runs.run import Run
from zzstore.runs.workspace import Workspace
from zzstore.sweep.cost import (
    ROW_OVERHEAD,
    cost_of,
    extrapolate,
    shows_a_trend,
    typical_row_bytes,
    why_hopeless,
    why_no_room,
)
from zzstore.sweep.cut import Cut
from zzstore.sweep.descent import Descent
from zzstore.sweep.forecast import forecast
from zzstore.units import format_duration, format_size

_FORECAST_FROM_ROWS = 1_500_000
_FORECAST_FROM_SECONDS = 20.0
"""Chosen: a smaller or quicker sweep ends before anyone would want to know."""
_MOST_EXTRAPOLATED = 30
"""Chosen: a cut so many times narrower than that is reached within a second."""
_DESCENT_SHARE = 0.3
"""Of the time, roughly, as profiled on flake:10,10,10."""
_FEWEST_ATOMS_FOR_A_TREND = 1000
"""Chosen: in a narrow ribbon, fewer show no more than the rounding of its rows to bytes."""
_REFRESH_SECONDS = 0.05
"""Quicker than anyone reads a progress bar."""


class Estimator:
    def __init__(self, descent: Descent[Stage], space: Workspace, run: Run) -> None:
        self._descent = descent
        self._chain = descent.chain
        self._run = run
        self._space = space
        self._started = self._ascent_started = time.monotonic()
        self._seconds: float | None = None
        self._row_bytes: list[tuple[int, float]] = []
        self._room_checked = False
        self._work_done = 0.0
        self._fragments_below = 0
        self._estimate: tuple[float, float | None] = _DESCENT_SHARE, None
        self._next_estimate = self._started

    def descending(self) -> tuple[float, float | None]:
        """The share of the sweep that is done, and the seconds left."""
        elapsed, descent = time.monotonic() - self._started, self._descent
        # The model alone can be far off, so it waits for a wide cut to scale it by.
        counted = descent.cuts[-1].masks.rows * self._chain.words > _FORECAST_FROM_ROWS // _MOST_EXTRAPOLATED
        # A forecast cannot refuse a resumed run, so that one gets some work done first.
        large = counted and not self._run.resumed and descent.fronts.cut_rows.max() > _FORECAST_FROM_ROWS
        if self._seconds is None and (large or elapsed > _FORECAST_FROM_SECONDS):
            self._seconds = self._forecast_seconds()
        fraction = _DESCENT_SHARE * descent.cuts[-1].level / self._chain.atoms
        return fraction, self._seconds and max(self._seconds - elapsed, elapsed * (1 - fraction))

    def _forecast_seconds(self) -> float:
        chain, space = self._chain, self._space
        cost = cost_of(chain, *forecast(self._descent), typical_row_bytes(chain), space)
        if lack := why_hopeless(cost, space):
            self._object(lack)
        space.observer.note(
            f"expect about {cost.fragments:.1e} fragments, {format_duration(cost.seconds)}, "
            f"and checkpoints of {format_size(cost.cut_bytes)}"
        )
        return cost.seconds

    def _object(self, lack: str) -> None:
        if not (self._space.settings.force or self._run.under_way):
            raise TooLargeError(f"this structure is hopeless here: {lack}. --force (force=True) solves it all the same")
        self._space.observer.note(f"going on, though the forecast for {self._run.name} is that {lack}")

    def climbed(self, cut: Cut, fragments: int) -> None:
        row_bytes = cut.nbytes / max(cut.masks.rows, 1) + ROW_OVERHEAD
        if self._row_bytes:
            self._work_done += fragments * row_bytes
        else:
            # The first stage may have read its cut from the store, so it is no guide to the rate.
            self._ascent_started = time.monotonic()
        self._row_bytes.append((cut.atoms, row_bytes))
        self._fragments_below = cut.fragments

    def _check_room(self, cut_bytes: float) -> None:
        """A tube can be hopeless for the size of its polynomials, which shows once a ribbon's have levelled off."""
        levelled = self._row_bytes[-1][0] > 2 * self._chain.window**2 + _FEWEST_ATOMS_FOR_A_TREND
        if levelled and shows_a_trend(self._row_bytes) and not self._room_checked:
            self._room_checked = True
            if lack := why_no_room(cut_bytes, self._space):
                self._object(f"its polynomials need about {lack}")

    def ascending(self) -> tuple[float, float | None]:
        now, cuts = time.monotonic(), self._descent.cuts
        if self._row_bytes and now >= self._next_estimate:
            depths = np.array([self._chain.atoms - listed.level for listed in cuts[:-1]], dtype=np.float64)
            row_bytes = extrapolate(self._chain, self._row_bytes, depths)
            self._check_room(float((row_bytes * [listed.masks.rows for listed in cuts[:-1]]).max()))
            work_left = float(row_bytes @ [listed.fragments for listed in cuts[:-1]])
            # What an earlier process added counts as done, though not towards this one's rate.
            work_before = max(self._work_done, self._fragments_below * self._row_bytes[-1][1] / 3, 1)
            share = work_before / (work_before + work_left)
            seconds_left = work_left / self._work_done * (now - self._ascent_started) if self._work_done else None
            self._estimate = _DESCENT_SHARE + (1 - _DESCENT_SHARE) * share, seconds_left
            self._next_estimate = now + _REFRESH_SECONDS
        return self._estimate
