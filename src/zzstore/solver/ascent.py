"""The ascent: add up one stage, from the cut below it to the cut above, a stripe of coefficients at a time."""

from __future__ import annotations

from dataclasses import replace
from math import ceil, frexp, log2

import numpy as np
from numpy.typing import NDArray

from zzstore.solver.budget import padded, stripe_length
from zzstore.solver.chain import rows_of
from zzstore.solver.cut import Cut, MaskSet, Tile
from zzstore.solver.kernel import GAUGE, NO_SLOT, WIDTH_STEP, Gauges, Rows, Slots, Stage
from zzstore.solver.workspace import Workspace

_RESCALE_ABOVE = 2.0**200
_LEAST_COVERS = 2.0**-600
_ROUNDING_MARGIN_BITS = 0.001
_CACHE_LINE = 64
_OVERHANG_SHARE = 0.25


class MismatchError(Exception):
    """The cut lacks a fragment that the stage needs: they come from descents that pruned differently."""


def gauge_stage(stage: Stage, needed: MaskSet, below: Cut, space: Workspace) -> tuple[Gauges, int, Slots]:
    """The top cut's gauges and their scale, and the slot for each row of the cut below."""
    gauges, slots = space.hot.get(below.gauges), stage.bottom_slots
    if needed.digest != below.masks.digest:
        rows = rows_of(space.hot.get(needed.page), space.hot.get(below.masks.page))
        if rows is None:
            raise MismatchError
        gauges, slots = gauges[rows], np.full(below.masks.rows, NO_SLOT, dtype=np.uint32)
        slots[rows] = stage.bottom_slots
    top = space.kernel.gauge(stage, gauges)
    covers, scale = top["covers"], below.scale
    if (most := covers.max(initial=0)) > _RESCALE_ABOVE:
        exponent = frexp(most)[1]
        scale += exponent
        # Rounding tiny counts up keeps them bounds.
        covers[:] = np.maximum(np.ldexp(covers, -exponent), _LEAST_COVERS * (covers > 0))
    return top, scale, slots


def row_shape(gauges: Gauges, scale: int) -> tuple[int, int]:
    """Enough coefficients, and bytes for each, for every fragment of the stage: no child exceeds its parent."""
    length = int(gauges["length"].max(initial=0))
    bits = log2(gauges["covers"].max()) + scale + _ROUNDING_MARGIN_BITS if length else 1
    return length, ceil(bits / (8 * WIDTH_STEP)) * WIDTH_STEP


def climb(stage: Stage, needed: MaskSet, below: Cut, top: MaskSet, atoms: int, space: Workspace) -> Cut:
    """The cut above the stage. The cut below is used up."""
    hot = space.hot
    with hot.reserved(stage.nbytes + GAUGE.itemsize * (stage.slots + top.rows)):
        gauges, scale, slots = gauge_stage(stage, needed, below, space)
        length, width = row_shape(gauges, scale)
    hot.release(below.gauges)
    cut = Cut(atoms, top, hot.put(gauges, atoms), scale, [], below.fragments + stage.fragments)
    del gauges
    tiles = _add_stripes(stage, below, slots, cut, length, width, space) if length else []
    below.release(hot)
    return replace(cut, tiles=tiles)


def _add_stripes(
    stage: Stage, below: Cut, slots: Slots, above: Cut, length: int, width: int, space: Workspace
) -> list[Tile]:
    hot, kernel = space.hot, space.kernel
    assert above.masks.page.shape
    working = space.budget.working(max(len(stage.bottom_slots), above.masks.rows), above.masks.page.shape[1])
    pinned = stage.nbytes + 3 * space.budget.page_bytes
    overhang_bytes = stage.sextets * width
    overhang_in_ram = overhang_bytes <= (working - pinned) * _OVERHANG_SHARE or not overhang_bytes
    pinned += overhang_bytes * overhang_in_ram
    stripe = stripe_length(length, width, stage.slots, working - pinned)
    work_bytes = stage.slots * padded(stripe * width)
    tiles = []
    with hot.reserved(pinned + work_bytes):
        buffer = _aligned(work_bytes)
        if stripe == length:
            overhang = np.zeros(0, dtype=np.uint8)
        else:
            overhang = np.zeros(overhang_bytes, dtype=np.uint8) if overhang_in_ram else hot.spill.zeros(overhang_bytes)
        for first in range(0, length, stripe):
            count = min(stripe, length - first)
            work = np.ndarray((stage.slots, count, width), np.uint8, buffer, strides=(padded(count * width), width, 1))
            _load(work, first, below, slots, space)
            kernel.add(stage, work, overhang)
            hot.clock += stage.fragments * count // length
            rows_a_page = max(space.budget.page_bytes // (count * width), 1)
            for row in range(0, above.masks.rows, rows_a_page):
                page_slots = stage.top_slots[row : row + rows_a_page]
                page = np.empty((len(page_slots), count, width), dtype=np.uint8)
                kernel.gather(work, page_slots, page)
                tiles.append(Tile(row, len(page), first, count, width, hot.put(page, above.atoms)))
    return tiles


def _load(work: Rows, first: int, below: Cut, slots: Slots, space: Workspace) -> None:
    """Fill the stripe that begins at coefficient `first`, and release the pages that no later stripe needs."""
    end = first + work.shape[1]
    filled = first
    for tile in below.tiles:
        if tile.first_coefficient < end and first < tile.end:
            start = max(first, tile.first_coefficient)
            filled = max(filled, min(end, tile.end))
            page = space.hot.get(tile.page)[:, start - tile.first_coefficient : end - tile.first_coefficient]
            space.kernel.load(work, start - first, slots[tile.first_row : tile.first_row + tile.rows], page)
            if tile.end <= end:
                space.hot.release(tile.page)
    if filled < end:
        space.kernel.clear(work, filled - first, slots)


def _aligned(nbytes: int) -> NDArray[np.uint8]:
    buffer = np.empty(nbytes + _CACHE_LINE, dtype=np.uint8)
    return buffer[-buffer.__array_interface__["data"][0] % _CACHE_LINE :]
