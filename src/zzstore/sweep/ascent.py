"""The ascent: add up one stage, from the cut below it to the cut above, a stripe of coefficients at a time."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, frexp, log2, prod

import numpy as np
from numpy.typing import NDArray

from zzstore.kernel.protocol import BOUNDS, NO_SLOT, Bounds, Rows, Slots, Stage, Stripe
from zzstore.molecule.chain import rows_of
from zzstore.runs.budget import padded, stripe_length
from zzstore.runs.workspace import Workspace
from zzstore.store.hot import Page
from zzstore.sweep.cut import Cut, MaskSet, Tile

# A stage multiplies a count by far less than 2⁸⁰⁰, and its sums round by far less than a thousandth of a bit.
_RESCALE_ABOVE = 2.0**200
_LEAST_COVERS = 2.0**-600
_ROUNDING_MARGIN_BITS = 0.001
_CACHE_LINE = 64
# Chosen: the overhang leaves most of the memory to the stripe, and an array serves several stages as rows grow.
_OVERHANG_SHARE = 0.25
_ROOM_TO_GROW = 16
_BYTES_A_SLOT = 16
"""Its place, and its row's length and slot."""


class MismatchError(Exception):
    """The cut lacks a fragment that the stage needs: they come from descents that pruned differently."""


def bound_stage(stage: Stage, needed: MaskSet, below: Cut, space: Workspace) -> tuple[Bounds, int, Slots]:
    """The top cut's bounds and their scale, and the slot for each row of the cut below."""
    bounds, slots = space.hot.get(below.bounds), stage.bottom_slots
    if needed.digest != below.masks.digest:
        rows = rows_of(space.hot.get(needed.page), space.hot.get(below.masks.page))
        if rows is None:
            raise MismatchError
        bounds, slots = bounds[rows], np.full(below.masks.rows, NO_SLOT, dtype=np.uint32)
        slots[rows] = stage.bottom_slots
    top = space.kernel.bound(stage, bounds)
    covers, scale = top["covers"], below.scale
    if (most := covers.max(initial=0)) > _RESCALE_ABOVE:
        exponent = frexp(most)[1]
        scale += exponent
        # Rounding tiny counts up keeps them bounds.
        covers[:] = np.maximum(np.ldexp(covers, -exponent), _LEAST_COVERS * (covers > 0))
    return top, scale, slots


def row_shape(bounds: Bounds, scale: int) -> tuple[int, int]:
    """Enough coefficients, and bytes for each, for every fragment of the stage: no child exceeds its parent."""
    length = int(bounds["length"].max(initial=0))
    bits = log2(bounds["covers"].max()) + scale + _ROUNDING_MARGIN_BITS if length else 1
    return length, ceil(bits / 8)


class Ascent:
    """Fresh memory costs as much as adding in it, so the working array and spent pages are used again."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._spare_buffer: Page | None = None
        self._spent_pages: list[NDArray[np.uint8]] = []

    def climb(self, stage: Stage, needed: MaskSet, below: Cut, top: MaskSet, atoms: int) -> Cut:
        """The cut above the stage. The cut below is used up."""
        hot = self._space.hot
        with hot.reserved(stage.nbytes + BOUNDS.itemsize * (stage.slots + top.rows)):
            bounds, scale, slots = bound_stage(stage, needed, below, self._space)
            length, width = row_shape(bounds, scale)
            lengths = hot.peek(below.bounds)["length"].astype(np.int32)
        hot.release(below.bounds)
        cut = Cut(atoms, top, hot.put(bounds, atoms), scale, [], below.fragments + stage.fragments)
        del bounds
        for first, work, overhang in self._stripes(stage, top, length, width) if length else ():
            count = work.rows.shape[1]
            self._space.kernel.start(stage, work, slots, (lengths - first).clip(0, count).astype(np.uint16))
            self._load(work, first, below, slots)
            self._space.kernel.add(stage, work, overhang)
            hot.clock += stage.fragments * count // length
            self._gather(work, first, cut, stage.top_slots)
        below.release(hot)
        return cut

    def _stripes(
        self, stage: Stage, top: MaskSet, length: int, width: int
    ) -> Iterator[tuple[int, Stripe, NDArray[np.uint8]]]:
        """Each stripe's first coefficient and working array, and the overhang that they share."""
        hot, budget = self._space.hot, self._space.budget
        working = budget.working(max(len(stage.bottom_slots), top.rows), top.words)
        pinned = stage.nbytes + 3 * budget.page_bytes + _BYTES_A_SLOT * stage.slots
        overhang_bytes = stage.sextets * width
        overhang_in_ram = overhang_bytes <= (working - pinned) * _OVERHANG_SHARE or not overhang_bytes
        pinned += overhang_bytes * overhang_in_ram
        stripe = stripe_length(length, width, stage.slots, working - pinned)
        work_bytes = stage.slots * padded(stripe * width)
        buffer = hot.take_derived(self._spare_buffer)
        if buffer is None or not work_bytes <= len(buffer) <= max(work_bytes, working - pinned):
            # Room to grow costs nothing until it is touched.
            buffer = aligned(max(work_bytes, min(_ROOM_TO_GROW * work_bytes, (working - pinned) // 5)))
        with hot.reserved(pinned + len(buffer)):
            budget.make_room(stage.slots)
            places = np.empty(stage.slots, dtype=np.uint64)
            if stripe == length or overhang_in_ram:
                overhang = np.zeros(overhang_bytes * (stripe < length), dtype=np.uint8)
            else:
                overhang = hot.spill.zeros(overhang_bytes)
            for first in range(0, length, stripe):
                count = min(stripe, length - first)
                strides = padded(count * width), width, 1
                yield (
                    first,
                    Stripe(np.ndarray((stage.slots, count, width), np.uint8, buffer, 0, strides), places),
                    overhang,
                )
        if 4 * len(buffer) < working:
            self._spare_buffer = hot.put_derived(buffer, len(buffer), 0)

    def _load(self, work: Stripe, first: int, below: Cut, slots: Slots) -> None:
        """Fill the stripe that begins at coefficient `first`, and release the pages that no later stripe needs."""
        hot, end = self._space.hot, first + work.rows.shape[1]
        for tile in below.tiles:
            if tile.first_coefficient < end and first < tile.end:
                start = max(first, tile.first_coefficient)
                page = hot.get(tile.page)
                wanted = page[:, start - tile.first_coefficient : end - tile.first_coefficient]
                self._space.kernel.load(work, start - first, slots[tile.first_row : tile.first_row + tile.rows], wanted)
                if tile.end <= end:
                    hot.release(tile.page)
                    if isinstance(page.base, np.ndarray) and page.flags.writeable:
                        self._spent_pages.append(page.base)

    def _gather(self, work: Stripe, first: int, above: Cut, slots: Slots) -> None:
        _, count, width = work.rows.shape
        page_bytes = self._space.budget.page_bytes
        rows_a_page = max(page_bytes // (count * width), 1)
        for row in range(0, len(slots), rows_a_page):
            shape = min(rows_a_page, len(slots) - row), count, width
            if 0.9 * page_bytes <= prod(shape) <= page_bytes:
                memory = self._spent_pages.pop() if self._spent_pages else np.empty(page_bytes, dtype=np.uint8)
                page: Rows = memory[: prod(shape)].reshape(shape)
            else:
                page = np.empty(shape, dtype=np.uint8)
            self._space.kernel.gather(work, slots[row : row + rows_a_page], page)
            above.tiles.append(Tile(row, len(page), first, count, width, self._space.hot.put(page, above.atoms)))
        self._spent_pages.clear()


def aligned(nbytes: int) -> NDArray[np.uint8]:
    buffer = np.empty(nbytes + _CACHE_LINE, dtype=np.uint8)
    return buffer[-buffer.__array_interface__["data"][0] % _CACHE_LINE :][:nbytes]
