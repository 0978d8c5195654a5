"""How far a sweep has come, how long it has to go, and whether it can finish at all."""

from __future__ import annotations

import time

import numpy as np

from zzstore.errors import TooLargeError
from zzstore.ordering import forecast
from zzstore.solver.chain import Chain
from zzstore.solver.cost import (
    ROW_OVERHEAD,
    cost_of,
    extrapolate,
    shows_a_trend,
    typical_row_bytes,
    why_hopeless,
    why_no_room,
)
from zzstore.solver.cut import Cut
from zzstore.solver.descent import Stop
from zzstore.solver.run import Run
from zzstore.solver.workspace import Workspace
from zzstore.units import format_duration, format_size

# A forecast takes a second or two, so it is made only for a sweep that is larger than that.
_FORECAST_FROM_ROWS = 1_500_000
_NARROWEST_LARGE_WINDOW = 40
_FORECAST_FROM_SECONDS = 20.0
_DESCENT_SHARE = 0.3
_FEWEST_ATOMS_FOR_A_TREND = 1000
_REFRESH_SECONDS = 0.05


class Pace:
    def __init__(self, chain: Chain, space: Workspace, run: Run) -> None:
        self._chain = chain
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

    def look_ahead(self) -> None:
        """Forecast before the first stage, if the model alone says that the sweep is large."""
        if self._chain.window < _NARROWEST_LARGE_WINDOW:
            return
        if forecast(self._chain, self._space.kernel, effort=0).cut_rows.max() > _FORECAST_FROM_ROWS:
            self._seconds = self._forecast_seconds()

    def descending(self, trail: list[Stop]) -> tuple[float, float | None]:
        """The share of the sweep that is done, and the seconds left."""
        elapsed = time.monotonic() - self._started
        # A forecast cannot refuse a resumed run, so that one gets some work done first.
        large = trail[-1].masks.rows > _FORECAST_FROM_ROWS and not self._run.resumed
        if self._seconds is None and (large or elapsed > _FORECAST_FROM_SECONDS):
            self._seconds = self._forecast_seconds()
        fraction = _DESCENT_SHARE * trail[-1].level / self._chain.atoms
        return fraction, self._seconds and max(self._seconds - elapsed, elapsed * (1 - fraction))

    def _forecast_seconds(self) -> float:
        chain, space = self._chain, self._space
        size = forecast(chain, space.kernel)
        cost = cost_of(chain, size.fragments, size.cut_rows, typical_row_bytes(chain), space)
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

    def ascending(self, trail: list[Stop]) -> tuple[float, float | None]:
        now = time.monotonic()
        if self._row_bytes and now >= self._next_estimate:
            depths = np.array([self._chain.atoms - stop.level for stop in trail[:-1]], dtype=np.float64)
            row_bytes = extrapolate(self._chain, self._row_bytes, depths)
            self._check_room(float((row_bytes * [stop.masks.rows for stop in trail[:-1]]).max()))
            work_left = float(row_bytes @ [stop.fragments for stop in trail[:-1]])
            # What an earlier process added counts as done, though not towards this one's rate.
            work_before = max(self._work_done, self._fragments_below * self._row_bytes[-1][1] / 3, 1)
            share = work_before / (work_before + work_left)
            seconds_left = work_left / self._work_done * (now - self._ascent_started) if self._work_done else None
            self._estimate = _DESCENT_SHARE + (1 - _DESCENT_SHARE) * share, seconds_left
            self._next_estimate = now + _REFRESH_SECONDS
        return self._estimate
