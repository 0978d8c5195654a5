"""The kernel in plain Python on gmpy2: the readable statement of the method, its cross-check, and the fallback."""

from dataclasses import dataclass, field
from itertools import count
from typing import cast

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from zzstore.kernel.protocol import BOUNDS, CHECK_POINT, NO_SLOT, Bounds, Layout, Rows, Slots, Stage, Stripe
from zzstore.kernel.quick_chain import quick_chain
from zzstore.kernel.recurrence import Fragment, Recurrence
from zzstore.molecule.chain import Chain, Masks, integers_from_masks, masks_from_integers, sortable

_BYTES_A_FRAGMENT = 400
"""A list of three tuples in a tuple, with their integers."""


@dataclass
class _Stage:
    sums: list[tuple[int, list[tuple[int, bool]]]] = field(default_factory=list)
    """In the order of the descent: a fragment's slot, and each child's slot with whether it counts times x."""
    top_slots: Slots = field(init=False)
    bottom_slots: Slots = field(init=False)
    slots: int = 0
    sextets: int = 0

    @property
    def fragments(self) -> int:
        return len(self.sums)

    @property
    def nbytes(self) -> int:
        return _BYTES_A_FRAGMENT * self.fragments


def _rows(work: Stripe) -> Rows:
    """Every row is as long and as wide as the largest."""
    return np.ndarray((len(work.places), work.coefficients, work.width), np.uint8, work.memory)


class PythonKernel:
    name = "python"
    threads = 1
    fragments_a_second = 20_000
    bytes_a_fragment = _BYTES_A_FRAGMENT
    quick_chain = staticmethod(quick_chain)

    def expand(
        self, chain: Chain, first: int, last: int, masks: Masks, *, unpruned: bool, max_fragments: int, max_bytes: int
    ) -> tuple[Stage, Masks] | None:
        recurrence = Recurrence(chain, first, last)
        stage = _Stage()
        waiting: dict[int, dict[int, int]] = {level: {} for level in range(first, last + 1)}
        free_slots: list[int] = []
        new_slots = count()

        def slot_for(fragment: Fragment) -> int:
            level, mask = fragment
            if mask not in waiting[level]:
                waiting[level][mask] = free_slots.pop() if free_slots else next(new_slots)
            return waiting[level][mask]

        settled = (recurrence.settle(first, mask, unpruned) for mask in integers_from_masks(masks))
        stage.top_slots = np.array([slot_for(top[1]) if top else NO_SLOT for top in settled], dtype=np.uint32)
        for level in range(first, last):
            for mask, slot in waiting[level].items():
                children = [(slot_for(child), len(atoms) == 6) for atoms, _, child in recurrence.children(level, mask)]
                stage.sums.append((slot, children))
                stage.sextets += sum(times_x for _, times_x in children)
            free_slots += waiting.pop(level).values()
            if stage.fragments > max_fragments or stage.nbytes > max_bytes:
                return None
        stage.slots = next(new_slots)
        bottom = masks_from_integers(list(waiting[last]), chain.words)
        order = np.argsort(sortable(bottom))
        stage.bottom_slots = np.array(list(waiting[last].values()), dtype=np.uint32)[order]
        return stage, bottom[order]

    def measure(self, stage: Stage, bottom: Bounds, scale: int) -> tuple[Bounds, Layout]:
        bounds: dict[int, tuple[float, int, int]] = dict(zip(stage.bottom_slots.tolist(), bottom.tolist(), strict=True))
        bounds[NO_SLOT] = 0.0, 0, 0
        for slot, children in reversed(cast(_Stage, stage).sums):
            covers, length, check = bounds[NO_SLOT]
            for child, times_x in children:
                child_covers, child_length, child_check = bounds[child]
                covers += child_covers
                length = max(length, child_length and child_length + times_x)
                check += child_check * CHECK_POINT**times_x
            bounds[slot] = covers, length, check % 2**32
        return np.array([bounds[slot] for slot in stage.top_slots.tolist()], dtype=BOUNDS), None

    def packed_bytes(self, stage: Stage, layout: Layout, length: int, width: int) -> int:
        return stage.slots * length * width

    def take_over(self, stage: Stage, layout: Layout, work: Stripe, slots: Slots, below: Stripe, there: Slots) -> None:
        _rows(work)[:] = 0
        kept = (slots != NO_SLOT) & (there != NO_SLOT)
        self.load(work, 0, slots[kept], _rows(below)[there[kept], : work.coefficients])

    def start(self, stage: Stage, work: Stripe, slots: Slots, lengths: NDArray[np.uint32]) -> None:
        _rows(work)[slots[slots != NO_SLOT]] = 0

    def load(self, work: Stripe, first: int, slots: Slots, page: Rows) -> None:
        used = slots != NO_SLOT
        width = min(work.width, page.shape[2])
        _rows(work)[slots[used], first : first + page.shape[1], :width] = page[used, :, :width]

    def add(self, stage: Stage, layout: Layout, work: Stripe, overhang: NDArray[np.uint8]) -> None:
        # A row adds as one long integer: no carry leaves a coefficient, and multiplying by x is a shift.
        rows = _rows(work)
        _, coefficients, width = rows.shape
        row_bytes = coefficients * width
        overhangs = iter(overhang.reshape(-1, width))
        for slot, children in reversed(cast(_Stage, stage).sums):
            total = mpz(0)
            for child, times_x in children:
                row = rows[child].tobytes()
                if times_x:
                    below = next(overhangs) if len(overhang) else np.zeros(width, dtype=np.uint8)
                    row = below.tobytes() + row[:-width]
                    below[:] = rows[child, -1]
                total += mpz.from_bytes(row, "little")
            rows[slot] = np.frombuffer(total.to_bytes(row_bytes, "little"), dtype=np.uint8).reshape(-1, width)

    def gather(self, work: Stripe, slots: Slots, page: Rows) -> None:
        used = slots != NO_SLOT
        page[~used] = 0
        page[used] = _rows(work)[slots[used]]
