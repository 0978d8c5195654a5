"""The C++ kernel, behind the Kernel protocol."""

from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from zzstore.kernel.protocol import BOUNDS, CHECK_POINT, Bounds, Rows, Slots, Stage, Stripe
from zzstore.molecule.chain import Chain, Masks


class NativeKernel:
    name = "native"
    fragments_a_second = 5_000_000
    """Measured on wide flakes, with two threads."""
    bytes_a_fragment = 16
    """Three children and the fragment itself, at four bytes a step."""

    def __init__(self, threads: int, vectors: bool = True) -> None:
        self._native = import_module("zzstore.kernel._native").Kernel(threads)
        self.threads = threads
        self._vectors = vectors

    def expand(
        self, chain: Chain, first: int, last: int, masks: Masks, *, unpruned: bool, max_fragments: int, max_bytes: int
    ) -> tuple[Stage, Masks] | None:
        graph = chain.neighbours, chain.rings, chain.first_ring
        stage = self._native.expand(*graph, first, last, masks, unpruned, max_fragments, max_bytes)
        return None if stage is None else (stage, stage.take_masks().reshape(-1, chain.words))

    def bound(self, stage: Stage, bottom: Bounds) -> Bounds:
        top = np.empty(len(stage.top_slots), dtype=BOUNDS)
        self._native.bound(stage, bottom.view(np.uint8), top.view(np.uint8), CHECK_POINT)
        return top

    def start(self, stage: Stage, work: Stripe, slots: Slots, lengths: NDArray[np.uint16]) -> None:
        self._native.start(stage, *work, slots, lengths)

    def load(self, work: Stripe, first: int, slots: Slots, page: Rows) -> None:
        self._native.load(*work, first, slots, page)

    def add(self, stage: Stage, work: Stripe, overhang: NDArray[np.uint8]) -> None:
        self._native.add(stage, *work, overhang, self._vectors)

    def gather(self, work: Stripe, slots: Slots, page: Rows) -> None:
        self._native.gather(*work, slots, page)
